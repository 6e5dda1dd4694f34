"""How often the checks of the data cry wolf on real series, and how many planted faults they find.

Every alarm on the real series is counted as false, though some are true faults in those files.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from xlvar.inputs.panel import Panel
from xlvar.market.lags import find_lags
from xlvar.market.quality.jumps import find_jumps
from xlvar.market.quality.survey import survey
from xlvar.models.stillness import STALE_RUN, is_frozen, runs

USUAL_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data"
YEAR = 250
TRIALS = 20
FROM_RETURNS = {
    "price": "brent wti nikkei hsi sp500 nasdaq_short usmv aapl jpm xom_short amd_short wmt",
    "currency": "usd jpy_short gbp mxn_usd dem_gbp",
    "volatility": "vix_short",
}
FAULTS: dict[str, dict[str, float]] = {
    "price": {"5-for-4": 0.8, "4-for-3": 0.75, "3-for-2": 2 / 3, "2-for-1": 0.5, "x100": 100},
    "currency": {"x100": 100},
    "volatility": {"x100": 100},
    "rate": {"x100": 100},
    "spread": {"x100": 100},
}


def read(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / name, index_col=0).apply(pd.to_numeric, errors="coerce")


def real_series(folder: Path) -> dict[str, list[pd.DataFrame]]:
    """Tables of levels by kind. Those of the panel are compounded from its returns."""
    files = ("kr_stocks_daily.csv", "kospi200_kosdaq_2001_2011.csv", "eustockmarkets.csv")
    tables: dict[str, list[pd.DataFrame]] = {kind: [] for kind in FAULTS}
    tables["price"] += [read(folder, name) for name in files]
    for path in sorted((folder / "panel").glob("*.csv")):
        for name, returns in read(path.parent, path.name).items():
            sign = -1 if str(name).endswith("_short") else 1
            for kind in (kind for kind, names in FROM_RETURNS.items() if name in names.split()):
                tables[kind].append((1 + sign * returns / 100).cumprod().to_frame())
    tables["rate"].append(read(folder, "us_treasury_curve_daily.csv") / 100)
    swaps = read(folder / "wild", "bloomberg_na.csv")[::-1]
    tables["spread"].append(swaps.filter(like="spread") / 1e4)
    return tables


def alarms(kind: str, tables: list[pd.DataFrame]) -> Counter[str]:
    """A morning's run sees each row as the last, with nothing after it to judge it by."""
    counts: Counter[str] = Counter()
    for table in tables:
        panel = Panel(table.to_numpy(float), tuple(table.columns))
        found = survey(panel, kind).found
        counts["jumps"] += len(found)
        for name in table:
            values = table[name].dropna().to_numpy(float)
            counts["series"] += 1
            counts["rows"] += len(values)
            still = np.diff(values) == 0
            frozen = [int(n) for at, n in zip(*runs(still), strict=True) if is_frozen(still, at, n)]
            counts["stale spells"] += len(frozen)
            counts["stale mornings"] += sum(length - STALE_RUN + 1 for length in frozen)
            sizes = np.abs(np.diff(values if kind in ("rate", "spread") else np.log(values)))
            for row in np.flatnonzero(sizes > 3 * np.median(sizes)) + 1:
                seen = values[max(row - 60, 0) : row + 1]
                last = [jump for jump in find_jumps(seen, kind) if jump.at == len(seen) - 1]
                counts["suspect last rows"] += any(jump.is_suspect for jump in last)
    return counts


def caught(kind: str, tables: list[pd.DataFrame], factor: float, lasts: bool) -> float:
    """The share found of faults on random days: a lasting change of scale, or one bad value."""
    generator, hits = np.random.default_rng(0), []
    for values in (table[name].dropna().to_numpy(float) for table in tables for name in table):
        for row in generator.integers(60, len(values) - 60, TRIALS):
            broken = values[row - 60 : row + 60].copy()
            broken[60 : None if lasts else 61] *= factor
            hits.append(any(jump.at == 60 for jump in find_jumps(broken, kind)))
    return float(np.mean(hits))


def lag_share(moves: pd.DataFrame, rows: int) -> str:
    values = moves.dropna().to_numpy()
    starts = range(0, len(values) - rows + 1, YEAR // 2)
    found = [bool(find_lags(values[at : at + rows], range(values.shape[1]))) for at in starts]
    return f"{sum(found)} of {len(found)}"


def markets(folder: Path) -> dict[str, pd.DataFrame]:
    def returns(prices: pd.DataFrame) -> pd.DataFrame:
        return prices.dropna().pct_change()

    def index(name: str) -> pd.DataFrame:
        return (1 + read(folder / "panel", name) / 100).cumprod()

    korea, new_york = read(folder, "kr_stocks_daily.csv"), index("us_index.csv")[["sp500"]]
    kospi = read(folder, "kospi200_kosdaq_2001_2011.csv")
    return {
        "Korean stocks": returns(korea.loc[:, korea.count() > 5400]),
        "US stocks": read(folder / "panel", "us_stocks.csv"),
        "European indices": returns(read(folder, "eustockmarkets.csv")),
        "KOSPI200 and KOSDAQ": returns(kospi),
        "S&P 500 and KOSPI200": returns(new_york.join(kospi["KOSPI200"])),
        "S&P 500 and Nikkei": returns(new_york.join(index("japan_hk.csv")["nikkei"])),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=USUAL_FOLDER)
    folder = parser.parse_args().folder
    if not folder.is_dir():
        parser.error(f"{folder} is missing; give the folder of test data")
    for kind, tables in real_series(folder).items():
        counts = alarms(kind, tables)
        print(f"{kind}: {counts['rows'] / YEAR:,.0f} series-years;", dict(counts))
        shares = {name: caught(kind, tables, x, lasts=True) for name, x in FAULTS[kind].items()}
        shares["one value x10"] = caught(kind, tables, 10, lasts=False)
        print("  found:", ", ".join(f"{name} {share:.0%}" for name, share in shares.items()))
    for name, moves in markets(folder).items():
        shares_found = (f"{lag_share(moves, rows)} windows of {rows:,}" for rows in (250, 1000))
        print(f"lag in {name}:", ", ".join(shares_found))


if __name__ == "__main__":
    main()
