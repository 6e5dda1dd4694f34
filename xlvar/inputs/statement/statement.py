"""A sheet to the rows that are held, with an account of every other row and of each column."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from xlvar.errors import listing
from xlvar.inputs.reading.body import check_widths, skipped_note
from xlvar.inputs.reading.delimited import unpacked
from xlvar.inputs.reading.grid import Grid, Indices
from xlvar.inputs.reading.words import HOLDINGS
from xlvar.inputs.sheets import Sheet
from xlvar.inputs.statement import words
from xlvar.inputs.statement.columns import Column, read_columns
from xlvar.inputs.statement.dates import Days, row_days, superseded, title_days
from xlvar.inputs.statement.rows import IsSeries, Row, read_figures, read_rows
from xlvar.inputs.statement.sums import Total, find_lots, split_totals, with_parts
from xlvar.inputs.statement.tables import Page, Table
from xlvar.inputs.statement.vocabulary import SIZES, Vocabulary
from xlvar.inputs.statement.words import key_of
from xlvar.options import Options, shown
from xlvar.phrases import counted


@dataclass(eq=False)
class Statement:
    """`left_out` says why each row that is not in `rows` is not. `layouts` are the tables read.

    `days` has the date of the rows that have one. `warnings` are about what may be a misreading.
    """

    page: Page
    rows: list[Row] = field(default_factory=list)
    layouts: list[list[Column]] = field(default_factory=list)
    totals: list[Total] = field(default_factory=list)
    days: dict[Row, Days] = field(default_factory=dict)
    left_out: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def grid(self) -> Grid:
        return self.page.grid

    def leave_out(self, rows: Sequence[Row], why: str, kind: str) -> None:
        """`why` is for the account of each row, and `kind` completes "skipped 3 rows ..."."""
        gone = set(rows)
        self.rows = [row for row in self.rows if row not in gone]
        self.left_out |= {row.row: why for row in rows}
        self.notes += skipped_note(self.grid, [row.row for row in rows], kind)

    def named(self, rows: Sequence[Row], most: int = 5) -> str:
        return listing((f"{row.name} ({self.grid.line(row.row)})" for row in rows), most)


def read_statement(
    sheet: Sheet,
    vocabulary: Vocabulary,
    hints: Options,
    is_series: IsSeries,
    until: datetime.date | None = None,
) -> Statement:
    """`is_series` tells a name that has prices from a title or a total that looks like one."""
    grid, on_cells = unpacked(sheet.grid)
    page = Page(grid, vocabulary, hints["missing"])
    statement = Statement(page, notes=[*sheet.notes, *on_cells])
    tables = page.tables()
    for table in tables:
        statement.left_out |= dict.fromkeys(table.titles, "a title") | {table.top: "a heading"}
    _read_tables(statement, tables, hints, is_series)
    statement.rows.sort(key=lambda row: row.row)
    _, totals = split_totals(statement.rows, is_series, vocabulary.type_of)
    statement.leave_out(totals, "a total", "of totals")
    _take_one_day(statement, tables, hints, until)
    lots, unsure = find_lots(statement.rows, totals)
    statement.leave_out(list(lots), "a lot", "of lots, which their summary rows hold")
    statement.left_out |= {lot.row: f"a lot of {grid.line(of.row)}" for lot, of in lots.items()}
    if unsure:
        statement.warnings.append(
            f"{statement.named(unsure)} is the sum of the rows beside it with the same name, and "
            "all were added. If it is their summary, remove it: the holding is counted twice"
        )
    statement.totals = with_parts(totals, statement.rows)
    return statement


def _read_tables(
    statement: Statement, tables: list[Table], hints: Options, is_series: IsSeries
) -> None:
    """Read the likeliest table, any with the same heading, and any that lists other holdings."""
    page = statement.page
    lists = [table for table in tables if table.lists_holdings and table.rows]
    held = [table for table in lists if not table.is_activity] or lists[:1]
    if len(held) == 1 and held[0].is_activity:
        held = [table for table in lists if table.headings == held[0].headings]
    layouts: dict[tuple[str, ...], list[Table]] = {}
    for table in held:
        layouts.setdefault(tuple(map(key_of, table.headings)), []).append(table)
    others = {table: "not a list of holdings" for table in tables if table not in held}
    for alike in sorted(layouts.values(), key=_likelihood, reverse=True):
        whole = replace(alike[0], rows=[row for table in alike for row in table.rows])
        is_cash = page.vocabulary.type_of(whole.title) == "cash"
        if statement.layouts and whole.roles.isdisjoint(SIZES) and not is_cash:
            others |= dict.fromkeys(alike, "not a list of holdings")
            continue
        columns = read_columns(page, whole)
        rows, skipped = read_rows(page, alike, columns, is_series)
        read_figures(page, rows, hints)
        if statement.layouts and (why := _why_not(statement, whole, rows)):
            others |= dict.fromkeys(alike, why)
            continue
        if whole.top >= 0:
            on_widths = check_widths(page.grid, whole.top, _with_fields(whole, rows))
            statement.notes += on_widths * all(not c.why.startswith("moved") for c in columns)
        statement.rows += rows
        statement.layouts.append(columns)
        statement.left_out |= skipped
        statement.notes += skipped_note(page.grid, list(skipped), "of remarks")
    for table in lists:
        is_alike = table not in held and tuple(map(key_of, table.headings)) in layouts
        if is_alike and not words.PLAIN_ACTIVITY.fullmatch(table.title):
            statement.warnings.append(
                f"the table under {shown(table.title)} has the headings of the holdings, but by "
                "its title lists something else, and was not read. If it is held, remove the title"
            )
    for table, why in others.items():
        statement.left_out |= dict.fromkeys(table.rows, f"in a table that is {why}")
    if unread := [_called(page, table) for table in tables if table in others and table.rows]:
        statement.notes.append(f"skipped {counted(len(unread), 'other table')}: {listing(unread)}")


def _with_fields(table: Table, rows: Sequence[Row]) -> Indices:
    """Cash and totals are often written by other code than the rest, with a delimiter to spare."""
    width = len(table.headings) - [*map(bool, reversed(table.headings)), True].index(True)

    def is_sparse(row: Row) -> bool:
        return not any(row.line[width:]) and row.line[1:4] == [None] * 3

    return np.array([row.row for row in rows if not is_sparse(row)], np.intp)


def _likelihood(alike: list[Table]) -> tuple[bool, bool, int, int]:
    table = alike[0]
    sizes = len(table.roles & {"quantity", "face", "value"})
    is_titled = bool(HOLDINGS.search(table.title))
    is_dated = bool(table.roles & {"date", "acquired"})
    return is_titled and sizes > 0, not is_dated, sizes, sum(len(own.rows) for own in alike)


def _called(page: Page, table: Table) -> str:
    return shown(table.title) if table.title else f"the one at {page.grid.line(table.top)}"


def _why_not(statement: Statement, table: Table, rows: Sequence[Row]) -> str | None:
    """A second kind of table may hold more positions, the same ones again, or their trades."""
    known = {key_of(name) for row in statement.rows for name in row.names}
    named = [row for row in rows if row.names and not key_of(row.name).startswith("total")]
    is_new = Counter(known.isdisjoint(map(key_of, row.names)) for row in named)
    is_dated = bool(table.roles & {"date", "acquired"})
    if words.SHORT_TITLE.search(table.title):
        return None
    if not is_new[True] and (is_dated or not _has_other_counts(statement, named)):
        return "about the same holdings"
    if HOLDINGS.search(table.title) or statement.page.vocabulary.type_of(table.title):
        is_dated = False
    is_sized = bool(table.roles & {"quantity", "face"}) or not any(
        "quantity" in row.at for row in statement.rows[:1]
    )
    is_cash = statement.page.vocabulary.type_of(table.title) == "cash"
    if not is_new[False] and not is_dated and (is_sized or is_cash):
        return None
    new = [row for row in named if known.isdisjoint(map(key_of, row.names))] or named
    statement.warnings.append(
        f"the table at {statement.grid.line(table.top)} was not read, as it may be of trades or a "
        f"summary, but it names {statement.named(new, 3)}. If those are held, move them into the "
        "table of holdings"
    )
    return "perhaps of trades, or a summary"


def _has_other_counts(statement: Statement, rows: Sequence[Row]) -> bool:
    """Whether rows that name the same holdings again could be another account's."""
    counts: dict[str, float] = {}
    for row in rows:
        counts[row.name] = counts.get(row.name, 0) + row.figures.get("quantity", 0)
    held = {(name, row.figures.get("quantity")) for row in statement.rows for name in row.names}
    return any(count and (name, count) not in held for name, count in counts.items())


def _take_one_day(
    statement: Statement, tables: list[Table], hints: Options, until: datetime.date | None
) -> None:
    page = statement.page
    days = row_days(page, statement.rows, hints)
    if old := superseded(page, statement.rows, days, until):
        statement.leave_out(old, "of another date", "of other dates")
        left = sorted({days[row] for row in statement.rows if row in days})
        kept = listing((" or ".join(map(str, sorted(set(own)))) for own in left), 3)
        statement.warnings.append(
            f"it lists positions on several dates. Only those of {kept} are used, and "
            f"{counted(len(old), 'other row')} left out"
        )
    rows = statement.rows
    if len({row.stated("date") for row in rows} - {None}) > 1:
        # With each holding once, a plain "Date" that varies is the day it was bought.
        days = {row: own for row, own in days.items() if row.stated("date") is None}
    top = title_days(page.text(row) for row in tables[0].titles)
    statement.days = {row: own for row in rows if (own := days.get(row, top))}
