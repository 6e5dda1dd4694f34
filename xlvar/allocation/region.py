"""The portfolios that a set of linear limits allows, and the limits to blame when there are none.

By Farkas' lemma, G x <= h has no solution exactly when some y >= 0 has G'y = 0 and h'y = -1. At a
vertex of those y, the rows with y > 0 conflict, and would not without any one of them.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from xlvar.errors import ModelError
from xlvar.models.sample import Array, Mask

if TYPE_CHECKING:
    from scipy.sparse import csr_array

TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


@dataclass(frozen=True)
class Region:
    """`matrix @ x <= limits`, with equality in the rows marked `exact`.

    x starts with the sizes that are being chosen. Any further entries only serve the limits.
    """

    matrix: "csr_array"
    limits: Array
    exact: Mask

    @classmethod
    def box(cls, lower: Array, upper: Array) -> "Region":
        """Bounds alone. An infinite one is no limit."""
        from scipy import sparse

        unit, limits = sparse.eye_array(len(lower)), np.append(-lower, upper)
        kept = np.flatnonzero(np.isfinite(limits))
        matrix = sparse.vstack([-unit, unit], format="csr")[kept]
        return cls(matrix, limits[kept], np.zeros(len(kept), bool))

    @property
    def width(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def multiplier_bounds(self) -> Array:
        """The range of each row's multiplier in a dual programme, shape (rows, 2)."""
        return np.column_stack([np.where(self.exact, -np.inf, 0), np.full(len(self.exact), np.inf)])

    def only(self, rows: Mask) -> "Region":
        return Region(self.matrix[np.flatnonzero(rows)], self.limits[rows], self.exact[rows])

    def least(self, costs: Array) -> float | None:
        """The least `costs @ x`, or `None` if there is none."""
        from scipy.optimize import linprog

        loose, exact = self.only(~self.exact), self.only(self.exact)
        rows = (loose.matrix, loose.limits, exact.matrix, exact.limits)
        found = linprog(costs, *rows, bounds=(None, None), method="highs-ds", options=TOLERANCES)
        return float(found.fun) if found.status == 0 else None

    def conflict(self) -> Mask:
        """Rows that cannot hold together, though they could with any one left out; or no rows."""
        from scipy import sparse

        rows = np.append(np.arange(len(self.limits)), np.flatnonzero(self.exact))
        signs = np.where(np.arange(len(rows)) < len(self.limits), 1.0, -1.0)
        both = sparse.hstack([self.matrix, self.limits[:, None]], format="csr")[rows]
        wanted = np.append(np.zeros(self.width), -1.0)
        found = simplex(np.ones(len(rows)), both.T * signs, wanted, (0, None))
        blamed = np.zeros(len(self.limits), bool)
        if found is not None:
            blamed[rows[found.x > 1e-9 * found.x.max()]] = True
        return blamed


def simplex(costs: Array, matrix: Any, wanted: Array, bounds: Any) -> Any:
    """HiGHS' least `costs @ y` with `matrix @ y == wanted`, at a vertex; `None` if no y fits."""
    from scipy.optimize import linprog

    options = {**TOLERANCES, "presolve": False}
    found = linprog(costs, None, None, matrix, wanted, bounds, "highs-ds", options=options)
    if found.status not in (0, 2):
        found = linprog(costs, None, None, matrix, wanted, bounds, "highs")
    if found.status not in (0, 2):
        raise ModelError(
            "the solver found no optimum; check the data for extreme values and for limits that "
            "can only just be met"
        )
    return found if found.status == 0 else None
