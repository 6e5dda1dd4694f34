"""The desk's own profit and loss: `date`, `book` and `pnl`, a loss being negative."""

from collections.abc import Collection, Mapping

from xlvar.book.firm.limits import WHOLE_FIRM
from xlvar.book.firm.tree import Branch, branch_of, folded
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, listing, nearest
from xlvar.inputs.records import read_records
from xlvar.inputs.sheets import Sheet
from xlvar.options import Options
from xlvar.phrases import counted

Profits = dict[str, dict[Branch, float]]
"""By date, then by the level's folded path."""

HEADINGS = ("pnl", "p&l", "p_l", "profit")
LEAST_TO_DOUBT = 20


def read_profits(
    sheet: Sheet, names: Mapping[Branch, str], hints: Options
) -> tuple[Profits, list[Doubt], tuple[str, ...]]:
    """The profits, doubts about them, and the reader's notes. `names` has every level."""
    records = read_records(sheet, ("book",), hints)
    heading = next((name for name in HEADINGS if name in records.columns), None)
    if heading is None or "date" not in records.columns:
        raise InputError(f"{sheet.label} needs the columns date, book and pnl")
    books = records.text("book")
    levels = {name: _level(name, names) for name in dict.fromkeys(books) if name}
    profits: Profits = {}
    blank = []
    rows = zip(records.dates("date"), books, records.numbers(heading), strict=True)
    for row, (date, name, amount) in enumerate(rows):
        if amount is None:
            blank.append(row)
        elif date is None or name is None:
            raise InputError(f"{records.place(row, heading)}: a profit needs a date and a book")
        elif (level := levels[name]) is not None:
            if level in (day := profits.setdefault(str(date)[:10], {})):
                raise InputError(f"{records.place(row, heading)}: {name} has two profits on {date}")
            day[level] = amount
    said = []
    if unknown := [name for name, level in levels.items() if level is None]:
        hint = nearest(unknown[0], names.values())
        said.append(f"No run has the book {listing(unknown)}{hint}, so its profit is left out.")
    if blank:
        first = records.place(blank[0], heading)
        said.append(f"No profit is given in {counted(len(blank), 'row')}, the first at {first}.")
    doubts = [Doubt(text, Rank.LEFT_OUT) for text in said]
    amounts = [amount for day in profits.values() for amount in day.values()]
    if len(amounts) >= LEAST_TO_DOUBT and min(amounts) >= 0 < max(amounts):
        text = f"{sheet.label} has no loss. It must give each day's profit, a loss being negative."
        doubts.append(Doubt(text, Rank.WRONG))
    return profits, doubts, records.notes


def _level(name: str, known: Collection[Branch]) -> Branch | None:
    if (branch := folded(branch_of(name))) in known:
        return branch
    return () if branch in (folded((word,)) for word in WHOLE_FIRM) else None


def with_totals(given: Mapping[Branch, float], levels: Collection[Branch]) -> dict[Branch, float]:
    """A level with no figure of its own takes the sum of its parts, if each of them has one."""
    found, parts = dict(given), dict[Branch, list[float | None]]()
    for level in sorted(levels, key=len, reverse=True):
        if level not in found and level in parts and None not in parts[level]:
            found[level] = sum(part or 0.0 for part in parts[level])
        parts.setdefault(level[:-1], []).append(found.get(level))
    return found
