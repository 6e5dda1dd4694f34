"""Settings and tables that jobs share. A setting is a flag and a row of the Settings sheet."""

from dataclasses import replace

from xlvar.book.methods import BOOK_METHODS
from xlvar.inputs.arguments import to_options
from xlvar.inputs.bundle import POSITIONS, Source
from xlvar.inputs.hints import COLUMNS, HINTS, UNPRICED
from xlvar.inputs.range_dates import to_day
from xlvar.inputs.ranges import LARGEST
from xlvar.market.currencies import to_currency, to_quotes
from xlvar.market.curves import CURVE_OPTIONS
from xlvar.market.loading import CURVES
from xlvar.models.method import MAX_HORIZON
from xlvar.models.methods import NAMES
from xlvar.options import Option, choice, number, to_confidence, to_switch, whole

METHOD = Option("method", choice(*NAMES), "historical", "The VaR method.")
CONFIDENCE = Option("confidence", to_confidence, 0.99, "The confidence level: 0.99, 99 or 99%.")
HORIZON = Option("horizon", whole(1, MAX_HORIZON), 1, "The horizon, in rows of the data.")
WINDOW = Option("window", whole(2), None, "How many of the latest returns to use; else all.")
VALUE = Option(
    "value",
    number(0, LARGEST),
    None,
    "The portfolio's value: it turns weights into money, and is the base of percentages.",
)
AS_OF = Option("as_of", to_day, None, "Use no data after this date, such as 2024-06-28.")
OPTIONS = Option("options", to_options, {}, 'The method\'s options, such as "lambda=0.97; seed=7".')
CORES = Option("cores", whole(1, 1024), None, "How many processor cores to use; else all.")
RETURNS = Option("returns", to_switch, False, "The data are simple returns, not prices.")
PERCENT = Option("percent", to_switch, False, "With returns: they are in percent, so 2.3 is 2.3%.")

READING = (RETURNS, PERCENT, *HINTS)
"""How to read the files. Every command has these."""

RISK = (METHOD, CONFIDENCE, HORIZON, WINDOW, VALUE, AS_OF, OPTIONS)

BOOK_METHOD = replace(METHOD, parse=choice(*BOOK_METHODS))
GAPS = Option(
    "gaps",
    choice("fill", "common"),
    "fill",
    "fill keeps the book's dates and fills gaps from a proxy; common drops each date with a gap.",
)
AGEING = Option(
    "ageing",
    to_switch,
    False,
    "Let time pass over the horizon, so that VaR holds time decay, coupons and expiries.",
)
BOOK_SETTINGS = (
    GAPS,
    COLUMNS,
    UNPRICED,
    Option("base_currency", to_currency, None, "The currency of the results, such as USD."),
    Option("fx", to_quotes, None, 'Which way exchange rates run, such as "DEXKOUS=KRW per USD".'),
    *CURVE_OPTIONS,
)
BOOK_SOURCES = (POSITIONS, CURVES)
SHOCKS = Source(
    "shocks", "Stress scenarios: scenario, factor and shock, or scenario, start and end."
)
CHARGES = Source("charges", "Rates for the standardised capital charge: group, up_to and rate.")
LIMITS = Source(
    "limits",
    "Limits in money: book, and any of var_limit, es_limit, stress_limit, dv01_limit and "
    "gross_limit. Firm is the total.",
)
TRADES = Source(
    "trades",
    "Proposed trades, with the columns of the positions: gives risk and limits before and after.",
)
BENCHMARK = Source("benchmark", "A benchmark, as asset and weight: gives the risk relative to it.")
