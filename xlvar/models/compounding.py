"""How one row's moves make up a move over several rows.

A column's moves x are returns on its base b, which is 1 for fractions and 100 for percent:

    whole move = b (product of (1 + x / b) - 1)

No row takes more than everything, so a long holding loses at most its value. An infinite base
leaves the plain sum, which is right for log returns, money, and changes in rates or volatilities.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from xlvar.models.sample import Array, Returns
from xlvar.models.units import UNITS, find_units, path_units
from xlvar.options import choice

BASES = {"fraction": 1.0, "percent": 100.0, "bp": 10_000.0, "log": np.inf, "money": np.inf}
HORIZON_UNITS = replace(
    UNITS,
    parse=choice("auto", *BASES),
    help="What the returns are in. Fractions, percent and bp compound; log returns and money add.",
)


@dataclass(frozen=True)
class Compounding:
    """Each column's base, and what a summary says about them."""

    bases: Array
    fitted: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def compounding(returns: Returns, stated: str, horizon: int | None) -> Compounding:
    """The bases that the returns carry, or else those of their stated or guessed units.

    A `horizon` of one row compounds nothing, so no units are guessed for it. `None` is for
    one lognormal step, which is not a path.
    """
    if horizon == 1:
        return Compounding(np.full(returns.assets, np.inf))
    if returns.bases is None:
        units, guessed = (
            path_units(returns.values, stated, returns.names, horizon)
            if horizon
            else find_units(returns.values, stated)
        )
        return Compounding(np.full(returns.assets, BASES[units]), {"units": units}, guessed)
    ignored = (f"units={stated} was ignored: the book's own prices settle what compounds.",)
    notes = () if stated in ("auto", "fraction") else ignored
    return Compounding(returns.bases, {"units": "fraction"}, notes)


def portfolio_base(returns: Array, weights: Array, bases: Array) -> float:
    """The base on which a portfolio's own series p compounds as its holdings do.

    Each column moves by beta p on average, so to second order the holdings together compound as one
    holding of size 1 / sum(weight beta^2 / base). That is the value of a lone asset, and at most
    the value of a long portfolio. It is negative for a short one, infinite where long and short
    sides balance, and unchanged by cash.
    """
    held = (weights != 0) & np.isfinite(bases)
    series = returns @ weights
    series -= series.mean()
    if not held.any() or not series.std():
        return np.inf
    moves = returns[:, held] / bases[held]
    slopes = series @ moves / (series @ series)
    bend = float((weights[held] * bases[held]) @ slopes**2)
    # What little a close hedge leaves must not compound faster than any hedged pair can.
    most = 2 * float(moves.std(axis=0).max() / series.std())
    return 1 / min(max(bend, -most), most) if bend and most else np.inf
