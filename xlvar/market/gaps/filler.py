"""A book's factors on its calendar, with every gap filled."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xlvar.inputs.panel import Panel
from xlvar.market.gaps.calendar import (
    HOLIDAY,
    RELATIVE,
    Exposure,
    Quotes,
    Rows,
    last_true,
    pooled,
    rows_at,
    stamps,
)
from xlvar.market.gaps.filling import SPARSE_RUN, Patch, Series, Span, patch
from xlvar.market.gaps.proxies import Guide, neighbours
from xlvar.market.gaps.record import STALE_ROWS, Filled, FilledSeries, OldPrice
from xlvar.market.gaps.surroundings import Surroundings
from xlvar.models.cache import fingerprint
from xlvar.models.sample import Array, Mask

KEPT_ROWS = 3_000_000
"""Of all the patches that books share, at some 30 bytes each."""


@dataclass(frozen=True)
class Filler:
    """Fills any span of the calendar, which is the `rows` of `factors`.

    `proxies` has the series named for some of the columns. If the input was returns, `given`
    holds them, and every panel here is an index made from them.
    """

    factors: Panel
    kinds: tuple[str, ...]
    rows: Rows
    proxies: Mapping[int, Panel] = field(default_factory=dict)
    around: Surroundings = field(default_factory=Surroundings)
    given: Array | None = None
    _tenors: dict[int, tuple[Guide, Array] | None] = field(default_factory=dict, compare=False)
    _own: dict[int, tuple[Series, Hashable]] = field(default_factory=dict, compare=False)

    @cached_property
    def quotes(self) -> Quotes:
        return Quotes.of(self.factors.values, self.rows)

    @cached_property
    def relative(self) -> Mask:
        return np.isin(self.kinds, RELATIVE)

    @cached_property
    def true_moves(self) -> Array:
        """With the last price kept through every gap, and nought before the first."""
        levels = self.quotes.levels
        with np.errstate(invalid="ignore", divide="ignore"):
            moves = np.where(self.relative, levels[1:] / levels[:-1] - 1, np.diff(levels, axis=0))
        if self.given is not None:  # not as rounded by way of the index
            given = self.given[self.rows[1:] - 1]
            moves = np.where(np.abs(given - moves) < 1e-5, given, moves)
        return np.nan_to_num(moves, posinf=0.0, neginf=0.0)

    def levels(self) -> Array:
        """The last true level on each date; before the first, that one. A tenor moves on."""
        levels, fresh = self.quotes.levels.copy(), self.quotes.fresh
        for at in np.flatnonzero(~fresh.all(axis=0)).tolist():
            column, own = levels[:, at], self.factors.values[:, at]
            if tenor := self._tenor(at):
                moved = np.concatenate(([0.0], np.cumsum(tenor[0].moves)))
                column += moved - moved[np.maximum(last_true(fresh[:, at]), 0)]
                column[:] = np.where(np.isnan(column), tenor[1], column)
                column[:] = column[np.maximum(last_true(~np.isnan(column)), 0)]
            known = np.concatenate((column[~np.isnan(column)], own[~np.isnan(own)], [1.0]))
            column[np.isnan(column)] = known[0]
        return levels

    def fill(self, span: Span) -> tuple[Array, dict[int, tuple[Patch, Guide]]]:
        """The span's moves, and what was done to each column that had more than holidays."""
        moves, patches = self.true_moves[span.start : span.stop].copy(), {}
        for at in self._gappy(span):
            found, guide = self._patch(at, span)
            if found:
                filled = np.expm1(found.moves) if self.relative[at] else found.moves
                moves[found.rows - span.start, at] = filled
                patches[at] = found, guide
        return moves, patches

    def _patch(self, at: int, span: Span) -> tuple[Patch | None, Guide]:
        kind, name, kept = self.kinds[at], self.factors.names[at], {}
        if at not in self.proxies and self.around.has_peers(name, kind):
            kept = self.around.on(kind, self._peer_rows[kind]).patches
        if at not in self._own:
            series = self._series(at)
            self._own[at] = series, fingerprint((self._times, series.quoted, series.levels))
        series, content = self._own[at]
        if (found := kept.get(key := (name, content, span))) is None:
            guide = self._guide(at, span)
            found = patch(series, guide, self._times, span), guide
            if len(kept) * len(self.rows) < KEPT_ROWS:
                kept[key] = found
        return found

    @cached_property
    def _times(self) -> NDArray[np.int64]:
        return stamps(self.factors)[self.rows[1:]]

    def _gappy(self, span: Span) -> list[int]:
        """The columns that may have more than holidays. It spares the others a closer look."""
        missing = ~self.quotes.fresh[
            max(span.start - SPARSE_RUN * (HOLIDAY + 1), 0) : span.stop + 1
        ]
        columns = np.flatnonzero(missing.any(axis=0))
        missing = missing[:, columns]
        alone = missing[:-2] & ~missing[1:-1] & missing[2:]
        is_gappy = missing[0] | _has_run(missing, HOLIDAY + 1) | (alone.sum(axis=0) > 1)
        is_gappy |= np.array(self.kinds)[columns] == "rate"
        return list(columns[is_gappy].tolist())

    def _series(self, at: int) -> Series:
        name, levels = self.factors.names[at], self.quotes.levels[:, at]
        relative = bool(self.relative[at])
        quoted = np.flatnonzero(self.quotes.fresh[:, at] & ((levels > 0) | (not relative)))
        known = np.log(levels[quoted]) if relative else levels[quoted]
        curve = self.around.curve_of(name, self.kinds[at])
        shared = curve.name if curve else None
        return Series(name, quoted, known, relative, shared, self.given is None)

    def _guide(self, at: int, span: Span) -> Guide:
        kind, guide = self.kinds[at], Guide.none(span.stop)
        if tenor := self._tenor(at):
            guide = tenor[0]
        elif self.around.has_peers(name := self.factors.names[at], kind):
            peers = self.around.on(kind, self._peer_rows[kind])
            guide = peers.crowd(span.start, span.seen, span.stop).guide(name)
        if (named := self.proxies.get(at)) is None:
            return guide
        quotes = Quotes.of(named.values, self._rows_of(named))
        moves, known = quotes.moves(bool(self.relative[at]))
        moves, known = moves[: len(guide.moves), 0], known[: len(guide.moves), 0]
        led = guide.led_by(named.names[0], moves, known)
        stood_in = guide.known & ~known & ~self.quotes.fresh[1 : len(known) + 1, at]
        if guide.label and stood_in[span.start : span.stop].any():
            return replace(led, label=f"{led.label}, else {guide.label}")
        return led

    def _rows_of(self, panel: Panel) -> Rows:
        return rows_at(panel, self.factors)[self.rows]

    @cached_property
    def _peer_rows(self) -> dict[str, Rows]:
        return {kind: self._rows_of(panel) for kind, panel in self.around.peers.items()}

    def _tenor(self, at: int) -> tuple[Guide, Array] | None:
        if at not in (found := self._tenors):
            name = self.factors.names[at]
            curve = self.around.curve_of(name, self.kinds[at])
            found[at] = neighbours(curve, name, self._rows_of(curve.yields)) if curve else None
        return found[at]

    def record(
        self, span: Span, patches: Mapping[int, tuple[Patch, Guide]], held: Sequence[Exposure]
    ) -> Filled:
        made_up = np.zeros((span.stop - span.start, len(self.kinds)), bool)
        for at, (found, _) in patches.items():
            made_up[found.rows[found.made_up] - span.start, at] = True
        holidays = (~self.quotes.fresh[span.start + 1 : span.stop + 1] & ~made_up).sum(axis=0)
        counts, share, weights = made_up.sum(axis=0), 0.0, np.zeros(len(self.kinds))
        for columns, part in pooled(held).items():
            if any(at in patches for at in columns):
                share += part * float(made_up[:, columns].any(axis=1).mean())
                weights[list(columns)] += part * counts[list(columns)]
        names, series = self.factors.names, []
        gappy = np.flatnonzero(counts + holidays).tolist()
        for at in sorted(gappy, key=lambda k: (-weights[k], names[k])):
            one = FilledSeries(names[at], int(counts[at]), int(holidays[at]))
            series.append(_with_source(one, *patches[at]) if one.rows else one)
        return Filled(share, tuple(series), *self._old_prices(held))

    def _old_prices(self, held: Sequence[Exposure]) -> tuple[tuple[OldPrice, ...], float]:
        """And the share of the exposure that rests on stale ones."""
        sources, old, stale = self.quotes.sources[-1], {}, set()
        for at in np.flatnonzero(sources != self.rows[-1]).tolist() if self.given is None else ():
            tenor = self._tenor(at)
            if not (tenor and np.isfinite(tenor[1][-1])):
                old[at] = self._priced(at)
                recent = tenor and np.isfinite(tenor[1][-STALE_ROWS:]).any()
                if sources[at] >= 0 and not (recent or self.quotes.fresh[-STALE_ROWS:, at].any()):
                    stale.add(at)
        found = {
            OldPrice(exposure.name, self.factors.names[at], old[at])
            for exposure in held
            for at in (*exposure.columns, *exposure.minor)
            if exposure.size and at in old
        }
        share = sum(part for columns, part in pooled(held).items() if stale.intersection(columns))
        return tuple(sorted(found, key=lambda x: (x.date or "", x.position, x.series))), share

    def _priced(self, at: int) -> str | None:
        """The date of the price that a factor is valued at. A new listing's may be a later one."""
        own = np.flatnonzero(~np.isnan(self.factors.values[:, at]))
        if not len(own):
            return None
        row = max(int(self.quotes.sources[-1, at]), int(own[0]))
        return self.factors.where(row).split(" ", 1)[1]


def _has_run(flags: Mask, length: int) -> Mask:
    """Whether a column has so many flags running."""
    run = flags[: max(len(flags) - length + 1, 0)].copy()
    for shift in range(1, length):
        run &= flags[shift : shift + len(run)]
    return np.asarray(run.any(axis=0))


def _with_source(one: FilledSeries, found: Patch, guide: Guide) -> FilledSeries:
    fit = found.regression
    residuals = "peers" if fit.borrowed else "own" if fit.size else "none"
    if not (found.has_proxy and guide.label and guide.known[found.rows].any()):
        return replace(one, residuals=residuals)
    return replace(one, proxy=guide.label, beta=fit.beta, residuals=residuals)
