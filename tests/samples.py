"""Simulated data and small helpers that many tests use."""

import numpy as np
import pandas as pd

import xlvar
from xlvar.models.sample import Returns, default_names

CLASSIC = [
    "historical",
    "weighted",
    "normal",
    "t",
    "cornish-fisher",
    "ewma",
    "diagonal",
    "montecarlo",
]


def unnamed(values):
    """One series or a matrix, as the models take it."""
    matrix = np.asarray(values, dtype=float).reshape(len(values), -1)
    return Returns(matrix, default_names(matrix.shape[1]))


def simulated_returns(days=600, assets=4, seed=0):
    """Fat-tailed daily returns with one common factor."""
    random = np.random.default_rng(seed)
    market = random.standard_t(8, (days, 1)) * random.uniform(0.5, 1.5, assets)
    own = random.standard_t(8, (days, assets)) * random.uniform(0.5, 1.5, assets)
    dates = pd.bdate_range("2020-01-02", periods=days, name="Date")
    names = [f"S{number}" for number in range(assets)]
    return pd.DataFrame(0.0003 + 0.008 * (market + own), dates, names)


def simulated_prices(days=600, assets=4, seed=0):
    return (100 * (1 + simulated_returns(days, assets, seed)).cumprod()).round(4)


def cells(frame):
    """A frame as Excel sends it: a header row, then dates and floats, with None for a blank."""
    rows = (
        (date.to_pydatetime(), *(None if x != x else x for x in row))
        for date, row in zip(frame.index, frame.to_numpy().tolist(), strict=True)
    )
    return (("Date", *frame.columns), *rows)


def warnings_of(name, *args, **options):
    summary = xlvar.formula(name, *args, show="summary", **options)
    return " ".join(summary[summary.index == "warning"])
