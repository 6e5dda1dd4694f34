"""The self-test: every example is calculated by the add-in and compared with its stored value.

Nothing in the file holds a pass. The add-in must also echo a random number that changes at each
calculation, so results that were saved on another computer cannot pass either.
"""

from collections.abc import Iterator

from xlsxwriter.utility import xl_range
from xlsxwriter.worksheet import Worksheet

from workbooks.book import CODE, HEADER, NOTE, WRAPPED, Book
from workbooks.calls import CALLS
from workbooks.tour import MISTAKE, mistake_message

RELATIVE, ABSOLUTE = 1e-4, 1e-8
"""Fits and optimisers stop at slightly different points on different processors."""

NOT_RUN = "not run"
_ANSWERING = "Live!$A$6"
_SILENT = "The add-in did not answer. Enable editing and press Ctrl+Alt+F9, or run xlvar doctor."

Check = tuple[str, str, str]
"""The formula's name, a note, and an Excel expression that is true if it passes."""


def self_test() -> bytes:
    book = Book()
    note = f"Numbers must agree with the stored ones to {RELATIVE:.2%}; text must be the same."
    front = book.sheet("Self-test", "xlvar self-test", note)
    live = book.sheet("Live", "Live", "What the add-in gives on this computer.")
    stored = book.sheet("Stored", "Stored", "What it should give, in the same cells.")
    for sheet in (live, stored):
        sheet.set_column(0, 40, 16)
        sheet.print_area(0, 0, 30, 8)
    _echo(live)
    _front(book, front, [_error(live), *_examples(book, live, stored)])
    book.add_data()
    return book.to_bytes()


def _echo(live: Worksheet) -> None:
    live.write_formula("A4", '="n"&INT(RAND()*1000000000)', None, NOT_RUN)
    live.write_formula("A5", '=XV_WHY("#N/A "&A4)', None, NOT_RUN)
    live.write_formula("A6", "=IFERROR(EXACT(A4,A5),FALSE)", None, False)
    live.write_column("B4", ("A random word", "The add-in's echo", "Whether it is answering"))


def _error(live: Worksheet) -> Check:
    live.write_formula("A8", MISTAKE.text, None, NOT_RUN)
    live.write_formula("A9", "=XV_WHY(A8)", None, NOT_RUN)
    test = f'AND(ERROR.TYPE(Live!A8)=3,EXACT(Live!A9,"{mistake_message()}"))'
    return "XV_WHY", "A mistake gives a real Excel error, and its reason can be read.", test


def _examples(book: Book, live: Worksheet, stored: Worksheet) -> Iterator[Check]:
    top = 11
    for call in CALLS:
        cells = call.cells
        for sheet in (live, stored):
            sheet.write_string(top - 1, 0, call.text, book.format(CODE))
        live.write_dynamic_array_formula(top, 0, top, 0, call.text, None, NOT_RUN)
        for row, values in enumerate(cells, top):
            for column, value in enumerate(values):
                book.put(stored, row, column, value)
        # One row and column more than stored, so that a larger result is a difference.
        area = xl_range(top, 0, top + len(cells), len(cells[0]))
        got, wanted = f"Live!{area}", f"Stored!{area}"
        far = f"--(ABS({got}-{wanted})>{RELATIVE:G}*ABS({wanted})+{ABSOLUTE:G})"
        unlike = f"IF(ISNUMBER({wanted}),IF(ISNUMBER({got}),{far},1),1-EXACT({got},{wanted}))"
        yield call.formula.name, call.example.note, f"SUM({unlike})=0"
        top += len(cells) + 2


def _front(book: Book, sheet: Worksheet, checks: list[Check]) -> None:
    top = 7
    for column, width in enumerate((26, 10, 110)):
        sheet.set_column(column, column, width)
    sheet.write_row(top - 1, 0, ("Formula", "Result", "Example"), book.format(HEADER))
    for row, (name, note, test) in enumerate(checks, top):
        result = f'{{=IF({_ANSWERING},IF(IFERROR({test},FALSE),"ok","differs"),"{NOT_RUN}")}}'
        sheet.write_string(row, 0, name, book.format(valign="top"))
        sheet.write_array_formula(row, 1, row, 1, result, book.format(valign="top"), NOT_RUN)
        sheet.write_string(row, 2, note, book.format(NOTE, WRAPPED))
    results, count = xl_range(top, 1, top + len(checks) - 1, 1), len(checks)
    agreed = f'COUNTIF({results},"ok")'
    large = book.format(bold=True, font_size=28, align="center", bg_color="#F8CBAD")
    sheet.set_row(3, 42)
    sheet.write_formula("A4", f'=IF({agreed}={count},"PASS","FAIL")', large, "FAIL")
    tally = f'=IF({_ANSWERING},{agreed}&" of {count} checks agree.","{_SILENT}")'
    sheet.write_formula("A5", tally, book.format(NOTE), _SILENT)
    for area, word, colour in (("A4", "PASS", "#C6E0B4"), (results, "differs", "#F8CBAD")):
        look = book.xlsx.add_format({"bg_color": colour})
        rule = {"type": "cell", "criteria": "==", "value": f'"{word}"', "format": look}
        sheet.conditional_format(area, rule)
