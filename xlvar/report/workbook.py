"""A report: pages of values, with one hidden sheet for the series behind the charts."""

import datetime
from pathlib import Path

from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from xlvar.files import write_atomically
from xlvar.report import style
from xlvar.report.package import workbook_bytes
from xlvar.report.page import Page, Placed, put
from xlvar.table import Table
from xlvar.version import VERSION


class Report:
    def __init__(self) -> None:
        self._book = Workbook()
        self._book.properties.creator = f"xlvar {VERSION}"
        self._data = self._book.worksheets[0]
        self._data.title = "Chart data"
        self._next_column = 1
        self._pages: list[Page] = []
        self._run = ""

    def stamp(self, run: str) -> None:
        """Put the run's identity at the foot of every printed page and in the file's properties."""
        self._run = self._book.properties.identifier = run

    def page(self, name: str, title: str, subtitle: str = "", one_page: bool = False) -> Page:
        """A new sheet called `name`. With `one_page` it prints on a single page."""
        sheet = self._book.create_sheet(name, len(self._pages))
        self._pages.append(Page(sheet, title, subtitle, one_page))
        return self._pages[-1]

    def chart_data(self, table: Table) -> Placed:
        """Store a table that only a chart shows."""
        placed = Placed(self._data, table, 3, self._next_column)
        for column, name in enumerate(table.header, placed.column):
            cell = put(self._data, placed.row, column, name)
            cell.font, cell.fill = style.HEADER, style.HEADER_FILL
            width = max(22, style.text_width(name) + 3)
            self._data.column_dimensions[get_column_letter(column)].width = width
        for row, values in enumerate(table.rows, placed.row + 1):
            for column, value in enumerate(values, placed.column):
                cell = put(self._data, row, column, value)
                if isinstance(cell.value, datetime.date):
                    cell.number_format = style.DATE
        self._next_column += len(table.header) + 1
        return placed

    def to_bytes(self) -> bytes:
        if unshown := [doubt for page in self._pages for doubt in page.unshown]:
            every = self.page("Doubts", "Every doubt")
            every.doubts(unshown, most=None)
            self._book.move_sheet(every.sheet, 2 - len(self._pages))
        for page in self._pages:
            page.finish()
            if self._run:
                page.sheet.oddFooter.center.text = f"Run {self._run}"
        if self._next_column == 1:
            self._book.remove(self._data)
        else:
            put(self._data, 1, 1, "The series behind the charts.")
            self._data.freeze_panes, self._data.sheet_state = "A4", "hidden"
        long_rows = {page.sheet.title: page.long_rows for page in self._pages if page.long_rows}
        return workbook_bytes(self._book, long_rows)

    def save(self, path: Path) -> None:
        write_atomically(path, self.to_bytes())
