"""A book's factors with no gaps, under either rule of the `gaps` setting."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from xlvar.book.settings import BookSettings
from xlvar.doubts import Doubt, Rank
from xlvar.errors import listing
from xlvar.inputs.checks import require_prices
from xlvar.inputs.panel import Panel
from xlvar.instruments.position import Position, Setting
from xlvar.market.factors import NONE, Factors
from xlvar.market.gaps.calendar import HOLIDAY, Exposure, last_true
from xlvar.market.gaps.complete import Completed, Needs, complete, is_whole
from xlvar.market.gaps.proxies import Tenors
from xlvar.market.gaps.record import Filled
from xlvar.market.gaps.surroundings import Surroundings
from xlvar.market.prices import RETURNS_REMEDY, Market, common_history, require_fractions
from xlvar.market.spacing import on_holes
from xlvar.market.spreads import PARTS, spread_units
from xlvar.market.table import FactorTable
from xlvar.market.volatility import volatility_units
from xlvar.models.sample import Array


def completed(
    rows: Sequence[Position],
    table: FactorTable,
    settings: BookSettings,
    is_linear: bool,
    exposures_at: Callable[[Array], Sequence[Exposure]],
) -> Completed:
    """`exposures_at` values the rows at given levels. A book with no gaps is spared that."""
    levels, factors, market = table.joined(), table.factors, table.market
    if is_whole(levels, settings.window, market.is_returns):
        return _common(levels, table, settings.window, is_linear)
    if settings.gaps == "common":
        unused = [row.asset for row in rows if row.proxy]
        done = _common(levels, table, settings.window, is_linear)
        return _doubted(done, "With gaps=common no proxy is used", unused)
    proxies, unused = _proxies(rows, table, levels)
    missing = np.isnan(levels.values)
    if not (proxies or factors.curves) and (missing == missing[:, :1]).all():
        done = _common(levels, table, settings.window, is_linear)  # only other series' dates
    else:
        if market.is_returns:
            require_fractions(levels.rows(slice(-(settings.window or 0), None)))
        last = _last_known(levels, factors, market.is_returns)
        _require_positive(levels.rows(~missing.all(axis=1)).rows([-1]), factors, is_linear, market)
        kinds = tuple(
            "price" if at in factors.relative else x for at, x in enumerate(factors.kinds)
        )
        needs = Needs(levels, kinds, exposures_at(last), proxies, _around(table), market.is_returns)
        done = complete(needs, settings.window)
        _require_positive(levels.rows(slice(done.first_row, None)), factors, is_linear, market)
        if is_linear:  # no past level enters these pricers
            last = last if market.is_returns else done.levels[-1]
            done = replace(done, levels=np.broadcast_to(last, done.levels.shape))
    is_cut = len(done.moves.values) < min(len(missing) - HOLIDAY - 1, settings.window or np.inf)
    done = replace(done, filled=replace(done.filled, is_cut=is_cut))
    return _doubted(
        done, "A proxy is not used, since a curve needs none or another row names its own", unused
    )


def _doubted(done: Completed, remark: str, names: Sequence[str]) -> Completed:
    if not names:
        return done
    doubt = Doubt(f"{remark}: {listing(dict.fromkeys(names))}.", Rank.LEFT_OUT)
    return replace(done, filled=replace(done.filled, remarks=(*done.filled.remarks, doubt)))


def _common(levels: Panel, table: FactorTable, window: int | None, is_linear: bool) -> Completed:
    """The dates on which every factor has a level."""
    factors, market, every = table.factors, table.market, range(len(levels.names))
    if is_linear:
        common = common_history(Market(levels, market.is_returns, ()), every, window)
        # No past level enters these pricers, and each stock is valued at its own last price.
        last = [1.0 if market.is_returns else market.last_price(at) for at in sorted(table.columns)]
        moves = common.returns
        kept = np.broadcast_to(last, (len(moves.values) + 1, len(last)))
    else:
        # Only the pattern of gaps matters, and a rate of zero would not pass as a price.
        pattern = replace(levels, values=np.where(np.isnan(levels.values), np.nan, 1.0))
        common = common_history(Market(pattern, False, ()), every, window)
        whole = np.flatnonzero(~np.isnan(levels.values).any(axis=1))
        used = levels.rows(whole[-len(common.returns.values) - 1 :])
        _require_positive(used, factors, is_linear, market)
        moves, kept = replace(common.returns, values=factors.moves(used.values)), used.values
    holes = None if market.is_returns else on_holes(moves.dates)
    remarks = tuple(Doubt(text, Rank.LEFT_OUT) for text in (*common.warnings, holes) if text)
    return Completed(moves, kept, Filled(remarks=remarks), common.dropped)


def _require_positive(levels: Panel, factors: Factors, is_linear: bool, market: Market) -> None:
    if not market.is_returns:
        priced = np.flatnonzero(factors.of_kind("price", "currency", "volatility")).tolist()
        remedy = RETURNS_REMEDY if is_linear else "a book of instruments needs prices"
        require_prices(levels.columns(priced), remedy)


def _last_known(levels: Panel, factors: Factors, is_returns: bool) -> Array:
    """A tenor that was never quoted takes the other yields' mean, which is enough to weigh it."""
    if is_returns:
        return np.ones(len(levels.names))
    last = levels.values[-1].copy()
    old = np.flatnonzero(np.isnan(last))
    last[old] = levels.values[last_true(~np.isnan(levels.values[:, old]))[-1], old]
    yields = last[factors.of_kind("rate") & ~np.isnan(last)]
    return np.nan_to_num(last, nan=yields.mean() if len(yields) else 0.0)


