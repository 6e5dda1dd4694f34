"""The recursion out_t = inputs_t + beta out_(t-1), which a variance and its slopes follow."""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from xlvar.models.sample import Array

BLOCK = 16
_LAGS = np.arange(BLOCK) - np.arange(BLOCK)[:, None]
_LAGS[_LAGS < 0] = BLOCK + 1


def decayed(inputs: Array, beta: float, backwards: bool = False) -> Array:
    """The recursion along the last axis. It may overwrite `inputs`.

    This is a bidiagonal system, which LAPACK solves with less overhead than `lfilter`.
    """
    band = np.empty((inputs.shape[-1], 2))
    band.fill(-beta)
    return dtbtrs(band.T, inputs.T, "L", "T" if backwards else "N", "U", True)[0].T


class Decay:
    """The recursion for many series, each with its own beta.

    Within a block of days it is a product with a matrix of beta's powers, which is several times
    faster than going day by day. Only what each block hands on to the next is found in turn.
    """

    def __init__(self, betas: Array) -> None:
        powers = np.zeros((len(betas), BLOCK + 2))
        powers[:, 0], powers[:, 1:-1] = 1.0, betas[:, None]
        np.multiply.accumulate(powers, axis=1, out=powers)
        self.within = powers.take(_LAGS, axis=1)
        self.onward = powers[:, BLOCK:0:-1, None].copy()
        self.across = -powers[:, BLOCK, None]

    def run(self, part: slice, inputs: Array, out: Array) -> None:
        """For that `part` of the series. It overwrites `inputs`.

        Both arrays are contiguous, of shape (any, series, days), with days in whole blocks.
        """
        blocks = inputs.reshape(*inputs.shape[:2], -1, BLOCK)
        ends = blocks @ self.onward[part]
        band = np.zeros((*ends.shape[:3], 2))
        band[:, :, :-1, 1] = self.across[part]
        handed = dtbtrs(band.reshape(-1, 2).T, ends.reshape(-1), "L", "N", "U", True)[0]
        blocks[:, :, 1:, 0] += handed.reshape(ends.shape[:3])[:, :, :-1]
        np.matmul(blocks, self.within[part], out=out.reshape(blocks.shape))
