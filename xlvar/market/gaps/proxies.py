"""What a series is taken to move with while it has no price of its own."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from xlvar.inputs.panel import Panel
from xlvar.market.gaps.calendar import Quotes, Rows
from xlvar.models.sample import Array, Mask
from xlvar.phrases import counted

JUMP = np.log(1.4)
"""A log return this far from the others' is more likely a split or a bad price than the market."""
AGAINST = -3.0
"""The z-score of its agreement with the rest, under which a series moves against them."""
_NOUNS = {"price": "price", "currency": "exchange rate", "volatility": "volatility quote"}


@dataclass(frozen=True)
class Tenors:
    """All the tenors of one curve, whether the book uses them or not, shortest first."""

    name: str
    yields: Panel
    years: tuple[float, ...]


@dataclass(frozen=True)
class Guide:
    """A proxy's move on each row of the calendar: a log return or a difference, else nought.

    `size` is the deviation of the peers' own residuals, and `follows` marks the rows on which
    the series is to move with the proxy however short its gap.
    """

    label: str | None
    moves: Array
    known: Mask
    size: float | None = None
    follows: Mask | None = None

    @classmethod
    def none(cls, rows: int) -> "Guide":
        return cls(None, np.zeros(rows), np.zeros(rows, bool))

    def led_by(self, label: str, moves: Array, known: Mask) -> "Guide":
        """A named proxy, with this guide left to stand in where that has no history either."""
        mixed = np.where(known, moves, self.moves)
        return Guide(label, mixed, known | self.known, self.size, self.follows)


@dataclass(frozen=True)
class Peers:
    """The moves of all the series of a kind, simple or by difference; nought unless `traded`."""

    kind: str
    places: Mapping[str, int]
    relative: bool
    moves: Array
    traded: Mask
    known: Mask
    _crowds: dict[tuple[int, int, int], "Crowd"] = field(default_factory=dict, compare=False)
    patches: dict[Hashable, Any] = field(default_factory=dict, compare=False, repr=False)
    """What was filled from these peers, for the other books that hold the same series."""

    @classmethod
    def of(cls, kind: str, panel: Panel, rows: Rows, relative: bool) -> "Peers":
        panel = panel.columns(sorted(range(len(panel.names)), key=panel.names.__getitem__))
        quotes = Quotes.of(panel.values, rows)
        moves, known = quotes.moves(relative)
        traded = known & quotes.fresh[1:]
        # A move that makes up for a holiday counts only if there are hardly any others.
        single = traded & quotes.fresh[:-1]
        traded = np.where(single.sum(axis=1, keepdims=True) > 1, single, traded)
        if relative:
            for row in np.flatnonzero(((np.abs(moves) > JUMP) & traded).any(axis=1)):
                traded[row] &= np.abs(moves[row] - np.median(moves[row, traded[row]])) <= JUMP
            moves = np.expm1(moves)
        places = {name: at for at, name in enumerate(panel.names)}
        return cls(kind, places, relative, moves * traded, traded, known)

    def crowd(self, start: int, seen: int, stop: int) -> "Crowd":
        """Those that moved together on rows `start:seen`, added up on each row before `stop`."""
        if (found := self._crowds.get((start, seen, stop))) is None:
            found = self._crowds[start, seen, stop] = self._crowd(start, seen, stop)
        return found

    def _crowd(self, start: int, seen: int, stop: int) -> "Crowd":
        members = ~against(self.moves[start:seen])
        moves, traded = self.moves[:stop], self.traded[:stop] & members
        total, count = np.einsum("ij,j->i", moves, members.astype(float)), traded.sum(axis=1)
        size = _residual_size(moves[start:seen], traded[start:seen], total[start:seen])
        known = (self.known[:stop] & members).sum(axis=1)
        used = members & self.traded[start:seen].any(axis=0)
        return Crowd(self, members, used, total, count, known, size)


