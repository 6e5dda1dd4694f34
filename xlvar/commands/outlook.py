"""The outlook: VaR under a forecast of an economic indicator."""

from dataclasses import replace
from pathlib import Path

from xlvar.book import options as shared
from xlvar.commands.declare import Command, Outcome
from xlvar.commands.report import amount_text
from xlvar.inputs.arguments import list_of
from xlvar.inputs.bundle import POSITIONS, Inputs, Source
from xlvar.inputs.hints import COLUMNS, UNPRICED
from xlvar.inputs.onefactor.figures import to_forecast_sd, to_standardised
from xlvar.inputs.onefactor.indicators import CALENDAR_OPTIONS
from xlvar.inputs.onefactor.keyed import keyed
from xlvar.inputs.ranges import LARGEST
from xlvar.jobs.outlook.settings import OutlookSettings
from xlvar.models.covariance import DECAY
from xlvar.models.onefactor.model import BASES
from xlvar.models.onefactor.risk import AGGREGATES
from xlvar.options import Option, choice, number, to_text, whole
from xlvar.parallel import Progress

INDICATORS = Source(
    "indicators", "For the outlook: Date, then a column for each economic indicator."
)
SETTINGS = (
    Option(
        "periods",
        whole(1, 120),
        None,
        "The outlook's horizon in periods of the indicator, such as months; else 1.",
    ),
    replace(shared.HORIZON, help="Without periods: the horizon in rows, rounded to whole periods."),
    shared.CONFIDENCE,
    Option(
        "forecast",
        keyed(to_standardised),
        None,
        'Your own forecast in standard deviations, such as -0.5 or "ESI: -0.5"; else the '
        "regression's.",
    ),
    Option(
        "forecast_sd",
        keyed(to_forecast_sd),
        None,
        "The forecast's standard deviation; else the regression's, or 0 for your own forecast.",
    ),
    Option("factors", list_of(to_text), None, "The indicators that an asset may take; else all."),
    Option(
        "leading", list_of(to_text), None, "The indicators that forecast them; else the factors."
    ),
    Option(
        "choose_by",
        choice("asset", "sector"),
        "asset",
        "Whether each asset or each sector takes the indicator that explains it best.",
    ),
    *CALENDAR_OPTIONS,
    Option("aggregate", choice(*AGGREGATES), "sum", "How the outlook adds up positions' risk."),
    Option(
        "basis",
        choice(*BASES),
        "today",
        "The outlook's losses are from today's value, the expected value (mean), or the expected "
        "value at today's indicator (now).",
    ),
    Option("drift", choice("zero", "ewma"), "zero", "The outlook's mean log return per period."),
    replace(DECAY, name="decay", help="The outlook's EWMA decay per period of the indicator."),
    Option(
        "max_loss",
        number(0, LARGEST),
        None,
        "The outlook's loss limit: money, or below 1 a share of the value; else today's VaR.",
    ),
    Option("max_weight", number(0), None, "The most weight in one asset, such as 0.1."),
    replace(shared.WINDOW, help="Not used: the outlook fits all the history, and says so."),
    shared.VALUE,
    shared.AS_OF,
    shared.GAPS,
)


def perform(inputs: Inputs, output: Path | None, progress: Progress) -> Outcome:
    from xlvar.jobs.outlook.outlook import look_ahead
    from xlvar.jobs.outlook.question import load_question

    settings = OutlookSettings.of(inputs.settings)
    outlook = look_ahead(load_question(inputs, settings), settings)
    if output is not None:
        from xlvar.report.outlook import outlook_report

        outlook_report(outlook, inputs).save(output)
    book, results = outlook.question.book, outlook.summary()
    var, es, blind = (
        amount_text(results[name], book.base, book.in_money) for name in ("var", "es", "blind_var")
    )
    forecasts = ", ".join(f"{row[0]} {row[1]:+.2f}" for row in outlook.forecasts().rows)
    headline = (
        f"VaR {var}, ES {es}; forecast-blind VaR {blind}",
        outlook.terms,
        f"Forecast, in standard deviations: {forecasts}",
        *results["notes"],
    )
    return Outcome(results, headline, outlook.warnings, outlook.question.notes)


COMMAND = Command(
    "outlook",
    "Outlook",
    "VaR under a forecast of an economic indicator, with a backtest of whether it helps.",
    (*SETTINGS, COLUMNS, UNPRICED),
    (POSITIONS, INDICATORS),
    "outlook.xlsx",
    perform,
    refuses={"method": "it always uses the one-factor model; xlvar report has the other methods"},
)
