"""The input workbook that a user fills in: Prices, Positions, Settings and the optional tables.

Notes stay out of the input sheets' cells, so that an unfilled sheet counts as not given.
"""

import math
from collections.abc import Iterable, Mapping, Sequence

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from xlvar.inputs.bundle import POSITIONS, Source
from xlvar.inputs.settings import FORMAT
from xlvar.instruments.register import TYPES, all_columns, types_with
from xlvar.options import Choice, Option, to_switch
from xlvar.records.provenance import setting_text
from xlvar.report import style
from xlvar.report.package import workbook_bytes
from xlvar.report.page import put

_PRICES = (
    "Dates down the first column, in any order, and one column of prices for each asset, with "
    "its name in the first row. Leave a missing price blank."
)
_SETTINGS = "Fill in only what you want to change. A blank value means the default."
_OPTIONAL = " The other columns are optional; see their notes, and docs/positions.md."
_POSITION_COLUMNS = {
    "asset": "The name of a column of the Prices sheet.",
    "quantity": "Units held; negative for a short. Give one of quantity, value and weight.",
    "value": "Money held; negative for a short.",
    "weight": "A share of the portfolio, such as 0.25.",
    "book": "Optional. The book that holds the position.",
    "sector": "Optional. The position's sector.",
    "currency": "Optional. The position's currency, such as USD, if the book has several.",
    "type": "Optional; stock by default. Other types take their terms in the columns to the right.",
}
_HEADINGS = {
    "limits": ("book", "var_limit", "es_limit", "stress_limit", "dv01_limit", "gross_limit"),
    "trades": ("asset", "quantity", "book"),
    "benchmark": ("asset", "weight"),
}
_SUGGESTED = {"confidence": ("0.95", "0.975", "0.99"), "horizon": ("1", "5", "10")}
_POSITION_ROWS = 5000


def template(
    settings: Sequence[tuple[Option, str]], sources: Sequence[Source], buttons: Mapping[str, str]
) -> bytes:
    """Each setting comes with the buttons that read it; `buttons` says what each one does."""
    book = Workbook()
    book.properties.creator = "xlvar"
    others = [source for source in sources if source.name != POSITIONS.name]
    sheets = {"Prices": _PRICES, "Positions": POSITIONS.help + _OPTIONAL, "Settings": _SETTINGS}
    sheets |= {source.name.title(): f"Optional. {source.help}" for source in others}
    _guide(book.worksheets[0], sheets, buttons)
    _prices(book.create_sheet("Prices"))
    _positions(book.create_sheet("Positions"))
    _settings(book.create_sheet("Settings"), settings)
    for source in others:
        sheet = book.create_sheet(source.name.title())
        headings = _HEADINGS.get(source.name, ())
        _header(sheet, 1, headings)
        _widths(sheet, [16] * len(headings))
        sheet["A1"].comment = _comment(source.help)
        sheet.sheet_properties.tabColor = style.GREY
    for sheet in book.worksheets:
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return workbook_bytes(book, {})


def _guide(sheet: Worksheet, sheets: Mapping[str, str], buttons: Mapping[str, str]) -> None:
    sheet.title, sheet.sheet_view.showGridLines = "Guide", False
    _widths(sheet, (18, 105))
    put(sheet, 1, 1, "xlvar risk workbook").font = style.TITLE
    steps = (
        "Fill in Prices and Positions, then press a button on the xlvar tab. Each button writes a "
        "new report file and leaves this workbook as it is."
    )
    put(sheet, 2, 1, steps).font = style.NOTE
    row = 4
    for header, lines in ((("Sheet", "Holds"), sheets), (("Button", "Does"), buttons)):
        _header(sheet, row, header)
        for at, line in enumerate(lines.items(), row + 1):
            _line(sheet, at, line)
        row += len(lines) + 2


def _prices(sheet: Worksheet) -> None:
    _header(sheet, 1, ("Date",))
    sheet["A1"].comment = _comment(_PRICES)
    sheet.column_dimensions["A"].number_format = style.DATE
    _widths(sheet, (12,))
    sheet.sheet_format.defaultColWidth = 12
    sheet.freeze_panes = "B2"


def _positions(sheet: Worksheet) -> None:
    notes = _POSITION_COLUMNS | {
        name: f"{column.help} For: {', '.join(types_with(name))}."
        for name, column in all_columns().items()
        if name not in _POSITION_COLUMNS
    }
    _header(sheet, 1, notes)
    for cell, note in zip(sheet[1], notes.values(), strict=True):
        cell.comment = _comment(note)
    # As text, the ticker 005930 keeps its zeros.
    sheet.column_dimensions["A"].number_format = "@"
    _widths(sheet, (22, *[14] * (len(notes) - 1)))
    sheet.freeze_panes = "B2"
    kinds = get_column_letter(list(notes).index("type") + 1)
    _drop_down(sheet, f"{kinds}2:{kinds}{_POSITION_ROWS}", f'"{",".join(TYPES)}"', strict=False)
    names = "OFFSET(Prices!$A$1,0,1,1,MAX(1,COUNTA(Prices!$1:$1)-1))"
    _drop_down(sheet, f"A2:A{_POSITION_ROWS}", names, strict=False)


def _settings(sheet: Worksheet, settings: Sequence[tuple[Option, str]]) -> None:
    _header(sheet, 1, ("setting", "value", "note", "buttons"))
    _widths(sheet, (18, 22, 80, 34))
    sheet.freeze_panes, sheet.sheet_view.showGridLines = "A2", False
    for row, (option, readers) in enumerate(settings, 2):
        default = setting_text(option.default)
        note = option.help + (f" Default: {default}." if default else "")
        _line(sheet, row, (option.name, None, note, readers))
        sheet.cell(row, 2).fill = style.TONES["warn"]
        words = option.parse.words if isinstance(option.parse, Choice) else ()
        words = ("yes", "no") if option.parse is to_switch else words
        listed = ",".join(words or _SUGGESTED.get(option.name, ()))
        if 0 < len(listed) <= 255:  # Excel's limit for a list that is not in cells
            _drop_down(sheet, f"B{row}", f'"{listed}"', strict=bool(words))
    layout = ("format", FORMAT, "The layout of this workbook. Do not change it.", "All")
    _line(sheet, len(settings) + 2, layout)


def _header(sheet: Worksheet, row: int, names: Iterable[str]) -> None:
    for column, name in enumerate(names, 1):
        cell = put(sheet, row, column, name)
        cell.font, cell.fill = style.HEADER, style.HEADER_FILL


def _line(sheet: Worksheet, row: int, values: Sequence[object]) -> None:
    lines = 1
    for column, value in enumerate(values, 1):
        cell = put(sheet, row, column, value)
        cell.font, cell.border = style.BOLD if column == 1 else style.BODY, style.RULE
        cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
        width = sheet.column_dimensions[get_column_letter(column)].width
        lines = max(lines, math.ceil(style.text_width(str(value)) / width))
    sheet.row_dimensions[row].height = 4 + 13 * lines


def _widths(sheet: Worksheet, widths: Iterable[float]) -> None:
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width


def _comment(text: str) -> Comment:
    return Comment(text, "xlvar", height=40 + len(text) // 2, width=320)


def _drop_down(sheet: Worksheet, cells: str, source: str, strict: bool) -> None:
    rule = DataValidation(type="list", formula1=source, allow_blank=True, showErrorMessage=strict)
    rule.add(cells)
    sheet.add_data_validation(rule)
