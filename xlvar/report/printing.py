"""How a sheet prints: paper, margins, footer and page breaks."""

from collections.abc import Mapping, Sequence

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet


def set_up_print(
    sheet: Worksheet, widths: Sequence[float], rows: int, charts: Mapping[int, int], one_page: bool
) -> None:
    """`charts` gives each chart's height in rows, by its first row."""
    landscape = sum(widths) > 150 and not one_page
    sheet.sheet_view.showGridLines = False
    sheet.print_area = f"A1:{get_column_letter(len(widths))}{rows}"
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = int(one_page)
    sheet.page_margins.left = sheet.page_margins.right = 0.5
    sheet.page_margins.top = sheet.page_margins.bottom = 0.7
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "xlvar: &A", "Page &P of &N"
    if charts and not one_page:
        _keep_charts_whole(sheet, rows, charts, sum(widths) * 5.4 * (0.63 if landscape else 1.38))


def _keep_charts_whole(
    sheet: Worksheet, rows: int, charts: Mapping[int, int], page_height: float
) -> None:
    """Break the page above any chart that a natural break would cut through."""
    used = 0.0
    for row in range(1, rows + 1):
        if used + 15 * charts.get(row, 1) > page_height:
            sheet.row_breaks.append(Break(id=row - 1))
            used = 0.0
        used += sheet.row_dimensions[row].height or 15
