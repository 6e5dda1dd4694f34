"""How much of a book rests on bad series, and so whether a figure within its limit is proof."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from xlvar.book.book import Book
from xlvar.book.exposures import gross_exposures
from xlvar.book.sensitivities import sensitivities
from xlvar.doubts import Doubt, Rank
from xlvar.market.prices import Market
from xlvar.market.quality.behind import sources
from xlvar.market.quality.findings import Quality, described

MOST_TAINTED = 0.25


def on_stale(market: Market, book: Book, quality: Quality) -> list[Doubt]:
    if not quality.frozen:
        return []
    share = tainted_share(market, book, {series.name: 1.0 for series in quality.frozen})
    text = f"{quality.on_frozen()[0]} Positions on them are {share:.0%} of the gross exposure."
    return [Doubt(text, Rank.WRONG, share > MOST_TAINTED)]


def on_spells(market: Market, book: Book, quality: Quality) -> list[Doubt]:
    """A feed that woke up yesterday leaves a history as empty as one that is still frozen."""
    doubts = [Doubt(text, Rank.ESTIMATED) for text in quality.on_patchy()]
    spells = {series.name: series.share for series in quality.spells}
    if max(spells.values(), default=0.0) <= MOST_TAINTED:
        return doubts
    if (share := tainted_share(market, book, spells, discounting=False)) <= MOST_TAINTED:
        return doubts
    text = f"{doubts[0].text} They stand still on {share:.0%} of the exposure-days."
    return [Doubt(text, Rank.WRONG, voids_limits=True)]


def on_two_units(market: Market, book: Book, quality: Quality) -> list[Doubt]:
    """A change of units that lasts spoils the level or the moves on one side of it.

    Units are read from most of a series, so one before the window counts if it comes late. A
    stock's level scales its own position only, and its jump is judged as a split is.
    """
    ways: Counter[str] = Counter()
    for x in (*quality.earlier, *quality.found):
        if x.kind != "price" and x.jump.changes_units:
            ways[x.name] += 1 if x.jump.move > 0 else -1
    jumps = (*quality.found, *(x for x in quality.earlier if x.is_late))
    if not (found := [x for x in jumps if ways[x.name] and x.jump.changes_units and not x.is_last]):
        return []
    share = tainted_share(market, book, {x.name: 1.0 for x in found})
    text = (
        f"A jump that lasts may leave a series in two units: {described(found)}. If so, the "
        "valuation or the moves on one side of it are wrong, with or without that day. Positions "
        f"on such series are {share:.0%} of the gross exposure."
    )
    return [Doubt(text, Rank.WRONG, share > MOST_TAINTED)]


def tainted_share(
    market: Market, book: Book, bad: Mapping[str, float], discounting: bool = True
) -> float:
    """Of the gross exposure at risk, given how much of each named series is bad, from 0 to 1.

    A holding counts as its worst series. A curve counts if half of the holding's rate risk is on
    bad tenors; without `discounting`, only for a holding that has no underlying.
    """
    revaluer, factors = book.revaluer, book.revaluer.factors
    parts = np.array(
        [
            max((bad.get(x.name(market), 0.0) for x in own), default=0.0)
            for own in sources(market, factors)
        ]
    )
    is_tenor, legs = factors.of_kind("rate"), revaluer.positions
    columns, others = [leg.links.columns(factors) for leg in legs], parts * ~is_tenor
    worst = np.array([others[own].max(initial=0.0) for own in columns])
    sizes = gross_exposures(revaluer, book.lives) * [bool(own) for own in columns]
    if parts[is_tenor].any():
        found = sensitivities(revaluer)
        key_rates = np.abs(found.deltas) * found.in_kind("rate")
        tenors = np.append(parts, 0.0)[found.columns]
        on_bad = (key_rates * (tenors > 0)).sum(axis=1)
        counts = (on_bad > 0) & (on_bad >= key_rates.sum(axis=1) / 2)
        counts &= [discounting or not leg.links.has_underlying for leg in legs]
        mean = (key_rates * tenors).sum(axis=1) / np.where(counts, on_bad, 1.0)
        worst = np.maximum(worst, mean * counts)
    return float(sizes @ worst / (sizes.sum() or 1.0))
