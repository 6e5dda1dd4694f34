"""The tour: a sheet for each model family, with live formulas that hold their last values."""

import re
from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from workbooks.book import CODE, HEADER, HEADING, NOTE, WRAPPED, Book
from workbooks.calls import CALLS, RANGE_NAMES, Call
from xlvar.excel.functions import failure_text
from xlvar.formulas.blocks import INDEX_RETURNS
from xlvar.formulas.declare import Block, Example
from xlvar.formulas.risk import xv_var
from xlvar.formulas.why import xv_why

MISTAKE = Call(xv_var, Example((INDEX_RETURNS, 0.01), "A mistake gives a real Excel error."))

_STORED = "Stored results"
_LONG = 30
"""A result with more rows than this goes to the foot of its sheet."""
_TEXT_COLUMNS, _LINE = 9, 135


def tour() -> bytes:
    book = Book()
    families: dict[str, list[Call]] = {}
    for call in CALLS:
        name = re.sub(r"[\\/:*?\[\]]", " ", call.formula.family)[:31]
        families.setdefault(name, []).append(call)
    _start(book, families)
    for name, calls in families.items():
        _family(book, name, calls)
    book.add_data()
    _stored(book)
    return book.to_bytes()


def _start(book: Book, families: dict[str, list[Call]]) -> None:
    note = "Every result is a live formula. With the add-in installed, change one and see."
    sheet = book.sheet("Start", "A tour of xlvar", note)
    sheet.set_column(0, 0, 22)
    sheet.set_column(1, 1, 100)
    sheet.write_row(3, 0, ("Sheet", "Formulas"), book.format(HEADER))
    listed = {
        name: ", ".join(dict.fromkeys(call.formula.name for call in calls))
        for name, calls in families.items()
    }
    listed["Data"] = "The named ranges that they use, each with its source."
    listed[_STORED] = "Every result as plain values. Read this if the other sheets show #NAME?."
    link = book.format(WRAPPED, font_color="#0563C1", underline=1)
    for row, (name, text) in enumerate(listed.items(), 4):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", link, name)
        sheet.write_string(row, 1, text, book.format(WRAPPED))
        sheet.set_row(row, 18 + 13 * (len(text) // 105))


def _family(book: Book, name: str, calls: Sequence[Call]) -> None:
    note = "The formula is in the first cell of each result, and spills."
    sheet, row = _results_sheet(book, name, note), 3
    for call in sorted(calls, key=lambda call: max(len(call.cells), _LONG)):
        top, cells = _introduce(book, sheet, row, call), call.cells
        area = (top, 0, top + len(cells) - 1, len(cells[0]) - 1)
        first = book.format(_look(call, 0, 0, cells[0][0]))
        sheet.write_dynamic_array_formula(*area, call.text, first, cells[0][0])
        row = _values(book, sheet, top, call, skip=(0, 0))
        if call.formula is xv_why:
            row = _mistake(book, sheet, row)


def _stored(book: Book) -> None:
    """For macOS and LibreOffice, which calculate the live formulas and so show errors."""
    note = "Plain values, for reading without the add-in. They do not follow changes to the data."
    sheet, row = _results_sheet(book, _STORED, note), 3
    for call in CALLS:
        row = _values(book, sheet, _introduce(book, sheet, row, call), call)


def _results_sheet(book: Book, name: str, note: str) -> Worksheet:
    sheet = book.sheet(name, name, note)
    sheet.set_portrait()
    sheet.set_column(0, 0, 24)
    sheet.set_column(1, 40, 13)
    sheet.print_area(0, 0, sheet.xls_rowmax - 1, _TEXT_COLUMNS + 1)
    return sheet


def _introduce(book: Book, sheet: Worksheet, row: int, call: Call) -> int:
    """Write the lines above a result, and give the row below them."""
    blocks = [arg for arg in call.args if isinstance(arg, Block)]
    simulated = [RANGE_NAMES[block] for block in blocks if "simulated" in block.note.casefold()]
    note = call.example.note + (f" Simulated data: {', '.join(simulated)}." if simulated else "")
    sheet.write_string(row, 0, call.formula.name, book.format(HEADING))
    for at, (text, look) in enumerate(((note, NOTE), (call.text, CODE)), row + 1):
        sheet.merge_range(at, 0, at, _TEXT_COLUMNS - 1, "", book.format(look, WRAPPED))
        sheet.write_string(at, 0, text, book.format(look, WRAPPED))
        sheet.set_row(at, 15 + 13 * (len(text) // _LINE))
    return row + 3


def _values(
    book: Book, sheet: Worksheet, top: int, call: Call, skip: tuple[int, int] | None = None
) -> int:
    """Write a result, and give the row where the next example starts."""
    for row, values in enumerate(call.cells):
        for column, value in enumerate(values):
            if (row, column) != skip:
                book.put(sheet, top + row, column, value, _look(call, row, column, value))
    return top + len(call.cells) + 1


def _look(call: Call, row: int, column: int, value: Any) -> dict[str, Any]:
    is_sentence = isinstance(value, str) and len(value) > 16
    look: dict[str, Any] = {"align": "right" if column and not is_sentence else "left"}
    if call.has_header and row == 0:
        return look | HEADER | {"shrink": True}
    if isinstance(value, float):
        size = abs(value)
        plain = "0.0000" if size >= 0.001 or size == 0 else "0.00E+00"
        look["num_format"] = "#,##0" if size >= 1000 else plain
    return look


def mistake_message() -> str:
    try:
        return str(MISTAKE.result)
    except Exception as error:
        return str(xv_why.evaluate(failure_text(error)))


def _mistake(book: Book, sheet: Worksheet, row: int) -> int:
    row = _introduce(book, sheet, row, MISTAKE)
    sheet.write_formula(row, 0, MISTAKE.text, book.format(align="left"), "#VALUE!")
    why = f"=XV_WHY({xl_rowcol_to_cell(row, 0)})"
    sheet.write_string(row + 1, 0, why, book.format(CODE))
    sheet.write_formula(row + 2, 0, why, book.format(), mistake_message())
    return row + 4
