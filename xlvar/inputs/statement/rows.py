"""A table's rows: which are records, which are titles of sections, and which are only remarks."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.reading.grid import Cell, text_of
from xlvar.inputs.reading.lists import is_remark, says_total
from xlvar.inputs.reading.numbers import Figures, is_number, read_numbers
from xlvar.inputs.reading.words import is_error, is_missing, looks_like_ticker
from xlvar.inputs.statement import words
from xlvar.inputs.statement.columns import FIGURES, Column
from xlvar.inputs.statement.tables import Line, Page, Table
from xlvar.inputs.statement.vocabulary import IGNORE, LEGS, SIZES
from xlvar.options import Options

IsSeries = Callable[[str], bool]
_NO_NAME = re.compile(r"[-\u2013\u2014.]+|n/a", re.IGNORECASE)  # NA and X are shares
_NAMING = ("underlying", "book", "account")
_LONGEST_NAME = 12


@dataclass(eq=False)
class Row:
    """One record. `at` has the column of each role, and `figures` the numbers that could be read.

    `names` are its identifiers, best first. `section` is the title that it stands under. `own`
    holds the cells that replace the file's, by role: None clears one.
    """

    row: int
    line: Line
    table: Table
    columns: Sequence[Column]
    at: dict[str, Column]
    names: list[str]
    section: str
    figures: dict[str, float] = field(default_factory=dict)
    own: dict[str, Cell] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""

    def stated(self, role: str) -> Cell:
        """The file's own cell, or None for a blank or a word for no value."""
        if role not in self.at:
            return None
        cell = self.line[self.at[role].index]
        if role in _NAMING:
            return cell if _is_name(cell) else None
        return None if is_missing(cell) and not is_error(cell) else cell

    def cell(self, role: str) -> Cell:
        return self.own[role] if role in self.own else self.stated(role)

    def is_firm(self, role: str) -> bool:
        return role in self.at and self.at[role].is_firm

    @property
    def is_plain(self) -> bool:
        """Whether it is of a positions table that someone typed, and not of a statement.

        Such a table has our own headings, and either "asset" or only one figure in a row.
        """
        is_ours = self.is_firm("asset") and all(map(self.is_firm, self.figures))
        is_bare = len(self.figures) == 1 or words.key_of(self.at["asset"].heading) == "asset"
        return is_ours and is_bare

    @property
    def holder(self) -> tuple[Cell, ...]:
        return self.stated("book"), self.stated("account")


class _Sections:
    """The title that each row stands under. Shorts may have sections of their own, by type."""

    def __init__(self, page: Page, table: Table) -> None:
        self._type_of = page.vocabulary.type_of
        self._title, self._is_empty, self._in_shorts = "", True, False
        for title in (*map(page.text, table.titles[-2:-1]), table.title):
            self.open(title)

    def open(self, title: str) -> None:
        is_first = self._is_empty and bool(words.SHORT_TITLE.search(self._title))
        is_part = self._type_of(title) not in (None, "cash")
        self._in_shorts = is_part and (self._in_shorts or is_first)
        self._title, self._is_empty = "Short positions " * self._in_shorts + title, True

    def of(self, line: Line) -> str:
        title, self._is_empty = self._title, False
        is_short = title and words.SHORT_TITLE.search(title)
        if is_short and any(_ends_shorts(cell) for cell in line[:3]):
            self.open("")
        return title


def _ends_shorts(cell: Cell) -> bool:
    return says_total(cell) and bool(words.END_OF_SHORTS.search(text_of(cell)))


