"""Fit once what books share: the GARCH model of each asset's history."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, groupby
from typing import Any

import numpy as np

from xlvar.book.loading import make_book
from xlvar.book.risk import Terms
from xlvar.errors import XlvarError
from xlvar.instruments.position import Position
from xlvar.jobs.batch.settings import BatchSettings
from xlvar.market.prices import Market
from xlvar.models.cache import fingerprint, preload
from xlvar.models.sample import Array
from xlvar.parallel import Progress, Workers, ordered_map

FITTED_TOGETHER = 64


class SharedFits:
    """Fits that travel to each worker once, and there fill the cache that methods look in."""

    def __init__(self, spec: Any = None, fits: Iterable[tuple[Array, Any]] = ()) -> None:
        self._spec, self._fits = spec, list(fits)

    @property
    def any(self) -> bool:
        return bool(self._fits)

    def install(self) -> None:
        if not self._fits:
            return
        from xlvar.models.garch.fit import fit_garch

        for series, fit in self._fits:  # on every task, since the cache may have dropped some
            preload(fit_garch, (series, self._spec), fit)


def fit_shared(
    market: Market,
    books: Iterable[tuple[Position, ...]],
    settings: BatchSettings,
    workers: Workers,
    progress: Progress,
) -> SharedFits:
    spec = _asset_spec(Terms.of(settings))
    if spec is None:
        return SharedFits()
    distinct: dict[bytes, Array] = {}
    for positions in books:
        with suppress(XlvarError):  # the book reports this itself, when its turn comes
            for column in make_book(market, positions, settings).history.moves.values.T:
                distinct.setdefault(fingerprint(column), np.ascontiguousarray(column))
    series = list(distinct.values())
    series.sort(key=len)
    groups = [
        np.array(alike[at : at + FITTED_TOGETHER])
        for alike in (list(own) for _, own in groupby(series, len))
        for at in range(0, len(alike), FITTED_TOGETHER)
    ]
    fits = chain(*ordered_map(_fit, spec, groups, workers, progress, "Fitting assets"))
    return SharedFits(spec, (pair for pair in zip(series, fits, strict=True) if pair[1]))


def _asset_spec(terms: Terms) -> Any:
    """The GARCH specification that the method fits to every asset, if it does."""
    if terms.method.name == "fhs":
        from xlvar.models.garch.spec import Spec

        return Spec.of(terms.options)
    if terms.method.name == "copula":
        from xlvar.models.copula.conditional import spec_of

        return spec_of(terms.options)
    if terms.options.get("covariance") == "garch":
        from xlvar.models.garch.covariance import COVARIANCE_SPEC

        return COVARIANCE_SPEC
    return None


def _fit(spec: Any, series: Array) -> list[Any]:
    from xlvar.models.garch.fit import fit_all

    try:
        return fit_all(series, spec)
    except XlvarError:
        return [None] * len(series)
