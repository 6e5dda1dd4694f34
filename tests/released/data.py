"""The simulated inputs of the recorded calls. A change here voids the recordings: only add.

The draws come from `RandomState`, whose stream NumPy keeps fixed, and are rounded, so they are the
same on every computer.
"""

import csv
import datetime
import functools
import io

import numpy as np
import pandas as pd

DAYS = pd.bdate_range("2021-01-04", periods=521, name="Date")
STOCKS = ["ALFA", "BRAVO", "CHARLIE", "DELTA"]


def moves(seed, rows, sizes):
    """Fat-tailed returns with a common factor and clustered volatility."""
    random = np.random.RandomState(seed)
    draws = random.standard_t(6, (rows, len(sizes) + 1)) / 1.5**0.5
    shocks = 0.6 * draws[:, :1] + 0.8 * draws[:, 1:]
    variance = np.ones(len(sizes))
    for row in shocks:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.12 * row**2 + 0.83 * variance
    return (shocks + 0.04) * sizes


def levels(seed, series):
    starts, sizes = zip(*series.values(), strict=True)
    paths = np.cumprod(1 + moves(seed, len(DAYS), sizes), axis=0) * starts
    return pd.DataFrame(paths, DAYS, list(series)).round(4)


def prices():
    terms = [(100, 0.012), (40, 0.016), (250, 0.009), (75, 0.02)]
    return levels(1, dict(zip(STOCKS, terms, strict=True)))


def returns():
    return prices().pct_change().iloc[1:].round(8)


def market():
    shares = {"INDEX": (4000, 0.01), "OIL": (70, 0.02), "ECHO": (60, 0.013), "KILO": (7000, 0.015)}
    rates = {"USD per EUR": (1.1, 0.004), "WON": (1200, 0.004), "VOL": (20, 0.015)}
    return prices().iloc[:, :2].join(levels(2, shares)).join(levels(3, rates))


def with_gaps(frame):
    """Holidays in the first series, a halt in the second and a late listing in the third."""
    frame = frame.copy()
    frame.iloc[[100, 101, 250, 400, 470], 0] = np.nan
    frame.iloc[300:315, 1] = np.nan
    frame.iloc[:60, 2] = np.nan
    return frame


def curves():
    """Yields in percent."""
    usd = {"USD 3M": 2.5, "USD 1Y": 2.7, "USD 2Y": 2.9, "USD 5Y": 3.2, "USD 10Y": 3.5}
    starts = usd | {"EUR 1Y": 1.6, "EUR 5Y": 2.1}
    changes = moves(4, len(DAYS), [0.008] * len(starts)) + moves(5, len(DAYS), [0.025])
    return pd.DataFrame(changes.cumsum(axis=0) + list(starts.values()), DAYS, list(starts)).round(3)


def weekly_returns():
    weeks = pd.date_range("2017-01-06", periods=312, freq="7D", name="Date")
    names = [f"SIM{n:02}" for n in range(1, 13)]
    return pd.DataFrame(moves(6, 312, np.linspace(0.02, 0.045, 12)), weeks, names).round(5)


def economy():
    """Monthly prices, and two indicators of which the second leads the first."""
    months = pd.date_range("2010-01-31", periods=156, freq="ME", name="Date")
    lead, noise = np.random.RandomState(7).standard_normal((2, 157))
    survey = 0.6 * lead[:-1] + 0.8 * noise[1:]
    changes = moves(8, 156, [0.04, 0.05, 0.03]) + survey[:, None] * [0.02, -0.01, 0.015]
    paths = pd.DataFrame(100 * np.cumprod(1 + changes, axis=0), months, STOCKS[:3])
    return paths.round(4), pd.DataFrame({"Survey": survey, "Orders": lead[1:]}, months).round(4)


def cells(frame):
    """A dated frame as Excel would give it."""
    rows = frame.astype(object).where(frame.notna(), None).itertuples()
    return [["Date", *frame.columns], *([day.to_pydatetime(), *row] for day, *row in rows)]


def table(text):
    """Comma-separated lines as cells."""
    return [[_cell(word) for word in row] for row in csv.reader(io.StringIO(text.strip()))]


def _cell(word):
    for parse in (float, datetime.datetime.fromisoformat):
        try:
            return parse(word)
        except ValueError:
            pass
    return word or None


def holdings(rows):
    """Cells from positions that each give their own columns."""
    header = list(dict.fromkeys(column for row in rows for column in row))
    return [header, *([row.get(column) for column in header] for row in rows)]


def _option(kind, quantity, strike, volatility, **terms):
    size = {"quantity": quantity, "multiplier": 100}
    return dict(type=kind, underlying="INDEX", strike=strike, volatility=volatility, **size) | terms


