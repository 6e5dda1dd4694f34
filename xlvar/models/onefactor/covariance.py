"""The covariances of Ko and Son (2015, section 2.2), with b = sigma sign(rho) sqrt(|rho|):

    conditional      diag(sigma^2 (1 - |rho|)), once the indicator is known
    unconditional    the same plus b b', before it is

The minimum-variance weights of the first are the paper's.
"""

import numpy as np

from xlvar.models.covariance import Covariance
from xlvar.models.onefactor import gaps
from xlvar.models.onefactor.fit import fit
from xlvar.models.onefactor.history import History, Indicators
from xlvar.models.sample import Array, Returns

CAUTION = (
    "covariance=one-factor takes the indicator as known and the assets as independent, which "
    "understates a portfolio's risk. It is meant for choosing weights."
)


def one_factor_covariance(returns: Returns, factor: Array, decay: float, known: bool) -> Covariance:
    """For one period, in the units of the returns. `factor` has a reading for each row."""
    indicators = Indicators(factor[:, None], ("factor",), np.zeros(1, int))
    found = fit(History(returns.values, returns.names, indicators, "row", ()), decay)
    # The indicator's own column may be among the returns, but is no asset to warn about.
    assets = np.flatnonzero((returns.values != factor[:, None]).any(axis=0))
    notes = fit(found.history.assets(assets), decay).warnings() if len(assets) else ()
    if known:
        return Covariance(found.assets.covariance(), (CAUTION, *notes), {"lambda": decay})
    centred = gaps.centred(returns.values)
    sizes = np.linalg.norm(centred, axis=0)
    rows = centred * found.assets.sigma / np.where(sizes > 0, sizes, 1.0)
    return Covariance(found.assets.covariance(np.ones((1, 1))), notes, {"lambda": decay}, rows)