@dataclass(frozen=True)
class Crowd:
    """For each row, the `total` of the members' moves, and how many traded and were known."""

    peers: Peers
    members: Mask
    used: Mask
    total: Array
    traded: Rows
    known: Rows
    size: float | None

    def guide(self, name: str) -> Guide:
        """The mean move of the members other than `name`."""
        peers, stop = self.peers, len(self.total)
        total, traded, known, many = self.total, self.traded, self.known, int(self.used.sum())
        if (at := peers.places.get(name)) is not None and self.members[at]:
            total, traded = total - peers.moves[:stop, at], traded - peers.traded[:stop, at]
            known, many = known - peers.known[:stop, at], many - int(self.used[at])
        mean = np.where(traded > 0, total / np.maximum(traded, 1), 0.0)
        noun = f"other {_NOUNS.get(peers.kind, peers.kind)}"
        label = f"the mean of {counted(many, noun)}"
        moves = np.log1p(mean) if peers.relative else mean
        return Guide(label if many else None, moves, known > 0, self.size)


def against(moves: Array) -> Mask:
    """The series that move against the rest, such as an inverse fund or an unlabelled VIX.

    Only the signs of the moves count, so that one wild series cannot stand for the market. The
    rest are the larger side of their first principal component; in a tie, the calmer side.
    """
    signs = np.sign(moves).astype(np.float32)
    counts = np.abs(signs).sum(axis=0)
    sizes = np.abs(moves).sum(axis=0) / np.maximum(counts, 1)
    loading = np.where(counts > 0, 1 + (sizes < np.median(sizes)), 0).astype(np.float32)
    for _ in range(8):
        loading = (signs @ loading) @ signs
        loading /= np.abs(loading).max() or 1
    rest = loading > 0 if np.sign(loading).sum() >= 0 else loading < 0
    market = np.sign(signs @ rest.astype(np.float32))
    return ~rest & (market @ signs < AGAINST * np.sqrt(counts))


def _residual_size(moves: Array, traded: Mask, total: Array) -> float | None:
    """How far one peer's move typically is from the mean. A lone peer gives its whole move."""
    count = traded.sum(axis=1)
    if not count.any():
        return None
    mean = np.where(count > 1, total / np.maximum(count, 1), 0.0)
    squares = (np.square(moves - mean[:, None]) * traded).sum(axis=1)
    return float(np.sqrt(squares.sum() / np.maximum(count - 1, count > 0).sum()))


def neighbours(curve: Tenors, name: str, rows: Rows) -> tuple[Guide, Array]:
    """A tenor's guide, and the level that its neighbours give it on each date.

    Each is a straight line between the nearest tenors that are quoted, and flat past the last.
    """
    quotes, own = Quotes.of(curve.yields.values, rows), curve.yields.names.index(name)
    moves, known = quotes.moves(relative=False)
    others = np.arange(len(curve.years)) != own
    # A tenor that comes back from a gap of its own brings several days' move.
    skipped = ~quotes.fresh & quotes.fresh.any(axis=1, keepdims=True)
    traded = known & quotes.fresh[1:] & ~skipped[:-1] & others
    line = _between(moves, traded, curve.years, own)
    follows = ~np.isnan(line)
    guide = Guide(
        "its neighbours", np.nan_to_num(line), (known & others).any(axis=1), None, follows
    )
    return guide, _between(quotes.levels, quotes.fresh & others, curve.years, own)


def _between(values: Array, usable: Mask, years: tuple[float, ...], own: int) -> Array:
    places, tenors = np.arange(len(years)), np.array(years)
    below = np.where(usable & (places < own), places, -1).max(axis=1)
    above = np.where(usable & (places > own), places, len(years)).min(axis=1)
    below = np.where(below < 0, above, below)
    above = np.where(above == len(years), below, above)
    found = below < len(years)
    below, above, rows = below * found, above * found, np.arange(len(values))
    width = tenors[above] - tenors[below]
    weight = np.divide(tenors[own] - tenors[below], width, np.zeros(len(rows)), where=width > 0)
    line = (1 - weight) * values[rows, below] + weight * values[rows, above]
    return np.where(found, line, np.nan)
