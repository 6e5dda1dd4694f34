"""Whether a covariance that takes the assets' residuals as independent holds for a portfolio.

Two oil majors share much more than the market, and two bonds nearly everything. So the model's
variance of the portfolio is set against the variance that the portfolio really had.
"""

import math

from xlvar.errors import Objection

UNCHECKED = (
    "This covariance takes the factors' residuals as independent, which can badly misjudge a "
    "hedge. Compare covariance=sample."
)
NOTED, REFUSED = 0.05, 0.15
REFUSED_ABOVE = 0.5
"""A market that is the assets' own average holds their residuals, so the model counts those twice.
That alone can put a long portfolio's deviation 41% too high, which errs on the safe side."""

BY_CHANCE = 2.0
"""Standard errors of a sample deviation, below which a gap is no evidence against the model."""


def residual_warnings(model: float, sample: float, days: int) -> tuple[str, ...]:
    """`model` and `sample` are the two deviations of one portfolio."""
    gap = abs(model - sample)
    if gap <= NOTED * sample or not gap:
        return ()
    if model > 2 * sample:
        size = f"{model / sample:,.1f} times" if model < 1e4 * sample else "far above"
    else:
        size = f"{gap / sample:.0%} {'above' if model > sample else 'below'}"
    text = (
        "This covariance takes the assets' residuals as independent, and they are not: it puts "
        f"the portfolio's volatility {size} the full covariance's. Use normal or ewma."
    )
    most = REFUSED_ABOVE if model > sample else REFUSED
    is_plain = gap > max(most, BY_CHANCE / math.sqrt(2 * days)) * sample
    return (Objection(text) if is_plain else text,)
