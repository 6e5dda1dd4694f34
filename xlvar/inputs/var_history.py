"""A desk's own profit and loss, lined up day by day with the VaR that it forecast."""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import InputError, TooLittleData
from xlvar.inputs.arguments import is_blank, is_range, to_rows
from xlvar.inputs.panel import Panel
from xlvar.inputs.range_dates import to_dates
from xlvar.inputs.ranges import to_panel
from xlvar.models.sample import Array


@dataclass(frozen=True)
class Daily:
    """A range as a panel, with what `to_panel` forgets and matching by position needs.

    `skipped` counts blank rows above the data. `step` is 1 or -1 if the rows were written oldest
    or newest first, and `None` if neither is known.
    """

    panel: Panel
    skipped: int
    step: int | None
    is_constant: bool


@dataclass(frozen=True)
class VarHistory:
    """Days that have both a profit and a VaR, oldest first. `es` is NaN where it is blank."""

    profits: Array
    var: Array
    es: Array | None
    notes: tuple[str, ...]


def to_daily(value: Any, name: str) -> Daily:
    panel, rows = to_panel(value, name), to_rows(value, name, allow_errors=True)
    blank = [all(map(is_blank, row)) for row in rows]
    skipped = 0 if hasattr(value, "iloc") or all(blank) else blank.index(False)
    if panel.dates is None:
        return Daily(panel, skipped, 1, not is_range(value))
    step = None
    with contextlib.suppress(InputError):
        written = to_dates([row[0] for row in rows[-len(panel.dates) :]], name, 0)
        step = next((s for s in (1, -1) if np.array_equal(written[::s], panel.dates)), None)
    return Daily(panel, skipped, step, False)


def line_up(pnl: Daily, var: Daily) -> VarHistory:
    """Match by date if both have dates, else row by row."""
    if len(pnl.panel.names) != 1:
        raise InputError(f"pnl must be one series, but has {len(pnl.panel.names)} columns")
    if len(var.panel.names) > 2:
        raise InputError("var must be one column of VaR, or two columns: VaR, then ES")
    if var.is_constant:
        both = np.column_stack(np.broadcast_arrays(pnl.panel.values, var.panel.values))
    elif pnl.panel.dates is not None and var.panel.dates is not None:
        dates = np.union1d(pnl.panel.dates, var.panel.dates)
        both = np.column_stack([_on_dates(daily.panel, dates) for daily in (pnl, var)])
    else:
        both = _by_position(pnl, var)
    gaps = np.isnan(both[:, :2])
    complete = both[~gaps.any(axis=1)]
    if not len(complete):
        raise TooLittleData("no day has both a pnl and a var; check the ranges and their dates")
    profits, level, *rest = complete.T
    _check_signs(level, rest[0] if rest else level)
    notes = []
    if halves := int((gaps[:, 0] != gaps[:, 1]).sum()):
        notes.append(f"{halves:,} days with only a pnl or only a var were left out.")
    if not (profits < 0).any():
        notes.append("The pnl is never negative. A loss must be a negative number.")
    return VarHistory(profits, level, rest[0] if rest else None, tuple(notes))


def _on_dates(panel: Panel, dates: np.ndarray) -> Array:
    values = np.full((len(dates), len(panel.names)), np.nan)
    values[np.isin(dates, np.asarray(panel.dates))] = panel.values
    return values


def _by_position(pnl: Daily, var: Daily) -> Array:
    if pnl.step is None or var.step is None:
        raise InputError(
            "only one of pnl and var has dates, and they do not run in order down the rows; "
            "include the date column in both"
        )
    sizes = [len(daily.panel.values) + daily.skipped for daily in (pnl, var)]
    for at, (own, other) in enumerate(((pnl, var), (var, pnl))):
        if own.skipped and other.panel.named and not own.panel.named:
            sizes[at] -= sizes[at] == sizes[1 - at] + 1  # a blank cell beside the other's header
    if sizes[0] != sizes[1]:
        raise InputError(
            f"pnl has {sizes[0]:,} rows but var has {sizes[1]:,}; give one VaR for each day, or "
            "include the date column in both"
        )
    parts = [daily.panel.values[:: daily.step] for daily in (pnl, var)]
    padded = [np.pad(p, ((sizes[0] - len(p), 0), (0, 0)), constant_values=np.nan) for p in parts]
    return np.column_stack(padded)[:: pnl.step * var.step]


def _check_signs(var: Array, es: Array) -> None:
    if (var < 0).mean() > 0.5:
        raise InputError("var is mostly negative, but VaR is positive for a loss; change its sign")
    if (es < var).mean() > 0.5:
        raise InputError("the second column of var is ES, but lies below the VaR; swap them")
