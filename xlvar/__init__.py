"""Value at risk for market-risk desks. The names in `__all__` are the whole public API."""

from typing import TYPE_CHECKING, Any

from xlvar.errors import XlvarError
from xlvar.version import VERSION

if TYPE_CHECKING:
    from xlvar.api import (
        book_contributions,
        book_greeks,
        book_stress,
        book_var,
        contributions,
        covariance,
        describe,
        es,
        formula,
        hedge,
        meanvar_weights,
        minvar_weights,
        optimize,
        relative_risk,
        returns,
        var,
        whatif,
    )

__version__ = VERSION
__all__ = [
    "XlvarError",
    "book_contributions",
    "book_greeks",
    "book_stress",
    "book_var",
    "contributions",
    "covariance",
    "describe",
    "es",
    "formula",
    "hedge",
    "meanvar_weights",
    "minvar_weights",
    "optimize",
    "relative_risk",
    "returns",
    "var",
    "whatif",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line and worker processes start without pandas.
    if name not in __all__:
        raise AttributeError(f"module 'xlvar' has no attribute {name!r}")
    from xlvar import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
