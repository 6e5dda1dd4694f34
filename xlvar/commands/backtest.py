"""The backtest: a league table of methods on the user's own book."""

from dataclasses import replace
from pathlib import Path

from xlvar.backtest.plan import PLAN, SHORTEST_WINDOW, USUAL_LEAGUE
from xlvar.book import options as shared
from xlvar.book.options import BOOK_METHOD, BOOK_SETTINGS, BOOK_SOURCES
from xlvar.commands.declare import Command, Outcome
from xlvar.commands.report import COMPARE
from xlvar.doubts import as_json, graded, texts
from xlvar.inputs.arguments import list_of
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.skipped import on_skipped
from xlvar.jobs.backtest.settings import BacktestSettings
from xlvar.options import whole
from xlvar.parallel import Progress

SETTINGS = (
    replace(
        BOOK_METHOD,
        parse=list_of(BOOK_METHOD.parse),
        default=None,
        help="One method to add to the usual league, or a list to test in its place.",
    ),
    replace(
        COMPARE,
        default=None,
        help=f"The other methods: a list, all or none. Usually {', '.join(USUAL_LEAGUE)}.",
    ),
    replace(
        shared.CONFIDENCE,
        parse=list_of(shared.CONFIDENCE.parse),
        default=(shared.CONFIDENCE.default,),
        help='The confidence level, or a list such as "0.95, 0.99".',
    ),
    replace(shared.HORIZON, help="Only 1 is backtested, since longer horizons overlap."),
    replace(
        shared.WINDOW,
        parse=whole(SHORTEST_WINDOW),
        help="The returns behind each forecast; else 1,000, 500 or 250, as the history allows.",
    ),
    *PLAN,
    shared.VALUE,
    shared.AS_OF,
    shared.OPTIONS,
    shared.CORES,
    *BOOK_SETTINGS,
)


def perform(inputs: Inputs, output: Path | None, progress: Progress) -> Outcome:
    from xlvar.backtest.advice import advice, zone_doubts
    from xlvar.book.data import check_data
    from xlvar.book.loading import load_book
    from xlvar.jobs.backtest.trial import try_methods

    settings = BacktestSettings.of(inputs.settings)
    market, book = load_book(inputs, all_history=True)
    trial = try_methods(book, settings, progress)
    data = check_data(market, book)
    general = [*book.warnings, *texts(data.doubts)]
    if (horizon := settings.horizon) != 1:
        general.append(f"The horizon of {horizon} is not used: a backtest is of one-period VaR.")
    if settings.value not in (None, book.scale):
        general.append("The value is not used: the positions are already in money.")
    leader = trial.standings[:1]
    doubts = graded((*general, *trial.method_warnings(leader)), (*book.doubts, *data.doubts))
    doubts += (*zone_doubts(leader[0]), *on_skipped(book.notes))
    if output is not None:
        from xlvar.report.backtest import backtest_report

        backtest_report(trial, doubts, data.quality, inputs).save(output)
    warnings = (*general, *trial.method_warnings(trial.standings))
    width = max(len(standing.method) for standing in trial.standings)
    places = (f"  {s.method:{width}}  {s.remark}" for s in trial.standings)
    headline = (" ".join(advice(trial.standings)), f"{trial.terms}:", *places)
    return Outcome(
        trial.summary(warnings) | {"doubts": as_json(doubts)},
        headline,
        warnings,
        (*book.notes, *trial.choices),
    )


COMMAND = Command(
    "backtest",
    "Backtest",
    "Backtest methods on your portfolio: a league table, which to use, and the breaches.",
    SETTINGS,
    BOOK_SOURCES,
    "backtest.xlsx",
    perform,
)
