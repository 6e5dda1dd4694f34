"""Stress tests of a weighted portfolio."""

from dataclasses import dataclass

import numpy as np

from xlvar.errors import InputError, TooLittleData
from xlvar.formulas.blocks import INDEX_RETURNS, INDEX_WEIGHTS
from xlvar.formulas.common import RETURNS, VALUE, WEIGHTS, show
from xlvar.formulas.declare import Arg, Block, Example, formula
from xlvar.formulas.remarks import remark
from xlvar.formulas.results import Result
from xlvar.inputs.holdings import Holding, hold
from xlvar.inputs.panel import Panel
from xlvar.inputs.per_asset import PerAsset
from xlvar.inputs.periods import Replay
from xlvar.inputs.shock_ranges import Scenario, to_scenarios
from xlvar.market.lags import covariance_for_shocks
from xlvar.models import stress
from xlvar.models.sample import Array
from xlvar.models.units import UNITS, find_units
from xlvar.options import Option, Options, choice, to_confidence, whole
from xlvar.table import Table

SHOCKS = Arg(
    "shocks",
    to_scenarios,
    "Returns to impose: one number, a name | shock table, or a column for each scenario. Or a "
    'period: two dates. Or "worst" for the worst periods, or "window" for stressed VaR and ES.',
    spreads=True,
)
OPTIONS = (
    show("value", "assets"),
    Option(
        "others",
        choice("unchanged", "conditional"),
        "unchanged",
        "Whether assets with no shock stay still, or move by their conditional expectation: over "
        "five days, if one series follows another's return of the day before.",
    ),
    Option("length", whole(1), 1, 'With "worst": the rows in a period.'),
    Option("count", whole(1, 1000), 10, 'With "worst": how many periods to list.'),
    Option("window", whole(2), stress.STRESS_WINDOW, 'With "window": its length in rows.'),
    Option("confidence", to_confidence, 0.99, 'With "window": that of the VaR; ES is at 97.5%.'),
    Option(
        "kind", choice("simple", "log"), "simple", "The kind of returns; log returns are summed."
    ),
    UNITS,
)
_ONLY_FOR = {"length": "worst", "count": "worst", "window": "window", "confidence": "window"}

EXAMPLE_SHOCKS = Block(
    "Shocks",
    "Example scenarios.",
    lambda: (
        ("asset", "Equities fall", "Oil doubles"),
        ("S&P 500", -0.2, None),
        ("WTI oil", None, 1.0),
    ),
)


@dataclass(frozen=True)
class _Portfolio:
    panel: Panel
    holding: Holding
    options: Options

    @property
    def held(self) -> list[int]:
        return [self.panel.names.index(name) for name in self.holding.returns.names]

    @property
    def units(self) -> str:
        return find_units(self.holding.returns.values, self.options["units"])[0]

    def whole_moves(self, returns: Array, length: int) -> Array:
        summed = self.options["kind"] == "log" or self.units == "money"
        unit = 100.0 if self.units == "percent" else 1.0
        return stress.period_moves(returns, length, np.full(returns.shape[1], summed), unit)

    def moves(self, scenario: Scenario) -> Array:
        """Each held asset's return in the scenario."""
        if isinstance(scenario, Replay):
            return self._replayed(scenario)
        if isinstance(scenario, PerAsset):
            shocks = scenario.spread(self.panel, "shocks", np.nan)
        else:
            shocks = np.full(len(self.panel.names), scenario)
        if self.units == "fraction":
            self._require_fractions(shocks)
        if self.options["others"] == "unchanged":
            return np.nan_to_num(shocks[self.held])
        # A shocked asset need not be held: it still moves those that are.
        columns = sorted({*self.held, *np.flatnonzero(~np.isnan(shocks)).tolist()})
        returns = self.panel.values[:, columns]
        returns = returns[complete := ~np.isnan(returns).any(axis=1)]
        if len(returns) <= (~np.isnan(shocks)).sum() + 1:
            raise TooLittleData("others=conditional needs more complete rows than shocked assets")
        sizes = np.zeros(len(shocks))
        sizes[self.held] = np.abs(self.holding.weights)
        dates, risks = self.panel.rows(complete).dates, sizes[columns] * returns.std(axis=0)
        covariance, lags = covariance_for_shocks(returns, dates, ~np.isnan(shocks[columns]), risks)
        if lags:
            remark(["One series follows another a day late, so five-day covariance is used."])
        shocks[columns] = stress.conditional_moves(shocks[columns], covariance)
        return shocks[self.held]

    def _require_fractions(self, shocks: Array) -> None:
        for shock in shocks[(shocks < -1) & (self.options["kind"] == "simple")]:
            raise InputError(f"a shock of {shock:g} loses more than everything; write {shock:g}%")
        for shock in shocks[np.abs(shocks) > stress.LARGEST_RETURN]:
            move = f"{100 * float(shock):g}%"
            raise InputError(f"a shock of {shock:g} is a move of {move}; write {shock:g}%")

    def _replayed(self, period: Replay) -> Array:
        period.rows(self.holding.dates)  # the held assets, not only the range, must cover it
        inside = self.panel.columns(self.held)
        inside = inside.rows(period.rows(inside.dates))
        inside = inside.rows(~np.isnan(inside.values).all(axis=1))
        for row, column in np.argwhere(np.isnan(inside.values) & (self.holding.weights != 0)):
            raise InputError(
                f"{inside.names[column]} has no return {inside.where(row)}, so its move over the "
                "period is unknown; XV_RETURNS gives returns with no gaps"
            )
        return self.whole_moves(np.nan_to_num(inside.values), len(inside.values))[0]

    def span(self, period: stress.Period) -> tuple[object, object]:
        dates = self.holding.dates
        if dates is None:
            return period.start + 1, period.stop
        return dates[period.start], dates[period.stop - 1]


