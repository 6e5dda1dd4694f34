"""move = beta x proxy + residual, as learnt where a series and its proxy both exist.

Beta is the posterior mean under a normal prior N(1, 0.5^2) (Vasicek's shrinkage):

    beta = (s^2 / 0.5^2 + sum x y) / (s^2 / 0.5^2 + sum x^2)

where s^2 is the residual variance. Residuals are the series' own, centred, and are redrawn by a
uniform number that depends on nothing but its name and the date.
"""

import hashlib
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlvar.market.gaps.proxies import JUMP
from xlvar.models.sample import Array

PRIOR_DEVIATION = 0.5
FEWEST_RESIDUALS = 30
PEER_WEIGHT = 10
"""With too few residuals, the peers' size counts as this many of the series' own."""


@dataclass(frozen=True)
class Regression:
    """`residuals` are sorted. With too few they are `None`, and only their `size` is known.

    `whole` is the size of a whole move, for the rows on which the proxy is missing too.
    """

    beta: float
    residuals: Array | None
    size: float
    whole: float
    borrowed: bool

    def draw(self, uniforms: Array) -> Array:
        if self.residuals is not None:
            return self.residuals[(uniforms * len(self.residuals)).astype(np.intp)]
        # The logistic shape has tails a little fatter than the normal's, as residuals do.
        return self.size * math.sqrt(3) / math.pi * np.log(uniforms / (1 - uniforms))


def regress(
    own: Array, proxy: Array, peer_size: float | None, relative: bool, follows: bool = False
) -> Regression:
    """`own` and `proxy` are moves over the same steps, each scaled to one row.

    A tenor `follows` its neighbours with a beta of 1: one learnt while short rates are pinned
    says nothing of other years.
    """
    if relative and (apart := np.abs(own - proxy)).max(initial=0) > JUMP:
        usual = apart <= max(JUMP, 10 * np.median(apart))  # a split must not be redrawn
        own, proxy = own[usual], proxy[usual]
    count, sxx, sxy = len(own), float(proxy @ proxy), float(proxy @ own)
    is_few = count < FEWEST_RESIDUALS
    weight = PEER_WEIGHT if is_few and peer_size else 0
    lent = weight * (peer_size or 0.0) ** 2
    squares = max(float(own @ own) - (sxy**2 / sxx if sxx else 0.0), 0.0)
    prior = (squares + lent) / max(max(count - 1, 0) + weight, 1) / PRIOR_DEVIATION**2
    beta = (prior + sxy) / (prior + sxx) if prior + sxx and not follows else 1.0
    residuals = own - beta * proxy
    if not is_few:
        residuals = np.sort(residuals - residuals.mean())
    size = math.sqrt((float(residuals @ residuals) + lent) / max(count + weight, 1))
    whole = math.sqrt(size**2 + beta**2 * sxx / max(count, 1))
    return Regression(beta, None if is_few else residuals, size, whole, weight > 0)


def uniforms(name: str, stamps: NDArray[np.int64]) -> Array:
    """One number in (0, 1) for each stamp, by the SplitMix64 mixer on it and the name's hash."""
    seed = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "little")
    mixed = stamps.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(seed)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return ((mixed >> np.uint64(32)) + 0.5) / 2.0**32