@functools.cache
def instruments():
    spot = round(market()["INDEX"].iloc[-1], -1)
    rows = {
        "stock": {"asset": "ALFA", "type": "stock", "quantity": 4000},
        "short": {"asset": "BRAVO", "value": -150000},
        "future": {"type": "future", "underlying": "OIL", "quantity": 4, "multiplier": 1000},
        "call": _option("call", 3, spot + 100, 0.22, maturity="2023-09-15", rate=0.03),
        "put": _option("put", -4, spot - 200, "VOL", maturity="6M", dividend_yield=0.015),
        "bond": {"type": "bond", "face": 2000000, "coupon": 0.0425, "maturity": "2030-11-15"},
        "zero": {"type": "zero", "face": 1000000, "maturity": "2026-03-31", "spread": 0.005},
        "cash": {"type": "cash", "quantity": 250000},
        "eurstock": {"asset": "ECHO", "quantity": 3000, "currency": "EUR"},
        "eurbond": {
            "type": "bond",
            "face": 500000,
            "coupon": 0.02,
            "maturity": 3.5,
            "frequency": 1,
            "currency": "EUR",
        },
        "wonstock": {"asset": "KILO", "quantity": 20000, "currency": "KRW"},
        "woncash": {"type": "cash", "quantity": -90000000, "currency": "KRW"},
    }
    return {name: {"asset": f"My {name}"} | row for name, row in rows.items()}


TABLES = {
    "quantity": "asset,quantity,sector\nALFA,5000,Banks\nBRAVO,-3000,Banks\nCHARLIE,1200,Mines",
    "value": "asset,value\nALFA,600000\nBRAVO,-250000\nDELTA,150000",
    "weights": "asset,weight\nALFA,0.5\nBRAVO,0.3\nCHARLIE,0.2",
    "duplicates": "asset,quantity\nALFA,3000\nBRAVO,-3000\nALFA,2000\nCHARLIE,1200",
    "hedged": "asset,value\nALFA,500000\nBRAVO,-490000",
    "sides": "asset,quantity,side\nALFA,5000,long\nBRAVO,3000,short",
    "books": """asset,quantity,book
ALFA,5000,Equities/East\nBRAVO,-3000,Equities/East\nCHARLIE,1200,Equities/West\nDELTA,900,Macro""",
    "books-before": """asset,quantity,book
ALFA,4000,Equities/East\nBRAVO,-3000,Equities/East\nCHARLIE,1500,Equities/West\nDELTA,900,Macro""",
    "limits": "book,var_limit,es_limit\nFirm,1000000,2000000\nEquities,,900000\nMacro,100,",
    "stock-shocks": """scenario,factor,shock,others,start,end
Crash,all prices,-20%,,,\nCrash,ALFA,-30%,,,\nOne,BRAVO,10%,,,\nLed,ALFA,-10%,conditional,,
Replay,,,,2022-01-10,2022-01-28""",
    "mixed-shocks": """scenario,factor,shock,others,start,end
Prices,all prices,-20%,,,\nPrice,INDEX,-10%,,,\nCurrencies,all currencies,5%,,,
Euro,USD per EUR,-10%,,,\nWon,KRW,-10%,,,\nRates,all rates,100bp,,,\nCurve,EUR curve,-50bp,,,
Tenor,USD 10Y,50bp,,,\nVolatilities,all volatilities,10%,,,\nVolatility,VOL,25%,,,
Crash,all prices,-20%,,,\nCrash,OIL,-40%,,,\nCrash,VOL,25%,,,\nLed,OIL,-30%,conditional,,
Replay,,,,2022-01-10,2022-01-28""",
}


@functools.cache
def tables():
    """Every input table of the commands, as cells."""
    monthly, indicators = economy()
    holed = curves()
    holed.iloc[200:208, 3] = np.nan
    frames = {
        "prices": prices(),
        "prices-gaps": with_gaps(prices()),
        "returns": returns(),
        "percent": (100 * returns()).round(6),
        "market": market(),
        "market-gaps": with_gaps(market()),
        "curves": curves(),
        "curves-gaps": holed,
        "yields": curves().iloc[:, :5],
        "monthly": monthly,
        "indicators": indicators,
        "few": with_gaps(prices()).iloc[97:104],
    }
    rows = instruments()
    desks = ["Equities/East", "Equities/West", "Macro"]
    books = [row | {"book": desks[at % 3]} for at, row in enumerate(rows.values())]
    return {
        **{name: cells(frame) for name, frame in frames.items()},
        **{name: table(text) for name, text in TABLES.items()},
        **{f"only-{name}": holdings([row]) for name, row in rows.items()},
        "only-cash": holdings([rows["cash"], rows["stock"]]),  # alone, it has no risk
        "mixed": holdings(rows.values()),
        "mixed-books": holdings(books),
        "small": holdings([rows[name] for name in ("stock", "call", "put", "eurstock")]),
        "abroad": holdings([rows[name] for name in ("eurstock", "wonstock", "woncash")]),
        "bonds": holdings([rows["bond"], rows["zero"]]),
    }


def write_files(folder):
    for name, rows in tables().items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(
                [cell.date() if isinstance(cell, datetime.datetime) else cell for cell in row]
                for row in rows
            )
    european = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}
    prices().iloc[14:8:-1].to_csv(folder / "european.csv", **european)
    prices().iloc[:3].stack().rename_axis(["Date", "Ticker"]).rename("Close").to_csv(
        folder / "long.csv"
    )
