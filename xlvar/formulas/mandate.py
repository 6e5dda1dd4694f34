"""The best weights within a fund's limits."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from xlvar.allocation.limits import Limits
from xlvar.allocation.meanvariance import allocation_warnings
from xlvar.errors import InputError
from xlvar.formulas.blocks import STOCK_RETURNS
from xlvar.formulas.common import CONFIDENCE, RETURNS, show
from xlvar.formulas.data import assets_covariance
from xlvar.formulas.declare import Arg, Block, Cells, Example, formula
from xlvar.formulas.remarks import remark
from xlvar.inputs.mandate import ASSET_KEYS, GROUP_KEYS, read_limits
from xlvar.inputs.panel import Panel
from xlvar.inputs.tables import table_with
from xlvar.models.covariance import COVARIANCE_OPTIONS
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.losses import tail_count
from xlvar.models.sample import Array
from xlvar.options import Option, Options, choice, number, to_number
from xlvar.table import Table

if TYPE_CHECKING:
    from xlvar.inputs.records import Records

FAMILY = "Funds"
_SECTORS = ("Banks", "Energy", "Technology")


def _assets() -> Cells:
    names = STOCK_RETURNS.cells()[0][1:]
    rows = ((name, 0.12, _SECTORS[at % 3], 1 / 24, 1 / 24) for at, name in enumerate(names))
    return (("asset", "max", "group", "current", "benchmark"), *rows)


ASSETS = Block("Mandate", "Example limits for the simulated stocks.", _assets)
GROUPS = Block(
    "Groups",
    "Example limits for groups of those stocks.",
    lambda: (("group", "min", "max"), ("Banks", 0.1, 0.25), ("Technology", 0.4, 0.6)),
)


@formula(
    FAMILY,
    "The weights, summing to 1, with the least variance, historical ES or tracking error within "
    "limits on assets, groups, turnover and return. Limits that conflict are named. show=limits "
    "says which bind.",
    [
        RETURNS,
        Arg(
            "objective",
            choice("variance", "es", "tracking-error"),
            "Optional. variance (the default), es or tracking-error.",
            "variance",
        ),
        Arg(
            "assets",
            table_with(*ASSET_KEYS),
            "Optional. A table with a header: asset and any of min, max, group, current and "
            "benchmark. An asset that it leaves out is long-only, with no cap.",
            None,
        ),
        Arg(
            "groups",
            table_with(*GROUP_KEYS),
            "Optional. A table with a header: group, min and max, for the sum of its weights.",
            None,
        ),
        CONFIDENCE,
    ],
    [
        show("weights", "summary", "limits"),
        Option(
            "max_turnover",
            number(-1e-12),
            None,
            "The most that half of all buying and selling may be, from the current weights.",
        ),
        Option("target_return", to_number, None, "The least mean return per row."),
        *COVARIANCE_OPTIONS,
    ],
    [
        Example(
            (STOCK_RETURNS, "es", ASSETS, GROUPS, 0.95),
            "The least 95% ES that trading 30% of the fund can reach.",
            "max_turnover=0.3",
        ),
        Example(
            (STOCK_RETURNS, "tracking-error", ASSETS, GROUPS),
            "How close to the benchmark the limits let the fund be.",
            "show=summary",
        ),
    ],
)
def xv_optimize(
    returns: Panel,
    objective: str,
    assets: "Records | None",
    groups: "Records | None",
    confidence: float,
    options: Options,
) -> Table:
    if objective == "es" and "covariance" in options.given:
        raise InputError("option covariance has no effect on objective es, which replays history")
    sample, covariance = assets_covariance(returns, options["covariance"], options)
    given = read_limits(sample.names, assets, groups)
    if objective == "tracking-error" and given.benchmark is None:
        raise InputError("objective tracking-error needs assets, with a benchmark column")
    if options["max_turnover"] is not None and given.current is None:
        raise InputError("max_turnover needs assets, with a current column of today's weights")
    limits = Limits(
        sample.names,
        sample.values.mean(axis=0),
        given.lower,
        given.upper,
        given.groups,
        given.current,
        options["max_turnover"],
        options["target_return"],
    )
    if objective == "es":
        weights = limits.least_shortfall(sample.values, confidence)
    else:
        centre = given.benchmark if objective == "tracking-error" else None
        weights = limits.least_variance(covariance.matrix, centre)
    warnings = [*given.notes, *covariance.notes]
    warnings += allocation_warnings(sample, covariance.matrix, weights)
    count = int((np.abs(weights) > 1e-9).sum())
    if objective == "es" and (beyond := tail_count(sample.days, confidence)) < count:
        warnings.append(
            f"{count} weights were fitted to a tail of {beyond:.3g} rows, so the ES on new data "
            "will be higher. Give more history or lower the confidence."
        )
    remark(warnings)
    if options["show"] == "weights":
        return Table.of_columns({"asset": sample.names, "weight": weights})
    if options["show"] == "limits":
        rows = (
            (rule.kind, rule.name, rule.limit, at, math.isclose(at, rule.limit, abs_tol=1e-9))
            for rule, at in limits.standing(weights)
        )
        return Table.of_rows(("limit", "name", "bound", "value", "binds"), rows)

    def deviation(held: Array) -> float:
        return math.sqrt(max(float(held @ covariance.matrix @ held), 0.0))

    losses = EmpiricalLosses(-sample.values @ weights)
    has_tail = tail_count(sample.days, confidence) >= 1
    pairs: dict[str, Any] = {
        "objective": objective,
        "mean": limits.means @ weights,
        "volatility": deviation(weights),
        "var": losses.var(confidence) if has_tail else None,
        "es": losses.es(confidence) if has_tail else None,
        "tracking_error": None if given.benchmark is None else deviation(weights - given.benchmark),
        "turnover": limits.turnover(weights),
        "assets_held": count,
        "confidence": confidence,
        "observations": sample.days,
    }
    return Table.of_pairs(pairs, warnings)


FORMULAS = (xv_optimize,)
