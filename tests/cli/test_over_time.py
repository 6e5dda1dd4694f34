"""Hypothetical profit from one run to the next, and `xlvar history` over many."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import binom, chi2, norm

from tests.cli.mornings import (
    BOOKS,
    PRICES,
    QUICK,
    as_format_1,
    batch,
    brief_reports,
    edit_record,
    levels,
    made,
    write_inputs,
)
from tests.cli.running import sheet_rows, sheet_text, xlvar_cli
from xlvar.jobs.history import runs

ROWS = range(124, 130)
DATES = [str(day.date()) for day in PRICES.index[ROWS]]
LOOSE = ("--confidence", 0.6)


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    home = tmp_path_factory.mktemp("week")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        brief_reports(patch)
        for at, row in enumerate(ROWS):
            write_inputs(row + 1)
            since = ("--previous", f"runs/{at - 1}") if at else ()
            assert batch("-o", f"runs/{at}", *LOOSE, *since).status == 0
    return home


@pytest.fixture(autouse=True)
def folder(week, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(week, tmp_path / "copy"))
    brief_reports(monkeypatch)


def var_at(books, row):
    amounts = sum(pd.Series(BOOKS[b]).reindex(PRICES.columns, fill_value=0) for b in books)
    return -(PRICES[: row + 1].pct_change()[1:] @ (amounts * PRICES.iloc[row])).quantile(0.4)


def history(*words):
    return xlvar_cli("history", "runs", "--json", *words)


def test_profit_is_of_the_earlier_quantities_from_the_recorded_prices():
    write_inputs(books={"Desk/A": {"S0": 1}, "Desk/B": BOOKS["Desk/B"], "New": {"S2": 1}})
    revised = PRICES.copy()
    revised.iloc[126] *= 1.02
    revised.to_csv("prices.csv")
    ran = batch("--previous", "runs/2", "--json")
    found = {name: row["hypothetical_pnl"] for name, row in levels(ran).items()}
    expected = {name: made([name], 126, 129) for name in ("Desk/A", "Desk/B")}
    expected |= {"Desk": sum(expected.values()), "Firm": made(BOOKS, 126, 129), "New": None}
    assert found == pytest.approx(expected)
    assert any("Revised since" in doubt["text"] for doubt in ran.json["doubts"])


def test_a_format_1_record_starts_from_todays_file():
    edit_record("runs/4/run.json", as_format_1)
    ran = batch("--previous", "runs/4", "--json")
    assert ran.json["hypothetical_pnl"] == pytest.approx(made(BOOKS, 128, 129))
    assert "starts from those in today's files" in " ".join(ran.json["warnings"])


def call(spot, years):
    spread = 0.3 * math.sqrt(years)
    first = (math.log(spot / 100) + 0.02 * years) / spread + spread / 2
    return spot * norm.cdf(first) - 100 * math.exp(-0.02 * years) * norm.cdf(first - spread)


def test_instruments_keep_their_quantities_and_maturity_dates():
    market = PRICES.assign(**{"USD per EUR": PRICES["S1"] / 100})
    market.to_csv("prices.csv")
    rates = 3 + np.sin(np.arange(len(PRICES))) / 10
    pd.DataFrame({"1Y": rates, "5Y": rates}, PRICES.index).to_csv("curves.csv")
    Path("positions.csv").write_text(
        "book,asset,type,quantity,value,face,currency,underlying,multiplier,strike,maturity,"
        "volatility,rate,coupon,frequency\n"
        "Call,C,call,10,,,,S0,100,100,0.5,0.3,0.02,,\n"
        f"Expiring,E,put,1,,,,S0,1,500,{DATES[2]},0.3,0,,\n"
        "Abroad,S2,,,1000000,,EUR,,,,,,,,\n"
        "Future,F,future,3,,,EUR,S2,10,,,,,,\n"
        f"Bond,B,bond,,,1000000,,,,,2021{DATES[2][4:]},,,0.05,1\n"
    )
    words = ("batch", "prices.csv", "--positions", "positions.csv", "--curves", "curves.csv")
    words += ("--base-currency", "USD", "--curve-kind", "spot", "--compounding", "continuous")
    assert xlvar_cli(*words, *QUICK, "--as-of", DATES[0], "-o", "then").status == 0
    found = levels(xlvar_cli(*words, *QUICK, "--previous", "then", "--json"))
    then, now = market.iloc[ROWS[0]], market.iloc[-1]
    euros = then["USD per EUR"], now["USD per EUR"]
    gone, coupon = ((pd.Timestamp(DATES[at]) - pd.Timestamp(DATES[0])).days / 365 for at in (-1, 2))
    early, late = rates[ROWS[0]] / 100, rates[-1] / 100
    bond = 0.05 + 1.05 * math.exp(-late * (1 + coupon - gone))
    bond -= 0.05 * math.exp(-early * coupon) + 1.05 * math.exp(-early * (1 + coupon))
    expected = {
        "Call": 1000 * (call(now["S0"], 0.5 - gone) - call(then["S0"], 0.5)),
        "Expiring": then["S0"] - now["S0"],
        "Abroad": 1e6 * (now["S2"] / then["S2"] * euros[1] - euros[0]),
        "Future": 30 * (now["S2"] - then["S2"]) * euros[1],
        "Bond": 1e6 * bond,
    }
    expected["Firm"] = sum(expected.values())
    assert {name: row["hypothetical_pnl"] for name, row in found.items()} == pytest.approx(expected)


def test_a_price_sets_the_volatility_once_and_its_change_is_the_markets():
    start, end = PRICES["S0"].iloc[ROWS[0]], PRICES["S0"].iloc[-1]
    gone = (pd.Timestamp(DATES[-1]) - pd.Timestamp(DATES[0])).days / 365
    expiry = (pd.Timestamp(DATES[0]) + pd.Timedelta(days=365)).date()
    was, modelled = call(start, 1), call(end, 1 - gone)

    def run(prices, *words):
        rows = (f"{book},{book},call,10,S0,100,100,{expiry},0.02,{x}" for book, x in prices.items())
        header = "book,asset,type,quantity,underlying,multiplier,strike,maturity,rate,price"
        Path("positions.csv").write_text("\n".join([header, *rows]))
        files = ("prices.csv", "--positions", "positions.csv")
        return levels(xlvar_cli("batch", *files, *QUICK, "--json", *words))

    before = run({"Kept": was, "Sold": was}, "--as-of", DATES[0], "-o", "then")["Firm"]["var"]
    found = run({"Kept": 1.2 * modelled}, "--previous", "then")
    assert found["Kept"]["hypothetical_pnl"] == pytest.approx(1000 * (modelled - was))
    assert found["Kept"]["from_positions"] == 0
    untraded = run({"Kept": 1.2 * modelled, "Sold": modelled})["Firm"]["var"]
    assert found["Firm"]["from_market"] == pytest.approx(untraded - before)


def test_each_days_profit_meets_the_var_of_the_run_before():
    found = levels(history("-o", "history.xlsx"))
    for name, books in (("Firm", BOOKS), ("Macro", ["Macro"]), ("Desk/A", ["Desk/A"])):
        hits = [made(books, row, row + 1) < -var_at(books, row) for row in ROWS[:-1]]
        best, claimed = binom.logpmf(sum(hits), 5, [sum(hits) / 5, 0.4])
        [test] = found[name]["tests"]
        assert (found[name]["days"], found[name]["breaches"]) == (5, sum(hits))
        assert test["breach_dates"] == [
            day for day, hit in zip(DATES[1:], hits, strict=True) if hit
        ]
        assert test["kupiec_p"] == pytest.approx(chi2.sf(2 * (best - claimed), 1))
    assert any(level["breaches"] for level in found.values())
    last = sheet_rows("history.xlsx", "Days")[-1]
    var = var_at(["Macro"], 129)
    assert last[2:6] == pytest.approx(
        (var, var / 1e9, -var_at(["Macro"], 128), made(["Macro"], 128, 129))
    )
    assert len(openpyxl.load_workbook("history.xlsx")["Charts"]._charts) == 2 * 5 + 2


@pytest.mark.parametrize("is_old", [False, True])
def test_actual_profit_adds_up_and_a_missing_day_is_not_bridged(is_old):
    shutil.rmtree("runs/2")
    for path in Path("runs").glob("*/run.json") if is_old else ():
        edit_record(path, as_format_1)
    rows = (f"{day},{book.upper()},-1e8" for day in DATES for book in ("Desk/A", "Desk/B", "Macr"))
    Path("pnl.csv").write_text("\n".join(["date,book,pnl", *rows]))
    ran = history("--pnl", "pnl.csv", "-o", "history.xlsx")
    desk, firm = levels(ran)["Desk"], levels(ran)["Firm"]
    assert ran.json["missing_days"] == [DATES[2]]
    assert desk["tests"][-1]["breach_dates"] == [DATES[at] for at in (1, 2, 4, 5)]
    assert (desk["days"], desk["breaches"], desk["hypothetical_days"]) == (4, 4, 0 if is_old else 3)
    assert firm["actual_days"] == 0
    page = sheet_text("history.xlsx", "Summary")
    assert 'did you mean "Macro"' in page and "no run for 1 day" in page


def test_the_last_run_of_a_day_counts_and_new_settings_start_afresh():
    write_inputs(ROWS[4] + 1)
    batch("-o", "runs/4", "--previous", "runs/3", "--confidence", 0.9)
    write_inputs()
    batch("-o", "runs/5", "--previous", "runs/4", "--confidence", 0.9)
    ran = history()
    assert ran.json["changed_settings"] == {DATES[4]: ["confidence from 0.6 to 0.9"]}
    tests = levels(ran)["Firm"]["tests"]
    assert [(test["confidence"], test["days"]) for test in tests] == [(0.6, 4), (0.9, 1)]


def test_an_unfinished_folder_is_named_and_left_out_on_any_number_of_cores(monkeypatch):
    Path("runs/2/UNFINISHED.txt").touch()
    alone = history().json
    assert alone["missing_days"] == [DATES[2]] and "is unfinished" in alone["warnings"][0]
    monkeypatch.setattr(runs, "BYTES_FOR_WORKERS", 0)
    assert history().json == alone


def test_a_holiday_is_no_missing_day_and_a_longer_horizon_is_not_tested():
    PRICES.drop(PRICES.index[-2]).to_csv("prices.csv")
    batch("-o", "after", "--previous", "runs/3", *LOOSE)
    ran = xlvar_cli("history", "runs/3", "after", "--json")
    assert (ran.json["missing_days"], levels(ran)["Firm"]["days"]) == ([], 1)
    batch("-o", "runs/3", "--as-of", DATES[3], "--horizon", 10)
    assert levels(xlvar_cli("history", "runs/3", "after", "--json"))["Firm"]["days"] == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("book,pnl\nMacro,1", "needs the columns"),
        ("date,book,pnl\n2020-06-30,Macro,1\n2020-06-30,macro,2", "two profits"),
        ("date,book,pnl\n2020-06-30,,1", "needs a date and a book"),
    ],
)
def test_unusable_actual_profit_is_refused(text, words):
    Path("pnl.csv").write_text(text)
    ran = history("--pnl", "pnl.csv")
    assert ran.status == 2 and words in ran.err


def test_a_record_keeps_each_books_prices():
    marks = json.loads(Path("runs/5/run.json").read_bytes())["kept"]["marks"]
    assert marks["Macro"] == {"price S2": PRICES["S2"].iloc[-1]}


def test_days_and_breaches_are_of_actual_profit_where_it_is_given():
    alone = levels(history())
    book = max(BOOKS, key=lambda name: alone[name]["breaches"])
    Path("pnl.csv").write_text("\n".join(["date,book,pnl", *(f"{d},{book},1" for d in DATES[:3])]))
    found = levels(history("--pnl", "pnl.csv"))
    assert [found[book][name] for name in ("profit", "days", "breaches")] == ["actual", 2, 0]
    assert found[book]["hypothetical_breaches"] == alone[book]["breaches"] > 0
    assert (found["Firm"]["profit"], found["Firm"]["days"]) == ("hypothetical", 5)


def test_a_run_on_stalled_prices_does_not_wipe_out_the_days_profit():
    before = levels(history())
    assert batch("-o", "runs/6", "--previous", "runs/5", *LOOSE).status == 3
    assert levels(history()) == before
    revised = PRICES.copy()
    revised.iloc[-1] *= 1.01
    revised.to_csv("prices.csv")
    batch("-o", "runs/6", "--previous", "runs/5", *LOOSE)
    assert levels(history())["Firm"]["days"] == 4


def test_a_days_profit_is_not_set_against_a_weeks_var():
    weekly = PRICES.set_axis(pd.date_range("2020-01-03", periods=len(PRICES), freq="7D"))
    weekly.to_csv("prices.csv")
    batch("-o", "weekly/1", "--as-of", weekly.index[-2].date())
    batch("-o", "weekly/2", "--previous", "weekly/1")
    Path("pnl.csv").write_text(f"date,book,pnl\n{weekly.index[-1].date()},Firm,-1")
    ran = xlvar_cli("history", "weekly", "--pnl", "pnl.csv", "--json")
    assert levels(ran)["Firm"]["zone"] is None and "not for one day" in ran.json["warnings"][0]


def test_a_failed_book_does_not_hide_the_firms_breach():
    write_inputs(-1, BOOKS | {"Lost": {"S9": 1}})
    batch("-o", "runs/4", "--previous", "runs/3", *LOOSE)
    Path("pnl.csv").write_text(f"date,book,pnl\n{DATES[5]},Firm,-1e8")
    ran = history("--pnl", "pnl.csv")
    assert (levels(ran)["Firm"]["days"], levels(ran)["Firm"]["breaches"]) == (1, 1)
    assert f"The totals of {DATES[4]} lacked a book" in " ".join(ran.json["warnings"])
