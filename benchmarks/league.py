"""One league of every method over a panel of portfolios, printed as a Markdown table.

Each column of each CSV in the folder is one portfolio's daily returns in percent. Each portfolio's
result under each method is saved as it is finished, so a run that is stopped carries on from there.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.paper_copula import table
from benchmarks.paper_sample import ROOT
from xlvar.backtest.contenders import FixedWeights, contender
from xlvar.backtest.engine import Schedule
from xlvar.backtest.league import backtest
from xlvar.backtest.verdict import SIGNIFICANCE
from xlvar.models.methods import NAMES, find_method
from xlvar.models.sample import Returns

WINDOW = 1000
CONFIDENCES = (0.995, 0.99, 0.975, 0.95, 0.9)
REFIT = 20
SLOW = ("garch", "fhs", "garch-gpd", "copula", "montecarlo", "hill", "gpd")
"""Refitted every `REFIT` days. The last three follow the whole window, which barely moves."""

OPTIONS = {"montecarlo": {"simulations": 10_000}}
TESTS = {"Kupiec": "kupiec_p", "Conditional coverage": "conditional_p", "Dynamic quantile": "dq_p"}
YARDSTICK = "fhs"
Verdicts = list[dict[str, Any]]


def portfolios(folder: Path) -> Iterator[Returns]:
    for path in sorted(folder.glob("*.csv")):
        for name, column in pd.read_csv(path, index_col=0).items():
            yield Returns(column.to_numpy()[:, None] / 100, (str(name),))


def verdicts(returns: Returns, name: str) -> Verdicts:
    method, refit = find_method(name), REFIT if name in SLOW else 1
    entry = contender(
        method, method.settle(OPTIONS.get(name)), returns, FixedWeights(np.ones(1)), refit
    )
    schedule = Schedule.of(returns.days, WINDOW)
    league = backtest([entry], returns.values[:, 0], schedule, CONFIDENCES)
    rows = league.table().only("confidence", "quantile_loss", *TESTS.values()).records()
    missed = (entry.forecasts.missed / len(schedule.rows) for entry in league.entries)
    return [row | {"missed": share} for row, share in zip(rows, missed, strict=True)]


def saved(returns: Returns, name: str, store: Path) -> Verdicts:
    path = store / f"{returns.names[0]}.{name}.json"
    if not path.exists():
        part = path.with_suffix(".part")
        part.write_text(json.dumps(verdicts(returns, name)), encoding="utf-8")
        part.replace(path)
    return json.loads(path.read_text(encoding="utf-8"))


def standing(own: Verdicts, yardstick: Verdicts) -> list[float]:
    """The share that passes each test, the mean loss over the yardstick's, and the days missed."""
    passed = [np.mean([(row[test] or 0) >= SIGNIFICANCE for row in own]) for test in TESTS.values()]
    pairs = zip(own, yardstick, strict=True)
    losses = [a["quantile_loss"] / b["quantile_loss"] for a, b in pairs if a["quantile_loss"]]
    return [*map(float, (*passed, np.mean(losses), np.mean([row["missed"] for row in own])))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panel", nargs="?", type=Path, default=ROOT.parent / "shared/data/panel")
    parser.add_argument("--store", type=Path, default=ROOT / "build" / "league")
    parser.add_argument("--methods", nargs="+", default=NAMES, choices=NAMES)
    given = parser.parse_args()
    panel = list(portfolios(given.panel))
    if not panel:
        parser.error(f"{given.panel} has no CSV files of returns")
    given.store.mkdir(parents=True, exist_ok=True)
    found = {
        name: [row for returns in panel for row in saved(returns, name, given.store)]
        for name in dict.fromkeys((*given.methods, YARDSTICK))
    }
    standings = {name: standing(own, found[YARDSTICK]) for name, own in found.items()}
    rows = (
        [f"`{name}`", *(f"{share:.0%}" for share in passed), f"{loss:.3f}", f"{missed:.1%}"]
        for name, (*passed, loss, missed) in sorted(standings.items(), key=lambda s: s[1][-2])
    )
    print(f"{len(panel)} portfolios at {len(CONFIDENCES)} levels")
    print(table(["Method", *TESTS, f"Quantile loss over `{YARDSTICK}`", "Days refused"], rows))


if __name__ == "__main__":
    main()
