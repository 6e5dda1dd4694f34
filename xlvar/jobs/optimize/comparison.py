"""Today's weights beside those of each optimiser, all measured by one method."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from xlvar.allocation.bounds import Bounds
from xlvar.allocation.gauge import Gauge, make_gauge
from xlvar.allocation.genetic import select
from xlvar.allocation.mandate import Mandate
from xlvar.allocation.meanvariance import Frontier, allocation_warnings
from xlvar.allocation.safety import Appraisal, appraise_all, mean_var_frontier, safety_first
from xlvar.allocation.selection import Selection
from xlvar.doubts import Doubt, as_json, graded
from xlvar.errors import InputError, XlvarError
from xlvar.inputs.skipped import on_skipped
from xlvar.jobs.optimize.experiment import Trial, run_grid, standings
from xlvar.jobs.optimize.holdout import Holdout, judge
from xlvar.jobs.optimize.settings import OptimizeSettings
from xlvar.jobs.optimize.swings import Swings, find_swings
from xlvar.jobs.optimize.universe import Universe
from xlvar.models.covariance import sample_covariance
from xlvar.models.method import SEED
from xlvar.models.methods import find_method
from xlvar.models.sample import Array, Returns
from xlvar.models.tails.evolution import Breeding
from xlvar.models.tails.settings import Percentile
from xlvar.options import applicable, settle
from xlvar.parallel import Progress
from xlvar.phrases import percent

TITLES = {
    "today": "Today",
    "minimum_variance": "Minimum variance",
    "mean_variance": "Mean-variance",
    "safety_first": "Safety first",
    "genetic": "Genetic",
}
FRONTIER_POINTS = 12
USUAL_COUNT = 10


@dataclass(frozen=True)
class Portfolio:
    """Figures are fractions of the portfolio, for one row of data."""

    figures: Appraisal
    es: float | None
    turnover: float
    test: Holdout | None


@dataclass(frozen=True)
class Comparison:
    """`portfolios` lacks an optimiser that gave no answer, and `warnings` then says why."""

    universe: Universe
    gauge: Gauge
    bounds: Bounds
    mandate: Mandate
    portfolios: Mapping[str, Portfolio]
    selection: Selection | None
    grid: list[Trial]
    swings: Swings | None
    warnings: tuple[str, ...]

    @property
    def finding(self) -> str:
        """The least VaR beside today's, and how that portfolio fared after any split."""
        name = min(self.portfolios, key=lambda name: self.portfolios[name].figures.var)
        least, today = self.portfolios[name], self.portfolios.get("today")
        text = (
            f"{TITLES[name]} has the lowest {percent(self.gauge.confidence)} "
            f"{self.gauge.method} VaR, {least.figures.var:.2%}"
        )
        if today is None or today is least:
            return f"{text}."
        rival = "today" if self.universe.has_positions else "for equal weights"
        text += f" against {today.figures.var:.2%} {rival}"
        if not (least.test and today.test):
            return f"{text}, on the history that chose it."
        return (
            f"{text}. After the split it returned {least.test.total_return:.1%} against "
            f"{today.test.total_return:.1%}."
        )

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        known = (*self.universe.doubts, *self.universe.quality.doubts)
        return graded(self.warnings, known) + on_skipped(self.universe.notes)

    def summary(self) -> dict[str, Any]:
        train, test = self.universe.train, self.universe.test
        portfolios = {
            name: {
                "weights": dict(zip(train.names, found.figures.weights.tolist(), strict=True)),
                **found.figures.figures(),
                "es": found.es,
                "turnover": found.turnover,
                "test": found.test and asdict(found.test),
            }
            for name, found in self.portfolios.items()
        }
        return {
            **self.gauge.terms,
            "test_observations": len(test.values) if test else 0,
            **self.universe.filled.summary(),
            "highs_and_lows": [
                {"high": high, "low": low}
                for high, low in (self.swings.dates if self.swings else ())
            ],
            "portfolios": portfolios,
            "genetic": self.selection and self.selection.summary()[0],
            "grid": [asdict(trial) for trial in self.grid],
            "grid_summary": standings(self.grid),
            "warnings": list(self.warnings),
            "doubts": as_json(self.doubts),
        }


