"""What a backtest rolls forward: a named source of one-day forecasts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from xlvar.models.losses import LossDistribution, Scaled
from xlvar.models.method import Ahead, Method, RiskModel, Roller
from xlvar.models.sample import Array, Returns
from xlvar.options import Options

KEEP_DRAWS = ("montecarlo", "copula")
DRAWS_TO_A_SERIES = 20_000
BY_RANK = ("historical", "weighted")
BY_VARIANCE = ("normal", "t", "ewma")
PLAIN_COVARIANCES = (None, "sample", "sma", "ewma")
"""Under these, a portfolio's variance is that of its own series, so no matrix is needed."""

Forecaster = Callable[[int, int, bool], LossDistribution]
"""Given `start`, `stop` and `refit`, the loss on row `stop` as seen from rows `start:stop`.

Its first call is a refit, and each later call is one row on from the last. A call may be begun
again, as `models/together.py` sets out.
"""

Exposure = Callable[[RiskModel, int], LossDistribution]
"""The loss on a row, under the model fitted to the rows before it."""


class Windows(Protocol):
    """Returns, or whatever else gives any stretch of them as it was known at its end."""

    @property
    def assets(self) -> int: ...

    def between(self, start: int, stop: int) -> Returns: ...


@dataclass(frozen=True)
class Contender:
    """`begin` makes a fresh forecaster, and must pickle. It refits every `refit` days.

    `width` is about the memory that a forecaster holds, in series.
    """

    name: str
    begin: Callable[[], Forecaster]
    refit: int = 1
    notes: tuple[str, ...] = ()
    width: int = 1


@dataclass(frozen=True)
class FixedWeights:
    """The same weights every day. The loss is multiplied by `scale`."""

    weights: Array
    scale: float = 1.0

    def __call__(self, model: RiskModel, row: int) -> LossDistribution:
        return Scaled(model.losses(self.weights), self.scale)


@dataclass(frozen=True)
class _Summed:
    """The windows of one series, the portfolio."""

    windows: Windows
    weights: Array
    assets: int = 1

    def between(self, start: int, stop: int) -> Returns:
        series = self.windows.between(start, stop).values @ self.weights
        return Returns(series[:, None], ("the portfolio",))


def _own(method: Method, options: Options, returns: Windows, held: FixedWeights) -> Windows | None:
    """The portfolio's own series, if that is all that the method's forecast rests on."""
    summed = _Summed(returns, held.weights)
    if method.name in BY_RANK and isinstance(returns, Returns):
        return summed.between(0, returns.days)
    is_plain = method.name in BY_VARIANCE and options.get("covariance") in PLAIN_COVARIANCES
    return summed if is_plain else None


def contender(
    method: Method, options: Options, returns: Windows, exposure: Exposure, refit: int = 1
) -> Contender:
    notes: tuple[str, ...] = ()
    if refit > 1 and method.roller is None and not _has_garch_covariance(options):
        notes = (f"The model takes in no new data between its refits, {refit} days apart.",)
    if isinstance(exposure, FixedWeights) and (own := _own(method, options, returns, exposure)):
        returns, exposure = own, FixedWeights(np.ones(1), exposure.scale)
    bare = replace(method, options=())  # their parsers do not pickle, and have done their work
    draws = options["simulations"] if method.name in KEEP_DRAWS else 0
    width = returns.assets * max(1, draws // DRAWS_TO_A_SERIES)
    begin = partial(_begin, bare, options, returns, exposure)
    if method.ahead and isinstance(returns, Returns) and isinstance(exposure, FixedWeights):
        begin = partial(
            _begin_ahead, method.ahead, returns.values @ exposure.weights, exposure.scale
        )
    return Contender(method.name, begin, refit, notes, width)


def rolling(method: Method, options: Options) -> Roller:
    """The method's own roller, or else one that builds it afresh at each refit."""
    if method.roller is not None:
        return method.roller(options)
    if _has_garch_covariance(options):
        from xlvar.models.garch.covariance import garch_roller

        return garch_roller(method.build, options)
    latest: list[RiskModel] = []

    def rebuild(window: Returns, refit: bool) -> RiskModel:
        if refit:
            latest[:] = [method.build(window, 1, options)]
        return latest[0]

    return rebuild


def _has_garch_covariance(options: Options) -> bool:
    return options.get("covariance") == "garch"


def _begin(method: Method, options: Options, returns: Windows, exposure: Exposure) -> Forecaster:
    roller = rolling(method, options)
    return lambda start, stop, refit: exposure(roller(returns.between(start, stop), refit), stop)


def _begin_ahead(ahead: Ahead, series: Array, scale: float) -> Forecaster:
    made: dict[int, LossDistribution] = {}

    def forecast(start: int, stop: int, refit: bool) -> LossDistribution:
        if stop not in made:
            made.update(enumerate(ahead(series, start, stop), stop))
        return made.pop(stop) if scale == 1 else Scaled(made.pop(stop), scale)

    return forecast
