"""Fixed and floating coupons on a face of 1, for bonds, floaters and swaps."""

import numpy as np

from xlvar.doubts import Rank
from xlvar.instruments.cashflows import Payments
from xlvar.instruments.position import Remark
from xlvar.instruments.schedule import Periods
from xlvar.market.factors import Links
from xlvar.market.moved import Today

HIGH_COUPON = 0.12
TOO_HIGH: Remark = (
    f"Coupon above {HIGH_COUPON:.0%} (an eighth of a percent is 0.125% or 0.00125)",
    Rank.REMARK,
)
NO_FIXING: Remark = (
    "No fixing is given for the coupon now running, so today's rate to its end stands in",
    Rank.ESTIMATED,
)
EARLY_FIXING: Remark = ("The fixing is not used, since no period has begun", Rank.LEFT_OUT)


def fixed_coupons(own: Periods, rate: float) -> Payments:
    return Payments.fixed(own.ends, rate * own.accruals)


def floating_coupons(
    own: Periods, fixing: float | None, links: Links, today: Today
) -> tuple[Payments, float]:
    """The coupons, and the rate of the first if that is already set, or else nothing."""
    if own.starts[0] > 0 or (own.starts[0] == 0 and fixing is None):
        return Payments.floating(own.starts, own.ends), 0.0
    if fixing is None:
        growth = 1 / today.discounts(links.curves[-1], own.ends[:1])[0] - 1
        share = own.ends[0] / (own.ends[0] - own.starts[0])
        fixing = float(growth / (share * (own.accruals[0] or np.inf)))
    first = Payments.fixed(own.ends[:1], fixing * own.accruals[:1])
    return first.plus(Payments.floating(own.starts[1:], own.ends[1:])), fixing


def on_fixing(own: Periods, fixing: float | None) -> tuple[Remark, ...]:
    if fixing is None:
        return (NO_FIXING,) if own.starts[0] < 0 else ()
    return (EARLY_FIXING,) if own.starts[0] > 0 else ()
