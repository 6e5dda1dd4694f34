"""The recorded commands: each case's name, and how to run it in a folder of `data`'s files."""

import functools
import io
import shlex

import openpyxl
import pandas as pd

from tests.cli.running import xlvar_cli
from tests.released import data

METHODS = (
    *("historical", "weighted", "normal", "t", "cornish-fisher", "ewma", "diagonal"),
    *("montecarlo", "hill", "gpd", "garch", "fhs", "garch-gpd", "copula"),
)
DELTAS = tuple(
    kind + model for kind in ("delta", "delta-gamma") for model in ("", "-ewma", "-garch")
)
SIMULATED = ("montecarlo", "garch", "fhs", "garch-gpd", "copula")

STOCK = "prices.csv --positions quantity.csv"
HOLED = "prices-gaps.csv --positions quantity.csv"
FX = "--fx 'WON=KRW per USD'"
MARKET = f"market.csv --curves curves.csv {FX} --base-currency USD"
HOLED_MARKET = f"market-gaps.csv --curves curves-gaps.csv {FX} --base-currency USD"
MIXED = f"{MARKET} --positions mixed.csv"
ABROAD = f"market.csv --positions abroad.csv {FX} --base-currency"
BONDS = "yields.csv --positions bonds.csv"
QUICK = "--method 'historical, normal, ewma' --window 250 --cores 1"
SEARCH = "--population 40 --generations 10"
OUTLOOK = "outlook monthly.csv --indicators indicators.csv"
BATCH = "--limits limits.csv --cores 1"

REPORTS = {
    **{
        f"stock-{name}": f"prices.csv --positions {name}.csv"
        for name in ("quantity", "value", "weights", "duplicates", "hedged", "sides")
    },
    "stock-weights-valued": "prices.csv --positions weights.csv --value 2000000",
    "stock-equal": "prices.csv",
    "stock-returns": "returns.csv --returns --positions value.csv",
    "stock-returns-percent": "percent.csv --returns --percent --positions weights.csv",
    "stock-window": f"{STOCK} --window 250 --confidence 97.5%",
    "stock-asof": f"{STOCK} --as-of 2022-06-26",
    "stock-options": f"{STOCK} --method ewma --options 'lambda=0.97; mean=sample'",
    "stock-shocks": f"{STOCK} --shocks stock-shocks.csv",
    "stock-shocks-window": f"{STOCK} --shocks stock-shocks.csv --window 120",
    "stock-gaps": HOLED,
    "stock-gaps-equal": "prices-gaps.csv --method ewma",
    "stock-gaps-asof": f"{HOLED} --as-of 2022-03-09 --window 200",
    "stock-gaps-shocks": f"{HOLED} --shocks stock-shocks.csv",
    **{
        f"mixed-only-{name}": f"{MARKET} --positions only-{name}.csv" for name in data.instruments()
    },
    **{f"mixed-base-{code}": f"{ABROAD} {code}" for code in ("USD", "EUR", "KRW")},
    "mixed-bonds": BONDS,
    "mixed-bonds-spot": f"{BONDS} --curve-kind spot",
    "mixed-bonds-annual": f"{BONDS} --compounding annual --curve-units percent",
    "mixed-window": f"{MIXED} --window 250 --confidence 0.975",
    "mixed-asof": f"{MIXED} --as-of 2022-06-26",
    "mixed-valued": f"{MIXED} --value 5000000",
    "mixed-shocks": f"{MIXED} --shocks mixed-shocks.csv",
    "mixed-gaps": f"{HOLED_MARKET} --positions mixed.csv",
    "mixed-gaps-delta": f"{HOLED_MARKET} --positions mixed.csv --method delta",
    "mixed-gaps-shocks": f"{HOLED_MARKET} --positions mixed.csv --shocks mixed-shocks.csv",
    **{
        f"{kind}-{method}-h{days}": f"{book} --method {method} --horizon {days}"
        + " --options simulations=2000" * (method in SIMULATED)
        for kind, book in (("stock", STOCK), ("mixed", MIXED))
        for method in (*METHODS, *DELTAS)
        for days in (1, 10)
    },
}
LINES = {
    **{f"report-{case}": f"report {line} --compare none" for case, line in REPORTS.items()},
    "check-stock": f"check {STOCK}",
    "check-stock-gaps": f"check {HOLED}",
    "check-mixed": f"check {MIXED}",
    "backtest-stock": f"backtest {STOCK} {QUICK} --confidence '0.95, 0.99'",
    "backtest-stock-expanding": f"backtest prices.csv {QUICK} --expanding --test-days 100",
    "backtest-stock-league": f"backtest {STOCK} --window 400 --test-days 30 --refit 15 --cores 1",
    "backtest-stock-gaps": f"backtest {HOLED} {QUICK}",
    "backtest-mixed": f"backtest {MIXED} {QUICK} --test-days 60",
    "backtest-mixed-delta": f"backtest {MARKET} --positions small.csv --window 250 --cores 1"
    " --method 'delta, delta-gamma' --test-days 30",
    "optimize-stock": f"optimize {STOCK} {SEARCH}",
    "optimize-stock-split": f"optimize prices.csv {SEARCH} --split 2022-06-01 --max-weight 0.6",
    "optimize-stock-gaps": f"optimize {HOLED} {SEARCH} --method normal --frequency weekly",
    "outlook-stock": f"{OUTLOOK} --positions quantity.csv --periods 3 --publication-lag 1",
    "outlook-stock-forecast": f"{OUTLOOK} --value 1000000 --forecast -0.5 --aggregate residual",
    "batch-stock": f"batch prices.csv --positions books.csv {BATCH}",
    "batch-stock-ewma-h10": "batch prices.csv --positions books.csv --method ewma --horizon 10"
    " --cores 1",
    "batch-stock-gaps": f"batch prices-gaps.csv --positions books.csv {BATCH}",
    "batch-mixed": f"batch {MARKET} --positions mixed-books.csv {BATCH} --window 400",
}
READS = {
    "read-wide": "read few.csv",
    "read-european": "read european.csv",
    "read-long": "read long.csv",
    "read-asof": "read yields.csv --as-of 2021-01-08",
}
BOTH = (
    *("Summary", "Methods", "Contributions", "Breakdown", "Worst days", "Stress", "Capital"),
    *("Tail", "Data quality"),
)
SHEETS = {
    "stock": (
        f"report {STOCK} --shocks stock-shocks.csv",
        (*BOTH, "Minimum variance", "Stress moves"),
    ),
    "mixed": (
        f"report {MIXED} --compare 'historical, normal, ewma, delta, delta-gamma'",
        (*BOTH, "Positions", "Revaluation"),
    ),
}


