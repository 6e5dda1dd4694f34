"""Series that follow another's move of the row before, as Seoul's close follows New York's.

Same-day moves then understate how closely the two go together. Overlapping five-day moves hold
four fifths of what is missed.

With x and y the two series' moves, centred and clipped at three deviations, y follows x if
corr(x_t, y_t+1) is over 0.2 in size, is 0.1 more than corr(y_t, x_t+1), and is no accident:
sum(x_t y_t+1) / sqrt(sum(x_t^2 y_t+1^2)), which allows for changing volatility, passes a test at
0.1% over all the pairs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from xlvar.inputs.panel import Dates
from xlvar.market.spacing import not_daily
from xlvar.models.covariance import sample_covariance
from xlvar.models.sample import Array, Mask

DAYS = 5
FEWEST_ROWS = 60
LEAST, LEAD, LEVEL = 0.2, 0.1, 0.001
MOST_SERIES = 40
SMALL = 0.02


@dataclass(frozen=True)
class Lag:
    """Two columns of the moves, and the correlation of the follower with the leader's last move."""

    leader: int
    follower: int
    correlation: float


def largest(risks: Array) -> list[int]:
    """The series worth testing, given the risk that a book has in each alone."""
    order = np.argsort(-risks, kind="stable")[:MOST_SERIES]
    return sorted(order[risks[order] > SMALL * risks.max(initial=0.0)].tolist())


def find_lags(
    moves: Array, among: Sequence[int], curves: Iterable[Sequence[int]] = (), tested: bool = True
) -> list[Lag]:
    """The lags between those columns of `moves`, strongest first.

    `curves` gives the columns of each curve, whose tenors are quoted at one time. Without
    `tested`, any that is large enough counts, accident or not.
    """
    count = len(among)
    if count < 2 or len(moves) < FEWEST_ROWS:
        return []
    chosen = _standardised(np.clip(_standardised(moves[:, list(among)]), -3, 3))
    before, after = chosen[:-1], chosen[1:]
    sums = before.T @ after
    correlations = sums / len(after)
    sizes = np.abs(correlations)
    found = (sizes > LEAST) & (sizes > sizes.T + LEAD)
    for tenors in curves:
        own = np.isin(among, tenors)
        found &= ~np.outer(own, own)
    if tested and found.any():
        critical = -NormalDist().inv_cdf(LEVEL / (2 * count * (count - 1)))
        found &= np.abs(sums) > critical * np.sqrt((before**2).T @ after**2)
    lags = [Lag(among[i], among[j], float(correlations[i, j])) for i, j in np.argwhere(found)]
    return sorted(lags, key=lambda lag: -abs(lag.correlation))


def five_day_moves(moves: Array) -> Array:
    """The sum of each five moves running, scaled back to one row by the square root of time."""
    ends = len(moves) - DAYS + 1
    return np.sum([moves[at : at + ends] for at in range(DAYS)], axis=0) / DAYS**0.5


def covariance_for_shocks(
    moves: Array,
    dates: Dates | None,
    shocked: Mask,
    risks: Array,
    curves: Iterable[Sequence[int]] = (),
) -> tuple[Array, list[Lag]]:
    """The covariance that carries shocks to other series: of five-day moves if there are lags."""
    among = sorted({*largest(risks), *np.flatnonzero(shocked)[:MOST_SERIES].tolist()})
    lags = [] if not_daily(dates) else find_lags(moves, among, curves)
    return sample_covariance(five_day_moves(moves) if lags else moves), lags


def _standardised(moves: Array) -> Array:
    deviations = moves.std(axis=0)
    return (moves - moves.mean(axis=0)) / np.where(deviations > 0, deviations, 1.0)
