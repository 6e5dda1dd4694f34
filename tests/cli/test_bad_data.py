"""Faults planted in a simulated market, through the commands. Expected figures come from pandas."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.cli.running import sheet_text, xlvar_cli
from tests.market.test_signs import two_cities
from xlvar import formula
from xlvar.records.record import seal

pytestmark = pytest.mark.usefixtures("no_backtest")

DATES = pd.bdate_range("2021-01-04", periods=700, name="Date")
STEPS = np.random.default_rng(5).normal(size=(700, 6)).cumsum(axis=0)
PRICES = pd.DataFrame(
    np.exp((STEPS[:, :4] - STEPS[-1, :4]) * [0.01, 0.012, 0.004, 0.01]) * [173.728, 50, 1.2734, 18],
    DATES,
    ["AAA", "BBB", "USD per GBP", "VIX"],
).round(4)
CURVE = pd.DataFrame(
    4 + 0.04 * STEPS[:, [4]] + 0.01 * STEPS[:, [5]] * [1, 0, -1], DATES, ["3M", "2Y", "10Y"]
).round(2)
HEADER = (
    "book,asset,type,quantity,value,face,coupon,maturity,currency,underlying,strike,volatility,"
    "rate,multiplier"
)
AAA, BBB = "Desk,AAA,,,1000000,,,,USD,,,,,", "Desk,BBB,,,500000,,,,USD,,,,,"
SHARES = "Desk,AAA,,1000,,,,,USD,,,,,"
BOND = "Desk,Note,bond,,,1000000,4%,9,USD,,,,,"
POUNDS = "Desk,Pounds,cash,,1000000,,,,GBP,,,,,"
PUT = "Desk,Put,put,-100,,,,0.5,USD,AAA,170,VIX,4%,100"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command, rows, *words, prices=PRICES, curve=CURVE):
    prices.to_csv("prices.csv")
    curve.to_csv("curve.csv")
    Path("held.csv").write_text("\n".join([HEADER, *rows]))
    files = ("prices.csv", "--curves", "curve.csv", "--positions", "held.csv")
    flags = ("--base-currency", "USD", "--curve-kind", "par", "--json")
    return xlvar_cli(command, *files, *flags, *words)


def report(rows, *words, **data):
    return run("report", rows, "--compare", "none", *words, **data).json


def batch(rows, limit=1e9, **data):
    Path("limits.csv").write_text(f"book,var_limit\nDesk,{limit}")
    ran = run("batch", rows, "--limits", "limits.csv", "--window", 250, "--cores", 1, **data)
    return ran.status, [reason["kind"] for reason in ran.json["reasons"]]


def scaled(frame, name, rows, factor):
    frame = frame.copy()
    frame.iloc[rows, frame.columns.get_loc(name)] *= factor
    return frame


def frozen(frame, names, rows):
    frame = frame.copy()
    frame.loc[DATES[-rows] :, names] = frame.loc[DATES[-rows - 1], names].to_numpy()
    return frame


def said(found):
    return " ".join(found["warnings"])


def day(row):
    return str(DATES[row].date())


def test_clean_data_of_every_kind_raise_nothing():
    rows = [AAA, BBB, BOND, POUNDS, PUT]
    found = report(rows)
    assert found["warnings"] == found["stale"] == run("check", rows).json["warnings"] == []
    assert (found["without_suspect_days"], found["five_day_var"]) == (None, None)
    assert batch(rows) == (0, [])


def test_a_curve_that_froze_before_the_window_does_not_pass_its_limit():
    curve = frozen(CURVE, ["3M", "2Y", "10Y"], 260)
    found = report([BOND], "--window", 250, curve=curve)
    assert found["var"] == pytest.approx(0) and found["stale"] == ["3M", "2Y", "10Y"]
    assert batch([BOND], curve=curve) == (3, ["not_checked"])
    assert "Stale data" in said(run("check", [AAA], curve=curve).json)


@pytest.mark.parametrize(
    ("rows", "names", "reasons"),
    [
        ([AAA, BBB], ["BBB"], ["not_checked"]),
        ([AAA, AAA, BBB], ["BBB"], []),
        ([BBB, "Desk,Cash,cash,,9000000,,,,USD,,,,,"], ["BBB"], ["not_checked"]),
        ([AAA, POUNDS], ["USD per GBP"], ["not_checked"]),
        ([PUT], ["VIX"], ["not_checked"]),
        ([BOND], ["10Y"], ["not_checked"]),
        ([BOND], ["3M"], []),
    ],
    ids=["a third", "a fifth", "beside cash", "currency", "volatility", "key tenor", "idle tenor"],
)
def test_a_limit_is_not_checked_if_a_quarter_of_the_exposure_is_stale(rows, names, reasons):
    data = {"prices": PRICES} | {"curve": CURVE}
    data = {key: frozen(x, names, 15) if names[0] in x else x for key, x in data.items()}
    assert batch(rows, **data) == (3 if reasons else 0, reasons)


def thawed(frame, names, rows):
    """Frozen for so many rows, up to the day before the last."""
    return pd.concat([frozen(frame, names, rows + 1)[:-1], frame[-1:]])


@pytest.mark.parametrize(
    ("rows", "data", "reasons"),
    [
        ([BOND], {"curve": thawed(CURVE, list(CURVE), 260)}, ["not_checked"]),
        ([BOND], {"curve": frozen(CURVE, list(CURVE), 699)}, ["not_checked"]),
        ([BOND], {"curve": thawed(CURVE, list(CURVE), 50)}, []),
        ([AAA, BBB], {"prices": thawed(PRICES, ["AAA"], 110)}, ["not_checked"]),  # 2/3 of 44%
        ([AAA, BBB], {"prices": thawed(PRICES, ["BBB"], 110)}, []),
        ([POUNDS, BBB], {"prices": frozen(PRICES, ["USD per GBP"], 699)}, []),  # a peg
        ([PUT.replace("4%", "")], {"curve": frozen(CURVE, list(CURVE), 699)}, []),
    ],
)
def test_a_freeze_that_fills_the_window_voids_limits_though_it_has_ended(rows, data, reasons):
    assert batch(rows, **data)[1] == reasons


@pytest.mark.parametrize(
    ("rows", "name", "since", "reasons"),
    [
        ([PUT], "VIX", slice(-30, None), ["not_checked"]),
        ([PUT], "VIX", slice(-300, None), ["not_checked"]),  # before the window
        ([PUT], "VIX", slice(100), []),  # long before it: the units are read from the rest
        ([PUT], "VIX", slice(-30, -27), []),  # put right since
        ([POUNDS], "USD per GBP", slice(-30, None), ["not_checked"]),
        ([BOND], "10Y", slice(-30, None), ["not_checked"]),
        ([AAA, AAA, AAA, AAA, BOND], "10Y", slice(-30, None), []),
    ],
)
def test_a_series_that_stays_in_other_units_voids_limits(rows, name, since, reasons):
    which, frame = ("curve", CURVE) if name in CURVE else ("prices", PRICES)
    assert batch(rows, **{which: scaled(frame, name, since, 0.01)})[1] == reasons


@pytest.mark.parametrize("cause", ["units of a volatility", "rows that are not daily"])
def test_verify_names_the_correction_of_an_older_record(cause):
    """The record is edited to hold what the first release made of these files."""
    if "volatility" in cause:
        quiet = scaled(PRICES, "VIX", slice(None), 0.12).rename(columns={"VIX": "VIX (%)"})
        rows, words = [PUT.replace("VIX", "VIX (%)")], ("--compare", "none", "-o", "r.xlsx")
        assert run("report", rows, *words, prices=quiet).status == 0
    else:
        words = ("--method", "normal", "--compare", "none", "--window", 100, "-o", "r.xlsx")
        weekly = PRICES.set_axis(pd.date_range("2010-01-01", periods=700, freq="7D", name="Date"))
        assert run("backtest", [AAA], *words, prices=weekly).status == 0
    record = json.loads(Path("r.run.json").read_text(encoding="utf-8"))
    record["versions"]["xlvar"] = "0.1.0"
    if "volatility" in cause:
        record["results"]["var"] *= 40
    else:
        record["results"]["league"][0]["zone"] = "green"
    Path("r.run.json").write_text(json.dumps(record | {"seal": seal(record)}), encoding="utf-8")
    ran = xlvar_cli("verify", "r.run.json")
    assert ran.status == 3 and ran.out.count("Corrected in") == 1 and cause in ran.out


def test_a_return_across_a_halt_of_the_whole_book_is_named():
    halted, holed = scaled(PRICES, "AAA", slice(300, 380), np.nan), PRICES.drop(DATES[300:380])
    for prices in (halted, holed):
        assert f"on {day(380)} covers {(DATES[380] - DATES[299]).days} days" in said(
            report([AAA], prices=prices)
        )
    assert "covers" not in said(report([AAA], "--window", 250, prices=halted))
    assert "covers" not in said(report([AAA], prices=PRICES.drop(DATES[300:307])))


def test_a_breach_on_stale_data_is_still_a_breach():
    assert batch([BBB], limit=100, prices=frozen(PRICES, ["BBB"], 15)) == (3, ["breach"])


def test_a_small_split_is_dated_and_var_is_given_without_it():
    prices = scaled(PRICES, "AAA", slice(695, None), 0.75)
    found = report([AAA], "--method", "ewma", prices=prices)
    returns = prices["AAA"].pct_change().dropna().drop(DATES[695])
    expected = 1e6 * 2.326347874 * np.sqrt((returns**2).ewm(alpha=0.06).mean().iloc[-1])
    assert found["without_suspect_days"]["days"] == [day(695)]
    assert found["without_suspect_days"]["var"] == pytest.approx(expected)
    assert found["var"] > 4 * expected
    assert "4-for-3" in said(found) and f"VaR is {expected:,.0f}" in said(found)
    assert batch([AAA], prices=prices) == (0, [])


def test_a_split_is_found_in_rows_with_no_dates_and_in_returns():
    prices = scaled(PRICES, "AAA", slice(300, None), 0.5)[["AAA"]]
    returns = prices.pct_change().dropna()
    prices.to_csv("undated.csv", index=False)
    returns.to_csv("returns.csv")
    for words, days in (["undated.csv"], [301]), (["returns.csv", "--returns"], [day(300)]):
        without = xlvar_cli("report", *words, "--json").json["without_suspect_days"]
        assert without["days"] == days
        assert without["var"] == pytest.approx(-returns["AAA"].drop(DATES[300]).quantile(0.01))


def test_one_bad_volatility_is_left_out_with_the_day_that_undoes_it():
    found, clean = report([PUT], prices=scaled(PRICES, "VIX", 400, 10)), report([PUT])
    assert found["es"] > 3 * clean["es"]
    assert found["without_suspect_days"]["days"] == [day(400), day(401)]
    assert found["without_suspect_days"]["es"] == pytest.approx(clean["es"], rel=0.02)


def test_a_bad_yield_is_named_in_the_report_the_backtest_and_the_formula():
    curve = scaled(CURVE, "10Y", 400, 10)
    assert report([BOND], curve=curve)["without_suspect_days"]["days"] == [day(400), day(401)]
    words = ("--method", "normal", "--compare", "none", "--test-days", 20)
    assert "a bad yield" in said(run("backtest", [BOND], *words, curve=curve).json)
    bonds = [["face", "coupon", "maturity"], [1e6, 0.04, 9]]
    assert "a bad yield" in str(formula("XV_BOND_VAR", bonds, curve, show="summary").tolist())
    run("report", [BOND], "--compare", "none", "-o", "r.xlsx", curve=curve)
    assert "Each yield and spread" in sheet_text("r.xlsx", "Data quality")


def test_a_last_price_that_is_cut_off_voids_limits_and_the_day_before_is_given():
    prices = PRICES.copy()
    prices.iloc[-1, 0] = 17
    found, before = report([SHARES], prices=prices), PRICES["AAA"][:-1]
    expected = -1000 * before.iloc[-1] * before.pct_change().quantile(0.01)
    assert found["without_suspect_days"]["var"] == pytest.approx(expected)
    assert "cut off in the file" in said(found)
    assert batch([SHARES], prices=prices) == (3, ["not_checked"])
    assert batch([SHARES], prices=scaled(PRICES, "AAA", -2, 10)) == (0, [])


def test_a_split_before_the_window_is_named_with_the_replay_that_covers_it():
    prices = scaled(PRICES, "AAA", slice(100, None), 0.25)
    assert day(100) not in said(report([AAA], "--window", 250, prices=prices))
    Path("shocks.csv").write_text(f"scenario,start,end\nSpring,{day(90)},{day(110)}")
    found = report([AAA], "--window", 250, "--shocks", "shocks.csv", prices=prices)
    returns = prices["AAA"].pct_change()[90:111].drop(DATES[100])
    assert f"the profit is {1e6 * ((1 + returns).prod() - 1):,.0f}" in said(found)
    assert day(100) in said(report([AAA], "--window", 250, "-o", "r.xlsx", prices=prices))


def test_a_split_that_the_file_marks_is_named():
    path = Path(__file__).parents[1] / "exports" / "small-split.csv"
    found = xlvar_cli("report", path, "--confidence", 0.95, "--json").json
    assert "on 2024-05-15 (an unadjusted split of 1.3333 to 1" in said(found)
    returns = pd.read_csv(path, index_col=0)["Close"].pct_change().drop("2024-05-15")
    assert found["without_suspect_days"]["var"] == pytest.approx(-returns.quantile(0.05))


def test_a_heading_settles_a_volatility_near_two():
    low = scaled(PRICES, "VIX", slice(None), 2.2 / PRICES["VIX"].median())
    assert "read as a volatility of 220%" in said(report([PUT], prices=low))
    headed = report([PUT], prices=low.rename(columns={"VIX": "VIX (%)"}))
    fractions = report([PUT], prices=scaled(low, "VIX", slice(None), 0.01))
    assert headed["var"] == pytest.approx(fractions["var"]) and headed["warnings"] == []


def test_a_market_that_follows_another_gets_five_day_figures():
    returns = pd.DataFrame(two_cities(3, 700), DATES, ["AAA", "BBB"])
    prices, returns = 100 * (1 + returns).cumprod(), returns[1:]
    five_day = returns.rolling(5).sum().dropna()
    found = report([AAA, BBB.replace("500000", "-1000000")], "--horizon", 4, prices=prices)
    expected = -(five_day @ [1e6, -1e6]).quantile(0.01) * (4 / 5) ** 0.5
    assert found["five_day_var"] == pytest.approx(expected)
    assert "BBB follows AAA" in said(found)
    assert report([AAA, BBB.replace("500000", "100")], prices=prices)["warnings"] == []
    Path("shocks.csv").write_text("scenario,factor,shock,others\nFall,AAA,-20%,conditional")
    found = report([BBB], "--shocks", "shocks.csv", prices=prices)
    slope = np.polyfit(five_day["AAA"], five_day["BBB"], 1)[0]
    assert found["stress"]["Fall"] == pytest.approx(-0.2 * 500_000 * slope)
    assert "five-day covariance" in said(found)


def test_weekly_rows_name_their_unit_and_have_no_zone_or_capital():
    weekly = PRICES.set_axis(pd.date_range("2005-01-07", periods=700, freq="W-FRI", name="Date"))
    found = report([AAA], "-o", "r.xlsx", prices=weekly)
    assert found["horizon_unit"] == "week" and "counts weeks" in said(found)
    assert "1 week ahead" in sheet_text("r.xlsx", "Summary")
    assert "needs daily data" in sheet_text("r.xlsx", "Capital")
    words = ("--method", "normal", "--compare", "none")
    assert run("backtest", [AAA], *words, prices=weekly).json["league"][0]["zone"] is None
    firm = run("batch", [AAA], prices=weekly).json
    assert firm["horizon_unit"] == "week" and {x["zone"] for x in firm["levels"]} == {None}


def test_filled_rows_raise_no_alarm_but_a_split_in_their_proxy_does():
    prices = PRICES[["AAA", "BBB"]].assign(NEW=PRICES["VIX"][400:], HALTED=PRICES["VIX"][:-30])
    Path("held.csv").write_text("asset,value,proxy\nAAA,9000000,\nNEW,500000,BBB\nHALTED,500000,")

    def checked(frame):
        frame.to_csv("prices.csv")
        return xlvar_cli("report", "prices.csv", "--positions", "held.csv", "--json").json

    found = checked(prices)
    assert (found["stale"], found["without_suspect_days"], found["five_day_var"]) == (
        [],
        None,
        None,
    )
    found = checked(scaled(prices, "BBB", slice(200, None), 0.5))
    assert found["without_suspect_days"]["days"] == [day(200)]


def test_a_file_of_yields_alone_is_checked_as_yields():
    (CURVE - CURVE.min() + 0.01).round(2).to_csv("low.csv")
    found = xlvar_cli("check", "low.csv", "--json").json
    assert (found["series"], found["rows"], found["warnings"]) == (3, 700, [])


def test_a_spread_in_basis_points_is_checked_in_its_own_units():
    prices = PRICES.assign(CDS=(150 + 2 * STEPS[:, 5]).round(1))
    CURVE.to_csv("curve.csv")
    Path("held.csv").write_text("asset,type,face,coupon,maturity,spread\nNote,bond,1e6,4%,9,CDS")

    def checked(frame):
        frame.to_csv("prices.csv")
        files = ("prices.csv", "--curves", "curve.csv", "--positions", "held.csv")
        return xlvar_cli("report", *files, "--curve-kind", "par", "--json").json

    assert checked(prices)["warnings"] == []
    assert checked(frozen(prices, ["CDS"], 15))["stale"] == ["CDS"]
    rise = 10 * prices["CDS"].iloc[400] - prices["CDS"].iloc[399]
    assert f"CDS {rise:+,.0f}bp on {day(400)}" in said(checked(scaled(prices, "CDS", 400, 10)))
