"""A small mixed book, for the demo and the examples. Whatever is simulated says so in its name."""

import datetime
import functools

import numpy as np

from xlvar.samples.prices import INDEX_CREDIT, Cells, index_prices

BOOK_CREDIT = (
    f"{INDEX_CREDIT} The VIX is real too, from the same package. The yield curves, the exchange "
    "rate and the credit spread are simulated, and the positions are an example."
)
FIRST_DAY = datetime.datetime(2014, 1, 3)
TENORS = {"3M": 0.25, "1Y": 1, "2Y": 2, "5Y": 5, "10Y": 10, "30Y": 30}
CURVE, EXCHANGE_RATE = "Simulated USD", "Simulated euro"
EURO_CURVE, CREDIT = "Simulated EUR", "Simulated credit (bp)"


def sample_book() -> dict[str, Cells]:
    """The cells of each sheet of an input workbook, by the sheet's name."""
    return {
        "Prices": _prices(),
        "Positions": _positions(),
        "Curves": _curves(),
        "Shocks": _SHOCKS,
        "Settings": _SETTINGS,
    }


def _index_rows() -> Cells:
    return tuple(row for row in index_prices()[1:] if row[0] >= FIRST_DAY and None not in row)


def _prices() -> Cells:
    from arch.data import vix

    closes, rows = vix.load()["vix"], _index_rows()
    walk = np.cumsum(0.004 * np.random.default_rng(5).standard_t(6, len(rows)))
    euros = 1.15 * np.exp(walk - walk[-1])
    credit = np.cumsum(0.012 * np.random.default_rng(6).standard_t(6, len(rows)))
    spreads = (180 * np.exp(credit - credit[-1])).round(1)
    body = (
        (*row, float(closes[row[0]]), round(euro, 4), spread)
        for row, euro, spread in zip(rows, euros.tolist(), spreads.tolist(), strict=True)
    )
    return ((*index_prices()[0], "VIX", EXCHANGE_RATE, CREDIT), *body)


@functools.cache
def simulated_yields(curve: str = CURVE, seed: int = 4, end: float = 3.0) -> Cells:
    """Par yields in percent, from random walks of a level and a slope."""
    days, tenors = [row[0] for row in _index_rows()], np.array([*TENORS.values()])
    random = np.random.default_rng(seed)
    walks = np.cumsum(random.standard_t(6, (len(days), 2)) * (0.035, 0.025), axis=0)
    level, slope = (walks - walks[-1] + (end, -0.7)).T[:, :, None]
    yields = level + slope * np.exp(-tenors / 4) + random.normal(0, 0.004, (len(days), len(tenors)))
    rows = ((day, *row) for day, row in zip(days, yields.round(3).tolist(), strict=True))
    return (("Date", *(f"{curve} {tenor}" for tenor in TENORS)), *rows)


def _curves() -> Cells:
    pairs = zip(simulated_yields(), simulated_yields(EURO_CURVE, 7, 0.9), strict=True)
    return tuple((*dollars, *euros[1:3]) for dollars, euros in pairs)


