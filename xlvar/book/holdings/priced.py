"""Bonds, options and the like, as we price them, against the values that their rows state."""

from collections import Counter

from xlvar.book.book import Book
from xlvar.book.greeks import deltas
from xlvar.book.holdings.listed import Listed
from xlvar.book.holdings.values import is_near
from xlvar.doubts import Doubt, Rank
from xlvar.errors import listing
from xlvar.instruments.position import Position
from xlvar.market.prices import Market

_OF_VALUE, _OF_OPTION_VALUE, _OF_EXPOSURE = 0.1, 0.25, 0.03
"""Ordinary movement. Accrued interest and another vendor's volatility fit within it too."""
_MATERIAL = 0.05


def stated_value_doubts(book: Book, market: Market, rows: tuple[Position, ...]) -> list[Doubt]:
    """`rows` are the positions before those on the same terms were added together."""
    if all(row.stated_value is None for row in rows):
        return []
    counts = Counter(book.names)
    figures = zip(book.holdings, book.amounts.tolist(), deltas(book.revaluer).tolist(), strict=True)
    each = {
        held.asset: (value / held.size, delta / held.size)
        for held, value, delta in figures
        if held.size and counts[held.asset] == 1
    }
    prices, gaps = Listed.of_market(market), []
    for row in rows:
        rate = prices.rate(row.currency, book.currency) if row.currency and book.currency else 1.0
        if row.stated_value is None or row.asset not in each or not rate:
            continue
        ours, delta = (row.size * figure for figure in each[row.asset])
        share = _OF_OPTION_VALUE if row.RISK in ("equity", "volatility") else _OF_VALUE
        allowed = share * abs(ours) + _OF_EXPOSURE * abs(delta) * (share == _OF_OPTION_VALUE)
        # The value may be in the position's currency or in the account's.
        gap = min(abs(abs(ours) - abs(row.stated_value) * r) for r in (rate, 1.0))
        if gap > allowed:
            gaps.append((gap, _gap(row, row.stated_value, ours / rate), row.asset))
    if not gaps:
        return []
    gaps.sort(reverse=True)
    rest = f"; and likewise {listing(name for *_, name in gaps[3:])}" * (len(gaps) > 3)
    is_large = sum(gap for gap, *_ in gaps) > _MATERIAL * abs(book.amounts).sum()
    return [Doubt(f"{'; '.join(text for _, text, _ in gaps[:3])}{rest}.", Rank.WRONG, is_large)]


def _gap(row: Position, stated: float, ours: float) -> str:
    ratio = abs(stated / ours) if ours else 0.0
    cause = "a term that is not read, another currency, or a stale file"
    if any(is_near(ratio, 10.0**power, 0.2) for power in (-3, -2, 1, 2, 3)):
        cause = "a multiplier, or the units of its size"
    return (
        f"{row.place}: {row.asset} is stated at {stated:,.0f}, but is valued at {ours:,.0f} "
        f"(likely {cause})"
    )
