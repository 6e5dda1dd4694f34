"""The sheet on the market's highs and lows (Kim and Kim, 2015, Tables 4.6 to 4.9)."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from xlvar.jobs.optimize.comparison import TITLES, Comparison
from xlvar.jobs.optimize.experiment import METHODS, OBJECTIVES, TARGETS, Trial
from xlvar.jobs.optimize.holdout import Holdout
from xlvar.report import style
from xlvar.report.page import Page
from xlvar.report.workbook import Report
from xlvar.table import Table

PARTS = ("High", "Low", "Difference", "Fall")


def swings_page(report: Report, comparison: Comparison) -> None:
    swings = comparison.swings
    if not swings or not swings.rows:
        return
    page = report.page(
        "Highs and lows",
        "At the market's highs and lows",
        f"The highs and lows are {swings.source}. Before, High and Low are returns of buying and "
        "holding, divided by the years that had passed: over the history that chose the weights, "
        "and from the split. Difference is High less Low. Fall is the share of the portfolio's "
        "value that was lost between the two.",
    )
    numbered = list(enumerate(swings.dates, 1))
    page.text(" ".join(f"High {at} is {high}, and low {at} {low}." for at, (high, low) in numbered))
    titles = ("Before", *(f"{part} {at}" for at, _ in numbered for part in PARTS))
    formats = dict.fromkeys(titles, style.SHARE)
    tested = ((TITLES[name], found.test) for name, found in comparison.portfolios.items())
    rows = ((title, *_figures(test)) for title, test in tested if test)
    page.table(Table.of_rows(("Portfolio", *titles), rows), formats)
    for objective in OBJECTIVES:
        for method in METHODS:
            own = [t for t in comparison.grid if (t.objective, t.method) == (objective, method)]
            _grid(page, f"Grid: {method} VaR, objective {objective}", own, formats)


def _figures(test: Holdout) -> list[Any]:
    return [test.annual_before, *(figure for fall in test.falls for figure in astuple(fall))]


def _grid(page: Page, title: str, trials: Sequence[Trial], formats: dict[str, str]) -> None:
    """One distribution's cells, with the mean for each target and for all."""
    rows: list[tuple[Any, ...]] = []
    every: list[list[Any]] = []
    for target in map(str, TARGETS):
        cells = {t.count: _figures(t.test) for t in trials if t.target == target and t.test}
        rows += [(f"{target}, {count} assets", *figures) for count, figures in cells.items()]
        if len(cells) > 1:
            rows.append((f"{target}, mean", *np.mean(list(cells.values()), axis=0)))
        every += cells.values()
    if every:
        page.heading(title)
        rows.append(("Mean of all", *np.mean(every, axis=0)))
        page.table(Table.of_rows(("Target and size", *formats), rows), formats, total=True)