def read_rows(
    page: Page, tables: Sequence[Table], columns: Sequence[Column], is_series: IsSeries
) -> tuple[list[Row], dict[int, str]]:
    """The records of tables with one heading, and why each other row is not one."""
    used = [column for column in columns if column.meaning and column.role != IGNORE]
    used.sort(key=lambda column: column.meaning.rank if column.meaning else 0)
    at = {str(column.role): column for column in reversed(used)}
    naming = [column for column in used if column.role == "asset"]
    lives = [column for column in used if column.role == "maturity"]
    sizes = [column.index for column in used if column.role in (*SIZES, *LEGS, "notional")]
    headed = [column.index for column in columns if column.heading or column.meaning]
    rows, skipped = [], {}
    for table in tables:
        sections = _Sections(page, table)
        sized = [r for r in table.rows if any(is_number(page.lines[r][c]) for c in sizes)]
        with_size, last = set(sized), max(sized, default=-1)
        is_wide = bool(sized) and page.grid.filled[sized].sum(axis=1).min() > 3
        for row in table.rows:
            line = page.lines[row]
            given = [c for c in naming if _is_name(line[c.index])]
            if len(given) > 1 and not is_series("0"):  # the code of what has none
                given = [c for c in given if text_of(line[c.index]).strip("0")] or given
            names = [re.sub(r"^'(?=\d)", "", text_of(line[c.index])) for c in given]
            if row not in with_size and not (names and is_series(names[0])):
                if row < last and _is_title(page, line, is_wide):
                    sections.open(page.text(row))
                    skipped[row] = "the title of a section"
                    continue
                is_apart = row > last and any(r not in page.lines for r in range(last + 1, row))
                has_size = any(not is_missing(line[c]) or is_error(line[c]) for c in sizes)
                is_blank = not names and not (has_size and row != table.top + 1)
                if is_blank or all(line[c] is None for c in headed) or _is_prose(line, is_apart):
                    skipped[row] = "a remark"
                    continue
            own = at
            if given and given[0] is not at["asset"]:
                own = own | {"asset": given[0]}
            if life := next((c for c in lives[1:] if line[c.index] is not None), None):
                own = own if line[lives[0].index] is not None else own | {"maturity": life}
            rows.append(Row(row, line, table, columns, own, names, sections.of(line)))
    return rows, skipped


def _is_name(cell: Cell) -> bool:
    return cell is not None and not _NO_NAME.fullmatch(text_of(cell))


def _is_title(page: Page, line: Line, is_wide: bool) -> bool:
    """A lone cell may be a position whose size was forgotten, unless the rest are far fuller."""
    texts = [text_of(cell) for cell in line if cell is not None]
    if len(texts) != 1 or is_error(texts[0]):
        return False
    if page.vocabulary.type_of(texts[0]) or words.SECTION_TITLE.search(texts[0]):
        return True
    return is_wide and not looks_like_ticker(texts[0]) and not is_remark(line)


def _is_prose(line: Line, is_apart: bool) -> bool:
    """Commas that are not quoted cut a disclaimer into several cells."""
    texts = [text_of(cell) for cell in line if cell is not None]
    if is_remark(line) or len(texts[0].split()) > _LONGEST_NAME:
        return True
    is_code = looks_like_ticker(texts[0]) or is_error(texts[0])
    return is_apart and not is_code and (len(texts) < 3 or len(" ".join(texts).split()) > 6)


def read_figures(page: Page, rows: Sequence[Row], hints: Options) -> None:
    """Fill in the `figures` of rows that share their columns. A bad cell is left for later."""
    if not rows:
        return
    columns = rows[0].columns
    witnesses = [row.row for row in rows], [column.index for column in columns]

    def numbers(own: Sequence[Row], index: int) -> list[float]:
        try:
            figures = Figures(page.grid, [row.row for row in own], [index])
            return read_numbers(figures, hints, witnesses)[0][:, 0].tolist()
        except InputError:
            return [np.nan] if len(own) == 1 else [numbers([row], index)[0] for row in own]

    for column in columns:
        meaning = column.meaning
        if meaning is None or (meaning.role not in FIGURES and meaning.parts == 1):
            continue
        own = [row for row in rows if is_number(row.line[column.index])]
        for row, number in zip(own, numbers(own, column.index) if own else (), strict=True):
            if np.isnan(number):
                continue
            parts = 1.0 if "%" in text_of(row.line[column.index]) else meaning.parts
            row.figures[meaning.role] = number * meaning.scale / parts
            if meaning.scale != 1 or meaning.parts != 1:
                row.own[meaning.role] = row.figures[meaning.role]
    for row in rows:
        _net(row)


def _net(row: Row) -> None:
    """Take the short leg off the count. A bad cell in either becomes the count, and is refused."""
    short = LEGS[1]
    if row.stated(short) is None or (row.stated("quantity") and "quantity" not in row.figures):
        return
    if row.stated("quantity") is None or short not in row.figures:
        row.at = row.at | {"quantity": row.at[short]}
    if short in row.figures:
        net = row.figures.get("quantity", 0.0) - abs(row.figures.pop(short))
        row.own["quantity"] = row.figures["quantity"] = net
    else:
        row.own.pop("quantity", None)
