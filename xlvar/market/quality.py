"""What is doubtful in the data: gaps, stale prices, and jumps that look like splits."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import listing
from xlvar.inputs.panel import Panel
from xlvar.market.prices import Market
from xlvar.models.sample import Array
from xlvar.table import Table

STALE_RUN = 10
STALE_SHARE = 0.25
JUMP = 0.4
"""A rise of this much, or the fall that undoes it, is a jump if it is rare for the asset too."""
SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 50, 100, 1000)


@dataclass(frozen=True)
class Quality:
    assets: Table
    jumps: Table
    warnings: tuple[str, ...]


def check_quality(market: Market, panel: Panel) -> Quality:
    """Examine `panel`, which is some rows and columns of the market's."""
    assets: list[tuple[Any, ...]] = []
    jumps, stale = [], []
    for name, column in zip(panel.names, panel.values.T, strict=True):
        rows = np.flatnonzero(~np.isnan(column))
        moves = column[rows] if market.is_returns else _moves(column[rows])
        if not len(moves):
            assets.append((name, None, None, len(rows), *[None] * 5))
            continue
        still, run = float((moves == 0).mean()), _longest_run(moves == 0)
        gaps = int(rows[-1] - rows[0] + 1 - len(rows))
        span = row_label(panel.dates, rows[0]), row_label(panel.dates, rows[-1])
        assets.append((name, *span, len(rows), gaps, still, run, moves.min(), moves.max()))
        if run >= STALE_RUN or still > STALE_SHARE:
            stale.append(name)
        jumps += [
            (name, row_label(panel.dates, rows[at - len(moves)]), moves[at], _cause(moves, at))
            for at in _jumps(moves)
        ]
    header = "Asset|First|Last|Values|Gaps|Unchanged|Longest still run|Worst move|Best move"
    return Quality(
        Table.of_rows(header.split("|"), assets),
        Table.of_rows(("Asset", "Date", "Move", "Looks like"), jumps),
        _warnings(stale, jumps),
    )


def row_label(dates: Any, row: int) -> Any:
    """A row's date, or its number where there are no dates."""
    return int(row) + 1 if dates is None else dates[row].astype("datetime64[D]").item()


def _moves(prices: Array) -> Array:
    return np.diff(prices) / np.where(prices[:-1] == 0, np.inf, np.abs(prices[:-1]))


def _longest_run(flags: np.ndarray) -> int:
    breaks = np.flatnonzero(~np.concatenate(([False], flags, [False])))
    return int(np.diff(breaks).max() - 1)


def _jumps(moves: Array) -> np.ndarray:
    sizes = np.abs(np.log(np.maximum(1 + moves, 1e-9)))
    return np.flatnonzero(sizes > max(math.log1p(JUMP), 8 * float(np.median(sizes))))


def _cause(moves: Array, at: int) -> str:
    ratio = max(1 + moves[at], 1e-9)
    beside = [*moves[max(at - 1, 0) : at], *moves[at + 1 : at + 2]]
    if any(abs(ratio * (1 + other) - 1) < 0.1 for other in beside):
        return "a bad price, since the move beside it undoes it"
    for split in SPLITS:
        if abs(ratio * split - 1) < 0.06:
            return f"an unadjusted {split:g}-for-1 split"
        if abs(ratio / split - 1) < 0.06:
            return f"an unadjusted 1-for-{split:g} reverse split"
    return "a very large move"


def _warnings(stale: list[str], jumps: list[tuple[Any, ...]]) -> tuple[str, ...]:
    warnings = []
    if stale:
        warnings.append(
            f"Stale prices in {listing(stale)} (unchanged for {STALE_RUN} rows running, or on more "
            f"than {STALE_SHARE:.0%} of rows) make risk look smaller than it is."
        )
    if jumps:
        found = listing((f"{name} {move:+.0%} ({day})" for name, day, move, _ in jumps), 3)
        warnings.append(f"Jumps that may be splits or bad prices are used as given: {found}.")
    return tuple(warnings)
