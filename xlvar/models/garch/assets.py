"""GARCH fits to every column of some returns, with what a validator should know about them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.errors import ModelError, listing
from xlvar.models.garch.fit import NO_GARCH, STALE_RUN, GarchFit, fit_all, refit_all
from xlvar.models.garch.search import Estimate
from xlvar.models.garch.spec import Spec
from xlvar.models.sample import Array, Returns
from xlvar.models.together import Cells, ask, shared

SHORT_SAMPLE = 250
OUTLIER = 12
MOST_LISTED = 10

CAUTIONS: tuple[tuple[Callable[[GarchFit], Any], str], ...] = (
    (
        lambda fit: not fit.converged,
        "The GARCH fit did not converge for {}, so its figures cannot be relied on.",
    ),
    (
        lambda fit: fit.engine == NO_GARCH,
        "Too little movement for GARCH in {}, so a constant variance was used.",
    ),
    (
        lambda fit: fit.observations < len(fit.traded),
        f"Stale stretches ({STALE_RUN} or more equal returns in a row) in {{}} were left out of "
        "the GARCH fit.",
    ),
    (
        lambda fit: fit.largest_shock > OUTLIER,
        f"A move of over {OUTLIER} conditional deviations in {{}} weighs heavily on the tails; "
        "check that it is real.",
    ),
    (
        lambda fit: fit.parameters.nu < 2.5,
        "The innovations of {} have under 2.5 degrees of freedom, so sigma is poorly determined. "
        "Look for many zero returns or for outliers.",
    ),
    (
        lambda fit: fit.spec.vol == "egarch" and fit.parameters.alpha < 1e-6 < fit.parameters.beta,
        "EGARCH's alpha is held at its limit of 0 for {}, so sigma is "
        "unreliable. Give more returns, or use vol=gjr.",
    ),
    (
        lambda fit: fit.parameters.persistence(fit.spec) > 0.9999,
        "GARCH persistence is 1 for {}: volatility does not revert, so long horizons are "
        "unreliable.",
    ),
)


@dataclass(frozen=True)
class AssetFits:
    fits: tuple[GarchFit, ...]
    names: tuple[str, ...]
    remarks: tuple[str, ...] = ()

    @property
    def days(self) -> int:
        return len(self.fits[0].residuals)

    @property
    def residuals(self) -> Array:
        """Standardised, shape (days, assets)."""
        return np.column_stack([fit.residuals for fit in self.fits])

    def rescaled(self) -> Array:
        """Each past day's returns as they would be at tomorrow's means and volatilities."""
        moves = np.array([fit.residuals for fit in self.fits])
        moves *= np.array([[fit.next_sigma] for fit in self.fits])
        moves += np.array([[fit.next_mean] for fit in self.fits])
        return moves.T

    @property
    def notes(self) -> tuple[str, ...]:
        notes = list(self.remarks)
        for applies, text in CAUTIONS:
            if any(map(applies, self.fits)):
                notes.append(text.format(listing(self.where(applies), 3)))
        if self.days < SHORT_SAMPLE - 1:
            notes.append(f"GARCH estimates from under {SHORT_SAMPLE} returns are rough.")
        return tuple(notes)

    def where(self, applies: Callable[[GarchFit], Any]) -> list[str]:
        return [name for name, fit in zip(self.names, self.fits, strict=True) if applies(fit)]

    def summary(self) -> dict[str, Any]:
        """One series in full; else the forecast deviation of each of a few."""
        if len(self.fits) == 1:
            return self.fits[0].summary()
        spec = self.fits[0].spec
        fitted = {"dist": spec.dist, "vol": spec.vol}
        sigmas = zip(self.names, self.fits, strict=True) if len(self.fits) <= MOST_LISTED else ()
        converged = {"converged": all(fit.converged for fit in self.fits)}
        return fitted | converged | {f"next_sigma {name}": fit.next_sigma for name, fit in sigmas}

    def checked(self) -> "AssetFits":
        """Refuse a fit that did not converge: a cell holding one number has no room to warn."""
        if failed := self.where(lambda fit: not fit.converged):
            raise ModelError(
                f"the GARCH fit did not converge for {listing(failed, 2)}; look for outliers, "
                "give more returns, or try another vol or dist"
            )
        return self


def fit_assets(returns: Returns, spec: Spec) -> AssetFits:
    """Each column goes through the cache on its own, so methods and books share the fits."""
    return AssetFits(tuple(fit_all(returns.values.T, spec)), returns.names).checked()


def _refit_windows(
    spec: Spec, days: int, refit: bool, windows: list[tuple[Array, tuple[Estimate | None, ...]]]
) -> list[list[GarchFit]]:
    """Each window is returns of `days` rows, and their last estimates. Shared ones fit once."""
    places: dict[tuple[bytes, Estimate | None], int] = {}
    chosen = [
        [
            places.setdefault((Cells(x.tobytes()), last), len(places))
            for x, last in zip(own.T, lasts, strict=True)
        ]
        for own, lasts in windows
    ]
    series = np.frombuffer(b"".join(cells for cells, _ in places)).reshape(-1, days)
    fits = refit_all(series, spec, [last for _, last in places], refit)
    return [[fits[at] for at in own] for own in chosen]


class RollingFits:
    """Fits one window after another, each from the last one's parameters and outside the cache."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self._last: dict[int, Estimate] = {}

    def __call__(self, window: Returns, refit: bool) -> AssetFits:
        """A caller that is begun again, having asked for something else, gets the same fits."""
        return shared(self, lambda: self._advance(window, refit))

    def _advance(self, window: Returns, refit: bool) -> AssetFits:
        lasts, kept = tuple(map(self._last.get, range(window.assets))), []
        terms = self.spec, window.days, refit
        fits = list(ask(_refit_windows, terms, self, (window.values, lasts)))
        for at, last in enumerate(lasts):
            if not fits[at].converged and last is not None and last.engine != NO_GARCH:
                fits[at] = refit_all(window.values.T[[at]], self.spec, [last], estimate=False)[0]
                kept.append(window.names[at])
            if fits[at].converged:
                self._last[at] = fits[at].estimate
        found = AssetFits(tuple(fits), window.names).checked()
        if not kept:
            return found
        remark = f"A GARCH refit did not converge for {listing(kept, 3)}; the last fit was kept."
        return replace(found, remarks=(remark,))
