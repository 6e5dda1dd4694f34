"""Rows of the positions on the same terms, as one holding."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace

from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import Position
from xlvar.market.factors import NONE, Factors
from xlvar.models.cache import fingerprint


def netted(
    rows: Sequence[Position], legs: Sequence[Leg], factors: Factors, in_file_order: bool
) -> tuple[tuple[Position, ...], list[Leg]]:
    """The first row of each holding, and its whole leg. Rows in two sectors stay apart."""
    named = Counter(row.asset for row in rows)

    def same(row: Position, leg: Leg) -> Hashable:
        """A contract with a name of its own is spared the comparison of its payoff."""
        return identity(row, leg, factors) if row.is_plain or named[row.asset] > 1 else row.asset

    keys = [(same(row, leg), row.proposal) for row, leg in zip(rows, legs, strict=True)]
    usual: dict[Hashable, str] = {}
    for key, row in zip(keys, rows, strict=True):
        if row.sector:
            usual.setdefault(key, row.sector)
    found: dict[Hashable, tuple[Position, Leg]] = {}
    for key, row, leg in zip(keys, rows, legs, strict=True):
        name, sector = _name(row, leg, factors), row.sector or usual.get(key)
        if (key, sector) in found:
            row, first = found[key, sector]
            leg = replace(first, size=first.size + leg.size)
        elif (name, sector) != (row.asset, row.sector):
            row, leg = replace(row, asset=name, sector=sector), replace(leg, name=name)
        found[key, sector] = row, leg
    pairs = list(found.values())
    if in_file_order:
        pairs.sort(key=lambda pair: (pair[1].links.price == NONE, pair[1].links.price))
    return tuple(row for row, _ in pairs), [leg for _, leg in pairs]


def identity(row: Position, leg: Leg, factors: Factors) -> Hashable:
    """Equal for rows that hold the same thing, whatever their size, sector and book."""
    if row.is_plain:
        return row.KIND, _name(row, leg, factors), leg.links
    return row.KIND, row.asset, row.end, row.group, leg.links, fingerprint(leg.payoff)


def _name(row: Position, leg: Leg, factors: Factors) -> str:
    """A plain stock takes its series' spelling, so that 5930 and 005930 are one."""
    is_series = row.is_plain and row.series and factors.kinds[leg.links.price] == "price"
    return factors.names[leg.links.price] if is_series and leg.links.per == NONE else row.asset