def _around(table: FactorTable) -> Surroundings:
    factors, market = table.factors, table.market
    used = np.flatnonzero(factors.of_kind("volatility", "spread"))
    around = market.around(table.base, frozenset(factors.names[at] for at in used))
    curves = market.curves if factors.curves else ()
    return replace(around, curves=tuple(Tenors(c.name, c.yields, c.curve.tenors) for c in curves))


def _proxies(
    rows: Sequence[Position], table: FactorTable, levels: Panel
) -> tuple[dict[int, Panel], list[str]]:
    """The series named for each factor with a gap, and the rows whose choice goes unused.

    If rows name several for one factor, the first by name serves them all.
    """
    factors, market, named = table.factors, table.market, dict[int, dict[int, list[str]]]()
    setting, unused = Setting(market, table.base, None), []
    for row, links in zip(rows, table.links, strict=True):
        if not row.proxy:
            continue
        own = (links.price, links.per, links.spread, NONE if links.curves else links.currency)
        if (at := next((at for at in own if at != NONE), NONE)) == NONE:
            unused.append(row.asset)
        elif np.isnan(levels.values[:, at]).any():
            column = row.column(row.proxy, setting)
            if market.panel.names[column] != factors.names[at]:
                named.setdefault(at, {}).setdefault(column, []).append(row.asset)
    proxies = {}
    for at, choices in named.items():
        first, *others = sorted(choices, key=market.panel.names.__getitem__)
        unused += [asset for column in others for asset in choices[column]]
        proxies[at] = _in_units_of(at, first, factors, market)
    return proxies, unused


def _in_units_of(at: int, column: int, factors: Factors, market: Market) -> Panel:
    series = market.panel.columns([column])
    if factors.kinds[at] == "volatility" and not market.empty[column]:
        units = volatility_units(series.names[0], series.values[:, 0])
        return replace(series, values=series.values / units.divisor)
    if factors.kinds[at] == "spread" and not market.empty[column]:
        parts = PARTS[spread_units(series.names[0], series.values[:, 0])[0]]
        return replace(series, values=series.values / parts)
    pair, quote = factors.pairs.get(at), market.quotes.get(column)
    if pair and quote and (pair[0] == quote[1] or pair[1] == quote[0]):
        values = 1 / (1 + series.values) - 1 if market.is_returns else 1 / series.values
        return replace(series, values=values, names=(f"1 / {series.names[0]}",))
    return series
