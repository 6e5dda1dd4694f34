"""The sizes with the least expected shortfall, by linear programming (Rockafellar and Uryasev).

With profits b + R x in scenarios of probability p, and a = 1 - confidence,

    ES(x) = max -q'(b + R x)   over 0 <= q <= p / a, sum(q) = 1.

Its least value over G x <= h is the optimum of the dual programme

    max -q'b - h'y   over those q and y >= 0, with R'q = G'y,

whose multipliers are x. That has a row for each size, not for each scenario. Only scenarios in
the tail get q > 0, so it is solved on the worst few, and others are added until none that was
left out is worse than the VaR. Then no left-out q can improve it, so the optimum is exact.
"""

import numpy as np

from xlvar.allocation.region import Region, simplex
from xlvar.errors import ModelError
from xlvar.models.losses import require_tail, tail
from xlvar.models.sample import Array


def least_shortfall(
    profits: Array,
    confidence: float,
    region: Region,
    guess: Array,
    base: Array | None = None,
    probabilities: Array | None = None,
) -> Array:
    """`profits` has shape (scenarios, sizes), and `base` is a profit that no size changes.

    The region must not be empty. `guess` only decides which scenarios are tried first.
    """
    count, sizes = profits.shape
    require_tail(count, confidence)
    base = np.zeros(count) if base is None else base
    # The solver's tolerances are absolute.
    unit = float(np.sqrt(np.mean(profits**2))) or 1.0
    profits, base = profits / unit, base / unit
    caps = (np.full(count, 1 / count) if probabilities is None else probabilities) / tail(
        confidence
    )
    order = np.argsort(base + profits @ guess, kind="stable")
    step = int(np.searchsorted(np.cumsum(caps[order]), 1.0)) + 1 + sizes
    used = np.zeros(count, bool)
    used[order[: 2 * step]] = True
    while True:
        found = _on_rows(profits[used], base[used], caps[used], region)
        if found is None:
            if used.all():
                raise ModelError(
                    "ES has no least value, since some mix gains even in its worst scenarios; "
                    "give min and max, or more history"
                )
            # These rows let a size run away. Evenly spread ones are likely to stop it.
            rest = np.flatnonzero(~used)
            used[rest[:: max(1, len(rest) // int(used.sum()))]] = True
            continue
        chosen, var = found
        beyond = np.where(used, 0.0, -(base + profits @ chosen) - var)
        missed = int((beyond > 1e-10).sum())
        if not missed:
            return chosen
        used[np.argsort(-beyond, kind="stable")[: min(missed, step)]] = True


def _on_rows(
    profits: Array, base: Array, caps: Array, region: Region
) -> tuple[Array, float] | None:
    """The best sizes for these scenarios and their VaR, or `None` if the ES has no floor."""
    from scipy import sparse

    count, sizes = profits.shape
    padded = np.zeros((region.width + 1, count))
    padded[:sizes], padded[-1] = -profits.T, 1.0
    limits = sparse.vstack([region.matrix.T, sparse.csr_array((1, len(region.limits)))])
    found = simplex(
        np.append(base, region.limits),
        sparse.hstack([sparse.csc_array(padded), limits], format="csc"),
        np.append(np.zeros(region.width), 1.0),
        np.vstack([np.column_stack([np.zeros(count), caps]), region.multiplier_bounds]),
    )
    if found is None:
        return None
    return found.eqlin.marginals[:sizes], -float(found.eqlin.marginals[-1])