def _positions() -> Cells:
    day = datetime.datetime
    option = {"underlying": "S&P 500", "maturity": day(2019, 3, 15), "volatility": "VIX"}
    option |= {"multiplier": 100.0, "dividend_yield": 0.02, "sector": "Equity"}
    bond = {"type": "bond", "sector": "Rates", "group": "A"}
    rows: list[dict[str, object]] = [
        {"asset": "S&P 500", "type": "stock", "quantity": 1200.0, "sector": "Equity"},
        {"asset": "NASDAQ", "type": "stock", "quantity": 250.0, "sector": "Equity"},
        {"asset": "Index call 2600", "type": "call", "quantity": -20.0, "strike": 2600.0, **option},
        {"asset": "Index put 2300", "type": "put", "quantity": -10.0, "strike": 2300.0, **option},
        {"asset": "Oil future", "type": "future", "quantity": 10.0, "underlying": "WTI oil"}
        | {"multiplier": 1000.0, "sector": "Energy"},
        {"asset": "Note 2023", "face": 3e6, "coupon": 0.025, "maturity": day(2023, 11, 15), **bond},
        {"asset": "Note 2028", "face": 2e6, "coupon": 0.03, "maturity": day(2028, 8, 15), **bond},
        {**bond, "asset": "Strip 2038", "type": "zero", "face": 1e6, "maturity": day(2038, 5, 15)},
        {"asset": "Euro deposit", "type": "cash", "quantity": 1e6, "currency": "EUR"},
        {"asset": "Euro forward", "type": "forward", "quantity": -6e5, "currency": "EUR"}
        | {"other_quantity": 7e5, "other_currency": "USD", "maturity": day(2019, 6, 28)},
        {"asset": "Payer swap", "type": "swap", "face": 1e6, "side": "pay", "coupon": 0.029}
        | {"maturity": day(2027, 3, 15), "fixing": 0.024, "day_count": "30/360", "sector": "Rates"},
        {**bond, "asset": "Corporate 2025", "face": 1e6, "coupon": 0.045, "price": 97.5}
        | {"maturity": day(2025, 6, 15), "spread": CREDIT, "group": "B"},
        {**bond, "asset": "Floater 2021", "type": "floater", "face": 5e5, "margin": 0.015}
        | {"maturity": day(2021, 9, 15), "fixing": 0.024, "spread": CREDIT, "group": "B"},
        {**option, "asset": "American put 2400", "type": "put", "quantity": 4.0, "strike": 2400.0}
        | {"exercise": "american"},
        {"asset": "Equity note", "type": "sensitivity", "underlying": "NASDAQ", "value": 2e5}
        | {
            "delta": 1.2e5,
            "gamma": -1500.0,
            "vega": -600.0,
            "volatility": "VIX",
            "sector": "Equity",
        },
    ]
    header = tuple(dict.fromkeys(column for row in rows for column in row))
    return (header, *(tuple(map(row.get, header)) for row in rows))


def sample_trades() -> Cells:
    expiry = datetime.datetime(2019, 3, 15)
    return (
        (
            "asset",
            "type",
            "quantity",
            "underlying",
            "multiplier",
            "strike",
            "maturity",
            "volatility",
        ),
        ("NASDAQ", "stock", -100.0, None, None, None, None, None),
        ("Index put 2400", "put", 5.0, "S&P 500", 100.0, 2400.0, expiry, "VIX"),
    )


def sample_hedges() -> Cells:
    expiry = datetime.datetime(2019, 3, 15)
    terms = ("underlying", "multiplier", "strike", "maturity", "volatility")
    return (
        ("asset", "type", *terms, "min", "max"),
        ("Index future", "future", "S&P 500", 50.0, None, None, None, None, None),
        ("Index put 2400", "put", "S&P 500", 100.0, 2400.0, expiry, "VIX", 0.0, 20.0),
        ("Oil future", "future", "WTI oil", 1000.0, None, None, None, None, None),
    )


_SHOCKS: Cells = (
    ("scenario", "factor", "shock", "others", "start", "end"),
    ("Crash", "all prices", -0.2, None, None, None),
    ("Crash", "VIX", 0.25, None, None, None),
    ("Crash", "all rates", "-50bp", None, None, None),
    ("Crash", "all spreads", "150bp", None, None, None),
    ("S&P 500 down 10%, the rest following", "S&P 500", -0.1, "conditional", None, None),
    ("Curve up 100bp", CURVE, "100bp", None, None, None),
    ("Euro down 10%", "EUR", -0.1, None, None, None),
    ("Sell-off of February 2018", None, None, None, "2018-02-02", "2018-02-08"),
)
_SETTINGS: Cells = (
    ("setting", "value"),
    ("base_currency", "USD"),
    ("fx", f"{EXCHANGE_RATE}=USD per EUR"),
    ("curve_kind", "par"),
)
