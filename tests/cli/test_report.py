import csv
import errno
import hashlib
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import xlvar
from tests.cli.running import sheet_rows, sheet_text, xlvar_cli
from tests.samples import cells, simulated_prices
from xlvar.models.methods import NAMES

PRICES = simulated_prices(700, 3)
AMOUNTS = {"S0": 600_000.0, "S1": 500_000.0, "S2": -200_000.0}
PROFITS = PRICES.pct_change().dropna() @ pd.Series(AMOUNTS)
QUICK = ("--compare", "normal")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    write("positions.csv", "asset,value", *(f"{k},{v}" for k, v in AMOUNTS.items()))


def write(name, *lines):
    Path(name).write_text("\n".join(lines), encoding="utf-8")


def report(*words):
    return xlvar_cli("report", "prices.csv", "--positions", "positions.csv", *words)


@pytest.mark.parametrize("method", NAMES)
def test_the_command_line_agrees_with_the_api_to_the_last_digit(method):
    found = report("--json", "--method", method, "--confidence", "97.5%", "--horizon", 2).json
    args = (xlvar.returns(PRICES), 0.975, method, AMOUNTS, 2)
    assert (found["var"], found["es"]) == (xlvar.var(*args), xlvar.es(*args))
    assert (found["method"], found["confidence"], found["observations"]) == (method, 0.975, 699)
    assert not list(Path().glob("report*"))


def test_quantities_use_the_price_on_the_as_of_date():
    write("positions.csv", "Asset,Quantity", "s0,100", "S1,70", "S0,50")
    found = report("--json", "--as-of", "2022-01-02", "--window", 250).json
    known = PRICES[:"2022-01-02"]
    profits = known.pct_change()[-250:] @ (known.iloc[-1] * [150, 70, 0])
    assert found["var"] == pytest.approx(-profits.quantile(0.01))
    assert (found["observations"], found["last_date"]) == (250, "2021-12-31")


def test_weights_give_fractions_until_a_value_is_given():
    write("positions.csv", "asset,weight", "S0,60%", "S1,40%")
    expected = -(PRICES.pct_change().dropna() @ [0.6, 0.4, 0]).quantile(0.01)
    assert report("--json").json["var"] == pytest.approx(expected)
    assert report("--json", "--value", 1e6).json["var"] == pytest.approx(1e6 * expected)


def test_percent_weights_without_their_sign_are_flagged():
    write("positions.csv", "asset,weight", "S0,60", "S1,40")
    assert "If they are percent" in report("--json").json["warnings"][0]


def test_a_file_of_returns_needs_its_flags():
    (100 * PRICES.pct_change().dropna()).to_csv("prices.csv")
    assert "--returns" in report("--json").err
    assert "--percent" in report("--json", "--returns").err
    found = report("--json", "--returns", "--percent").json
    assert found["var"] == pytest.approx(-PROFITS.quantile(0.01))


def test_under_common_holidays_and_late_listings_are_counted_and_named():
    gappy = PRICES.copy()
    gappy.iloc[:100, 2] = gappy.iloc[[300, 400], 1] = np.nan
    gappy.to_csv("prices.csv")
    found = report("--json", "--gaps", "common").json
    profits = gappy.dropna().pct_change().dropna() @ pd.Series(AMOUNTS)
    assert found["var"] == pytest.approx(-profits.quantile(0.01))
    assert found["rows_dropped"] == 102
    late, holidays = found["warnings"]
    assert "S2 start" in late and "100 earlier dates" in late
    assert "2 dates with a gap in S1" in holidays


def test_splits_bad_prices_and_stale_runs_are_pointed_out():
    broken = PRICES.copy()
    broken.iloc[200:, 0] /= 5
    broken.iloc[300, 1] *= 10
    broken.iloc[400:420, 2] = broken.iloc[400, 2]
    broken.to_csv("prices.csv")
    assert xlvar_cli("check", "prices.csv").status == 0
    text = sheet_text("data-check.xlsx", "Data quality")
    assert "5-for-1 split" in text and "a bad price" in text and "Stale prices in S2" in text


