"""Safety-first weights and genetic stock selection."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from xlvar.allocation.settings import (
    GENERATIONS,
    OBJECTIVE,
    POPULATION,
    WEIGHTING,
    to_share,
    to_target,
)
from xlvar.errors import InputError
from xlvar.formulas.allocation import RISK_FREE, to_bounds
from xlvar.formulas.blocks import INDEX_RETURNS, STOCK_RETURNS
from xlvar.formulas.common import CONFIDENCE, RETURNS, method_arg, show
from xlvar.formulas.declare import Arg, Example, formula
from xlvar.formulas.remarks import remark
from xlvar.inputs.arguments import list_of
from xlvar.inputs.holdings import hold
from xlvar.inputs.offer import offered
from xlvar.inputs.panel import Panel
from xlvar.inputs.per_asset import to_per_asset
from xlvar.inputs.ranges import LARGEST
from xlvar.models.cache import CACHE
from xlvar.models.method import SEED
from xlvar.models.methods import find_method
from xlvar.models.tails.evolution import Breeding
from xlvar.models.tails.settings import Percentile
from xlvar.models.units import UNITS, find_units
from xlvar.options import (
    Option,
    Options,
    applicable,
    choice,
    number,
    settle,
    to_switch,
    to_text,
    whole,
)
from xlvar.table import Table

if TYPE_CHECKING:
    from xlvar.allocation.gauge import Gauge
    from xlvar.allocation.safety import Appraisal
    from xlvar.allocation.selection import Selection

FAMILY = "Tails"
GRID_STEP = 0.05
LONG_SAMPLE = 50
_OPTIMAL = ("weights", ("optimal",))


def _gauge(
    returns: Panel,
    confidence: float,
    name: str,
    options: Options,
    given: Mapping[str, Any],
    share_k: bool = True,
) -> tuple["Gauge", tuple[str, ...], Any]:
    """The fitted method, notes on the data, and a cache key for both."""
    from xlvar.allocation.gauge import make_gauge

    method = find_method(name)
    shared = {own: options[own] for own in options.given & {"seed", "units"}}
    settle(given, method.options, also=options)
    settled = method.settle(applicable({**given, **shared}, method.options))
    holding = hold(returns, None, settled)
    gauge = make_gauge(method, settled, holding.returns, confidence, holding.weights != 0, share_k)
    return gauge, holding.notes, (holding.returns, confidence, name, settled)


@formula(
    FAMILY,
    "The weights with the most return over risk_free per unit of downside, risk_free + VaR. With "
    "wealth and floor, also how much to lend or borrow. show=grid scans the weights in steps.",
    [
        RETURNS,
        CONFIDENCE,
        method_arg(),
        RISK_FREE,
    ],
    [
        show("weights", "summary", "grid"),
        Option("min_weight", to_per_asset, None, "The least weight; 0 unless set."),
        Option("max_weight", to_per_asset, None, "The greatest weight."),
        Option(
            "step", number(1e-5, 1), None, "Use only its multiples as weights; 0.05 in show=grid."
        ),
        Option("wealth", number(0, LARGEST), None, "The money to invest; 1 if only floor is set."),
        Option("floor", number(-LARGEST, LARGEST), None, "The wealth to keep, at this confidence."),
        replace(UNITS, help="What the returns are in. Lending or borrowing needs to know."),
        SEED,
    ],
    [
        Example((INDEX_RETURNS, 0.99, "hill"), "The best return per unit of Hill VaR."),
        Example(
            (STOCK_RETURNS, 0.95, "historical", 0.0005),
            "How much to lend so that 1,000,000 stays above 990,000 in 95% of weeks.",
            "max_weight=0.2; wealth=1000000; floor=990000; show=summary",
        ),
    ],
    method_options=True,
)
def xv_safety_first(
    returns: Panel,
    confidence: float,
    method: str,
    risk_free: float,
    options: Options,
    given: Mapping[str, Any],
) -> Table:
    from xlvar.allocation import safety

    gauge, notes, key = _gauge(returns, confidence, method, options, given)
    names, step, seed = gauge.returns.names, options["step"], options["seed"]
    bounds = to_bounds(names, returns.named, options["min_weight"], options["max_weight"])
    if options["wealth"] is not None and options["floor"] is None:
        raise InputError("wealth needs a floor: the least that it may fall to, in the same money")
    if options["show"] == "grid":
        remark(notes)
        return safety.grid_table(gauge, risk_free, bounds, step or GRID_STEP)
    found = CACHE.fetch(
        ("safety first", key, risk_free, bounds, seed, step),
        lambda: safety.safety_first(gauge, risk_free, bounds, seed, step),
    )
    amounts, unit_notes = _second_stage(gauge, found, options)
    warnings = notes + unit_notes + gauge.warnings(found.weights)
    if options["show"] == "weights":
        remark(warnings)
        money = {"amount": amounts["risky_amount"] * found.weights} if amounts else {}
        return Table.of_columns({"asset": names, "weight": found.weights, **money})
    pairs = {**found.figures(), **amounts, "assets_held": int((np.abs(found.weights) > 1e-9).sum())}
    return Table.of_pairs(pairs | {"risk_free": risk_free} | gauge.terms, warnings)


def _second_stage(
    gauge: "Gauge", found: "Appraisal", options: Options
) -> tuple[dict[str, float], tuple[str, ...]]:
    from xlvar.allocation.safety import risky_amount

    if options["floor"] is None:
        return {}, ()
    units, notes = find_units(gauge.returns.values, options["units"])
    if units == "money":
        raise InputError("floor needs returns as fractions or percent; if they are, set units")
    wealth, scale = options["wealth"] or 1.0, 100 if units == "percent" else 1
    risky = risky_amount(found.var / scale, found.risk_free / scale, wealth, options["floor"])
    amounts = {"lend": max(wealth - risky, 0.0), "borrow": max(risky - wealth, 0.0)}
    return {"risky_amount": risky, **amounts}, notes


@formula(
    FAMILY,
    "Choose count assets with the least VaR that meet a target return, by a genetic algorithm. "
    "show=summary gives their figures, and show=history the fitness of each generation.",
    [
        RETURNS,
        Arg("count", whole(1), "How many assets to hold."),
        Arg(
            "target_return",
            to_target,
            "Optional. The least return, as the sum of the returns over all rows, or as a "
            'percentile of the assets\' own sums, such as "q65".',
            None,
        ),
        CONFIDENCE,
        method_arg("gpd"),
    ],
    [
        show("weights", "summary", "history"),
        OBJECTIVE,
        WEIGHTING,
        Option("min_weight", number(0), None, "Else a quarter of an equal weight.", _OPTIMAL),
        Option("max_weight", number(0), None, "The greatest weight of a chosen asset.", _OPTIMAL),
        Option("must_hold", list_of(to_text), (), "Assets to keep, with commas between them."),
        Option("exclude", list_of(to_text), (), "Assets to leave out, with commas between them."),
        Option(
            "fitness",
            choice("constrained", "published"),
            "constrained",
            "published is Kim and Kim's formula, which keeps to neither count nor target.",
            ("weights", ("equal",)),
        ),
        POPULATION,
        GENERATIONS,
        Option("elite", to_share, 0.05, "The share of each generation that is kept."),
        Option("crossover", to_share, 0.8, "The chance that two parents are crossed."),
        Option("mutation", to_share, 0.1, "The chance that a child mutates."),
        Option(
            "polish", to_switch, True, "End with a local search.", ("fitness", ("constrained",))
        ),
        SEED,
    ],
    [
        Example((STOCK_RETURNS, 6, "q65", 0.95), "Six stocks with the least GPD VaR together."),
        Example(
            (STOCK_RETURNS, 6, "q65", 0.95, "gpd"),
            "Kim and Kim's two stages, with the gap to the exact optimum.",
            "objective=average; threshold=ga; show=summary",
        ),
    ],
    method_options=True,
)
def xv_ga_optimize(
    returns: Panel,
    count: int,
    target: float | Percentile | None,
    confidence: float,
    method: str,
    options: Options,
    given: Mapping[str, Any],
) -> Table:
    from xlvar.allocation.genetic import select
    from xlvar.allocation.mandate import Mandate

    allowed, required = offered(
        returns.names, options["must_hold"], options["exclude"], "the returns"
    )
    kept = returns.columns(allowed)
    together = options["objective"] == "portfolio"
    gauge, notes, key = _gauge(kept, confidence, method, options, given, share_k=together)
    passed = ("objective", "weights", "fitness", "min_weight", "max_weight", "polish", "seed")
    bred = ("population", "generations", "elite", "crossover", "mutation")
    mandate = Mandate(
        count,
        target,
        must_hold=gauge.numbers([returns.names[at] for at in required]),
        breeding=Breeding(**{name: options[name] for name in bred}),
        **{name: options[name] for name in passed},
    )
    found = CACHE.fetch(("selection", key, mandate), lambda: select(gauge, mandate))
    _refuse_target_per_row(found, target)
    figures, warnings = found.summary(proved=options["show"] == "summary")
    remark(notes + warnings)
    if options["show"] == "history":
        return found.history()
    if options["show"] == "summary":
        return Table.of_pairs(figures | gauge.terms, notes + warnings)
    names = [gauge.returns.names[at] for at in found.chosen]
    return Table.of_columns({"asset": names, "weight": found.weights[found.chosen]})


def _refuse_target_per_row(found: "Selection", target: float | Percentile | None) -> None:
    """XV_MEANVAR_WEIGHTS takes a mean per row. Read as a sum, that would ask for almost nothing.

    It is refused only where the two readings disagree: the choice misses it as a mean.
    """
    days = found.menu.gauge.returns.days
    if not isinstance(target, float) or days < LONG_SAMPLE:
        return
    if 0 < found.earned < target * days <= found.menu.gains.max():
        raise InputError(
            f"target_return is summed over all {days:,} rows, but {target:.6g} looks like a mean "
            f"per row; did you mean {target * days:.6g}? To ask only for no loss, give 0"
        )


FORMULAS = (xv_safety_first, xv_ga_optimize)
