"""Minimise (x - centre)' C (x - centre) over a region: least variance, or least tracking error.

Clarabel's interior-point method comes within about 1e-9 of the limits that bind. Solving once more
with those as equalities puts the answer on them.
"""

import numpy as np

from xlvar.allocation.region import Region
from xlvar.errors import ModelError
from xlvar.models.sample import Array, Mask

TOLERANCE = 1e-12


def least_variance(covariance: Array, centre: Array, region: Region) -> Array:
    """The region must not be empty."""
    import clarabel
    from scipy import sparse

    sizes, variances = len(centre), np.diag(covariance)
    matrix = covariance / (np.median(variances[variances > 0]) if variances.any() else 1.0)
    # In distances from the centre, an objective near zero keeps its digits.
    order = np.argsort(~region.exact, kind="stable")
    rows = region.matrix[order]
    room = region.limits[order] - rows[:, :sizes] @ centre
    equalities = int(region.exact.sum())
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = 1e-8
    upper = sparse.csc_matrix(np.triu(matrix))
    upper.resize((region.width, region.width))
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(len(room) - equalities)]
    found = clarabel.DefaultSolver(
        upper, np.zeros(region.width), sparse.csc_matrix(rows), room, cones, settings
    ).solve()
    if str(found.status) not in ("Solved", "AlmostSolved"):
        raise ModelError(
            "the weights did not settle; try covariance=shrunk, or loosen a limit that can only "
            "just be met"
        )
    binds = (np.arange(len(room)) < equalities) | (np.array(found.s) < np.array(found.z))
    return centre + _polished(matrix, rows.toarray(), room, binds, np.array(found.x))[:sizes]


def _polished(matrix: Array, rows: Array, room: Array, binds: Mask, near: Array) -> Array:
    """The optimum with the binding rows as equalities, if that is allowed and no worse."""
    from scipy.linalg import lstsq, null_space

    sizes, held = len(matrix), rows[binds]
    on_face = near + lstsq(held, room[binds] - held @ near, 1e-10, lapack_driver="gelsy")[0]
    along = null_space(held, 1e-10)
    if along.size:
        pull = along[:sizes].T @ matrix
        on_face -= along @ lstsq(pull @ along[:sizes], pull @ on_face[:sizes], 1e-12)[0]
    before, after = (x[:sizes] @ matrix @ x[:sizes] for x in (near, on_face))
    excess = rows @ on_face - room
    allowed = excess.max() < 1e-11 and np.abs(excess[binds]).max() < 1e-11
    return on_face if allowed and after <= before * (1 + 1e-9) + TOLERANCE else near
