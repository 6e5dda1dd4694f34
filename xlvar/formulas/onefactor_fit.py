"""The formulas that estimate the one-factor model and forecast its indicator."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from xlvar.errors import InputError
from xlvar.formulas.blocks import INDEX_RETURNS
from xlvar.formulas.common import show
from xlvar.formulas.declare import Arg, Block, Example, formula
from xlvar.formulas.remarks import remark
from xlvar.formulas.results import Result
from xlvar.inputs.onefactor.figures import FIT_COLUMNS, FORECAST_COLUMNS
from xlvar.inputs.onefactor.indicators import CALENDAR_OPTIONS, align, place_indicators
from xlvar.inputs.onefactor.keyed import keyed
from xlvar.inputs.onefactor.periods import Calendar
from xlvar.inputs.onefactor.unconditional import with_heading
from xlvar.inputs.panel import Panel
from xlvar.inputs.ranges import to_panel
from xlvar.models.covariance import DECAY
from xlvar.models.onefactor import tables
from xlvar.models.onefactor.fit import Fit, fit
from xlvar.models.onefactor.forecast import Forecast, error_correlation, forecast
from xlvar.models.sample import Array
from xlvar.options import Option, Options, choice, to_text, whole
from xlvar.samples.indicators import INDICATOR_CREDIT, monthly_indicators
from xlvar.table import Table

FAMILY = "One-factor"
INDICATORS = Block("MonthlyIndicators", INDICATOR_CREDIT, monthly_indicators)
SPREAD = Block(
    "SpreadChange", INDICATOR_CREDIT, lambda: tuple(row[:2] for row in monthly_indicators())
)
FACTOR = Arg(
    "factor",
    to_panel,
    "Readings of one economic indicator or several, a column each. With a date column they are "
    "matched by calendar period, and otherwise row by row. They are standardised inside.",
)


def _named(panel: Panel, word: str) -> Panel:
    if panel.named:
        return panel
    numbered = tuple(f"{word} {at}" for at in range(1, len(panel.names) + 1))
    return replace(panel, names=numbered if len(numbered) > 1 else (word,))


def _with_matrix(table: Table, matrix: Array) -> Table:
    """The table with a column of correlations for each of its rows."""
    rows = ((*row, *more) for row, more in zip(table.rows, matrix.tolist(), strict=True))
    return Table.of_rows((*table.header, *(row[0] for row in table.rows)), rows)


def _with_pairs(table: Table, pairs: dict[str, Any], warnings: Sequence[str]) -> Table:
    blanks = (None,) * (len(table.header) - 2)
    more = ((*row, *blanks) for row in Table.of_pairs(pairs, warnings).rows)
    return Table.of_rows(table.header, (*table.rows, *more))


def _fit_view(found: Fit, view: str, group: str, notes: Sequence[str]) -> Table:
    remark((*notes, *found.warnings()))
    if view == "r-squared":
        return tables.r_squared(found, group)
    table, history = tables.parameters(found), found.history
    if view == "summary":
        span = {"period": history.period, "first": history.labels[0], "last": history.labels[-1]}
        return _with_pairs(table, span, (*notes, *found.warnings()))
    table = table.only(*FIT_COLUMNS)
    if view == "unconditional":
        among, used = found.among_indicators(), found.assets.factor
        columns = {name: table.column(name) for name in table.header}
        for at in dict.fromkeys(used.tolist()):
            columns[with_heading(history.indicators.names[at])] = among[used, at].tolist()
        table = Table.of_columns(columns)
    correlation = found.correlated().correlation if view != "fit" else None
    return table if correlation is None else _with_matrix(table, correlation)


@formula(
    FAMILY,
    "Each asset's best indicator, EWMA drift and sigma, and signed R-squared rho, per period of "
    "the indicator and as fractions. Give the whole table to the other one-factor formulas. "
    "show=summary adds p-values and warnings.",
    [
        Arg(
            "returns",
            to_panel,
            "Log returns, one column per asset (see the option kind for simple returns or prices). "
            "With dates, daily returns are compounded into the indicator's months.",
        ),
        FACTOR,
    ],
    [
        show("fit", "summary", "r-squared", "residual", "unconditional"),
        Option("kind", choice("log", "simple", "prices"), "log", "What the first range holds."),
        Option(
            "units",
            choice("auto", "fraction", "percent"),
            "auto",
            "What the returns are in. Drift and sigma come out as fractions either way.",
            ("kind", ("log", "simple")),
        ),
        replace(DECAY, help="Decay per period of the EWMA weights."),
        Option(
            "sectors",
            keyed(to_text),
            None,
            'Choose one indicator per sector: a sector for each asset in order, or "A: Banks, B: '
            'Banks". An asset left out chooses alone.',
        ),
        *CALENDAR_OPTIONS,
    ],
    [
        Example(
            (INDEX_RETURNS, INDICATORS),
            "Monthly parameters from daily returns. Prices fall when credit spreads widen.",
            "kind=simple",
        ),
        Example(
            (INDEX_RETURNS, INDICATORS),
            "How much each indicator explains.",
            "kind=simple; show=r-squared",
        ),
    ],
)
def xv_onefactor_fit(returns: Panel, factor: Panel, options: Options) -> Table:
    factor = _named(factor, "factor")
    history, notes = align(returns, options["kind"], factor, options, options["units"])
    sectors = options["sectors"]
    if sectors is not None:
        given = sectors.each(returns.names, "sectors", None)
        sectors = [sector or name for sector, name in zip(given, returns.names, strict=True)]
    found = fit(history.today(), options["lambda"], sectors)
    return _fit_view(found, options["show"], "sector" if sectors else "asset", notes)


@formula(
    FAMILY,
    "The forecast of a standardised indicator, by regression on earlier readings of leading "
    "indicators. show=summary gives the regression; show=table adds the forecast's deviation and "
    "today's reading, for XV_ONEFACTOR_VAR.",
    [
        FACTOR,
        Arg(
            "indicators",
            to_panel,
            "The leading indicators, a column each, not shifted. The factor may be one of them.",
        ),
        Arg(
            "lag",
            whole(1, 120),
            "Optional; 1 by default. How many periods ahead to forecast: the VaR's horizon.",
            1,
        ),
    ],
    [show("value", "table", "summary"), *CALENDAR_OPTIONS],
    [
        Example((SPREAD, INDICATORS), "Next month's change in the spread, standardised."),
        Example((SPREAD, INDICATORS), "The regression behind it.", "show=summary"),
    ],
)
def xv_factor_forecast(factor: Panel, indicators: Panel, lag: int, options: Options) -> Result:
    factor, indicators = _named(factor, "factor"), _named(indicators, "indicator")
    calendar = Calendar.of({"factor": factor, "indicators": indicators}, options["period"])
    names = tuple(dict.fromkeys((*factor.names, *indicators.names)))
    own, leading = (place_indicators(p, calendar, options, names) for p in (factor, indicators))
    target = int((leading.latest + leading.lags).max()) + lag
    if own.latest.max() >= target:
        raise InputError(
            f"the indicators end in {calendar.labels[leading.latest.max()]}, so the period to "
            "forecast already has a reading; bring them up to date or lengthen lag"
        )
    found = [forecast(n, own.readings[:, at], leading, target) for at, n in enumerate(own.names)]
    remark(warning for one in found for warning in one.warnings())
    if options["show"] == "summary":
        if len(found) > 1:
            raise InputError("show=summary gives one regression; give factor one indicator")
        return _regression(found[0], calendar.period)
    if options["show"] == "value" and len(found) == 1:
        return found[0].value
    table = Table.of_rows(FORECAST_COLUMNS, ((f.name, f.value, f.sd, f.scale.now) for f in found))
    return table if len(found) == 1 else _with_matrix(table, error_correlation(found))


def _regression(found: Forecast, period: str) -> Table:
    pairs = {
        "r_squared": found.r_squared,
        "observations": found.observations,
        "forecast": found.value,
        "forecast_sd": found.sd,
        "factor_now": found.scale.now,
        "factor_mean": found.scale.mean,
        "factor_deviation": found.scale.deviation,
        "period": period,
    }
    return _with_pairs(tables.regression(found), pairs, found.warnings())