def compare(universe: Universe, settings: OptimizeSettings, progress: Progress) -> Comparison:
    if settings.grid and universe.test is None:
        raise InputError("grid judges each choice after a date, so it needs split")
    swings, gauge = find_swings(universe, settings), _gauge(universe, settings)
    bounds = Bounds.of(gauge.returns.names, settings.min_weight, settings.max_weight)
    mandate = _mandate(universe, gauge, settings)
    choosers, selections = _choosers(universe, gauge, bounds, mandate, settings)
    warnings, portfolios = [*universe.warnings, *universe.quality.warnings], {}
    doubted: dict[str, list[str]] = {}
    for done, (name, choose) in enumerate(choosers.items(), 1):
        try:
            portfolios[name], doubts = _measured(
                choose(), universe, gauge, settings.risk_free, swings
            )
            for doubt in doubts:
                doubted.setdefault(doubt, []).append(TITLES[name])
        except XlvarError as error:
            warnings.append(f"{TITLES[name]} gave no answer: {error}.")
            if done == len(choosers) and not portfolios.keys() - {"today"}:
                raise
        progress("Optimising", done, len(choosers))
    warnings += [f"{', '.join(titles)}: {doubt}" for doubt, titles in doubted.items()]
    if "minimum_variance" in portfolios:
        safest = portfolios["minimum_variance"].figures.weights[universe.open]
        covariance = sample_covariance(gauge.returns.values)
        warnings += allocation_warnings(gauge.returns, covariance, safest)
    grid = run_grid(universe, mandate, settings, progress) if settings.grid else []
    selection = selections[0] if selections else None
    return Comparison(
        universe, gauge, bounds, mandate, portfolios, selection, grid, swings, tuple(warnings)
    )


def frontiers(comparison: Comparison) -> dict[str, list[Appraisal]]:
    """The portfolios with the least variance, and with the least VaR, at each mean return."""
    gauge, bounds = comparison.gauge, comparison.bounds
    efficient = np.array([p.weights for p in _frontier(gauge, bounds).points(2 * FRONTIER_POINTS)])
    safest, seed = comparison.portfolios.get("safety_first"), comparison.mandate.seed
    known = [safest.figures.weights[gauge.held]] if safest else []
    return {
        "Least variance": appraise_all(gauge, efficient),
        "Least VaR": mean_var_frontier(gauge, bounds, FRONTIER_POINTS, seed, known),
    }


def _gauge(universe: Universe, settings: OptimizeSettings, share_k: bool = True) -> Gauge:
    """The option `seed` drives the searches, so it is valid under any method."""
    method, given = find_method(settings.method), settings.options
    settle({name: given[name] for name in given if name != "seed"}, method.options, also=["seed"])
    options = method.settle(applicable(given, method.options))
    returns = Returns(universe.train.values, universe.train.names)
    return make_gauge(method, options, returns, settings.confidence, universe.open, share_k)


def _mandate(universe: Universe, gauge: Gauge, settings: OptimizeSettings) -> Mandate:
    assets, target, cap = gauge.returns.assets, settings.target_return, settings.max_weight
    fewest = max(len(universe.must_hold), math.ceil(round(1 / (cap or 1), 9)))
    return Mandate(
        count=settings.count or max(fewest, min(USUAL_COUNT, (assets + 1) // 2)),
        target=target * gauge.returns.days if isinstance(target, float) else target,
        objective=settings.objective,
        weights=settings.weighting,
        must_hold=gauge.numbers(universe.must_hold),
        min_weight=max(settings.min_weight, 0.0) or None,
        max_weight=cap,
        breeding=Breeding(settings.population, settings.generations),
        seed=SEED.parse(settings.options.get("seed", SEED.default), "seed"),
    )


def _frontier(gauge: Gauge, bounds: Bounds) -> Frontier:
    values = gauge.returns.values
    return Frontier(values.mean(axis=0), sample_covariance(values), bounds)


def _choosers(
    universe: Universe, gauge: Gauge, bounds: Bounds, mandate: Mandate, settings: OptimizeSettings
) -> tuple[dict[str, Callable[[], Array]], list[Selection]]:
    """A way to each portfolio's weights, and a list that the genetic one adds its selection to."""
    frontier, risk_free = _frontier(gauge, bounds), settings.risk_free
    selections: list[Selection] = []

    def mean_variance() -> Array:
        target = settings.target_return
        if isinstance(target, Percentile):
            target = float(np.percentile(frontier.means, target.percent))
        found = frontier.best_sharpe(risk_free) if target is None else frontier.for_target(target)
        return gauge.widened(found.weights)

    def safest() -> Array:
        return gauge.widened(safety_first(gauge, risk_free, bounds, mandate.seed).weights)

    def genetic() -> Array:
        own = gauge if mandate.objective == "portfolio" else _gauge(universe, settings, False)
        selections.append(select(own, mandate))
        return gauge.widened(selections[0].weights)

    ways = (
        lambda: universe.today,
        lambda: gauge.widened(frontier.safest.weights),
        mean_variance,
        safest,
        genetic,
    )
    return dict(zip(TITLES, ways, strict=True)), selections


def _measured(
    weights: Array, universe: Universe, gauge: Gauge, risk_free: float, swings: Swings | None
) -> tuple[Portfolio, tuple[str, ...]]:
    confidence, losses = gauge.confidence, gauge.model.losses(weights)
    var, doubts = losses.var(confidence), losses.warnings(confidence)
    es, no_es = losses.es_or_warning(confidence)
    figures = Appraisal.of(universe.train.values, weights, var, risk_free)
    turnover = float(np.abs(weights - universe.today).sum() / 2)
    test = judge(swings, weights, var, confidence)
    return Portfolio(figures, es, turnover, test), doubts + no_es
