"""Whole books with gaps, through every command. The market is simulated unless it is named."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.cli.running import sheet_text, xlvar_cli
from xlvar.backtest import league
from xlvar.records.record import seal

pytestmark = pytest.mark.usefixtures("no_backtest")

DATES = pd.bdate_range("2019-01-01", periods=901)
BIG = {"A": 1e6, "B": 2e6, "C": -5e5, "D": 1e6}


def stocks():
    rng = np.random.default_rng(4)
    moves = 0.012 * (rng.standard_t(5, (901, 1)) + 0.7 * rng.standard_t(5, (901, 6)))
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), DATES, [*"ABCDX", "INDEX"])


def without(prices, rows, name="X"):
    prices = prices.copy()
    prices.iloc[rows, prices.columns.get_loc(name)] = np.nan
    return prices


def valued(values, **columns):
    return pd.DataFrame({"asset": list(values), "value": list(values.values()), **columns})


@pytest.fixture
def run(tmp_path):
    def running(command, prices, positions, *flags, **tables):
        prices.to_csv(tmp_path / "prices.csv", index_label="date")
        for name, table in {"positions": positions, **tables}.items():
            table.to_csv(tmp_path / f"{name}.csv", index=name == "curves", index_label="date")
            flags += (f"--{name}", tmp_path / f"{name}.csv")
        quick = ("--compare", "none") if command in ("report", "batch") else ()
        return xlvar_cli(command, tmp_path / "prices.csv", *flags, *quick, "--json")

    return running


GAPS = {
    "listed 300 days ago": slice(601),
    "listed 12 days ago": slice(889),
    "halted for four months": slice(300, 385),
    "halted today": slice(890, None),
    "with other holidays": slice(10, None, 10),
}


@pytest.mark.parametrize("rows", GAPS.values(), ids=GAPS)
def test_one_share_changes_neither_the_var_nor_the_valuation_date(run, rows):
    prices = without(stocks(), rows)
    prices.loc[pd.Timestamp("2020-05-02"), "X"] = prices["X"].get("2020-05-01")  # a Saturday
    alone = run("report", prices.sort_index(), valued(BIG)).json
    both = run("report", prices.sort_index(), valued(BIG | {"X": 100})).json
    assert both["var"] == pytest.approx(alone["var"], rel=0.005)
    assert (both["last_date"], both["observations"]) == (alone["last_date"], 900)


def test_common_cuts_the_history_and_fill_names_what_it_filled(run, tmp_path):
    prices, book = without(stocks(), slice(600)), valued(BIG | {"X": 1.5e6})
    cut = run("report", prices, book, "--gaps", "common").json
    profits = prices.pct_change().dropna()[[*BIG, "X"]] @ book["value"].to_numpy()
    assert cut["var"] == pytest.approx(-np.quantile(profits, 0.01))
    assert (cut["filled_share"], cut["filled"]) == (0, [])
    done = run("report", prices, book, "-o", tmp_path / "r.xlsx").json
    assert done["filled_share"] == pytest.approx(0.25 * 600 / 900)
    (filled,) = done["filled"]
    assert (filled["series"], filled["rows"]) == ("X", 600)
    assert any("16.7% of the exposure-days" in warning for warning in done["warnings"])
    assert "the mean of 5 other prices" in sheet_text(tmp_path / "r.xlsx", "Data quality")


def test_a_proxy_gives_a_new_listing_a_history(run):
    prices = without(stocks(), slice(880))
    assert "proxy column" in run("report", prices, valued({"X": 1e6})).err
    done = run("report", prices, valued({"X": 1e6}, proxy=["index"])).json
    assert (done["observations"], done["filled"][0]["proxy"]) == (900, "INDEX")
    assert "row 2" in run("report", prices, valued({"X": 1e6}, proxy=["none such"])).err


def test_an_old_price_is_used_and_named_with_its_date(run):
    prices = without(stocks(), slice(890, None))
    done = run("report", prices, pd.DataFrame({"asset": ["A", "X"], "quantity": [1000, 10]})).json
    assert done["value"] == pytest.approx(1000 * prices["A"].iloc[-1] + 10 * prices["X"].iloc[889])
    assert done["old_prices"] == [{"position": "X", "series": "X", "date": str(DATES[889].date())}]
    assert any(f"X ({DATES[889].date()})" in warning for warning in done["warnings"])


def mixed():
    prices, rng = stocks(), np.random.default_rng(5)
    prices["USD per EUR"] = 1.1 * np.exp(rng.normal(0, 0.005, 901).cumsum())
    prices["VOL"] = 20 + rng.normal(0, 0.2, 901).cumsum()
    shifts = rng.normal(0, 0.04, (901, 1)).cumsum(axis=0)
    curves = pd.DataFrame(shifts + np.array([3, 3.5, 4]), DATES, ["1Y", "5Y", "10Y"])
    book = pd.DataFrame(
        [
            {"asset": "A", "value": 3e6},
            {"asset": "X", "value": 1e5, "currency": "EUR"},
            {"asset": "Note", "type": "bond", "face": 1e6, "coupon": "4%", "maturity": "4Y"},
            {"asset": "Put", "type": "put", "quantity": -500, "multiplier": 1, "underlying": "A"}
            | {"strike": prices["A"].iloc[-1], "maturity": "6M", "volatility": "VOL"},
        ]
    )
    return prices, curves, book


def test_exchange_rates_volatilities_and_tenors_are_filled_too(run):
    prices, curves, book = mixed()
    whole = run("report", prices, book, "--base-currency", "USD", curves=curves).json
    prices = without(without(prices, slice(400), "USD per EUR"), slice(200, 300), "VOL")
    curves = without(curves, slice(800, None), "5Y")
    done = run("report", prices, book, "--base-currency", "USD", curves=curves).json
    assert done["observations"] == 900
    assert done["value"] == pytest.approx(whole["value"])
    assert done["var"] == pytest.approx(whole["var"], rel=0.01)
    proxies = {filled["series"]: filled["proxy"] for filled in done["filled"]}
    assert proxies == {"USD per EUR": None, "VOL": None, "5Y": "its neighbours"}


@pytest.mark.parametrize(
    ("row", "series", "proxy"),
    [
        ({"type": "cash", "value": 1e6, "currency": "EUR"}, "USD per EUR", "DKK per USD"),
        (
            {"type": "bond", "face": 1e6, "coupon": "4%", "maturity": "4Y", "spread": "Own (%)"},
            "Own (%)",
            "Index (bp)",
        ),
    ],
)
def test_a_proxy_is_turned_to_the_direction_and_units_of_its_series(run, row, series, proxy):
    prices, curves, _ = mixed()
    prices["DKK per USD"] = 7.46 / prices["USD per EUR"]
    prices["Own (%)"], prices["Index (bp)"] = prices["VOL"] / 10, 10 * prices["VOL"]
    book = pd.DataFrame([{"asset": "Held", "proxy": proxy, **row}])
    whole, done = (
        run("report", each, book, "--base-currency", "USD", curves=curves).json
        for each in (prices, without(prices, slice(800), series))
    )
    assert (done["observations"], done["filled"][0]["beta"]) == (900, pytest.approx(1))
    assert done["var"] == pytest.approx(whole["var"])


def test_a_gap_in_one_tenor_costs_no_dates(shared_data):
    files = shared_data / "holdings"
    flags = "--positions", files / "bond.csv", "--curve-kind", "spot", "--compare", "none"
    done = xlvar_cli("report", files / "short-tenor-gap.csv", *flags, "--json").json
    assert done["observations"] == 129


@pytest.mark.parametrize(("size", "limit", "status"), [(1e6, 1e9, 0), (3e6, 1e9, 3), (3e6, 1, 3)])
def test_a_limit_that_rests_on_over_a_quarter_is_not_checked(run, size, limit, status):
    prices = without(stocks(), slice(700))
    book = valued(BIG | {"X": size}, book="Desk")
    limits = pd.DataFrame({"book": ["Desk"], "var_limit": [limit]})
    ran = run("batch", prices, book, "--cores", 1, limits=limits)
    assert ran.status == status
    assert bool(ran.json["over_limit"]) == (limit == 1)
    level, report = ran.json["levels"][-1], run("report", prices, book.drop(columns="book")).json
    assert [level[key] for key in ("var", "filled_share", "filled")] == [
        report[key] for key in ("var", "filled_share", "filled")
    ]


def test_a_record_with_no_gaps_setting_is_of_the_common_rule(run, tmp_path):
    prices, book = without(stocks(), slice(600)), valued(BIG | {"X": 1e6}, book="Desk")
    run("batch", prices, book, "--gaps", "common", "--cores", 1, "-o", tmp_path / "old")
    (path,) = (tmp_path / "old").glob("*run.json")
    record = json.loads(path.read_text(encoding="utf-8"))
    for part in (record["settings"], record["given"], record["results"]["terms"]):
        del part["gaps"]
    path.write_text(json.dumps(record | {"seal": seal(record)}), encoding="utf-8")
    assert xlvar_cli("verify", path).status == 0
    same = run("batch", prices, book, "--gaps", "common", "--previous", path).json
    assert same["levels"][0]["from_market"] == 0
    other = run("batch", prices, book, "--previous", path).json
    assert other["levels"][0]["from_market"] is None
    assert any("gaps" in warning for warning in other["warnings"])


def test_all_the_korean_stocks_run_on_their_full_history(shared_data, tmp_path):
    path = shared_data / "kr_stocks_daily.csv"
    prices = pd.read_csv(path, index_col=0)
    late = prices.isna().sum()
    valued(dict.fromkeys(prices, 1e6), book="Korea").to_csv(tmp_path / "p.csv", index=False)
    flags = path, "--positions", tmp_path / "p.csv", "--compare", "none", "--json"
    level = xlvar_cli("batch", *flags, "--cores", 1).json["levels"][0]
    for done in (xlvar_cli("report", *flags).json, level):
        assert done["observations"] == 5999
        assert {one["series"]: one["rows"] for one in done["filled"]} == dict(late[late > 0])
        assert done["filled_share"] == pytest.approx(late.sum() / 30 / 5999)


def test_a_previous_run_that_meets_no_gap_is_compared_under_either_rule(run, tmp_path):
    book = valued(BIG, book="Desk")
    run("batch", stocks()[:-1], book, "--gaps", "common", "--cores", 1, "-o", tmp_path / "old")
    level = run("batch", stocks(), book, "--previous", tmp_path / "old").json["levels"][0]
    assert level["from_positions"] == 0


def test_prices_that_stopped_under_much_of_a_book_leave_its_limit_unchecked(run):
    prices, book = without(stocks(), slice(880, None)), valued(BIG | {"X": 2e6}, book="Desk")
    limits = pd.DataFrame({"book": ["Desk"], "var_limit": [1e9]})
    reasons = run("batch", prices, book, "--cores", 1, limits=limits).json["reasons"]
    assert [reason["kind"] for reason in reasons] == ["not_checked"]


def broken(prices):
    prices = without(without(prices, slice(700), "X"), slice(770, 805), "C")
    return without(without(prices, slice(798, 830), "D"), slice(790, 815), "VOL")


@pytest.mark.parametrize(
    ("method", "rows"), [("ewma", [0, 1, 4, 5]), ("historical", slice(None)), ("t", slice(None))]
)
def test_later_data_change_no_earlier_forecast(run, tmp_path, monkeypatch, method, rows):
    """Returns up to row 800 are kept, and so is the last price, which sets the positions."""
    prices, curves, book = mixed()
    book = pd.concat([book, valued({"C": 5e5, "D": 5e5})]).iloc[rows]
    if isinstance(rows, list):
        book = book.drop(columns="currency")
    changed = prices.copy()
    changed.iloc[801:-1] *= np.exp(np.random.default_rng(6).normal(0, 0.03, (99, prices.shape[1])))
    seen, roll = [], league.roll
    monkeypatch.setattr(league, "roll", lambda *args: seen.append(roll(*args)) or seen[-1])
    flags = "--method", method, "--compare", "none", "--window", 250, "--test-days", 130
    for each in (broken(prices), without(broken(changed), slice(801, 860), "C")):
        ran = run("backtest", each, book, *flags, "--base-currency", "USD", curves=curves)
        assert ran.json["filled_share"] > 0
    one, other = (forecasts[0].var for forecasts in seen)
    assert np.array_equal(one[:31], other[:31])  # the forecasts of rows 770 to 800
    assert not np.array_equal(one[31:], other[31:])


def test_the_optimiser_keeps_the_history_and_chooses_without_hindsight(run):
    prices, book = without(stocks(), slice(500)), valued(BIG | {"C": 5e5, "X": 1e5})
    flags = "--population", 20, "--generations", 3, "--split", DATES[700].date()
    later = prices.copy()
    later.iloc[700:, 4] = later["X"].iloc[699] * later["A"].iloc[700:] / later["A"].iloc[699]
    one, other = (run("optimize", each, book, *flags).json for each in (prices, later))
    assert (one["observations"], one["filled"][0]["series"]) == (699, "X")
    assert all(
        found["weights"] == other["portfolios"][name]["weights"]
        for name, found in one["portfolios"].items()
    )
    weekly = run("optimize", prices, book, *flags[:4], "--frequency", "weekly").json
    assert weekly["observations"] == len(prices.resample("W").last()) - 1