def test_one_workbook_holds_everything_and_flags_win():
    book = openpyxl.Workbook()
    sheets = {
        "Prices": cells(PRICES),
        "Positions": [("asset", "value"), *AMOUNTS.items()],
        "Settings": [("setting", "value"), ("format", 1), ("Method", "EWMA"), ("confidence", 95)],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    found = xlvar_cli("report", "book.xlsx", "--json", "--confidence", 0.9).json
    assert found["var"] == xlvar.var(xlvar.returns(PRICES), 0.9, "ewma", AMOUNTS)
    before = Path("book.xlsx").read_bytes()
    ran = xlvar_cli("report", "book.xlsx", "-o", Path.cwd() / "book.xlsx")
    assert (ran.status, Path("book.xlsx").read_bytes()) == (2, before)
    assert "is an input" in ran.err


def test_the_workbook_shows_the_figures_and_their_origin():
    assert report().status == 0
    book = openpyxl.load_workbook("report.xlsx")
    summary = {row[0]: row[1:3] for row in sheet_rows("report.xlsx", "Summary")}
    var = -PROFITS.quantile(0.01)
    assert summary["Value at risk (VaR)"] == pytest.approx((var, var / 900_000))
    methods = {row[0]: row[1] for row in sheet_rows("report.xlsx", "Methods")}
    assert all(methods[name] > 0 for name in NAMES)
    assert sheet_rows("report.xlsx", "Worst days")[4][:2] == (
        PROFITS.idxmin(),
        pytest.approx(-PROFITS.min()),
    )
    assert hashlib.sha256(Path("prices.csv").read_bytes()).hexdigest() in sheet_text(
        "report.xlsx", "Run"
    )
    assert len(book["Summary"]._charts) == 3
    assert book["Summary"].page_setup.fitToHeight == 1
    assert book["Contributions"].freeze_panes


def test_a_name_that_looks_like_a_formula_stays_text():
    PRICES.set_axis(["=1+1", "@x", "삼성전자"], axis=1).to_csv("prices.csv")
    assert xlvar_cli("report", "prices.csv", "-o", "보고 서/r.xlsx", *QUICK).status == 0
    every = [c for sheet in openpyxl.load_workbook("보고 서/r.xlsx") for row in sheet for c in row]
    assert {cell.data_type for cell in every if cell.value == "=1+1"} == {"s"}
    assert "f" not in {cell.data_type for cell in every}


@pytest.mark.parametrize(
    ("positions", "words", "message"),
    [
        (["asset,value", "S00,1"], [], 'did you mean "S0"'),
        (["asset,value", "S0,1", "S1,"], [], "S1 has no quantity"),
        (["asset,value,weight", "S0,1,", "S1,,1"], [], "cannot be mixed"),
        (None, ["--confidence", "0.01"], "did you mean 0.99"),
        (None, ["--value", "1,000,000"], "with no commas"),
        (None, ["--window", "50"], "50 returns are too few"),
        (None, ["--as-of", "1999-01-01"], "before the first date"),
        (None, ["--options", "lambda=0.9"], "valid here: quantile"),
        (None, ["-o", "report.csv"], "must end in .xlsx"),
        (None, ["absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_is_one_message_and_status_2(positions, words, message):
    if positions:
        write("positions.csv", *positions)
    ran = report(*words)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert message in ran.err
    assert not list(Path().glob("report*"))


@pytest.mark.parametrize(
    ("row", "message"), [("confidense,0.9", 'did you mean "confidence"'), ("format,2", "upgrade")]
)
def test_a_settings_sheet_is_checked(row, message):
    write("settings.csv", "setting,value", row)
    assert message in report("--settings", "settings.csv").err


@pytest.mark.parametrize(
    ("broken", "error", "message"),
    [
        ((Path, "replace"), PermissionError(errno.EACCES, "denied"), "open in Excel"),
        ((os, "fsync"), OSError(errno.ENOSPC, "full"), "disk is full"),
    ],
)
def test_a_failed_write_loses_nothing(monkeypatch, broken, error, message):
    def fail(*_):
        raise error

    write("report.xlsx", "yesterday")
    before = sorted(Path().iterdir())
    monkeypatch.setattr(*broken, fail)
    ran = report(*QUICK)
    assert ran.status == 2 and message in ran.err
    assert (Path("report.xlsx").read_text(), sorted(Path().iterdir())) == ("yesterday", before)


def test_excels_lock_file_is_respected():
    write("report.xlsx", "yesterday")
    write("~$report.xlsx", "")
    assert "is open in Excel" in report().err


def test_read_prints_utf8_whatever_the_code_page():
    write("a.csv", "Date,삼성전자,B", "2024-01-03,2.5,", "2024-01-02,1,7")
    ran = subprocess.run(
        [sys.executable, "-m", "xlvar", "read", "?.csv"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=True,
    )
    assert ran.stdout.decode().split() == ["date,삼성전자,B", "2024-01-02,1,7", "2024-01-03,2.5,"]


def test_historical_var_equals_libreoffices_percentile(shared_data, convert):
    source = shared_data / "kr_stocks_daily.csv"
    prices = pd.read_csv(source)[["005930", "000660"]]
    book = openpyxl.Workbook()
    for row, pair in enumerate(prices.to_numpy().tolist(), 1):
        profit = f"=600*(A{row}/A{row - 1}-1)+400*(B{row}/B{row - 1}-1)" if row > 1 else None
        book.active.append([*pair, profit])
    levels = (0.95, 0.99, 0.999)
    for row, confidence in enumerate(levels, 1):
        book.active[f"D{row}"] = f"=-PERCENTILE(C2:C{len(prices)},1-{confidence})"
    book.save("check.xlsx")
    convert("csv", "check.xlsx")
    theirs = [
        float(row[3]) for row in csv.reader(io.StringIO(Path("check.csv").read_text())) if row[3]
    ]
    write("positions.csv", "asset,value", "5930,600", "000660,400")
    words = ("report", source, "--positions", "positions.csv", "--json", "--confidence")
    assert [xlvar_cli(*words, level).json["var"] for level in levels] == pytest.approx(
        theirs, rel=1e-12
    )


def test_doubtful_flags_are_pointed_out():
    assert "days before 2026-01-05" in report("--json", "--as-of", "2026-01-05").json["warnings"][0]
    PRICES.pct_change().dropna().to_csv("prices.csv")
    assert "100 times too small" in report("--json", "--returns", "--percent").json["warnings"][0]


def test_a_side_column_gives_the_sign():
    expected = report("--json").json["var"]
    write("positions.csv", "asset,value,side", "S0,600000,Long", "S1,500000,buy", "S2,200000,Short")
    assert report("--json").json["var"] == expected
    write("positions.csv", "asset,value,side", "S0,-5,long")
    assert "long but negative" in report("--json").err


def test_korean_headings_name_the_sizes():
    expected = report("--json").json["var"]
    write("positions.csv", "종목코드,평가금액", *(f"{k},{v}" for k, v in AMOUNTS.items()))
    assert report("--json").json["var"] == expected


@pytest.mark.parametrize(
    ("command", "flag", "reason"),
    [
        ("optimize", "--horizon", "one-period returns"),
        ("outlook", "--method", "one-factor model"),
        ("batch", "--value", "valued from its positions"),
    ],
)
def test_a_flag_with_no_meaning_in_another_command_is_refused_with_the_reason(
    command, flag, reason
):
    ran = xlvar_cli(command, "prices.csv", flag, 10)
    assert ran.status == 2
    assert f"takes no {flag}" in ran.err
    assert reason in ran.err


@pytest.mark.parametrize(("positions", "told"), [(("--positions", "positions.csv"), 1), ((), 0)])
def test_a_backtest_says_when_the_value_has_no_effect(positions, told):
    words = ("--method", "normal", "--compare", "none", "--value", 5e6, "--cores", 1, "--json")
    warnings = xlvar_cli("backtest", "prices.csv", *positions, *words).json["warnings"]
    assert sum("The value is not used" in warning for warning in warnings) == told
