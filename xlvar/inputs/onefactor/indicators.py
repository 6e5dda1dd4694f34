"""Prices or returns, and economic indicators, brought onto one calendar.

A period's return is that of the whole period, and its reading is the last one dated in it.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from xlvar.errors import InputError, TooLittleData
from xlvar.inputs.checks import require_prices, require_returns
from xlvar.inputs.onefactor.keyed import keyed
from xlvar.inputs.onefactor.periods import PERIODS, Calendar
from xlvar.inputs.onefactor.stale import stale_prices, stale_returns
from xlvar.inputs.panel import Panel
from xlvar.models.onefactor.history import History, Indicators
from xlvar.models.sample import Array
from xlvar.models.units import find_units
from xlvar.options import Option, choice, whole

PERIOD = Option(
    "period",
    choice("auto", *PERIODS),
    "auto",
    "The period that sigma, rho and the horizon are in. auto takes that of the slowest series.",
)
TRANSFORM = Option(
    "transform",
    keyed(choice("level", "log", "change", "log-change")),
    None,
    'How indicators enter: level (the default), log, change or log-change. One word, or "CPI: '
    'log-change, Spread: change".',
)
PUBLICATION_LAG = Option(
    "publication_lag",
    keyed(whole(0, 120)),
    None,
    "Periods until a reading is published: 0 (the default) if by the end of the period that it "
    'describes. One number, or "CPI: 1, GDP: 2".',
)
CALENDAR_OPTIONS = (TRANSFORM, PUBLICATION_LAG, PERIOD)


def place_indicators(
    panel: Panel, calendar: Calendar, options: Mapping[str, Any], known: Sequence[str]
) -> Indicators:
    """Transformed readings on the calendar. `known` is every indicator that options may name."""
    if (empty := np.isnan(panel.values).all(axis=0)).any():
        raise InputError(f"the indicator {panel.names[int(np.argmax(empty))]} has no readings")

    def each(name: str, default: Any) -> list[Any]:
        given = options[name]
        spread = [default] * len(known) if given is None else given.each(known, name, default)
        return [spread[known.index(column)] for column in panel.names]

    readings = calendar.last_values(panel)
    for at, transform in enumerate(each("transform", "level")):
        if transform.startswith("log"):
            if (bad := panel.values[:, at] <= 0).any():
                raise InputError(
                    f"{panel.names[at]} is zero or negative {panel.where(int(np.argmax(bad)))}, so "
                    "it has no log; use transform=level or transform=change"
                )
            readings[:, at] = np.log(readings[:, at])
        if transform.endswith("change"):
            readings[:, at] = np.diff(readings[:, at], prepend=np.nan)
    return Indicators(readings, panel.names, np.array(each("publication_lag", 0)))


def align(
    series: Panel,
    kind: str,
    indicators: Panel,
    options: Mapping[str, Any],
    units: str = "auto",
    known: Sequence[str] = (),
) -> tuple[History, tuple[str, ...]]:
    """The history over the periods that have returns, and notes on how it was read.

    `kind` says what `series` holds: "prices", or "log" or "simple" returns. Options may name
    any of the `known` indicators, which by default are those given.
    """
    what = "prices" if kind == "prices" else "returns"
    calendar = Calendar.of({what: series, "the indicator": indicators}, options["period"])
    placed = place_indicators(indicators, calendar, options, known or indicators.names)
    if kind == "prices":
        require_prices(series)
        returns = np.diff(np.log(calendar.last_values(series)), axis=0, prepend=np.nan)
        notes = stale_prices(series)
    else:
        returns, notes = _compounded(series, kind, units, calendar)
    if calendar.is_cut(series, -1, options.get("as_of")):
        last = calendar.rows(series)[-1]
        returns[last] = np.nan
        notes += (
            f"The {what} end {series.where(-1)}, before the {calendar.period} does, so "
            f"{calendar.labels[last]} is left out of the estimates.",
        )
    filled = np.flatnonzero(~np.isnan(returns).all(axis=1))
    if not len(filled):
        raise TooLittleData(
            f"the {what} give no whole {calendar.period}'s return; give more history"
        )
    span = slice(filled[0], filled[-1] + 1)
    placed = Indicators(placed.readings[span], placed.names, placed.lags)
    labels = calendar.labels[span]
    return History(returns[span], series.names, placed, calendar.period, labels), notes


def _compounded(
    returns: Panel, kind: str, stated: str, calendar: Calendar
) -> tuple[Array, tuple[str, ...]]:
    """Log returns as fractions for each period. One with a blank in it is a gap for that asset."""
    require_returns(returns, "give the option kind=prices")
    values, notes = _fractions(returns, kind, stated)
    rows = calendar.rows(returns)
    starts = np.flatnonzero(np.diff(rows, prepend=-1))
    found = np.full((len(calendar.numbers), len(returns.names)), np.nan)
    found[rows[starts]] = np.add.reduceat(values, starts, axis=0)
    if len(starts) < len(rows) and calendar.period != "day":
        # After periods with no rows, the first return may run across them all.
        found[rows[1:][np.diff(rows) > 1]] = np.nan
    if calendar.is_cut(returns, 0):
        found[rows[0]] = np.nan
    return found, notes + stale_returns(returns)


def _fractions(returns: Panel, kind: str, stated: str) -> tuple[Array, tuple[str, ...]]:
    values = returns.values
    present = values[~np.isnan(values)]
    # A log return may lie below -1 and still be a fraction.
    sample = np.expm1(np.minimum(present, 0)) + np.maximum(present, 0) if kind == "log" else present
    units, notes = find_units(sample[:, None], stated) if len(present) else ("fraction", ())
    if units == "money" or (stated == "auto" and len(present) and present.std() > 25):
        raise InputError("the returns look like money; the one-factor model needs rates of return")
    values = values / 100 if units == "percent" else values
    if kind == "log":
        return values, notes
    if (ruined := values <= -1).any():
        row, column = np.argwhere(ruined)[0]
        raise InputError(
            f"{returns.names[column]} loses everything {returns.where(row)}, which has no log "
            "return; correct that cell or leave it blank"
        )
    return np.log1p(values), notes
