"""Choosing portfolios."""

from dataclasses import replace
from pathlib import Path

from xlvar.allocation.settings import GENERATIONS, OBJECTIVE, POPULATION, WEIGHTING, to_target
from xlvar.book.options import AS_OF, CONFIDENCE, GAPS, METHOD, OPTIONS, VALUE, WINDOW
from xlvar.commands.declare import Command, Outcome
from xlvar.inputs.arguments import list_of
from xlvar.inputs.bundle import POSITIONS, Inputs
from xlvar.inputs.hints import COLUMNS, UNPRICED
from xlvar.inputs.range_dates import to_day
from xlvar.inputs.returns import FREQUENCIES
from xlvar.jobs.optimize.settings import OptimizeSettings
from xlvar.options import Option, choice, number, to_number, to_switch, to_text, whole
from xlvar.parallel import Progress

SETTINGS = (
    Option("start", to_day, None, "Optimise on no data before this date."),
    Option("split", to_day, None, "Choose weights before this date, and judge them from it on."),
    Option(
        "highs_and_lows",
        list_of(to_day),
        (),
        "With split: dates of the market's highs, each followed by its low; else the two deepest "
        "falls.",
    ),
    Option(
        "frequency",
        choice(*FREQUENCIES),
        "daily",
        "The returns to optimise on; daily takes the rows as they are.",
    ),
    Option(
        "universe",
        choice("all", "held"),
        "all",
        "Optimise over all the series in the prices, or only those held today.",
    ),
    Option("exclude", list_of(to_text), (), "Assets that no optimiser may hold."),
    Option("min_weight", to_number, 0.0, "The least weight of an asset; negative allows shorts."),
    Option("max_weight", number(0), None, "The greatest weight of an asset, such as 0.2."),
    Option("risk_free", to_number, 0.0, "The risk-free return per period, not per year."),
    Option(
        "target_return",
        to_target,
        None,
        "The least mean return per period for mean-variance and the genetic search, or a "
        "percentile of the assets' means such as q65.",
    ),
    Option(
        "count", whole(1), None, "How many assets the genetic search picks; else half, up to 10."
    ),
    Option("must_hold", list_of(to_text), (), "Assets that the genetic search must keep."),
    OBJECTIVE,
    replace(WEIGHTING, name="weighting"),
    POPULATION,
    GENERATIONS,
    Option("grid", to_switch, False, "With split: try three distributions, targets and sizes."),
)


def perform(inputs: Inputs, output: Path | None, progress: Progress) -> Outcome:
    from xlvar.jobs.optimize.comparison import TITLES, compare, frontiers
    from xlvar.jobs.optimize.universe import load_universe

    settings = OptimizeSettings.of(inputs.settings)
    found = compare(load_universe(inputs, settings), settings, progress)
    if output is not None:
        from xlvar.report.optimize import optimize_report

        optimize_report(found, frontiers(found), inputs).save(output)
    lines = (
        f"{TITLES[name]}: mean {portfolio.figures.mean:.3%}, VaR {portfolio.figures.var:.2%}"
        + (f", return after the split {portfolio.test.total_return:.1%}" if portfolio.test else "")
        for name, portfolio in found.portfolios.items()
    )
    return Outcome(found.summary(), (found.finding, *lines), found.warnings, found.universe.notes)


COMMAND = Command(
    "optimize",
    "Optimise",
    "Set today's weights beside minimum variance, mean-variance, safety first and a genetic "
    "selection, with the trades to reach each.",
    (METHOD, CONFIDENCE, WINDOW, VALUE, AS_OF, GAPS, OPTIONS, COLUMNS, UNPRICED, *SETTINGS),
    (POSITIONS,),
    "optimize.xlsx",
    perform,
    refuses={
        "horizon": "weights are chosen on one-period returns; for longer ones, set --frequency"
    },
)
