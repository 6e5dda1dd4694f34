"""Small simulated markets and books, given to the jobs as a workbook's cells would be."""

import datetime

import numpy as np

from xlvar.book.loading import load_book
from xlvar.book.risk import Terms, measure
from xlvar.book.settings import RiskSettings
from xlvar.commands.report import COMMAND
from xlvar.commands.run import from_sheets
from xlvar.inputs.sheets import sheet_from_cells

DAYS = 600
DATES = [
    datetime.datetime.combine(day, datetime.time())
    for day in np.busday_offset("2024-06-28", np.arange(-DAYS, 1)).tolist()
]
TODAY = DATES[-1]


def _walk(seed, size):
    walk = np.cumsum(np.random.default_rng(seed).standard_t(6, DAYS + 1)) * size
    return walk - walk[-1]


SERIES = {
    "ACME": 100 * np.exp(_walk(1, 0.01)),
    "BETA": 50 * np.exp(_walk(1, 0.006) + _walk(2, 0.008)),
    "ACME vol": 20 * np.exp(_walk(3, 0.02)),
    "USD per EUR": 1.1 * np.exp(_walk(4, 0.004)),
    "KRW per USD": 1300 * np.exp(_walk(5, 0.004)),
}
YIELDS = {
    f"USD {tenor}": level + _walk(6, 0.04) + _walk(7 + at, 0.01)
    for at, (tenor, level) in enumerate({"6M": 3.0, "2Y": 3.5, "5Y": 3.8, "10Y": 4.0}.items())
}
OPTION = {"underlying": "ACME", "strike": 100, "maturity": 0.1, "volatility": "ACME vol"}
MIXED = [
    {"asset": "ACME", "quantity": 1000, "sector": "Tech"},
    {"asset": "BETA", "value": 80_000, "currency": "EUR", "sector": "Banks"},
    {"asset": "Put", "type": "put", "quantity": -20, "multiplier": 100, "sector": "Tech", **OPTION},
    {"asset": "Future", "type": "future", "underlying": "ACME", "quantity": -2, "multiplier": 50},
    {"asset": "Note", "type": "bond", "face": 500_000, "coupon": 0.04, "maturity": 7, "group": "A"},
    {"asset": "Won", "type": "cash", "value": 130_000_000, "currency": "KRW"},
]


def dated(series):
    columns = [[None if x != x else x for x in np.asarray(own).tolist()] for own in series.values()]
    return [("Date", *series), *zip(DATES, *columns, strict=True)]


def table(rows):
    header = list(dict.fromkeys(name for row in rows for name in row))
    cells = ([float(x) if type(x) is int else x for x in map(row.get, header)] for row in rows)
    return [header, *cells]


def inputs_of(positions, prices=SERIES, curves=YIELDS, command=COMMAND, tables=None, **flags):
    cells = {"Prices": dated(prices), "Positions": table(positions)}
    cells |= {"Curves": dated(curves)} if curves else {}
    cells |= {name: table(rows) for name, rows in (tables or {}).items()}
    sheets = {name: sheet_from_cells(own, name) for name, own in cells.items()}
    flags = {"base_currency": "USD", "curve_kind": "par"} | flags
    return from_sheets(command, sheets, {name: x for name, x in flags.items() if x is not None})


def book_of(*args, **flags):
    return load_book(inputs_of(*args, **flags))[1]


def var_of(*args, **flags):
    inputs = inputs_of(*args, **flags)
    return measure(load_book(inputs)[1], Terms.of(RiskSettings.of(inputs.settings))).var


def simple_returns(prices):
    return prices[1:] / prices[:-1] - 1
