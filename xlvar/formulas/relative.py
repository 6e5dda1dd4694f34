"""A portfolio's risk against its benchmark."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from xlvar.errors import InputError
from xlvar.formulas.blocks import INDEX_RETURNS, INDEX_WEIGHTS
from xlvar.formulas.common import CONFIDENCE, HORIZON, RETURNS, WEIGHTS, method_arg
from xlvar.formulas.declare import REQUIRED, Arg, Example, formula
from xlvar.formulas.mandate import FAMILY
from xlvar.inputs.arguments import is_range
from xlvar.inputs.holdings import hold
from xlvar.inputs.names import match_names
from xlvar.inputs.panel import Panel
from xlvar.inputs.per_asset import PerAsset, to_per_asset
from xlvar.models.methods import find_method
from xlvar.models.relative import relative_risk
from xlvar.models.sample import Array
from xlvar.options import Options, settle, to_text
from xlvar.table import Table

UNLIKE = 20
"""A portfolio this many times larger or smaller than its benchmark is in other units."""


def _to_benchmark(value: Any, name: str) -> PerAsset | str:
    return to_per_asset(value, name) if is_range(value) else to_text(value, name)


def _both(returns: Panel, weights: PerAsset, benchmark: PerAsset | str) -> tuple[Array, Array]:
    """A weight for every column. Weights in order may skip the benchmark's own column."""
    if isinstance(benchmark, PerAsset):
        return weights.spread(returns, "weights", 0.0), benchmark.spread(returns, "benchmark", 0.0)
    [column] = match_names([benchmark], returns.names, "the returns")
    if weights.names is None and len(weights.values) == len(returns.names) - 1:
        weights = PerAsset(np.insert(weights.values, column, 0.0))
    return weights.spread(returns, "weights", 0.0), 1.0 * (np.arange(len(returns.names)) == column)


@formula(
    FAMILY,
    "Tracking error for one row, beta and active VaR against a benchmark, and the ratio of the two "
    "VaRs, which funds under UCITS must keep below 2.",
    [
        RETURNS,
        replace(
            WEIGHTS,
            help="The portfolio: a row, a column or a name | weight table. Used as given.",
            default=REQUIRED,
        ),
        Arg(
            "benchmark",
            _to_benchmark,
            "Its weights, in the same units as the portfolio's, or the name of its column in the "
            "returns, which gets a weight of 1.",
        ),
        CONFIDENCE,
        method_arg(),
        HORIZON,
    ],
    [],
    [
        Example(
            (INDEX_RETURNS, INDEX_WEIGHTS, "S&P 500", 0.99, "historical", 20),
            "The UCITS test: 99% VaR over 20 days, against the S&P 500.",
        )
    ],
    method_options=True,
)
def xv_relative_risk(
    returns: Panel,
    weights: PerAsset,
    benchmark: PerAsset | str,
    confidence: float,
    method: str,
    horizon: int,
    options: Options,
    method_options: Mapping[str, Any],
) -> Table:
    own, index = _both(returns, weights, benchmark)
    size, reference = np.abs(own).sum(), np.abs(index).sum()
    if not size or not reference:
        raise InputError(f"every weight of the {'benchmark' if size else 'portfolio'} is zero")
    if not 1 / UNLIKE < size / reference < UNLIKE:
        raise InputError(
            f"the weights come to {size:.6g} and the benchmark's to {reference:.6g}; give both as "
            "fractions of the fund, or both as money"
        )
    chosen = find_method(method)
    settled = settle(method_options, chosen.options, also=options)
    # As XV_VAR does, keep the columns that are listed, so that a simulation draws the same numbers.
    listed = (own != 0) | (index != 0) | ~np.isnan(_listed(returns, weights))
    names = tuple(name for name, kept in zip(returns.names, listed, strict=True) if kept)
    holding = hold(returns, PerAsset((np.abs(own) + np.abs(index))[listed], names), settled)
    model = chosen.fit(holding.returns, horizon, settled)
    kept = [returns.names.index(name) for name in holding.returns.names]
    found = relative_risk(model, holding.returns.values, own[kept], index[kept], confidence)
    pairs = {**found.figures, "observations": holding.returns.days}
    return Table.of_pairs(pairs, (*holding.notes, *found.warnings))


def _listed(returns: Panel, weights: PerAsset) -> Array:
    if weights.names is None:
        return np.zeros(len(returns.names))
    return weights.spread(returns, "weights", np.nan)


FORMULAS = (xv_relative_risk,)
