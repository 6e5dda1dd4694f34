"""The short way from one book to the next, when only sizes were edited.

Each step gives `None` unless it can show that the long way would give the very same result.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlvar.book.book import Book
from xlvar.book.checks import remarks_on
from xlvar.book.expiry import wants_of
from xlvar.book.holdings.listed import Listed
from xlvar.book.loading import base_of
from xlvar.book.reading import read_positions
from xlvar.book.two_roles import in_two_roles
from xlvar.book.valuing import legs_of, setting_for
from xlvar.doubts import Doubt, Rank
from xlvar.errors import XlvarError
from xlvar.inputs.bundle import POSITIONS, Inputs
from xlvar.inputs.sheets import Sheet, sheet_from_cells
from xlvar.instruments.position import Position
from xlvar.market.moved import Today
from xlvar.market.prices import Market
from xlvar.models.cache import fingerprint

MOST_EDITS = 25


def reread(
    inputs: Inputs, old: Sheet, positions: Sequence[Position], prices: Listed | None
) -> tuple[Position, ...] | None:
    """The positions of `inputs`, from those that `old` gave, by reading only the edited rows.

    A row that is checked against others, as a lot, a total or a stated value is, cannot be. Nor
    can a weight, since the whole column says whether it is in percent.
    """
    sheet = inputs.tables[POSITIONS.name]
    was, now = old.grid, sheet.grid
    if not np.array_equal(was.codes, now.codes) or not was.texts.equals(now.texts):
        return None
    if not np.array_equal(np.sign(was.numbers), np.sign(now.numbers), equal_nan=True):
        return None
    edited = np.flatnonzero((np.nan_to_num(was.numbers) != np.nan_to_num(now.numbers)).any(axis=1))
    names = Counter(position.asset for position in positions)
    is_plain = not any(
        p.doubts or p.ignored or p.stated_value is not None or p.unit == "weight" for p in positions
    )
    if not (is_plain and len(positions) == len(now.codes) - 1 and 0 < len(edited) <= MOST_EDITS):
        return None
    few = sheet_from_cells([now.row(row) for row in (0, *edited.tolist())], sheet.label)
    try:
        rows, _ = read_positions(few, inputs.settings, prices)
    except XlvarError:
        return None
    if len(rows) != len(edited) or not edited[0]:
        return None
    found = list(positions)
    for at, row in zip((edited - 1).tolist(), rows, strict=True):
        if row.ignored or row.size == positions[at].size:  # some other cell was edited
            return None
        found[at] = replace(positions[at], size=row.size)
        if found[at] != row or row.doubts or row.stated_value is not None or names[row.asset] > 1:
            return None
    return tuple(found)


def resized(market: Market, book: Book, positions: Sequence[Position]) -> Book | None:
    """`book` with these positions, which differ from its own in nothing but some sizes."""
    filled = book.filled
    # Where there are gaps, sizes decide the calendar and weigh what was filled.
    has_gaps = book.dropped or filled.series or filled.old_prices or filled.skipped
    if book.linear or (has_gaps and book.settings.gaps != "common"):
        return None
    revaluer, holdings = book.revaluer, list(book.holdings)
    if in_two_roles([leg.links for leg in revaluer.positions]):  # sizes decide how those move
        return None
    today = Today(book.valued_on, revaluer.factors, revaluer.levels)
    places, sizes = {name: at for at, name in enumerate(book.names)}, revaluer.layout.sizes.copy()
    for old, new in zip(book.positions, positions, strict=True):
        if old is new:
            continue
        if (at := places.get(new.asset)) is None or new.unit == "weight":
            return None
        leg, held = revaluer.positions[at], holdings[at]
        holdings[at] = replace(held, size=new.size)
        before, after = legs_of([held, holdings[at]], [leg.links] * 2, today)
        is_same = (
            fingerprint(before) == fingerprint(leg) == fingerprint(replace(after, size=leg.size))
        )
        if not is_same or held.size != old.size or book.names.count(new.asset) > 1:
            return None
        sizes[at] = after.size
    history = replace(book.history, revaluer=revaluer.sized(sizes))
    found = replace(book, positions=tuple(positions), holdings=tuple(holdings), history=history)
    if (doubts := _doubts(market, book, found, today)) is None:
        return None
    base, name = (book.base, book.base_name) if book.settings.value else base_of(found)
    return replace(found, doubts=doubts, base=base, base_name=name)


def _doubts(market: Market, old: Book, new: Book, today: Today) -> tuple[Doubt, ...] | None:
    """A remark on a risk that is left out gives the value that it concerns."""
    if not any(doubt.rank == Rank.LEFT_OUT for doubt in old.doubts):
        return old.doubts
    if len(old.holdings) != len(old.positions):
        return None
    setting = replace(setting_for(old.holdings, market, old.currency, False), date=today.date)
    wanted = [wants_of(row, setting) for row in old.holdings]
    before, after = (
        remarks_on(x.holdings, wanted, x.revaluer.positions, x.amounts, setting, today)
        for x in (old, new)
    )
    if len(before) != len(after) or not set(before) <= set(old.doubts):
        return None
    changed = dict(zip(before, after, strict=True))
    return tuple(changed.get(doubt, doubt) for doubt in old.doubts)
