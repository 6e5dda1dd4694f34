"""The windows of a backtest, each filled from its own past only."""

from dataclasses import dataclass, field

import numpy as np

from xlvar.market.gaps.filler import Filler
from xlvar.market.gaps.filling import Span
from xlvar.models.sample import Array, Returns

RELEARN = 20
"""Betas and residuals are learnt afresh every so many rows, and every row early in the history."""
KEPT_SPANS, KEPT_BYTES = 64, 100_000_000
"""A backtest advances through several stretches of the history side by side."""


@dataclass(frozen=True)
class Past:
    """Rows are those of a book's moves, which begin at row `offset` of the filler's."""

    filler: Filler
    offset: int = 0
    bases: Array | None = None
    _latest: dict[Span, Array] = field(default_factory=dict, compare=False, repr=False)
    _ends: dict[Span, Array] = field(default_factory=dict, compare=False, repr=False)

    @property
    def assets(self) -> int:
        return len(self.filler.kinds)

    def between(self, start: int, stop: int) -> Returns:
        """The moves `start:stop`, as they could be filled on the evening of the last."""
        span = self._span(start, stop)
        first = start + self.offset - span.start
        moves = self._filled(span)[first : first + stop - start]
        return Returns(moves, self.filler.factors.names, bases=self.bases)

    def outcomes(self, rows: range, window: int | None) -> Array:
        """The move on each row, where a gap is filled as in the forecast for that row."""
        found = []
        for row in rows:
            span = self._span(max(row - window, 0) if window else 0, row)
            if span not in self._ends:
                self._filled(span)
            found.append(self._ends[span][row + self.offset - span.seen])
        return np.array(found)

    def _span(self, start: int, today: int) -> Span:
        start, today = start + self.offset, today + self.offset
        early = today % RELEARN if today > 5 * RELEARN else 0
        seen, total = today - early, len(self.filler.rows) - 1
        return Span(max(start - early, 0), seen, min(seen + RELEARN, total))

    def _filled(self, span: Span) -> Array:
        if (moves := self._latest.get(span)) is None:
            moves = self.filler.fill(span)[0]
            kept = max(min(KEPT_SPANS, KEPT_BYTES // moves.nbytes), 1)
            for oldest in list(self._latest)[:-kept]:
                self._latest.pop(oldest, None)
            self._latest[span], self._ends[span] = moves, moves[span.seen - span.start :].copy()
        return moves
