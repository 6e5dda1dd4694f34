"""European options under the Black-Scholes-Merton model.

With spot S, strike K, life T, volatility v, continuous rate r and dividend yield q, and with
w = 1 for a call and -1 for a put:

    value = w (S exp(-qT) N(w d1) - K exp(-rT) N(w d2))
    d1, d2 = (log(S/K) + (r - q) T) / (v sqrt(T)) +- v sqrt(T) / 2
"""

import numpy as np

from xlvar.models.sample import Array

FLOOR = 1e-12
"""A spot or a volatility that a scenario takes to zero or below stops here."""


def black_scholes(
    sign: Array,
    spot: Array,
    strike: Array,
    life: Array,
    volatility: Array,
    rate: Array,
    dividend_yield: Array,
) -> Array:
    """The value of one option. The arguments broadcast against one another."""
    from scipy.special import ndtr

    asset = np.maximum(spot, FLOOR * strike) * np.exp(-dividend_yield * life)
    cash = strike * np.exp(-rate * life)
    spread = np.maximum(volatility, FLOOR) * (sign * np.sqrt(life))
    first = np.log(asset / cash) / spread + spread / 2
    return sign * (asset * ndtr(first) - cash * ndtr(first - spread))
