"""The experiment of Kim and Kim (2015): three distributions by three targets by three sizes.

It is run under their objective, the mean of the stocks' VaRs, and under the portfolio's own VaR.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.allocation.gauge import make_gauge
from xlvar.allocation.genetic import select
from xlvar.allocation.mandate import Mandate
from xlvar.errors import XlvarError
from xlvar.jobs.optimize.holdout import Holdout, judge
from xlvar.jobs.optimize.settings import OptimizeSettings
from xlvar.jobs.optimize.swings import Swings, find_swings
from xlvar.jobs.optimize.universe import Universe
from xlvar.models.methods import find_method
from xlvar.models.sample import Returns
from xlvar.models.tails.settings import Percentile
from xlvar.options import applicable
from xlvar.parallel import Progress

OBJECTIVES = ("average", "portfolio")
METHODS = ("normal", "t", "gpd")
TARGETS = (Percentile(50), Percentile(65), Percentile(80))
COUNTS = (6, 10, 14)


@dataclass(frozen=True)
class Trial:
    """One cell of the grid. `error` says why it has no assets; `var` is the portfolio's own."""

    objective: str
    method: str
    target: str
    count: int
    assets: tuple[str, ...] = ()
    var: float | None = None
    gap: float | None = None
    test: Holdout | None = None
    error: str | None = None


def run_grid(
    universe: Universe, mandate: Mandate, settings: OptimizeSettings, progress: Progress
) -> list[Trial]:
    cells = list(itertools.product(OBJECTIVES, TARGETS, COUNTS, METHODS))
    trials, swings = [], find_swings(universe, settings)
    for done, (objective, target, count, method) in enumerate(cells, 1):
        asked = replace(mandate, count=count, target=target, objective=objective)
        cell = Trial(objective, method, str(target), count)
        try:
            trials.append(_run(cell, asked, universe, settings, swings))
        except XlvarError as error:
            trials.append(replace(cell, error=str(error)))
        progress("Running the grid", done, len(cells))
    return trials


def standings(trials: Sequence[Trial]) -> list[dict[str, Any]]:
    """Each distribution's means after the split, over the cells that all three could fill.

    `best` counts the cells in which none had a higher return, so a tie counts for each.
    """
    rows = []
    for objective in OBJECTIVES:
        cells: dict[tuple[str, int], dict[str, Holdout]] = {}
        for trial in trials:
            if trial.objective == objective and trial.test and trial.var is not None:
                cells.setdefault((trial.target, trial.count), {})[trial.method] = trial.test
        full = [cell for cell in cells.values() if len(cell) == len(METHODS)]
        tops = [max(test.total_return for test in cell.values()) for cell in full]
        for method in METHODS if full else ():
            returns = np.array([cell[method].total_return for cell in full])
            rates = [cell[method].breach_rate or 0.0 for cell in full]
            rows.append(
                {
                    "objective": objective,
                    "method": method,
                    "cells": len(full),
                    "best": int((returns == tops).sum()),
                    "total_return": float(returns.mean()),
                    "breach_rate": float(np.mean(rates)),
                }
            )
    return rows


def _run(
    cell: Trial,
    mandate: Mandate,
    universe: Universe,
    settings: OptimizeSettings,
    swings: Swings | None,
) -> Trial:
    method, confidence = find_method(cell.method), settings.confidence
    first_stage = {"threshold": "ga"} if cell.objective == "average" else {}
    options = method.settle(applicable({**first_stage, **settings.options}, method.options))
    returns = Returns(universe.train.values, universe.train.names)
    gauge = make_gauge(method, options, returns, confidence, universe.open)
    found = select(gauge, mandate)
    figures, _ = found.summary()
    weights = gauge.widened(found.weights)
    return replace(
        cell,
        assets=tuple(gauge.returns.names[at] for at in found.chosen),
        var=figures["var"],
        gap=figures.get("gap"),
        test=judge(swings, weights, figures["var"], confidence),
    )
