import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.tail_samples import korean_weeks, pairs, stocks
from xlvar.commands.optimize import COMMAND
from xlvar.commands.run import from_files, run
from xlvar.errors import InputError, TooLittleData, XlvarError
from xlvar.formulas.allocation import xv_meanvar_weights, xv_minvar_weights
from xlvar.formulas.selection import xv_ga_optimize, xv_safety_first

PRICES = 100 * (1 + stocks(5, 400)).cumprod().set_index(pd.bdate_range("2020-01-01", periods=400))
RETURNS = PRICES.pct_change().dropna()
BOND = "asset,type,quantity,maturity,coupon\nB1,bond,1000,2030-01-01,0.03\n"
QUICK = {"population": 40, "generations": 8, "confidence": 0.95, "method": "normal"}


@pytest.fixture
def optimize(tmp_path):
    def perform(prices=PRICES, positions=None, output=None, **flags):
        prices.to_csv(tmp_path / "prices.csv", index_label="Date")
        (tmp_path / "book.csv").write_text(positions or "", encoding="utf-8")
        sources = {"positions": tmp_path / "book.csv"} if positions else {}
        inputs = from_files(COMMAND, [tmp_path / "prices.csv"], sources, QUICK | flags)
        return run(COMMAND, inputs, output and tmp_path / output, lambda *_: None).results

    return perform


def weights(results, name):
    return results["portfolios"][name]["weights"]


def test_each_portfolio_is_what_its_formula_gives(optimize):
    results = optimize(risk_free=0.0002, max_weight=0.5, count=3)
    search = "population=40; generations=8"
    tables = {
        "minimum_variance": xv_minvar_weights.evaluate(RETURNS, None, 0, 0.5),
        "mean_variance": xv_meanvar_weights.evaluate(RETURNS, None, 0.0002, 0, 0.5),
        "safety_first": xv_safety_first.evaluate(RETURNS, 0.95, "normal", 0.0002, "max_weight=0.5"),
        "genetic": xv_ga_optimize.evaluate(RETURNS, 3, None, 0.95, "normal", search),
    }
    for name, table in tables.items():
        expected = dict.fromkeys(RETURNS, 0.0) | pairs(table)
        assert weights(results, name) == pytest.approx(expected, abs=1e-6)
    assert json.loads(json.dumps(results))["warnings"] == []


def test_nothing_after_the_split_moves_the_weights_and_the_judging_is_right(optimize):
    before = PRICES.loc[:"2020-12-31"]
    results = optimize(split="2021-01-01")
    for name, alone in optimize(before)["portfolios"].items():
        found, held = results["portfolios"][name], pd.Series(alone["weights"])
        assert found["weights"] == alone["weights"]
        grown = (PRICES.iloc[-1] / before.iloc[-1] - 1) @ held
        assert found["test"]["total_return"] == pytest.approx(grown)
        assert found["test"]["breaches"] == (RETURNS.loc["2021":] @ held < -found["var"]).sum()


def test_returns_at_highs_and_lows_are_of_buying_at_the_split(optimize, tmp_path):
    dates = "2021-03-07, 2021-05-03"  # the first is a Sunday
    results = optimize(split="2021-01-01", highs_and_lows=dates, output="out.xlsx")
    assert results["highs_and_lows"] == [{"high": "2021-03-05", "low": "2021-05-03"}]
    worth = (PRICES / PRICES.loc["2020-12-31"]) @ pd.Series(weights(results, "genetic"))
    high, low = worth["2021-03-05"], worth["2021-05-03"]
    at_high, at_low = (high - 1) * 365.25 / 64, (low - 1) * 365.25 / 123
    expected = [at_high, at_low, at_high - at_low, 1 - low / high]
    [fall] = results["portfolios"]["genetic"]["test"]["falls"]
    assert list(fall.values()) == pytest.approx(expected)
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["Highs and lows"]
    assert next(row[2:6] for row in sheet.values if row[0] == "Genetic") == pytest.approx(expected)


def test_the_highs_and_lows_are_the_markets_own(optimize):
    turns = {"2021-02-15": 1.2, "2021-03-15": 0.9, "2021-05-03": 1.3, "2021-06-01": 1.0}
    path = pd.Series({"2020-01-01": 0.9, "2020-12-31": 1.0, **turns, "2021-07-13": 1.1})
    index = path.set_axis(pd.to_datetime(path.index)).reindex(PRICES.index).interpolate()
    flags = {"method": "diagonal", "options": "market=Index", "split": "2021-01-01"}
    found = optimize(PRICES.assign(Index=index), **flags)["highs_and_lows"]
    assert [date for swing in found for date in swing.values()] == list(turns)


@pytest.mark.parametrize(
    ("split", "dates", "words"),
    [
        (None, "2021-03-01, 2021-04-01", "need split"),
        ("2021-01-01", "2021-03-01", "each high, then its low"),
        ("2021-01-01", "2020-03-01, 2021-04-01", "has 2020-03-01, but"),
        ("2021-01-01", "2021-04-01, 2021-03-01", "not after its high"),
    ],
)
def test_bad_highs_and_lows(optimize, split, dates, words):
    with pytest.raises(InputError, match=words):
        optimize(highs_and_lows=dates, **({"split": split} if split else {}))


