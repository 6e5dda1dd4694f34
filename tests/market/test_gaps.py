"""The calendar, holidays, filling and proxies, on simulated markets whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xlvar
from xlvar.errors import InputError, TooLittleData
from xlvar.inputs.panel import Panel
from xlvar.market.gaps.calendar import Exposure
from xlvar.market.gaps.complete import Needs, complete
from xlvar.market.gaps.proxies import Tenors
from xlvar.market.gaps.regression import regress, uniforms
from xlvar.market.gaps.surroundings import Surroundings, surroundings

DAYS = np.busday_offset("2019-01-01", np.arange(601))


def market(stocks=8, seed=0, beta=1.0, rows=601):
    """The last stock has this beta. Every residual has a deviation of 1%."""
    rng = np.random.default_rng(seed)
    betas = np.append(np.ones(stocks - 1), beta)
    logs = 0.015 * rng.standard_normal((rows, 1)) * betas + rng.normal(0, 0.01, (rows, stocks))
    return 100 * np.exp(np.cumsum(logs, axis=0))


def needs(values, sizes=None, kinds=None, names=None, dated=True, **rest):
    count = values.shape[1]
    names = names or tuple("ABCDEFGHIJKLMNOP"[:count])
    panel, kinds = Panel(values, names, DAYS[: len(values)] if dated else None), kinds or ()
    kinds = (*["price"] * (count - len(kinds)), *kinds)
    held = [Exposure(names[at], size, (at,)) for at, size in enumerate(sizes or [1] * count)]
    stocks = panel.columns([at for at in range(count) if kinds[at] == "price"])
    return Needs(panel, kinds, held, **{"around": Surroundings({"price": stocks}), **rest})


def hide(values, rows, column=-1):
    hidden = values.copy()
    hidden[rows, column] = np.nan
    return hidden


def simple(values):
    return values[1:] / values[:-1] - 1


def test_a_history_with_no_gaps_is_untouched():
    prices = market()
    done = complete(needs(prices), 250)
    assert np.array_equal(done.moves.values, simple(prices)[-250:])
    assert np.array_equal(done.levels, prices[-251:])
    assert (done.filled.share, done.filled.series, done.filled.warnings, done.past) == (
        0,
        (),
        (),
        None,
    )


@pytest.mark.parametrize(("late", "returns"), [(49, 600), (50, 600), (51, 200)])
def test_the_calendar_is_where_half_of_the_exposure_has_a_price(late, returns):
    done = complete(needs(hide(market(2), slice(400)), [100 - late, -late]))
    assert len(done.moves.values) == returns
    assert any("proxy column" in warning for warning in done.filled.warnings) == (returns == 200)


def test_a_named_proxy_counts_as_history_and_is_followed():
    prices = market(2)
    prices[:, 1] = prices[:, 0] ** 1.5
    index = Panel(prices[:, :1], ("INDEX",), DAYS)
    done = complete(needs(hide(prices, slice(400))[:, 1:], proxies={0: index}))
    assert done.moves.values[:, 0] == pytest.approx(simple(prices)[:, 1], abs=1e-9)
    (filled,) = done.filled.series
    assert (filled.proxy, filled.rows, filled.beta) == ("INDEX", 400, pytest.approx(1.5))
    assert done.filled.share == pytest.approx(400 / 600)
    assert done.filled.doubts[0].voids_limits


def test_too_few_dates_ask_for_a_proxy():
    with pytest.raises(TooLittleData, match=r"history for B, or .* proxy column"):
        complete(needs(hide(market(2), slice(600)), [1, 9]))


@pytest.mark.parametrize(("missing", "holidays", "filled"), [(5, 5, 0), (6, 0, 6)])
def test_five_rows_are_a_holiday_and_six_are_not(missing, holidays, filled):
    prices = market()
    done = complete(needs(hide(prices, slice(100, 100 + missing))))
    moves = done.moves.values[99 : 100 + missing, -1]
    assert np.prod(1 + moves) == pytest.approx(prices[100 + missing, -1] / prices[99, -1])
    assert (moves == 0).sum() == holidays
    assert [(one.holidays, one.rows) for one in done.filled.series] == [(holidays, filled)]


def test_the_news_of_a_halt_lands_on_the_day_it_reopens():
    prices = market()
    prices[:, -1] = 100 * np.append(1, np.cumprod(1 + simple(prices[:, :-1]).mean(axis=1)))
    prices[380:, -1] *= 0.5
    whole = complete(needs(hide(prices, slice(300, 380)))).moves.values[:, -1]
    assert whole == pytest.approx(simple(prices)[:, -1], abs=1e-9)
    cut = complete(needs(hide(prices, slice(300, 380))), 250).moves.values[:, -1]
    assert cut == pytest.approx(whole[-250:], abs=1e-9)


@pytest.mark.parametrize("every", [5, 21])
def test_a_weekly_or_monthly_series_lands_on_each_price_with_its_daily_risk(every):
    prices = market()
    done = complete(needs(hide(prices, np.arange(601) % every > 0)))
    moves, true = done.moves.values[:, -1], simple(prices)[:, -1]
    path = prices[0, -1] * np.append(1, np.cumprod(1 + moves))
    assert path[::every] == pytest.approx(prices[::every, -1])
    assert moves.std() == pytest.approx(true.std(), rel=0.15)
    assert moves[every - 1 :: every].std() < 1.4 * true.std()
    assert done.filled.series[0].holidays == 0


def test_a_price_quoted_on_days_off_the_calendar_is_used():
    prices = market(3)
    prices[100, :2] = prices[101, 2] = np.nan
    done = complete(needs(prices))
    assert done.dropped == 1
    assert done.moves.values[99, 2] == prices[100, 2] / prices[99, 2] - 1


def test_a_late_listing_has_its_beta_and_its_residuals():
    prices = market(16, beta=1.6)
    done = complete(needs(hide(prices, slice(300))))
    (filled,) = done.filled.series
    assert filled.beta == pytest.approx(1.6, abs=0.12)
    assert (filled.proxy, filled.residuals) == ("the mean of 15 other prices", "own")
    proxy = np.log1p(simple(prices)[:, :-1].mean(axis=1))
    residuals = np.log1p(done.moves.values[:, -1]) - filled.beta * proxy
    own = residuals[300:] - residuals[300:].mean()
    assert np.abs(residuals[:300, None] - own).min(axis=1).max() < 1e-12
    assert done.filled.share == pytest.approx(300 / 600 / 16)


def test_a_listing_of_a_few_days_borrows_the_size_of_its_peers_residuals():
    prices = market(16)
    done = complete(needs(hide(prices, slice(599))))
    residuals = done.moves.values[:, -1] - simple(prices)[:, :-1].mean(axis=1)
    assert residuals.std() == pytest.approx(0.01, rel=0.2)
    assert done.filled.series[0].residuals == "peers"


def test_beta_is_the_posterior_mean_by_quadrature():
    rng = np.random.default_rng(1)
    x = rng.normal(0, 0.01, 40)
    y = 2 * x + rng.normal(0, 0.04, 40)
    variance = np.linalg.lstsq(x[:, None], y)[1][0] / 39
    grid = np.linspace(-4, 6, 4001)
    errors = ((y - grid[:, None] * x) ** 2).sum(axis=1)
    density = np.exp(-errors / 2 / variance - (grid - 1) ** 2 / 2 / 0.25)
    assert regress(y, x, None, True).beta == pytest.approx(grid @ density / density.sum())


def test_draws_are_uniform_and_differ_by_name():
    stamps = 86_400 * np.arange(20_000)
    one, other = uniforms("A", stamps), uniforms("B", stamps)
    assert np.abs(np.sort(one) - np.linspace(0, 1, len(one))).max() < 0.012
    assert abs(np.corrcoef(one, other)[0, 1]) < 0.025 > abs(np.corrcoef(one[1:], one[:-1])[0, 1])


@pytest.mark.parametrize("stocks", [2, 8])
def test_the_proxy_leaves_out_what_moves_against_the_rest(stocks):
    prices = hide(market(stocks), slice(400))
    fear = 1e12 / prices[:, :1] ** 5
    with_it = complete(needs(np.hstack((prices, fear)), [1] * stocks + [0])).moves.values
    assert with_it[:, :-1] == pytest.approx(complete(needs(prices)).moves.values)


def test_a_bad_price_in_a_peer_or_a_split_of_its_own_is_not_copied():
    prices = hide(market(), slice(500))
    prices[200, 0] *= 100
    prices[550:, -1] /= 50
    assert np.abs(complete(needs(prices)).moves.values[:500, -1]).max() < 0.08


@pytest.mark.parametrize("kind", ["currency", "volatility", "spread"])
def test_other_kinds_are_never_proxied_by_stocks(kind):
    prices = market() / 500
    done = complete(needs(hide(prices, slice(300)), kinds=(kind,)))
    moves = done.moves.values
    assert done.filled.series[0].proxy is None
    assert abs(np.corrcoef(moves[:300, 0], moves[:300, -1])[0, 1]) < 0.15
    assert moves[:300, -1].std() == pytest.approx(moves[300:, -1].std(), rel=0.15)


def test_series_are_sorted_by_what_their_names_and_the_book_say():
    names = ("Volvo", "Low Vol ETF", "^VIX", "IG spread", "EURUSD=X", "WON", "USD per GBP", "X")
    prices = Panel(market() / 5, names, DAYS)
    around = surroundings(prices, {"WON": ("KRW", "USD")}, "USD", ["X"])
    assert around.peers["price"].names == names[:2]
    assert around.peers["volatility"].values == pytest.approx(prices.values[:, [2]] / 100)
    rates = around.peers["currency"]
    assert sorted(rates.names) == ["USD per GBP", "USD per KRW"]
    won = rates.values[:, rates.names.index("USD per KRW")]
    assert won == pytest.approx(1 / prices.values[:, 5])
    assert [name for name in names if around.has_peers(name, "price")] == list(names[:2])


def test_a_series_with_nothing_to_fill_from_says_that_its_risk_is_left_out():
    done = complete(needs(hide(market(), slice(600)), kinds=("currency",)))
    assert "risk is left out for: H." in done.filled.warnings[-1]


def test_an_old_price_is_kept_and_named_with_its_date():
    prices = market()
    done = complete(needs(hide(prices, slice(560, None))))
    assert done.levels[-1, -1] == prices[559, -1]
    assert done.moves.dates[-1] == DAYS[-1]
    assert done.filled.warnings == (f"Valued at an old price: H ({DAYS[559]}).",)


def curve_needs(yields):
    panel = Panel(yields, ("1Y", "2Y", "5Y"), DAYS)
    around = Surroundings(curves=(Tenors("curve", panel, (1, 2, 5)),))
    return Needs(panel.columns([0, 1]), ("rate",) * 2, [Exposure("B", 1, (1, 0))], around=around)


def straight_curve():
    ends = 0.03 + np.cumsum(np.random.default_rng(2).normal(0, 5e-4, (601, 2)), axis=0)
    return np.column_stack((ends[:, 0], ends @ [0.75, 0.25], ends[:, 1]))


@pytest.mark.parametrize("rows", [slice(90, 92), slice(90, 300), slice(200), slice(500, None), ...])
def test_a_missing_tenor_moves_with_its_neighbours_even_those_not_held(rows):
    yields = straight_curve()
    done = complete(curve_needs(hide(yields, rows, 1)))
    assert done.moves.values == pytest.approx(np.diff(yields[:, :2], axis=0), abs=1e-12)
    assert done.levels == pytest.approx(yields[:, :2], abs=1e-12)
    assert (done.filled.series[0].proxy, done.filled.old_prices) == ("its neighbours", ())


def test_returns_are_filled_as_their_prices_are():
    prices = hide(market(), slice(300))
    from_prices = complete(needs(prices, dated=False))
    returns = simple(prices)
    done = complete(needs(returns, dated=False, is_returns=True))
    assert done.moves.values == pytest.approx(from_prices.moves.values)
    assert np.array_equal(done.moves.values[300:], returns[300:])
    halted = hide(simple(market()), slice(100, 200))
    moves = complete(needs(halted, is_returns=True)).moves.values
    assert np.array_equal(moves[~np.isnan(halted)], halted[~np.isnan(halted)])
    assert moves[100:200, -1].std() == pytest.approx(0.018, rel=0.25)


def gappy(seed, rows=260):
    rng = np.random.default_rng(seed)
    prices = market(7, seed, rows=rows)
    prices[: rng.integers(rows - 1), 4] = np.nan
    prices[np.arange(rows) % rng.integers(2, 22) > 0, 5] = np.nan
    for start in rng.integers(1, rows, 6):
        prices[start : start + rng.choice([1, 3, 5, 6, 40]), 6] = np.nan
    return prices


@given(st.integers(0, 999), st.permutations(range(7)))
def test_the_order_of_columns_changes_nothing(seed, order):
    prices, names = gappy(seed), np.array(list("ABCDEFG"))
    done = complete(needs(prices))
    shuffled = complete(needs(prices[:, order], names=tuple(names[order])))
    assert np.array_equal(shuffled.moves.values, done.moves.values[:, order])
    assert replace(shuffled.filled, share=done.filled.share) == done.filled


@given(st.integers(0, 999), st.integers(60, 250))
def test_later_data_change_no_earlier_window_or_outcome(seed, day):
    prices = gappy(seed)
    changed = np.vstack((prices[: day + 1], gappy(seed + 1)[day + 1 :]))
    one, other = (complete(needs(values)).past for values in (prices, changed))
    for stop in range(day - 7, day + 1):
        seen = (past.between(stop - 50, stop).values for past in (one, other))
        assert np.array_equal(*seen)
    days = range(day - 7, day)
    assert np.array_equal(one.outcomes(days, 50), other.outcomes(days, 50))


def test_a_backtest_window_is_what_a_report_on_that_day_would_use():
    prices = gappy(3)
    on_the_day = complete(needs(prices[:201]), 120).moves.values
    assert complete(needs(prices)).past.between(80, 200).values == pytest.approx(on_the_day)


def test_xv_returns_fills_only_when_asked_and_lists_what_it_filled():
    whole = pd.DataFrame(market(), DAYS, list("ABCDEFGH"))
    prices = whole.assign(H=whole["H"].iloc[300:])
    assert xlvar.returns(prices)["H"].isna().sum() == 300
    daily = xlvar.returns(prices, gaps="fill")
    assert daily["H"].std() == pytest.approx(whole["H"].pct_change().std(), rel=0.1)
    assert daily.iloc[300:].equals(xlvar.returns(whole).iloc[300:])
    monthly = xlvar.returns(prices, "log", "monthly", gaps="fill")
    by_hand = np.log1p(daily).groupby(daily.index.to_period("M")).sum().iloc[1:]
    assert monthly.to_numpy() == pytest.approx(by_hand.to_numpy())
    listed = xlvar.returns(prices, gaps="fill", show="filled")
    assert listed["share"].tolist() == pytest.approx([0.5, 0.5 / 8])
    with pytest.raises(InputError, match="gaps=fill"):
        xlvar.returns(prices, show="filled")


def test_books_that_share_a_market_are_filled_as_each_would_be_alone():
    prices = hide(market(), slice(400))
    whole = needs(prices)
    own = {7: whole.factors.columns([0])}
    for asked, window in [(whole, None), (whole, 300), (replace(whole, proxies=own), None)] * 2:
        alone = replace(asked, around=needs(prices).around)
        shared, expected = complete(asked, window), complete(alone, window)
        assert np.array_equal(shared.moves.values, expected.moves.values)
        assert shared.filled == expected.filled
        early = (done.past.between(20, 170).values for done in (shared, expected))
        assert np.array_equal(*early)
