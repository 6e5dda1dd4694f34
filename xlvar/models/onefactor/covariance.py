"""The covariance once the indicator is known (Ko and Son, 2015, section 2.2):

    diag(sigma^2 (1 - |rho|))

Its minimum-variance weights are the paper's.
"""

import numpy as np

from xlvar.models.covariance import Covariance
from xlvar.models.onefactor.fit import fit
from xlvar.models.onefactor.history import History, Indicators
from xlvar.models.sample import Array, Returns

CAUTION = (
    "covariance=one-factor takes the indicator as known and the assets as independent, which "
    "understates a portfolio's risk. It is meant for choosing weights."
)


def one_factor_covariance(returns: Returns, factor: Array, decay: float) -> Covariance:
    """For one period, in the units of the returns. `factor` has a reading for each row."""
    indicators = Indicators(factor[:, None], ("factor",), np.zeros(1, int))
    found = fit(History(returns.values, returns.names, indicators, "row", ()), decay)
    # The indicator's own column may be among the returns, but is no asset to warn about.
    assets = np.flatnonzero((returns.values != factor[:, None]).any(axis=0))
    notes = fit(found.history.assets(assets), decay).warnings() if len(assets) else ()
    return Covariance(np.diag(found.assets.own_variance), (CAUTION, *notes), {"lambda": decay})
