"""The settings and tables that a book of instruments needs beside its prices and positions."""

from dataclasses import replace

from xlvar.book.methods import BOOK_METHODS
from xlvar.book.options import METHOD
from xlvar.inputs.bundle import POSITIONS, Source
from xlvar.market.currencies import to_currency, to_quotes
from xlvar.market.curves import CURVE_OPTIONS
from xlvar.options import Option, choice

BOOK_METHOD = replace(METHOD, parse=choice(*BOOK_METHODS))
BOOK_SETTINGS = (
    Option("base_currency", to_currency, None, "The currency of the results, such as USD."),
    Option("fx", to_quotes, None, 'Which way exchange rates run, such as "DEXKOUS=KRW per USD".'),
    *CURVE_OPTIONS,
)
CURVES = Source(
    "curves", "Yield curves: dates, and a column for each tenor, such as 3M or EUR 10Y."
)
BOOK_SOURCES = (POSITIONS, CURVES)
SHOCKS = Source(
    "shocks", "Stress scenarios: scenario, factor and shock, or scenario, start and end."
)
CHARGES = Source("charges", "Rates for the standardised capital charge: group, up_to and rate.")
