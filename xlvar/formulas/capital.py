"""Market-risk capital: from an internal model, and by the standardised rule."""

import datetime
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from xlvar.backtest.basel import BASEL_DAYS, plus_factor, zone
from xlvar.book.charges import charge_on, read_rates
from xlvar.errors import InputError, Objection
from xlvar.formulas.common import show
from xlvar.formulas.declare import Arg, Block, Cells, Example, formula
from xlvar.formulas.remarks import FORCE, vouch
from xlvar.formulas.results import Result
from xlvar.inputs.panel import Panel
from xlvar.inputs.range_dates import to_day
from xlvar.inputs.ranges import to_panel
from xlvar.inputs.tables import row_names, table_with
from xlvar.market.spacing import not_daily
from xlvar.models import capital
from xlvar.models.sample import Array
from xlvar.options import Option, Options, number, whole
from xlvar.table import Table

if TYPE_CHECKING:
    from xlvar.inputs.records import Records

FAMILY = "Stress and capital"


def _example_vars() -> Cells:
    logs = np.cumsum(np.random.default_rng(3).normal(0, 0.02, 80))
    return (("Ten-day VaR",), *((var,) for var in (1e6 * np.exp(logs)).round().tolist()))


VARS = Block("VarHistory", "Simulated ten-day 99% VaR for 80 days (seed 3).", _example_vars)
HOLDINGS = Block(
    "Holdings",
    "Example positions, with remaining lives in years.",
    lambda: (
        ("asset", "group", "value", "maturity"),
        ("Government bond", "A", 5e6, 4.0),
        ("Corporate bond", "B", 2e6, 2.0),
        ("Shares", "equity", 3e6, None),
    ),
)


@formula(
    FAMILY,
    "Internal-model capital: the larger of the last ten-day 99% VaR and (3 + plus) times its "
    "60-day mean. show=summary gives the parts and the Basel zone.",
    (
        Arg(
            "var_history",
            to_panel,
            "Each day's ten-day 99% VaR, positive, oldest first; at least 60 days. For one-day "
            "VaR, give the option horizon=1.",
        ),
        Arg(
            "breaches",
            whole(0, BASEL_DAYS),
            "Optional; 0 by default. Breaches of the one-day 99% VaR in the last 250 days.",
            0,
        ),
    ),
    [
        show("value", "summary"),
        Option(
            "horizon",
            whole(1, 250),
            capital.CAPITAL_HORIZON,
            "Days that the VaRs given cover. They are scaled to ten by the square root of time.",
        ),
        Option("multiplier", number(0, 100), capital.MULTIPLIER, "Before the plus factor."),
        FORCE,
    ],
    [Example((VARS, 6), "Capital after six breaches, in the yellow zone.", "show=summary")],
)
def xv_capital(var_history: Panel, breaches: int, options: Options) -> Result:
    if reason := not_daily(var_history.dates):
        vouch([Objection(f"var_history gives no capital: {reason}.")], options)
    history = _vars(var_history) * math.sqrt(capital.CAPITAL_HORIZON / options["horizon"])
    found = capital.internal_capital(history, plus_factor(breaches), options["multiplier"])
    if options["show"] == "value":
        return found.capital
    parts = {"last_var": found.last_var, "mean_var": found.mean_var, "breaches": breaches}
    factors = {"zone": zone(breaches), "multiplier": found.multiplier, "plus": found.plus}
    return Table.of_pairs({"capital": found.capital, **parts, **factors})


def _vars(panel: Panel) -> Array:
    if len(panel.names) != 1:
        raise InputError(
            f"var_history has {len(panel.names)} columns of figures; give just the VaR"
        )
    rows = np.flatnonzero(~np.isnan(panel.values[:, 0]))[-capital.AVERAGED_DAYS :]
    for row in rows[panel.values[rows, 0] < 0]:
        raise InputError(
            f"var_history is negative {panel.where(row)}; VaR is positive for a loss, so give "
            "VaR, not profit, or change its sign"
        )
    return panel.values[rows, 0]


@formula(
    FAMILY,
    "The standardised charge: each absolute value times a rate by group and remaining life. The "
    "default rates are a Korean draft rule of 1998, not current law; show=rates lists them.",
    (
        Arg(
            "positions",
            table_with("group"),
            "A table headed value, group (A, B or C for bonds; equity; cash) and, for bonds, "
            "maturity (years, or a date with the option as_of).",
        ),
        Arg(
            "rates",
            table_with("up_to", "rate"),
            "Optional. Your own table headed group, up_to (years; blank for no limit) and rate.",
            None,
        ),
    ),
    [
        show("value", "positions", "rates"),
        Option("as_of", to_day, None, "The date from which maturity dates are counted."),
    ],
    [Example((HOLDINGS,), "The charge on each position.", "show=positions")],
)
def xv_standard_charge(positions: "Records", rates: "Records | None", options: Options) -> Result:
    table = capital.KOREA_1998 if rates is None else read_rates(rates)
    if options["show"] == "rates":
        bands = ((group, *band) for group, own in table.bands.items() for band in own)
        limits = ((group, None if math.isinf(life) else life, rate) for group, life, rate in bands)
        return Table.of_rows(("group", "up_to", "rate"), limits)
    today = None if options["as_of"] is None else options["as_of"].item()
    charges = [charge_on(*row, table) for row in _holdings(positions, today)]
    if options["show"] == "value":
        return math.fsum(charge.charge for charge in charges)
    rows = ((c.name, c.group, c.life, c.value, c.rate, c.charge) for c in charges)
    return Table.of_rows(("asset", "group", "life", "value", "rate", "charge"), rows)


def _holdings(
    records: "Records", today: datetime.date | None
) -> list[tuple[str, str, float | None, float]]:
    from xlvar.instruments.cells import checked, heading_of, maturity_column
    from xlvar.instruments.columns import VALUE
    from xlvar.instruments.position import years_to

    columns: tuple[Any, ...] = (
        records.text("group"),
        maturity_column(records),
        records.numbers(heading_of(records, "value", VALUE.also)),
    )
    holdings = []
    for row, name in enumerate(row_names(records, "Position")):
        group, maturity, value = (checked(column[row]) for column in columns)
        if group is None or value is None:
            column = "group" if group is None else "value"
            raise InputError(f"{records.place(row, column)}: {name} has no {column}; fill it in")
        if today is None and isinstance(maturity, datetime.date):
            raise InputError(f"{name} matures on a date; give the option as_of, or use years")
        life = None if maturity is None else years_to(maturity, today, name)
        holdings.append((name, group, life, value))
    return holdings


FORMULAS = (xv_capital, xv_standard_charge)
