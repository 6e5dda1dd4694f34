"""What the previous run's positions have made since. A level's is the sum of its books'."""

from collections.abc import Mapping

from xlvar.book.carried import Valued, carried_profit
from xlvar.book.firm.tree import OWN, Branch, folded, within
from xlvar.doubts import Doubt, Rank
from xlvar.errors import XlvarError, listing
from xlvar.jobs.batch.comparison import Comparison
from xlvar.jobs.batch.level import Level
from xlvar.jobs.batch.previous import as_date
from xlvar.jobs.batch.setup import Setup

PRICING = ("base_currency", "curve_kind", "compounding")
"""Under another of these settings, the two runs' levels would not mean the same."""


def hypothetical_profits(
    setup: Setup, before: Comparison, levels: Mapping[Branch, Level]
) -> tuple[dict[Branch, float | None], list[Doubt]]:
    """A level that is new, or that failed then, has none. A vanished one counts in totals."""
    previous, last_date = before.previous, setup.market.last_date
    if differing := [name for name in previous.differences(setup.stated) if name in PRICING]:
        text = f"No hypothetical profit: {previous} had another {' and '.join(differing)}."
        return {}, [Doubt(text, Rank.LEFT_OUT)]
    if "date" not in previous.stored and last_date:
        text = (
            f"No hypothetical profit: {previous} is known only from the record of the run that "
            "this repeats, whose release kept no date for it. Give its own folder as --previous."
        )
        return {}, [Doubt(text, Rank.LEFT_OUT)]
    today = {folded(branch): level for branch, level in levels.items()}
    profits: dict[Branch, float | None] = {}
    doubts, failed = [], dict[str, list[str]]()
    for book, positions in before.tree.books.items():
        name, level = "/".join(book), today.get(folded(book), Level())
        then = before.valued[book]
        now = Valued(as_date(level.last_date) or last_date, level.marks)
        profits[book] = None
        if then.date and now.date and then.date > now.date:
            continue
        try:
            if isinstance(positions, XlvarError):
                raise positions
            base = setup.settings.base_currency
            profits[book], own = carried_profit(positions, setup.market, base, then, now)
            doubts += own
        except XlvarError as error:
            failed.setdefault(str(error), []).append(name)
    for cause, names in failed.items():
        text = f"No hypothetical profit for {listing(names, 3)}, or the totals above: {cause}."
        doubts.append(Doubt(text, Rank.LEFT_OUT))
    return {branch: _total(branch, profits) for branch in levels}, doubts


def _total(branch: Branch, profits: Mapping[Branch, float | None]) -> float | None:
    books = within(branch, profits)
    if not books and branch[-1:] == (OWN,):  # it was a plain book, and has gained books below it
        books = [book for book in profits if folded(book) == folded(branch[:-1])]
    parts = [profits[book] for book in books]
    return None if not parts or None in parts else sum(part or 0.0 for part in parts)
