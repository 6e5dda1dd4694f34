"""Evidence on the tail of a portfolio's losses, for the risk report."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from xlvar.book.book import Book
from xlvar.errors import XlvarError
from xlvar.models.methods import gpd, hill
from xlvar.models.sample import Array
from xlvar.models.tails import diagnostics
from xlvar.models.tails.hill import HillLosses
from xlvar.models.tails.peaks import GpdLosses
from xlvar.options import applicable
from xlvar.table import Table

T = TypeVar("T")


@dataclass(frozen=True)
class TailEvidence:
    """What could not be made is `None`, and `warnings` says why. Losses are for one row of data."""

    gpd: GpdLosses | None
    hill: HillLosses | None
    mean_excess: Table | None
    stability: Table | None
    quantile_pairs: Table | None
    hill_plot: Table | None
    warnings: tuple[str, ...]


def book_tail(book: Book, given: Mapping[str, Any]) -> TailEvidence:
    gross = abs(book.exposures).sum() if book.linear else book.base
    return examine_tail(book.returns.values @ book.weights, given, gross / book.scale)


def examine_tail(profits: Array, given: Mapping[str, Any], gross: float = 1.0) -> TailEvidence:
    """`profits` is the portfolio's return on each row, and `gross` its weights' summed sizes.

    `given` is the user's method options, so that the fits are those of the gpd and hill methods.
    """
    warnings: list[str] = []

    def attempt(what: str, make: Callable[[], T]) -> T | None:
        try:
            return make()
        except XlvarError as error:
            warnings.append(f"No {what}: {error}.")
            return None

    def options(module: Any) -> Any:
        return module.METHOD.settle(applicable(given, module.METHOD.options))

    peaks = attempt("GPD fit", lambda: gpd.portfolio_tail(profits, options(gpd), gross))
    power = attempt("Hill fit", lambda: hill.portfolio_tail(profits, options(hill)))
    warnings += [note for fit in (peaks, power) if fit for note in fit.notes]
    return TailEvidence(
        peaks,
        power,
        attempt("mean-excess chart", lambda: diagnostics.mean_excess(-profits)),
        attempt("stability chart", lambda: diagnostics.stability(-profits)),
        diagnostics.quantile_pairs(peaks) if peaks else None,
        attempt("Hill chart", lambda: diagnostics.hill_plot(-profits)),
        tuple(warnings),
    )
