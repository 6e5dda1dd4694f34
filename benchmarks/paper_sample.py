"""The sample and the backtest design of Kim and Lee (2011), for the scripts that repeat them."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xlvar.backtest.contenders import FixedWeights, contender
from xlvar.backtest.coverage import breached
from xlvar.backtest.engine import Schedule, roll
from xlvar.models.methods import find_method
from xlvar.models.sample import Array, Returns
from xlvar.parallel import IN_PROCESS, Workers

ROOT = Path(__file__).resolve().parent.parent
USUAL_FILE = ROOT.parent / "shared" / "data" / "kospi200_kosdaq_2001_2011.csv"
WINDOW = 1000
CONFIDENCES = (0.995, 0.99, 0.95, 0.9)


def read_sample(path: Path) -> Returns:
    prices = pd.read_csv(path, index_col=0)
    return Returns(np.diff(np.log(prices.to_numpy()), axis=0), tuple(prices.columns))


def sample_from_command_line(description: str | None) -> Returns:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("prices", nargs="?", type=Path, default=USUAL_FILE)
    path = parser.parse_args().prices
    if not path.is_file():
        parser.error(f"{path} is missing; give a CSV of dates and KOSPI200 and KOSDAQ closes")
    return read_sample(path)


def count_breaches(profits: Array, var: Array) -> int:
    return int(breached(profits, var).sum())


def breaches(
    returns: Returns,
    method: str,
    options: dict[str, Any],
    refit: int = 1,
    workers: Workers = IN_PROCESS,
    scale: float = 1.0,
) -> list[int]:
    """The equally weighted portfolio's breaches at each confidence, of the VaR times `scale`."""
    chosen, weights = find_method(method), np.full(returns.assets, 1 / returns.assets)
    entry = contender(chosen, chosen.settle(options), returns, FixedWeights(weights, scale), refit)
    forecasts = roll([entry], Schedule.of(returns.days, WINDOW), CONFIDENCES, workers)
    if error := forecasts[0].error:
        raise error
    return [count_breaches(returns.values[WINDOW:] @ weights, one.var) for one in forecasts]
