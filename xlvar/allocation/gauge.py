"""The VaR of many candidate portfolios under any method, as fast as that method allows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from xlvar.allocation.meanvariance import allocation_warnings
from xlvar.errors import InputError, XlvarError
from xlvar.models.covariance import sample_covariance
from xlvar.models.losses import LossDistribution
from xlvar.models.method import Method, RiskModel
from xlvar.models.parametric import CovarianceModel
from xlvar.models.sample import Array, Returns
from xlvar.models.scenarios import ScenarioModel
from xlvar.models.series import SeriesModel
from xlvar.models.shapes import Shape
from xlvar.models.tails.hill import covering_k, hill_vars
from xlvar.models.tails.peaks import exceedances
from xlvar.models.tails.screen import screened_best
from xlvar.models.tails.student import t_multiples
from xlvar.options import Options

BATCH_CELLS = 100_000
"""Candidates are fitted this many returns at a time, which keeps the work in the CPU's cache."""

Risks = Callable[[Array], Array]


@dataclass(frozen=True)
class Gauge:
    """A fitted method at one confidence. Weights cover `returns`, the assets that may be held.

    `cost` is a rough count of microseconds per candidate. Searches are sized by it and never by
    the clock, so that the same inputs give the same answer on any machine. `shared` names what
    was chosen once for all candidates.
    """

    method: str
    returns: Returns
    confidence: float
    model: RiskModel
    held: np.ndarray
    batch: Risks
    cost: float
    shared: dict[str, int]

    def losses(self, weights: Array) -> LossDistribution:
        return self.model.losses(self.widened(weights))

    def var(self, weights: Array) -> float:
        """The figure to report: exactly what the method gives for these weights."""
        return self.losses(weights).var(self.confidence)

    def vars(self, portfolios: Array) -> Array:
        """The same for each row, up to rounding; infinite where the method has no answer."""
        return self.batch(self.widened(portfolios))

    def numbers(self, names: Sequence[str]) -> tuple[int, ...]:
        """Where these assets stand among those that may be held."""
        for name in names:
            if name not in self.returns.names:
                raise InputError(f"{name} only informs the method here, so it cannot be held")
        return tuple(self.returns.names.index(name) for name in names)

    def warnings(self, weights: Array) -> tuple[str, ...]:
        """Reasons to doubt these optimised weights and their VaR."""
        doubts = allocation_warnings(self.returns, sample_covariance(self.returns.values), weights)
        return self.losses(weights).warnings(self.confidence) + doubts

    @property
    def terms(self) -> dict[str, Any]:
        terms = {"method": self.method, "confidence": self.confidence}
        return terms | self.shared | {"observations": self.returns.days}

    @property
    def covariance(self) -> Array | None:
        """The covariance, if VaR rises with variance and with nothing else but a lower mean."""
        if isinstance(self.model, CovarianceModel) and isinstance(self.model.shape, Shape):
            return self.model.covariance.matrix[np.ix_(self.held, self.held)]
        return None

    def widened(self, weights: Array) -> Array:
        """With a zero for each column that may not be held."""
        if self.held.all():
            return weights
        wide = np.zeros((*weights.shape[:-1], len(self.held)))
        wide[..., self.held] = weights
        return wide


def make_gauge(
    method: Method,
    options: Options,
    returns: Returns,
    confidence: float,
    held: np.ndarray | None = None,
    share_k: bool = True,
) -> Gauge:
    """`held` masks the columns that are assets; the rest only inform the method.

    With `share_k`, Hill's k is bootstrapped once, on equal weights (Hyung and Han, 2007).
    """
    held = np.ones(returns.assets, dtype=bool) if held is None else held
    model, shared = method.fit(returns, 1, options), {}
    if method.name == "hill" and options["k"] == "auto" and share_k:
        k = model.losses(held / held.sum()).parameters()["k"]
        shared["k"] = covering_k(k, returns.days, confidence)
        options = method.settle(shared)
        model = method.fit(returns, 1, options)
    names = tuple(name for name, kept in zip(returns.names, held, strict=True) if kept)
    assets = Returns(returns.values[:, held], names)
    batch, cost = _fastest(method.name, options, model, returns, confidence)
    return Gauge(method.name, assets, confidence, model, held, batch, cost, shared)


def _fastest(
    name: str, options: Options, model: RiskModel, returns: Returns, confidence: float
) -> tuple[Risks, float]:
    days, mixing = returns.days, returns.days * returns.assets / 20_000
    by_losses = partial(_in_batches, -returns.values)
    if name == "gpd" and options["threshold"] != "ga":
        rule = options["threshold"]
        tails, fits = (screened_best, 5) if rule == "auto" else (partial(exceedances, rule=rule), 1)
        batch = partial(by_losses, lambda x: tails(x).vars(confidence), work=fits)
        return batch, mixing + fits * days / 50
    if name == "hill" and options["k"] != "auto" and options["k"] < days:
        cost = mixing + days / 200
        return partial(by_losses, lambda x: hill_vars(x, options["k"], confidence)), cost
    together = partial(model.measures, confidence=confidence, measure="var")
    if isinstance(model, ScenarioModel):
        return together, model.scenarios.count * (1 / 150 + returns.assets / 20_000)
    if isinstance(model, CovarianceModel) and isinstance(model.shape, Shape):
        return together, 1 + returns.assets**2 / 20_000
    if isinstance(model, CovarianceModel) and name == "t":
        multiples = partial(_in_batches, returns.values, lambda x: t_multiples(x, confidence))
        return partial(_student_vars, model, multiples), mixing + days / 30
    if name == "ewma-gpd":
        return partial(_one_by_one, model, confidence), mixing + 300
    refitted = isinstance(model, SeriesModel)
    cost = (1500 if name in ("gpd", "hill") else 8000) if refitted else 50 + days / 20
    return partial(_one_by_one, model, confidence), cost


def _in_batches(values: Array, measure: Risks, portfolios: Array, work: int = 1) -> Array:
    step = max(4, BATCH_CELLS // (work * len(values)))
    parts = (portfolios[start : start + step] for start in range(0, len(portfolios), step))
    return np.concatenate([measure(part @ values.T) for part in parts])


def _student_vars(model: CovarianceModel, multiples: Risks, portfolios: Array) -> Array:
    variances = (portfolios @ model.covariance.matrix * portfolios).sum(axis=1)
    return multiples(portfolios) * np.sqrt(np.maximum(variances, 0)) - portfolios @ model.means


def _one_by_one(model: RiskModel, confidence: float, portfolios: Array) -> Array:
    def var(weights: Array) -> float:
        try:
            return model.losses(weights).var(confidence)
        except XlvarError:
            return np.inf

    coming = model.foreseen(portfolios) if isinstance(model, SeriesModel) else portfolios
    return np.array([var(weights) for weights in coming])