def run(line, folder, *more):
    """A line that reads a file with gaps runs under the released rule, where there is a choice."""
    words = [folder / word if word.endswith(".csv") else word for word in shlex.split(line)]
    if "-gaps.csv" in line:
        ran = xlvar_cli(*words, *more, "--gaps", "common")
        if "No such option" not in ran.err:
            return ran
    return xlvar_cli(*words, *more)


def results(line, folder, *more):
    ran = run(line, folder, "--json", *more)
    return {"exit status": ran.status, "json": ran.json}


def read(line, folder):
    ran = run(line, folder)
    assert ran.status == 0, ran.err
    return pd.read_csv(io.StringIO(ran.out))


def after_an_earlier_batch(folder):
    earlier = "batch prices.csv --positions books-before.csv --as-of 2022-12-23 --cores 1"
    ran = run(earlier, folder, "--compare", "none", "-o", folder / "earlier")
    assert ran.status == 0, ran.err
    return results(LINES["batch-stock"], folder, "--previous", folder / "earlier")


@functools.cache
def report_numbers(kind, folder):
    path = folder / f"{kind}.xlsx"
    ran = run(SHEETS[kind][0], folder, "-o", path)
    assert ran.status == 0, ran.err
    return {
        sheet.title: {cell for row in sheet.values for cell in row if type(cell) in (int, float)}
        for sheet in openpyxl.load_workbook(path)
    }


def sheet_numbers(kind, name, folder):
    return {"numbers": sorted(report_numbers(kind, folder)[name])}


CASES = {
    **{case: functools.partial(results, line) for case, line in LINES.items()},
    **{case: functools.partial(read, line) for case, line in READS.items()},
    "batch-stock-previous": after_an_earlier_batch,
    **{
        f"sheet-{kind}-{name.replace(' ', '_')}": functools.partial(sheet_numbers, kind, name)
        for kind, (_, names) in SHEETS.items()
        for name in names
    },
}
