"""How a user states what a stock selection should do. Light to import."""

from typing import Any

from xlvar.errors import InputError
from xlvar.models.tails.settings import Percentile, to_percentile
from xlvar.options import Option, choice, shown, to_number, whole


def to_target(value: Any, name: str) -> float | Percentile:
    if percentile := to_percentile(value, name):
        return percentile
    try:
        return to_number(value, name)
    except InputError:
        wanted = 'a number or a percentile such as "q65"'
        raise InputError(f"{name} must be {wanted}, not {shown(value)}") from None


def to_share(value: Any, name: str) -> float:
    share = to_number(value, name)
    if not 0 <= share <= 1:
        raise InputError(f"{name} must be from 0 to 1, such as 0.1 or 10%, not {shown(value)}")
    return share


OBJECTIVE = Option(
    "objective",
    choice("portfolio", "average"),
    "portfolio",
    "What the genetic search lowers: the portfolio's own VaR, or the mean of its assets' VaRs.",
)
WEIGHTING = Option(
    "weights",
    choice("equal", "optimal"),
    "equal",
    "Hold the chosen assets equally, or search for their weights too.",
)
POPULATION = Option("population", whole(4, 20_000), 1000, "Portfolios in each generation.")
GENERATIONS = Option("generations", whole(1, 10_000), 100, "Generations of the genetic search.")
