"""The price files, read once, and the stretch of returns that a set of assets has in common."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from xlvar.errors import InputError, TooLittleData, listing
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.checks import require_prices, require_returns
from xlvar.inputs.names import NameIndex, loose_name, match_names
from xlvar.inputs.panel import Dates, Panel
from xlvar.inputs.returns import price_returns
from xlvar.inputs.series import read_series
from xlvar.market.currencies import Quote, currencies_in, find_quotes, stated_quotes
from xlvar.market.curves import CURVE_OPTIONS, CurveHistory, read_curves
from xlvar.market.gaps.surroundings import Surroundings, surroundings
from xlvar.market.settings import MarketSettings
from xlvar.market.volatility import without_unit
from xlvar.models.sample import Mask
from xlvar.models.units import find_units
from xlvar.options import shown

LONG_GAP = 5
KEPT_SURROUNDINGS = 4
TINY_MOVE = 0.0003
RETURNS_REMEDY = "if they are, give --returns (the returns setting)"


@dataclass(frozen=True)
class Market:
    """Every series up to the as-of date, as prices or fractional returns; the reader's notes.

    `panel` also holds exchange rates, volatilities and spreads; with curves alone it has no
    columns. `yields` are as their file gave them.
    """

    panel: Panel
    is_returns: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    yields: Panel | None = field(default=None, kw_only=True)
    settings: MarketSettings = field(default_factory=MarketSettings, kw_only=True)

    @cached_property
    def curves(self) -> tuple[CurveHistory, ...]:
        """Read when first wanted, so that a bad curve fails only the books that use one."""
        quoting = {option.name: getattr(self.settings, option.name) for option in CURVE_OPTIONS}
        return () if self.yields is None else read_curves(self.yields, quoting)

    @cached_property
    def quotes(self) -> dict[int, Quote]:
        """The columns that are exchange rates, and which way each runs."""
        names = self.panel.names
        return find_quotes(names, stated_quotes(self.settings.fx)) if names else {}

    @cached_property
    def empty(self) -> Mask:
        return np.asarray(np.isnan(self.panel.values).all(axis=0))

    @cached_property
    def names(self) -> NameIndex:
        return NameIndex(self.panel.names, "the prices")

    def around(self, base: str | None, others: frozenset[str]) -> Surroundings:
        """What may stand in for a series. Books that ask alike share the work."""
        if (key := (base, others)) not in self._around:
            if len(self._around) >= KEPT_SURROUNDINGS:
                self._around.clear()
            stated = stated_quotes(self.settings.fx) if self.panel.names else {}
            self._around[key] = surroundings(self.panel, stated, base, others)
        return self._around[key]

    @cached_property
    def _around(self) -> dict[tuple[str | None, frozenset[str]], Surroundings]:
        return {}

    @cached_property
    def checked(self) -> dict[Any, Any]:
        """What the checks of the data found in each series, for the books of a batch to share."""
        return {}

    @property
    def last_date(self) -> datetime.date | None:
        """The earlier of the days on which the prices and the curves end."""
        dated = (p.dates for p in (self.panel, self.yields) if p and p.dates is not None)
        return min((dates[-1].astype("datetime64[D]").item() for dates in dated), default=None)

    def column(self, name: str) -> int:
        if not self.panel.names:
            raise InputError(f"there are no prices for {name}; give a price file")
        if not self.names.matches(name):  # a heading may add its unit, as in MOVE (%)
            bare = [loose_name(without_unit(known)) for known in self.panel.names]
            if bare.count(loose_name(name)) == 1:
                return bare.index(loose_name(name))
        return self.names.find(name)

    def quote_of(self, name: str) -> Quote | None:
        """Which way the series runs, if it is an exchange rate."""
        return next((self.quotes.get(column) for column in self.names.matches(name)), None)

    def last_price(self, column: int) -> float:
        prices = self.panel.values[:, column]
        return float(prices[~np.isnan(prices)][-1] if np.isnan(prices[-1]) else prices[-1])

    def curve_for(
        self, name: str | None, currency: str | None, base: str | None, asset: str
    ) -> CurveHistory:
        """The curve named, else the one named after the currency, else a lone one for the base."""
        names = [curve.name for curve in self.curves]
        if not names:
            raise InputError(
                f"{shown(asset)} needs a yield curve; give curves or, for an option, its rate"
            )
        if name:
            return self.curves[match_names([name], names, "the curves")[0]]
        own = [curve for curve in self.curves if currency in curve.name.upper().split()]
        is_foreign = currency and currencies_in(names[0])
        if len(own) == 1 or (len(names) == 1 and currency == base and not is_foreign):
            return (own or self.curves)[0]
        remedy = f"add a curve named {currency}, or " if currency and not own else ""
        raise InputError(
            f"{shown(asset)} does not say which curve prices it; {remedy}name one in its "
            f"curve column (there is {listing(names)})"
        )


@dataclass(frozen=True)
class History:
    """Simple returns with no gaps. `dropped` counts the dates lost to gaps in these assets."""

    returns: Panel
    dropped: int
    warnings: tuple[str, ...]


def read_market(inputs: Inputs, kind: str = "prices") -> Market:
    """`kind` is what the series are if they are not returns, as `read_series` names it."""
    settings = MarketSettings.of(inputs.settings)
    if settings.percent and not settings.returns:
        raise InputError("--percent describes returns; give --returns too, or leave both out")
    reading = read_series(inputs.prices, inputs.settings, "returns" if settings.returns else kind)
    panel = reading.panel
    if settings.percent:
        panel = replace(panel, values=panel.values / 100)
    if (as_of := settings.as_of) is not None:
        if panel.dates is None:
            raise InputError("as_of needs dates, but the prices have none")
        days = panel.dates.astype("datetime64[D]")
        if as_of < days[0]:
            raise InputError(f"as_of {as_of} is before the first date in the data, {days[0]}")
        panel = panel.rows(days <= as_of)
    warnings = out_of_date(panel.dates, as_of)
    if settings.percent and 0 < np.nanmedian(np.abs(panel.values)) < TINY_MOVE:
        warnings += (
            f"Read as percent, the typical move is under {TINY_MOVE:.2%}. If the returns are "
            "fractions, leave out --percent: every figure is otherwise 100 times too small.",
        )
    return Market(
        panel, settings.returns, tuple(reading.notes), warnings=warnings, settings=settings
    )


def out_of_date(dates: Dates | None, due: np.datetime64 | None) -> tuple[str, ...]:
    """A warning if `dates` end well before `due`: by over a week, and over two of their steps."""
    if dates is None or due is None or len(dates) < 2:
        return ()
    days = dates.astype("datetime64[D]")
    behind = int((due.astype("datetime64[D]") - days[-1]).astype(int))
    if behind <= max(7, 2 * np.median(np.diff(days).astype(int))):
        return ()
    return (f"The data end on {days[-1]}, {behind:,} days before {due.astype('datetime64[D]')}.",)


def common_history(market: Market, columns: Sequence[int], window: int | None = None) -> History:
    """The latest `window` returns on the dates when all of `columns` have data."""
    panel = market.panel.columns(columns)
    present = ~np.isnan(panel.values)
    complete = np.flatnonzero(present.all(axis=1))
    lead = 0 if market.is_returns else 1
    if len(complete) <= lead:
        raise TooLittleData(
            f"the held assets have too few dates in common; {panel.names[present.sum(0).argmin()]} "
            f"has the least data ({present.sum(0).min():,} rows), so leave it out or add history"
        )
    used = complete if window is None else complete[-window - lead :]
    returns = _returns(panel.rows(used), market.is_returns)
    # A full window lost nothing before its start; a short one lost all the incomplete dates.
    start = used[0] if len(used) - lead == window else 0
    dropped = int(present[start:].any(axis=1).sum()) - len(used)
    warnings = _ends(panel, present, used, start) + _holes(panel, present, used, market.is_returns)
    if window is not None and len(returns.values) < window:
        warnings.append(
            f"The window is {window:,}, but only {len(returns.values):,} returns exist."
        )
    return History(returns, dropped, tuple(warnings))


def _returns(panel: Panel, is_returns: bool) -> Panel:
    if not is_returns:
        require_prices(panel, RETURNS_REMEDY)
        return price_returns(panel)
    require_fractions(panel)
    return panel


def require_fractions(returns: Panel) -> None:
    require_returns(returns, "leave out --returns (the returns setting)")
    values = np.nan_to_num(returns.values) if np.isnan(returns.values).any() else returns.values
    if find_units(values, "auto")[0] != "fraction":
        raise InputError(
            f"the returns run from {values.min():.4g} to {values.max():.4g}, too wide "
            "for fractions; if they are in percent, give --percent (the percent setting)"
        )


def _ends(panel: Panel, present: np.ndarray, used: np.ndarray, start: int) -> list[str]:
    """Name the assets that cut everyone's history short, at either end."""
    warnings = []
    firsts, lasts = present.argmax(axis=0), len(present) - 1 - present[::-1].argmax(axis=0)
    lost = int(present[start : firsts.max()].any(axis=1).sum())
    if lost > LONG_GAP:
        late = listing((panel.names[at] for at in np.flatnonzero(firsts == firsts.max())), 3)
        warnings.append(
            f"The data for {late} start {panel.where(firsts.max())}, so {lost:,} earlier dates are "
            "lost for every asset. Leave it out or set gaps to fill to use the longer history."
        )
    if used[-1] < len(present) - 1:
        early = listing((panel.names[at] for at in np.flatnonzero(lasts == lasts.min())), 3)
        warnings.append(
            f"The data for {early} end {panel.where(lasts.min())}, before the files do, so the "
            f"history of every asset ends {panel.where(used[-1])}."
        )
    return warnings


def _holes(panel: Panel, present: np.ndarray, used: np.ndarray, is_returns: bool) -> list[str]:
    """Count the dates dropped inside the history, and point out a long run of them."""
    skipped = np.diff(np.cumsum(present.any(axis=1))[used]) - 1
    if not skipped.any():
        return []
    inside = present[used[0] : used[-1] + 1]
    gaps = (~inside[inside.any(axis=1)]).sum(axis=0)
    names = listing((panel.names[at] for at in np.argsort(-gaps, kind="stable") if gaps[at]), 3)
    effect = "" if is_returns else "; the next return of every asset runs across them"
    warnings = [f"{skipped.sum():,} dates with a gap in {names} were left out{effect}."]
    if skipped.max() > LONG_GAP and not is_returns:
        warnings.append(
            f"The return {panel.where(used[skipped.argmax() + 1])} covers {skipped.max() + 1} rows "
            "of the data, because of a gap, and so overstates a single row's risk."
        )
    return warnings
