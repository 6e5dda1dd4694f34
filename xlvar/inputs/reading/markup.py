"""The tables of a web page or of Excel 2003 XML, which many sites send under the name .xls."""

from html.parser import HTMLParser
from typing import Any

from xlvar.errors import InputError
from xlvar.inputs.reading.cells import grid_of_rows
from xlvar.inputs.reading.grid import Grid
from xlvar.inputs.reading.limits import check_cells

_INLINE = ("a", "b", "i", "u", "em", "strong", "span", "font")
_TEXT = ("p", "div", "br", "body", "center", "h1", "h2", "h3", "h4", "h5", "h6")


def grid_of_markup(text: str, label: str, whole: bool = False) -> tuple[Grid, list[str]]:
    """The largest table, and a note if there were others; or the `whole` page, titles and all."""
    parser = _Tables(label)
    try:
        parser.feed(text)
    except (AssertionError, ValueError):
        raise InputError(f"{label} is a damaged web page; download it again") from None
    tables = [table for table in parser.tables if table]
    if not tables:
        raise InputError(f"{label} is a web page with no table; the download may have failed")
    if not whole:
        notes = [f"read the largest of its {len(tables)} tables"] if len(tables) > 1 else []
        return grid_of_rows(_rows(max(tables, key=len), label), label), notes
    rows: list[list[Any]] = []
    for table, titles in zip(parser.tables, parser.titles, strict=True):
        rows += [[title] for title in titles if title.strip()]
        rows += [*_rows(table, label), []] if table else []
    return grid_of_rows(rows, label), []


def _rows(cells: dict[tuple[int, int], Any], label: str) -> list[list[Any]]:
    height, width = (1 + max(at[axis] for at in cells) for axis in (0, 1))
    check_cells(height, width, label)
    return [[cells.get((row, column)) for column in range(width)] for row in range(height)]


class _Tables(HTMLParser):
    def __init__(self, label: str) -> None:
        super().__init__()
        self.label = label
        self.tables: list[dict[tuple[int, int], Any]] = [{}]
        self.titles: list[list[str]] = [[]]
        self.outside: list[str] = []
        self.tag = ""
        self.row = self.column = -1
        self.span = (1, 1)
        self.pieces: list[str] | None = None
        self.is_number = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name.removeprefix("ss:"): value or "" for name, value in attrs}
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._close_cell()
        if tag not in _INLINE:
            self.tag = tag
            self.outside += [given.get("name", "")] if tag == "worksheet" else [""]
        if tag == "table":
            self.tables.append({})
            self.titles.append([title for title in self.outside if title])
            self.outside = [""]
            self.row = -1
        elif tag in ("tr", "row"):
            self.row, self.column = self.row + 1, -1
        elif tag in ("td", "th", "cell"):
            self.column = max(int(given.get("index") or 0) - 1, self.column + 1)
            while (self.row, self.column) in self.tables[-1]:
                self.column += 1
            across = int(given.get("colspan") or 1) + int(given.get("mergeacross") or 0)
            self.span = (max(int(given.get("rowspan") or 1), 1), max(across, 1))
            check_cells(self.row + self.span[0], self.column + self.span[1], self.label)
            self.pieces, self.is_number = [], False
        elif tag == "data":
            self.is_number = given.get("type") == "Number"
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "row", "td", "th", "cell", "data"):
            self._close_cell()

    def handle_data(self, data: str) -> None:
        if self.pieces is not None:
            self.pieces.append(data)
        elif self.tag == "caption":
            self.titles[-1].append(data)
        elif self.tag in _TEXT:
            self.outside[-1] += data

    def _close_cell(self) -> None:
        if self.pieces is None:
            return
        text, self.pieces = "".join(self.pieces), None
        for down in range(self.span[0]):
            for across in range(self.span[1]):
                self.tables[-1][self.row + down, self.column + across] = None
        self.tables[-1][self.row, self.column] = float(text) if self.is_number else text
