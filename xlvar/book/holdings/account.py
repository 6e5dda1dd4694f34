"""How each column and each row of a statement was understood, as tables for people to read."""

from collections.abc import Iterator, Mapping

from xlvar.book.holdings.holding import Holding
from xlvar.book.holdings.settle import Holdings, vocabulary_of
from xlvar.errors import InputError
from xlvar.inputs.reading.dates import written_date
from xlvar.inputs.reading.delimited import unpacked
from xlvar.inputs.reading.grid import Cell, text_of
from xlvar.inputs.reading.numbers import is_number
from xlvar.inputs.reading.words import DATES, squeeze
from xlvar.inputs.sheets import Sheet
from xlvar.inputs.statement.columns import Column
from xlvar.inputs.statement.tables import Page
from xlvar.inputs.statement.vocabulary import IGNORE
from xlvar.instruments.position import Position
from xlvar.options import Options

_MOST_CELLS = 500_000
_MOST_DAYS = 5
_ROW_HEADINGS = (
    *("row", "read as", "name", "series", "size", "unit", "multiplier", "currency"),
    *("stated value", "book", "remarks"),
)
_CHECKED = {
    "price": "marks a bond or an option, and is checked for a stock or a future",
    "notional": "sizes a future that has no multiplier",
    "account": "keeps accounts apart in finding lots and dates",
    "as_of": "the day of the positions",
    "date": "the day of the positions, if it is the same on every row",
    "acquired": "tells lots from their summary",
    "level": "tells lots from their summary",
}


def column_account(holdings: Holdings) -> Iterator[list[Cell]]:
    statement = holdings.context.statement
    yield ["column", "heading", "read as", "remarks"]
    for layout in statement.layouts:
        for column in layout:
            role = "not used" if column.role in (None, IGNORE) else column.role
            yield [statement.page.letter(column.index), column.heading, role, _about(column)]


def _about(column: Column) -> str:
    meaning = column.meaning
    if meaning is None:
        return column.why
    parts = (
        "by the columns setting" * meaning.is_chosen,
        column.why,
        _CHECKED.get(meaning.role, ""),
        f"in {meaning.currency}" if meaning.currency else "",
        f"times {meaning.scale / meaning.parts:g}" * (meaning.scale != meaning.parts),
    )
    return "; ".join(filter(None, parts))


def row_account(
    holdings: Holdings, positions: Mapping[Holding, Position | InputError]
) -> Iterator[list[Cell]]:
    """Every row of the file that is not empty."""
    statement = holdings.context.statement
    held = {holding.row.row: holding for holding in holdings.held}
    yield list(_ROW_HEADINGS)
    for row in statement.page.lines:
        number = float(row + statement.grid.origin[0])
        if row in held:
            yield [number, *_held(held[row], positions.get(held[row]))]
        else:
            blanks = [None] * (len(_ROW_HEADINGS) - 4)
            text = statement.page.text(row)[:60]
            yield [number, "left out", text, *blanks, statement.left_out.get(row, "a remark")]


def _held(holding: Holding, position: Position | InputError | None) -> list[Cell]:
    row = holding.row
    read: list[Cell] = [None] * 4
    kind, remarks = holding.kind, list(row.remarks)
    if isinstance(position, Position):
        multiplier = getattr(position, "multiplier", None)
        read = [position.size, position.unit, None if multiplier == 1 else multiplier]
        read.append(position.currency)
    elif holding.unpriced:
        kind, remarks = "cannot be priced", [holding.unpriced, *remarks]
    else:
        kind, remarks = "refused", [str(position), *remarks]
    return [
        kind,
        row.name,
        holding.series,
        *read,
        holding.figure("value"),
        holding.book,
        "; ".join(remarks),
    ]


def is_statement(sheet: Sheet, hints: Options) -> bool:
    """Whether a file lists holdings. A long table of prices has names and values too, and dates."""
    if sheet.grid.filled.sum() > _MOST_CELLS:
        return False
    try:
        page = Page(unpacked(sheet.grid)[0], vocabulary_of(hints))
        tables = [table for table in page.tables() if table.lists_holdings]
    except InputError:
        return hints.get("columns") is not None
    table = tables[0]
    lines = [page.lines[row] for row in table.rows[:: 1 + len(table.rows) // 500]]
    days = max(
        (
            len({cell for cell in cells if written_date(cell) or squeeze(heading) in DATES})
            for heading, *cells in zip(table.headings, *lines, strict=True)
        ),
        default=0,
    )
    names = (
        cells
        for heading, *cells in zip(table.headings, *lines, strict=True)
        if any(meaning.role == "asset" for meaning in page.vocabulary.meanings(heading))
    )
    if lines and all(any(is_number(c) and "." in text_of(c) for c in own) for own in names):
        return False  # a series that is called Stock or Fund
    if table.roles.isdisjoint(("quantity", "face", "weight")):
        return days < 2 and not any(map(written_date, table.headings))
    return days <= _MOST_DAYS or "price" not in table.roles
