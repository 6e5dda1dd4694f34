"""The true optimum of the mean of the stocks' own VaRs, which is linear in the weights.

With x the choice (0 or 1) and w the weights of stocks with returns R and VaRs V:

    minimise V'w  subject to  R'w >= target,  sum(x) = count,  sum(w) = 1,  low x <= w <= high x
"""

import numpy as np

from xlvar.allocation.mandate import Menu

MOST_NODES = 20_000
PRECISION = 1e4
"""The solver's tolerances are absolute, so the problem is scaled to make them negligible."""


def least_average_risk(menu: Menu) -> float | None:
    """The least V under the mandate, or `None` if the solver could not prove one."""
    from scipy import optimize, sparse

    risks, size, count = menu.own_risks, len(menu.gains), menu.mandate.count
    low, high = float(menu.bounds.lower[0]), float(menu.bounds.upper[0])
    ones, zeros, unit = np.ones(size), np.zeros(size), sparse.identity(size)
    # The variables are x, then each weight's part above its floor.
    rules = [
        optimize.LinearConstraint(np.append(ones, zeros), count, count),
        optimize.LinearConstraint(np.append(low * ones, ones), 1, 1),
        optimize.LinearConstraint(sparse.hstack([(low - high) * unit, unit]), -np.inf, 0),
    ]
    if np.isfinite(menu.target):
        scale = PRECISION / (np.abs(menu.gains).max() or 1.0)
        earned = scale * np.append(low * menu.gains, menu.gains)
        rules.append(optimize.LinearConstraint(earned, scale * menu.target))
    costs = np.append(low * risks, risks)
    found = optimize.milp(
        costs * PRECISION / (np.abs(risks).max() or 1.0),
        constraints=rules,
        integrality=np.append(ones, zeros),
        bounds=optimize.Bounds(
            np.arange(2 * size) < menu.fixed, np.append(ones, ones * high - low)
        ),
        options={"mip_rel_gap": 0.0, "node_limit": MOST_NODES},
    )
    if found.status != 0:
        return None
    return float(costs @ np.append(found.x[:size].round(), found.x[size:]))
