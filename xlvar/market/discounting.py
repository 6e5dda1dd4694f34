"""Quoted yields to discount factors, for many curves at once.

A payment due in t years is worth exp(-z(t) t), where the continuous zero rate z is linear between
the quoted tenors and flat beyond them. With m periods a year, a spot quote y gives

    z = m log(1 + y/m),

and a par quote y at tenor T gives the z(T) at which a bond with coupon y is worth its face:

    y sum_j accrual_j exp(-z(t_j) t_j) + exp(-z(T) T) = 1.

A tenor inside the first coupon period is thus a simple-interest rate, as a bill's is.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from xlvar.errors import ModelError
from xlvar.models.sample import Array

NEWTON_STEPS = 30


@dataclass(frozen=True)
class Curve:
    """How a curve is quoted. `tenors` are years, ascending; `kind` is "par" or "spot".

    `periods` counts a par bond's coupons, or a spot rate's compoundings, in a year. For spot
    rates, 0 is continuous compounding.
    """

    tenors: tuple[float, ...]
    kind: str
    periods: int

    def zero_rates(self, quotes: Array) -> Array:
        """Continuous zero rates at the tenors. Both are fractions, shape (tenors, scenarios)."""
        with np.errstate(all="ignore"):
            if self.kind == "par":
                zeros = self._bootstrap(quotes)
            else:
                zeros = self.periods * np.log1p(quotes / self.periods) if self.periods else quotes
        if not np.isfinite(zeros).all():
            tenor, scenario = np.argwhere(~np.isfinite(zeros))[0]
            raise ModelError(
                f"no discount factor fits a {self.kind} yield of {quotes[tenor, scenario]:.2%} at "
                f"{self.tenors[tenor]:.3g} years beside the shorter tenors; check the curve's "
                "units, its outliers and the size of any shock"
            )
        return zeros

    def weights(self, times: Array) -> Array:
        """The matrix, shape (times, tenors), that interpolates zero rates."""
        units = np.eye(len(self.tenors))
        return np.stack([np.interp(times, self.tenors, unit) for unit in units], axis=1)

    def _bootstrap(self, quotes: Array) -> Array:
        zeros = np.zeros(quotes.shape)
        for at, (accruals, exponents) in enumerate(_par_bonds(self)):
            coupon, slopes = quotes[at], exponents[:, at]
            if len(accruals) == 1:
                zeros[at] = np.log1p(coupon * accruals[0]) / self.tenors[at]
                continue
            # Coupons up to the previous tenor are already priced.
            fixed = int((slopes == 0).sum())
            known = exponents[:, :at] @ zeros[:at]
            owed = 1 - coupon * (accruals[:fixed] @ np.exp(known[:fixed]))
            start = coupon + (zeros[at - 1] - quotes[at - 1] if at else 0.0)
            zeros[at] = _solve(start, coupon, owed, accruals[fixed:], known[fixed:], slopes[fixed:])
        return zeros


def _solve(
    zero: Array, coupon: Array, owed: Array, accruals: Array, known: Array, slopes: Array
) -> Array:
    """Newton's method for the zero rate at which the remaining payments are worth `owed`."""
    by_payment = np.stack([accruals, accruals * slopes])
    for _ in range(NEWTON_STEPS):
        discounts = np.exp(known + slopes[:, None] * zero)
        annuity, annuity_slope = by_payment @ discounts
        excess = coupon * annuity + discounts[-1] - owed
        step = excess / (coupon * annuity_slope + slopes[-1] * discounts[-1])
        zero = zero - step
        settled = np.abs(step) < 1e-10  # the error left is of the order of the step squared
        if settled.all():
            break
    return np.where(settled, zero, np.nan)


@functools.lru_cache(maxsize=64)
def _par_bonds(curve: Curve) -> list[tuple[Array, Array]]:
    """For each tenor: its coupons' accruals, and the matrix from zero rates to log discounts."""
    bonds: list[tuple[Array, Array]] = []
    for tenor in curve.tenors:
        times = payment_times(tenor, curve.periods)
        bonds.append((np.diff(times, prepend=0.0), -times[:, None] * curve.weights(times)))
    return bonds


def payment_times(life: float, frequency: int) -> Array:
    """Years to each payment still to come, counted back from the last; soonest first."""
    count = max(1, math.ceil(life * frequency - 1e-9))
    return life - np.arange(count - 1, -1, -1.0) / max(frequency, 1)
