"""XV_BOOK_VAR through xlwings' CallUDF, for 500 mixed positions on 2,500 days.

The first call is set against the report's own calculation from the same cells, less its backtest,
and each edit against the first call. As from Excel, every call gets new objects for its cells.
"""

import datetime
import os
import pickle
import sys
import time
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.simulated import simulated_stocks
from benchmarks.timing import at_least, at_most
from tests.excel.server import Server
from xlvar.book.live import forget
from xlvar.book.loading import load_book
from xlvar.book.risk import Terms, assess
from xlvar.book.settings import RiskSettings
from xlvar.commands.report import COMMAND
from xlvar.commands.run import from_sheets
from xlvar.inputs.sheets import sheet_from_cells
from xlvar.models.cache import CACHE

DAYS, STOCKS, OPTIONS, BONDS, FUTURES, REPEATS = 2500, 280, 100, 100, 20, 5
TENORS = ("3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y", "30Y")
SETTINGS = {"base_currency": "USD", "curve_kind": "par"}
HEADER = (
    *("asset", "type", "quantity", "currency", "underlying", "multiplier", "strike", "maturity"),
    *("volatility", "coupon"),
)
Cells = tuple[tuple[Any, ...], ...]


def simulated_book(gaps: bool) -> dict[str, Cells]:
    """With `gaps`, every tenth stock has holidays of its own, and five are listed late."""
    random = np.random.default_rng(1)
    prices = 100 * (1 + simulated_stocks(DAYS + 1, STOCKS)).cumprod()
    stocks, last = list(prices.columns), prices.iloc[-1]
    days = [day.replace(tzinfo=datetime.UTC) for day in prices.index.to_pydatetime()]

    def walk(size: float, *shape: int) -> Any:
        return np.cumsum(random.normal(0, size, (DAYS + 1, *shape)), axis=0)

    def dated(names: Any, values: Any) -> Cells:
        rows = ((None if x != x else x for x in row) for row in values.tolist())
        return (("Date", *names), *((day, *row) for day, row in zip(days, rows, strict=True)))

    def due(most: int) -> datetime.datetime:
        return days[-1] + datetime.timedelta(days=int(random.integers(20, most)))

    if gaps:
        prices.iloc[random.integers(1, DAYS - 9, 60), ::10] = np.nan
        prices.iloc[:1500, 1:6] = np.nan
    prices = prices.assign(**{"VIX": 20 * np.exp(walk(0.01)), "USD per EUR": np.exp(walk(0.004))})
    yields = 4 + np.linspace(0, 1, len(TENORS)) + walk(0.03, 1) + walk(0.003, len(TENORS))
    rows: list[dict[str, Any]] = [
        {"asset": name, "currency": "EUR" if at % 7 == 0 else None}
        for at, name in enumerate(stocks)
    ]
    on = [name for at, name in enumerate(stocks) if at % 7]
    for at, name in enumerate(on[: OPTIONS + FUTURES]):
        row = {"asset": f"Contract {at}", "type": "future", "underlying": name, "multiplier": 10.0}
        option = {"type": ("call", "put")[at % 2], "strike": float(last[name]), "volatility": "VIX"}
        rows.append(row | option | {"maturity": due(700)} if at < OPTIONS else row)
    bond = {"type": "bond", "coupon": 0.04}
    rows += [{"asset": f"Bond {at}", "maturity": due(10_000), **bond} for at in range(BONDS)]
    for row in rows:
        row["quantity"] = float(random.integers(1, 900) * (500 if "coupon" in row else 1))
    return {
        "Positions": (HEADER, *(tuple(map(row.get, HEADER)) for row in rows)),
        "Prices": dated(prices.columns, prices.to_numpy()),
        "Curves": dated([f"USD {tenor}" for tenor in TENORS], yields),
    }


def timed(work: Any, book: dict[str, Cells], cold: bool) -> tuple[float, float]:
    cells = pickle.loads(pickle.dumps(book))
    if cold:
        CACHE.clear()
        forget()
    start = time.process_time()
    result = work(cells)
    return time.process_time() - start, result


def report(cells: dict[str, Cells]) -> float:
    sheets = {name: sheet_from_cells(own, name) for name, own in cells.items()}
    inputs = from_sheets(COMMAND, sheets, SETTINGS)
    return assess(*load_book(inputs), Terms.of(RiskSettings.of(inputs.settings))).figures.var


def edited(book: dict[str, Cells], step: int, is_new: bool) -> dict[str, Cells]:
    """An option's quantity changed, or one more option at the foot."""
    rows = list(book["Positions"])
    row = rows[STOCKS + 1 + step]
    if is_new:
        rows.append((f"New {step}", *row[1:6], 1.1 * row[6], *row[7:]))
    else:
        rows[STOCKS + 1 + step] = (*row[:2], row[2] + 25, *row[3:])
    return book | {"Positions": tuple(rows)}


def main() -> None:
    server, options = Server(), "; ".join(f"{name}={x}" for name, x in SETTINGS.items())

    def cell(cells: dict[str, Cells]) -> float:
        return server.call_udf("udfs", "XV_BOOK_VAR", (*cells.values(), 0.99, None, None, options))

    for label, gaps in (("no gaps", False), ("with gaps", True)):
        book = simulated_book(gaps)
        pairs = [(timed(report, book, True), timed(cell, book, True)) for _ in range(REPEATS)]
        (peer, expected), (first, found) = (min(side) for side in zip(*pairs, strict=True))
        assert found == expected, found
        detail = f"{1000 * first:.0f} ms, {1000 * peer:.0f} ms"
        at_most(f"First call over the report, {label}", first / peer, 1.5, detail)
        for edit, is_new in (("A changed quantity", False), ("A new row", True)):
            timed(cell, book, False)
            books = [edited(book, step, is_new) for step in range(REPEATS)]
            runs = [timed(cell, each, False) for each in books]
            assert runs[-1][1] == timed(report, books[-1], True)[1]
            again = min(runs)[0]
            at_least(f"{edit}, {label}: times as fast", first / again, 10, f"{1000 * again:.0f} ms")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
    sys.stdout.flush()
    os._exit(0)  # at a normal exit, xlwings ends every Excel that has no window
