"""Backtests: of the methods here, and of a desk's own VaR history."""

import functools
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from xlvar.backtest.basel import BASEL_CONFIDENCE, BASEL_DAYS, plus_factor
from xlvar.backtest.contenders import FixedWeights, contender
from xlvar.backtest.plan import PLAN, SHORTEST_WINDOW, refit_days
from xlvar.formulas.blocks import INDEX_RETURNS, INDEX_WEIGHTS, SP500_RETURNS
from xlvar.formulas.common import CONFIDENCE, RETURNS, WEIGHTS, show
from xlvar.formulas.declare import Arg, Block, Cells, Example, formula
from xlvar.formulas.remarks import remark
from xlvar.formulas.results import Result
from xlvar.inputs.arguments import list_of
from xlvar.inputs.holdings import hold
from xlvar.inputs.panel import Panel
from xlvar.inputs.per_asset import PerAsset
from xlvar.inputs.var_history import Daily, line_up, to_daily
from xlvar.market.spacing import not_daily
from xlvar.models.cache import cached
from xlvar.models.methods import NAMES, find_method, share_options
from xlvar.models.sample import Array, Returns
from xlvar.options import Options, choice, settle, to_confidence, whole
from xlvar.table import Table

if TYPE_CHECKING:
    from xlvar.backtest.league import League

FAMILY = "Backtests"


@functools.cache
def _var_history() -> Cells:
    rows = SP500_RETURNS.cells()[1:]
    returns = np.array([row[1] for row in rows])
    days = range(BASEL_DAYS, len(rows))
    var = (-np.quantile(returns[day - BASEL_DAYS : day], 0.01) for day in days)
    return (
        ("Date", "VaR"),
        *((rows[d][0], round(float(v), 6)) for d, v in zip(days, var, strict=True)),
    )


VAR_HISTORY = Block(
    "DailyVaR",
    "Each day's 99% historical VaR of the S&P 500 returns, from the 250 days before it.",
    _var_history,
)


@cached
def _league(
    returns: Returns,
    weights: Array,
    methods: Mapping[str, Options],
    order: tuple[str, ...],
    confidences: tuple[float, ...],
    window: int | None,
    plan: Mapping[str, Any],
) -> "League":
    """Cached, so that the table, the series and the advice in three cells cost one run."""
    from xlvar.backtest.engine import Schedule
    from xlvar.backtest.league import backtest

    schedule = Schedule.of(returns.days, window, plan["expanding"], plan["test_days"])
    contenders = [
        contender(
            find_method(name),
            methods[name],
            returns,
            FixedWeights(weights),
            refit_days(name, returns.assets, plan["refit"]),
        )
        for name in order
    ]
    return backtest(contenders, returns.values @ weights, schedule, confidences)


@formula(
    FAMILY,
    "Roll one-day VaR through history and test it: a row for each method and confidence. "
    "show=series gives every day's forecast, and show=advice says which method to use.",
    (
        RETURNS,
        Arg(
            "confidence",
            list_of(to_confidence),
            'Optional; 0.99 by default. One level, a range, or a list such as "0.95, 0.99".',
            (0.99,),
        ),
        Arg(
            "method",
            list_of(choice(*NAMES)),
            "Optional; historical by default. Any of XV_VAR's methods, a range of them, or a list "
            'such as "ewma, fhs".',
            ("historical",),
        ),
        WEIGHTS,
        Arg(
            "window",
            whole(SHORTEST_WINDOW),
            "Optional. The returns behind each forecast. By default the longest of 1,000, 500 and "
            "250 that is at most half of the data; else half.",
            None,
        ),
    ),
    [show("table", "series", "advice"), *PLAN],
    [
        Example(
            (INDEX_RETURNS, "0.95, 0.99", "historical, normal, ewma", INDEX_WEIGHTS, 250),
            "Three methods at two levels, each forecast from the 250 days before it.",
        ),
        Example(
            (INDEX_RETURNS, 0.95, "historical, normal, ewma", INDEX_WEIGHTS, 250),
            "Which of them to use.",
            "show=advice",
        ),
        Example(
            (INDEX_RETURNS, 0.99, "ewma", INDEX_WEIGHTS),
            "The last ten days' profit, VaR and breaches.",
            "show=series; test_days=10",
        ),
    ],
    method_options=True,
)
def xv_backtest(
    returns: Panel,
    confidences: tuple[float, ...],
    methods: tuple[str, ...],
    weights: PerAsset | None,
    window: int | None,
    options: Options,
    method_options: Mapping[str, Any],
) -> Result:
    from xlvar.backtest.advice import advice, ranking

    names, levels = tuple(dict.fromkeys(methods)), tuple(dict.fromkeys(confidences))
    chosen = [find_method(name) for name in names]
    if len(chosen) == 1:
        settled = [settle(method_options, chosen[0].options, also=options)]
    else:
        settled = share_options(chosen, method_options)
    holding = hold(returns, weights, method_options)
    plan = {option.name: options[option.name] for option in PLAN}
    by_name = dict(zip(names, settled, strict=True))
    league = _league(holding.returns, holding.weights, by_name, names, levels, window, plan)
    if not_daily(holding.dates):
        league = league.without_zones()
    remark(holding.notes)
    if options["show"] != "table":
        remark(f"{entry.method}: {text}" for entry in league.entries for text in entry.warnings)
    if options["show"] == "advice":
        return Table.of_columns({"advice": advice(ranking(league))})
    if options["show"] == "series":
        return league.series(holding.dates)
    return league.table(holding.notes)


@formula(
    FAMILY,
    "Test your own VaR history against the profit and loss that followed: coverage, independence, "
    "ES and the Basel zone.",
    (
        Arg(
            "pnl",
            to_daily,
            "Each day's profit, negative for a loss, oldest first. Header and dates are optional.",
        ),
        Arg(
            "var",
            to_daily,
            "The VaR forecast for that same day, positive for a loss; a second column is its ES. "
            "It is matched to pnl by date if both have dates, else row by row. One number stands "
            "for every day.",
        ),
        CONFIDENCE,
    ),
    [],
    [
        Example(
            (SP500_RETURNS, VAR_HISTORY, 0.99),
            "Was this 99% VaR breached as often as it should be?",
        )
    ],
)
def xv_var_test(pnl: Daily, var: Daily, confidence: float, options: Options) -> Result:
    from xlvar.backtest.verdict import judge

    history = line_up(pnl, var)
    verdict = judge(history.profits, history.var, confidence, history.es)
    if not_daily(var.panel.dates if pnl.panel.dates is None else pnl.panel.dates):
        verdict = verdict.without_zone()
    is_basel = verdict.zone and confidence == BASEL_CONFIDENCE and verdict.days >= BASEL_DAYS
    plus = plus_factor(verdict.zone_breaches) if is_basel else None
    pairs = {"confidence": confidence, **asdict(verdict), "plus_factor": plus}
    return Table.of_pairs(pairs, history.notes + verdict.warnings)


FORMULAS = (xv_backtest, xv_var_test)
