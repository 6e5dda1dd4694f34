"""Returns from prices, their statistics and their covariance."""

import numpy as np

from xlvar.errors import InputError, ModelError
from xlvar.formulas.blocks import INDEX_RETURNS, PRICES
from xlvar.formulas.common import RETURNS, show
from xlvar.formulas.declare import Arg, Example, formula
from xlvar.formulas.remarks import remark
from xlvar.inputs.checks import require_prices, require_returns
from xlvar.inputs.holdings import hold
from xlvar.inputs.panel import Panel
from xlvar.inputs.ranges import to_panel
from xlvar.inputs.returns import FREQUENCIES, compounded, price_returns, require_short_gaps
from xlvar.market.gaps.complete import held_equally
from xlvar.models.covariance import (
    COVARIANCE_OPTIONS,
    DECAY,
    ESTIMATORS,
    FACTOR,
    MARKET,
    Covariance,
)
from xlvar.models.describe import Description, describe
from xlvar.models.estimators import estimate
from xlvar.models.sample import Returns
from xlvar.options import Option, Options, choice, settle
from xlvar.table import Table, or_blank

FAMILY = "Classic"
ESTIMATOR_OPTIONS = (DECAY, MARKET, FACTOR)
"""The options of the estimators, for formulas that name the estimator in an argument."""


def estimator_arg(name: str) -> Arg:
    choices = ", ".join(ESTIMATORS)
    return Arg(name, choice(*ESTIMATORS), f"Optional; sample by default. {choices}.", "sample")


def assets_covariance(
    returns: Panel, estimator: str, options: Options
) -> tuple[Returns, Covariance]:
    """The assets' complete returns and their covariance, less a column that is only a factor."""
    given = {o.name: options[o.name] for o in ESTIMATOR_OPTIONS if o.name in options.given}
    settled = settle({"covariance": estimator, **given}, COVARIANCE_OPTIONS)
    holding = hold(returns, None, settled)
    found = estimate(holding.returns, 1, settled, for_var=False)
    assets, matrix = holding.returns, found.matrix
    if not holding.weights.all():
        held = np.flatnonzero(holding.weights)
        assets = Returns(assets.values[:, held], tuple(assets.names[at] for at in held))
        matrix = matrix[np.ix_(held, held)]
    remark(holding.notes + found.notes)
    return assets, Covariance(matrix, holding.notes + found.notes, found.fitted)


@formula(
    FAMILY,
    "Returns from prices. A date on which a listed asset has no price is dropped, and every "
    "asset's next return runs across it; gaps=fill fills gaps as a report does.",
    [
        Arg(
            "prices",
            to_panel,
            "Prices: time down the rows, one column per asset. A header row and a date "
            "column are optional, and are carried over.",
        ),
        Arg("kind", choice("simple", "log"), "Optional. simple (the default) or log.", "simple"),
        Arg(
            "frequency",
            choice(*FREQUENCIES),
            "Optional. daily (every row, the default), or weekly or monthly from the last "
            "price of each period; these need dates.",
            "daily",
        ),
    ],
    [
        Option(
            "gaps",
            choice("common", "own", "fill"),
            "common",
            "own keeps every date, and leaves a blank where an asset has no price. fill fills gaps "
            "and the time before a listing from the other columns. Choose one if an asset has a "
            "gap of over 10 rows.",
        ),
        Option(
            "show",
            choice("returns", "filled"),
            "returns",
            "With gaps=fill, filled lists each filled series with its proxy and beta.",
        ),
    ],
    [Example((PRICES, "log", "monthly"), "Monthly log returns from daily prices.")],
)
def xv_returns(prices: Panel, kind: str, frequency: str, options: Options) -> Table:
    require_prices(prices)
    if "gaps" not in options.given:
        require_short_gaps(prices)
    if options["gaps"] == "fill":
        done = held_equally(prices)
        if options["show"] == "filled":
            return done.filled.listed(len(done.moves.values))
        returns = compounded(done.moves, done.start, kind, frequency)
    elif options["show"] == "filled":
        raise InputError("show=filled lists what gaps=fill filled; give that too")
    else:
        returns = price_returns(prices, kind, frequency, options["gaps"])
    rows = map(or_blank, returns.values.tolist())
    if returns.dates is None:
        return Table.of_rows(returns.names, rows)
    dated = ((date, *row) for date, row in zip(returns.dates, rows, strict=True))
    return Table.of_rows(("date", *returns.names), dated)


@formula(
    FAMILY,
    "Per asset: count, mean, volatility, skewness, kurtosis (3 for a normal), the Jarque-Bera test "
    "and the share of returns that are exactly zero.",
    [RETURNS],
    [],
    [Example((INDEX_RETURNS,), "Kurtosis far above 3 is why normal VaR runs low.")],
)
def xv_describe(returns: Panel, options: Options) -> Table:
    require_returns(returns)
    present = (column[~np.isnan(column)] for column in returns.values.T)
    rows = (
        (name, len(series), *describe(series))
        for name, series in zip(returns.names, present, strict=True)
    )
    return Table.of_rows(("asset", "count", *Description._fields), rows)


@formula(
    FAMILY,
    "The covariance matrix per row of data, with names; show=correlation gives correlations.",
    [RETURNS, estimator_arg("method")],
    [show("covariance", "correlation"), *ESTIMATOR_OPTIONS],
    [Example((INDEX_RETURNS, "ewma"), "Today's correlations, by EWMA.", "show=correlation")],
)
def xv_cov(returns: Panel, method: str, options: Options) -> Table:
    assets, covariance = assets_covariance(returns, method, options)
    matrix = covariance.matrix
    if options["show"] == "correlation":
        deviations = np.sqrt(np.diag(matrix))
        still = (deviations == 0) | (np.ptp(assets.values, axis=0) == 0)
        if still.any():
            name = assets.names[int(np.argmax(still))]
            raise ModelError(f"{name} never moves, so it has no correlation; leave it out")
        matrix = np.clip(matrix / np.outer(deviations, deviations), -1, 1)
        np.fill_diagonal(matrix, 1.0)
    rows = ((name, *row) for name, row in zip(assets.names, matrix.tolist(), strict=True))
    return Table.of_rows(("asset", *assets.names), rows)


FORMULAS = (xv_returns, xv_describe, xv_cov)