@formula(
    "Stress and capital",
    "Profit, negative for a loss, under shocks or a replay of a past period. Also finds the worst "
    "periods, and stressed VaR and ES.",
    (RETURNS, SHOCKS, WEIGHTS, VALUE),
    OPTIONS,
    [
        Example(
            (INDEX_RETURNS, EXAMPLE_SHOCKS, INDEX_WEIGHTS, 1_000_000),
            "Two scenarios, with the other assets following as they usually do.",
            "others=conditional",
        ),
        Example(
            (INDEX_RETURNS, "2018-10-04 to 2018-12-24", INDEX_WEIGHTS, 1_000_000),
            "A replay of late 2018, asset by asset.",
            "show=assets",
        ),
        Example(
            (INDEX_RETURNS, "worst", INDEX_WEIGHTS, 1_000_000),
            "The five worst ten-day periods.",
            "length=10; count=5",
        ),
        Example(
            (INDEX_RETURNS, "window", INDEX_WEIGHTS, 1_000_000),
            "Stressed VaR and ES, from the worst 250 days.",
        ),
    ],
)
def xv_stress(
    returns: Panel,
    shocks: dict[str, Scenario] | str,
    weights: PerAsset | None,
    value: float,
    options: Options,
) -> Result:
    _require_effect(shocks, options)
    portfolio = _Portfolio(returns, hold(returns, weights), options)
    if isinstance(shocks, str):
        return _worst(portfolio, value) if shocks == "worst" else _window(portfolio, value)
    amounts = value * portfolio.holding.weights
    moves = {name: portfolio.moves(scenario) for name, scenario in shocks.items()}
    if options["show"] == "assets":
        names = portfolio.holding.returns.names
        rows = (
            (scenario, *row)
            for scenario, move in moves.items()
            for row in zip(names, portfolio.holding.weights, move, amounts * move, strict=True)
        )
        table = Table.of_rows(("scenario", "asset", "weight", "move", "profit"), rows)
        return table if len(moves) > 1 else table.without("scenario")
    profits = [(name, float(amounts @ move)) for name, move in moves.items()]
    return Table.of_rows(("scenario", "profit"), profits) if len(profits) > 1 else profits[0][1]


def _require_effect(shocks: dict[str, Scenario] | str, options: Options) -> None:
    for name in sorted(options.given):
        if name in _ONLY_FOR and shocks != _ONLY_FOR[name]:
            raise InputError(f'option {name} has an effect only when shocks is "{_ONLY_FOR[name]}"')
        if name in ("show", "others") and isinstance(shocks, str):
            raise InputError(f'option {name} has no effect when shocks is "{shocks}"')


def _worst(portfolio: _Portfolio, value: float) -> Table:
    holding, length = portfolio.holding, portfolio.options["length"]
    profits = value * (portfolio.whole_moves(holding.returns.values, length) @ holding.weights)
    periods = stress.worst_periods(profits, length, portfolio.options["count"])
    rows = ((*portfolio.span(period), period.figure) for period in periods)
    return Table.of_rows(("start", "end", "profit"), rows)


def _window(portfolio: _Portfolio, value: float) -> Table:
    options, losses = portfolio.options, -portfolio.holding.series
    rows = []
    for measure, level in (("var", options["confidence"]), ("es", stress.STRESS_ES_CONFIDENCE)):
        period = stress.worst_window(losses, options["window"], level, measure)
        rows.append((f"stressed_{measure}", value * period.figure, level, *portfolio.span(period)))
    return Table.of_rows(("name", "value", "confidence", "start", "end"), rows)


FORMULAS = (xv_stress,)