def test_the_workbook_trades_from_the_positions(optimize, tmp_path):
    book = "asset,value\nS1,600000\nS3,400000\n"
    results = optimize(positions=book, output="out.xlsx", split="2021-01-01", exclude="S3")
    assert results == optimize(positions=book, split="2021-01-01", exclude="S3")
    workbook = openpyxl.load_workbook(tmp_path / "out.xlsx")
    rows = {row[0]: row[1:] for row in workbook["Trades"].iter_rows(values_only=True)}
    assert rows["S3"] == pytest.approx((400_000, *[-400_000] * 4))
    assert rows["S1"][1] == pytest.approx(1e6 * weights(results, "minimum_variance")["S1"] - 6e5)
    today, safest = (results["portfolios"][name] for name in ("today", "minimum_variance"))
    finding = next(row[0] for row in workbook["Summary"].values if "lowest" in str(row[0]))
    assert finding == (
        f"Minimum variance has the lowest 95% normal VaR, {safest['var']:.2%} against "
        f"{today['var']:.2%} today. After the split it returned "
        f"{safest['test']['total_return']:.1%} against {today['test']['total_return']:.1%}."
    )
    charted = [len(workbook[n]._charts) for n in ("Summary", "Genetic search", "After the split")]
    assert charted == [2, 1, 1]
    frontier = [r for r in workbook["Frontiers"].values if isinstance(r[0], float)]
    least = results["portfolios"]["minimum_variance"]["var"]
    assert [row[2] for row in frontier if row[2] < least * 1.0001] != []
    assert frontier[24][2] == pytest.approx(least, rel=1e-4)


def test_the_universe_can_be_just_what_is_held(optimize):
    results = optimize(positions="asset,weight\nS1,0.3\nS3,0.7\n", universe="held")
    assert weights(results, "today") == {"S1": 0.3, "S3": 0.7}


def test_a_late_listing_is_left_out_unless_it_is_wanted(optimize):
    late = PRICES.assign(S2=PRICES["S2"].mask(np.arange(400) < 200))
    results = optimize(late)
    assert results["observations"] == 399
    assert "left out: S2" in results["warnings"][0]
    assert optimize(late, must_hold="S2", gaps="common")["observations"] == 199
    assert optimize(late, must_hold="S2")["observations"] == 399
    recent = optimize(late, window=150)
    assert ("S2" in weights(recent, "today"), recent["warnings"]) == (True, [])


def test_old_prices_are_pointed_out_without_positions_too(optimize):
    assert "The data end on 2021-07-13" in optimize(as_of="2022-01-03")["warnings"][0]


def test_one_optimiser_failing_leaves_the_others(optimize):
    results = optimize(risk_free=0.05)
    assert list(results["portfolios"]) == ["today", "minimum_variance", "genetic"]
    assert "Safety first gave no answer: no portfolio beats" in results["warnings"][1]


def test_a_doubt_that_all_portfolios_share_is_said_once(optimize):
    (warning,) = optimize(method="historical", window=60, max_weight=0.2)["warnings"]
    assert warning.startswith("Today, Minimum variance, Mean-variance, Safety first, Genetic: Only")


def test_the_target_is_per_period_for_both_optimisers(optimize):
    target = float(RETURNS.mean().nlargest(2).mean()) * 0.999
    found = optimize(target_return=target, count=2, weighting="optimal")["portfolios"]
    assert found["mean_variance"]["mean"] >= target * (1 - 1e-9)
    assert found["genetic"]["mean"] >= target * (1 - 1e-9)


@pytest.mark.parametrize(
    ("flags", "error", "words"),
    [
        ({"grid": True}, InputError, "needs split"),
        ({"split": "2030-01-01"}, InputError, "must lie within"),
        ({"start": "2030-01-01"}, InputError, "not before the last date"),
        ({"split": "2020-01-08"}, TooLittleData, "too few"),
        ({"positions": BOND}, InputError, "only; leave out B1"),
        ({"positions": "asset,value,currency\nS1,9,EUR\nS2,9,USD\n"}, InputError, "one currency"),
        ({"universe": "held"}, InputError, "needs positions"),
        ({"exclude": "S0,S1,S2,S3"}, TooLittleData, "at least two"),
        ({"max_weight": 0.1}, XlvarError, "add up to 0.5"),
        ({"method": "gpd", "window": 30}, TooLittleData, "exceedances"),
    ],
)
def test_plain_messages(optimize, flags, error, words):
    with pytest.raises(error, match=words):
        optimize(**flags)


def test_the_papers_grid_on_korean_stocks(shared_data, tmp_path):
    dates = {"start": "2003-01-01", "split": "2014-01-01", "as_of": "2015-08-28"}
    flags = QUICK | dates | {"frequency": "weekly", "grid": True}
    inputs = from_files(COMMAND, [shared_data / "kr_stocks_daily.csv"], {}, flags)
    results = run(COMMAND, inputs, tmp_path / "grid.xlsx", lambda *_: None).results
    weeks = korean_weeks(shared_data)
    sums, test = weeks.loc[:"2013"].sum(), weeks.loc["2014":]
    assert (results["observations"], results["test_observations"]) == (573, len(test))
    assert len(results["grid"]) == 54
    for cell in results["grid"]:
        target = np.percentile(sums, int(cell["target"][1:]))
        if sums.nlargest(cell["count"]).mean() < target:
            assert "out of reach" in cell["error"]
            continue
        held = list(cell["assets"])
        assert len(held) == cell["count"]
        assert sums[held].mean() >= target
        assert cell["test"]["total_return"] == pytest.approx((1 + test[held]).prod().mean() - 1)
    normal = [c["test"]["total_return"] for c in results["grid"][:27:3] if c["test"]]
    assert results["grid_summary"][0]["total_return"] == pytest.approx(np.mean(normal))
