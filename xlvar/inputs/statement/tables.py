"""The tables of a statement: each heading row, the titles over it and the rows under it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from xlvar.errors import InputError, listing
from xlvar.inputs.reading.axis import TOP_ROWS
from xlvar.inputs.reading.dates import written_date
from xlvar.inputs.reading.grid import Cell, Grid, text_of
from xlvar.inputs.reading.numbers import is_number
from xlvar.inputs.reading.words import HOLDINGS, is_error, is_missing
from xlvar.inputs.statement import words
from xlvar.inputs.statement.vocabulary import LEGS, SIZES, Vocabulary, remedy
from xlvar.inputs.statement.words import key_of
from xlvar.options import shown

Line = list[Cell]
_SIZED = {*SIZES, *LEGS, "amount", "notional"}


@dataclass(eq=False)
class Table:
    """`top` is the heading's row, or -1 if it has none. `titles` are the rows of text above it.

    `roles` are all that its headings may mean.
    """

    top: int
    headings: list[str]
    roles: set[str]
    titles: list[int] = field(default_factory=list)
    title: str = ""
    rows: list[int] = field(default_factory=list)

    @property
    def lists_holdings(self) -> bool:
        has_terms = {"type", "underlying"} <= self.roles  # a row of Greeks has no size
        return "asset" in self.roles and (has_terms or bool(self.roles & _SIZED))

    @property
    def is_activity(self) -> bool:
        """Whether it lists what happened, such as trades or dividends, and not what is held."""
        keys = set(map(key_of, self.headings))
        if HOLDINGS.search(self.title):
            return bool(words.CLOSED_TITLE.search(self.title))
        if words.SHORT_TITLE.search(self.title):
            return False
        has_trade_columns = not keys.isdisjoint(words.ACTIVITY_HEADINGS)
        return has_trade_columns or bool(words.ACTIVITY_TITLE.search(self.title))


class Page:
    """A grid's rows that are not empty, cut into tables."""

    def __init__(self, grid: Grid, vocabulary: Vocabulary, missing: Sequence[str] = ()) -> None:
        """`missing` are the user's own words for no value."""
        self.grid, self.vocabulary = grid, vocabulary
        rows, width = np.flatnonzero(grid.filled.any(axis=1)), grid.shape[1]
        if not len(rows):
            raise InputError(f"{grid.label} is empty")
        cells = grid.cells(np.repeat(rows, width), np.tile(np.arange(width), len(rows)))
        if missing:
            cells = [None if text_of(cell) in missing else cell for cell in cells]
        self.lines: dict[int, Line] = {
            row: cells[at * width : (at + 1) * width] for at, row in enumerate(rows.tolist())
        }
        self._wordy = {row for row, line in self.lines.items() if not any(map(_is_figure, line))}
        self.heading_keys: set[str] = set()

    def text(self, row: int) -> str:
        return " ".join(text_of(cell) for cell in self.lines[row] if cell is not None)

    def letter(self, column: int) -> str:
        return self.grid.across(column).split()[-1]

    def tables(self) -> list[Table]:
        heads = self._holdings_headings()
        tables: list[Table] = [heads.pop(-1)] if -1 in heads else []
        loose: list[int] = []
        for row in self.lines:
            table = heads.get(row) or (self._other_heading(row, tables[-1]) if tables else None)
            if table is None:
                (tables[-1].rows if tables else loose).append(row)
                continue
            table.titles = self._take_titles(tables[-1].rows) if tables else loose
            table.title = self._title(table)
            tables.append(table)
        self.heading_keys = {key_of(text) for table in tables for text in table.headings}
        return tables

    def _table(self, row: int, line: Sequence[Cell]) -> Table:
        vocabulary = self.vocabulary
        roles = {meaning.role for cell in line for meaning in vocabulary.meanings(cell)}
        if vocabulary.chosen:
            named = (vocabulary.by_letter(self.letter(column)) for column in range(len(line)))
            roles |= {vocabulary.chosen[theirs] for theirs in named if theirs}
        return Table(row, list(map(text_of, line)), roles)

    def _holdings_headings(self) -> dict[int, Table]:
        """Rows with no figure are tried first, then two rows as one, then any near the top."""
        top = list(self.lines)[:TOP_ROWS]
        wordy = [row for row in self.lines if row in self._wordy]
        pairs = [row for row in top if {row - 1, row} <= self._wordy]
        for lines in (
            {row: self.lines[row] for row in wordy},
            {row: _joined(self.lines[row - 1], self.lines[row]) for row in pairs},
        ):
            tables = [self._table(row, line) for row, line in lines.items()]
            if found := {t.top: t for t in tables if self._heads_holdings(t)}:
                return found
        tables = [self._table(row, self.lines[row]) for row in top]
        if mixed := [table for table in tables if self._heads_holdings(table)]:
            fullest = max(mixed, key=lambda table: sum(map(bool, table.headings)))
            return {fullest.top: fullest}
        lettered = self._table(-1, [None] * self.grid.shape[1])
        if lettered.lists_holdings:
            first = next((row for row in top if row not in self._wordy), 0)
            if first - 1 in self._wordy:
                return {first - 1: self._table(first - 1, self.lines[first - 1])}
            return {-1: lettered}
        raise self._no_table(tables)

    def _heads_holdings(self, table: Table) -> bool:
        known = sum(bool(self.vocabulary.meanings(text)) for text in table.headings)
        is_lettered = table.lists_holdings and known == 1 and table.top in self._wordy
        if is_lettered and self.vocabulary.chosen:
            return sum(map(bool, table.headings)) > 1 and table.top + 1 not in self._wordy
        return table.lists_holdings and known > 1

    def _other_heading(self, row: int, above: Table) -> Table | None:
        """A row that heads a table of something else. A record with a slip in it must not pass."""
        line = self.lines[row]
        if _tag(line) is not None and _tag(line) == _tag(above.headings):
            return self._table(row, line)
        texts = [cell for cell in line if not is_missing(cell)] if row in self._wordy else []
        if len(texts) < 2 or any(map(is_error, texts)):
            return None
        known = sum(
            bool(self.vocabulary.meanings(text) or key_of(text) in words.ACTIVITY_HEADINGS)
            and not self.vocabulary.type_of(text)
            for text in texts
        )
        before = self.lines.get(row - 1, [])
        is_apart = sum(cell is not None for cell in before) < 2
        leads = row + 1 in self.lines and row + 1 not in self._wordy
        is_heading = leads and above.rows and known >= (1 if is_apart else 2)
        return self._table(row, line) if is_heading else None

    def _take_titles(self, rows: list[int]) -> list[int]:
        """Remove, from the foot of the table above, the lone cells that belong to the next."""
        start = len(rows)
        while start and sum(cell is not None for cell in self.lines[rows[start - 1]]) == 1:
            start -= 1
        # One that touches the table above may be its last record, with the size left blank.
        if 0 < start < len(rows) and rows[start] == rows[start - 1] + 1:
            start += rows[start] + 1 not in self.lines
        titles = rows[start:]
        del rows[start:]
        return titles

    def _title(self, table: Table) -> str:
        if tag := _tag(table.headings):
            return table.headings[tag - 1]
        return self.text(table.titles[-1]) if table.titles else ""

    def _no_table(self, tables: list[Table]) -> InputError:
        def rank(table: Table) -> tuple[bool, bool, int]:
            return "asset" in table.roles, table.top in self._wordy, sum(map(bool, table.headings))

        best = max(tables, key=rank)
        is_headed = best.top in self._wordy or "asset" in best.roles
        below = [line for row, line in self.lines.items() if row > best.top - (not is_headed)][:20]
        columns = [[c for c in cells if c is not None] for cells in zip(*below, strict=True)]
        names = [
            (best.headings[at] if is_headed else "") or self.letter(at)
            for at in range(len(columns))
        ]
        numeric = {
            name: sum(map(is_number, cells)) > len(cells) / 2
            for name, cells in zip(names, columns, strict=True)
            if cells and key_of(name) not in ("no", "번호")
        }
        asset = next(
            (name for name in numeric if not numeric[name]), next(iter(numeric), "HEADING")
        )
        sizes = (
            n for n in numeric if numeric[n] and n != asset and not self.vocabulary.meanings(n)
        )
        entries = [f"{asset}=asset"] * ("asset" not in best.roles)
        entries += [f"{next(sizes, 'HEADING')}=quantity"] * (not best.roles & _SIZED)
        lacks = "has no column headed asset or ticker"
        if "asset" in best.roles:
            lacks = "needs a quantity, value or weight column"
        seen = f"its headings seem to be {listing(map(shown, filter(None, best.headings)), 6)}"
        return InputError(
            f"{self.grid.label} {lacks}; {seen if is_headed else 'it has no heading row'}. "
            f"If that is what they hold, {remedy(*entries or ['HEADING=asset'])}"
        )


def _is_figure(cell: Cell) -> bool:
    return cell is not None and (is_number(cell) or bool(written_date(cell)))


def _tag(line: Sequence[Cell]) -> int | None:
    """The column in which a file of many sections marks each row as a heading or as data."""
    return next((at for at, cell in enumerate(line[:3]) if key_of(cell) == "header"), None)


def _joined(upper: Line, lower: Line) -> Line:
    return [" ".join(filter(None, map(text_of, pair))) for pair in zip(upper, lower, strict=True)]
