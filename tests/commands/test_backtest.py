import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from xlvar.backtest.plan import refit_days, usual_league
from xlvar.commands.backtest import COMMAND
from xlvar.commands.run import from_files, run
from xlvar.errors import InputError
from xlvar.formulas.backtest import xv_backtest
from xlvar.jobs.backtest import trial as job
from xlvar.records.provenance import plain


def simulated(folder, assets=2, days=420):
    values = (0.01 * np.random.default_rng(6).standard_t(5, (days, assets))).round(6)
    dates = pd.bdate_range("2020-01-01", periods=days, name="Date")
    frame = pd.DataFrame(values, dates, [f"S{n}" for n in range(assets)])
    frame.to_csv(folder / "returns.csv")
    return frame


def backtest(folder, output=None, progress=lambda *_: None, **flags):
    inputs = from_files(
        COMMAND, [folder / "returns.csv"], None, {"returns": True, "cores": 1, **flags}
    )
    return run(COMMAND, inputs, output, progress)


def test_the_command_and_the_formula_agree_to_the_last_digit(tmp_path):
    frame, told = simulated(tmp_path), []
    asked = {"method": "historical, ewma", "confidence": "95, 99", "window": 150}
    outcome = backtest(tmp_path, progress=lambda *a: told.append(a), **asked)
    table = xv_backtest.evaluate(frame, asked["confidence"], asked["method"], None, 150)
    results = json.loads(json.dumps(plain(outcome.results)))
    assert results["league"] == [dict(zip(table.header, row, strict=True)) for row in table.rows]
    assert results["first_date"] == str(frame.index[150].date())
    assert told[-1] == ("Backtesting", 6, 6)
    assert [path.name for path in tmp_path.iterdir()] == ["returns.csv"]


def test_the_report_gives_the_advice_and_marks_each_breach(tmp_path):
    frame, path = simulated(tmp_path), tmp_path / "backtest.xlsx"
    asked = {"method": "historical", "compare": "none", "window": 150, "confidence": 0.95}
    outcome = backtest(tmp_path, path, value=1e6, **asked)
    assert outcome.results == backtest(tmp_path, value=1e6, **asked).results
    profits = 1e6 * frame.mean(axis=1)
    limit = profits.rolling(150).quantile(0.05).shift()
    breaches = profits[profits < limit]
    book = openpyxl.load_workbook(path)
    listed = [row for row in book["Breaches"].iter_rows(min_row=5, values_only=True) if row[0]]
    assert [row[0] for row in listed] == list(breaches.index)
    assert [row[2] for row in listed] == pytest.approx(list(-limit[breaches.index]))
    assert outcome.results["advice"].startswith(book["League"]["A4"].value)
    marks = book["League"]._charts[0].series[2].yVal.numRef.f.split("!")[1].replace("$", "")
    assert [cell.value for (cell,) in book["Chart data"][marks]] == pytest.approx(list(breaches))


def test_a_report_survives_no_dates_no_breaches_and_a_method_with_no_forecast(tmp_path):
    values = np.tile([0.01, -0.01], 45) * np.linspace(2, 1, 90)
    pd.DataFrame({"A": values}).to_csv(tmp_path / "returns.csv", index=False)
    outcome = backtest(tmp_path, tmp_path / "out.xlsx", method="garch, normal")
    assert outcome.results["ranking"] == ["normal", "garch"]
    assert any(line.startswith("garch: No new VaR on 45 of 45") for line in outcome.warnings)
    assert (
        openpyxl.load_workbook(tmp_path / "out.xlsx")["Breaches"]["A4"].value == "There were none."
    )


def test_the_usual_league_says_what_it_chose(tmp_path, monkeypatch):
    simulated(tmp_path, assets=6, days=500)
    monkeypatch.setattr(job, "usual_days", lambda assets: 6)
    outcome = backtest(tmp_path, method="diagonal", horizon=10)
    refits = {row["method"]: row["refit"] for row in outcome.results["league"]}
    assert refits == dict.fromkeys(("diagonal", *usual_league(6)), 1) | {"fhs": 5, "copula": 5}
    window, days, refit = outcome.results["choices"]
    assert "window is 250 of the 500" in window
    assert "the last 6 of 250 possible days" in days
    assert "fhs, copula refit every 5 days" in refit
    assert any("horizon of 10 is not used" in warning for warning in outcome.warnings)


def test_the_plan_follows_the_number_of_assets():
    assert [refit_days("copula", n, None) for n in (5, 6, 25, 26)] == [1, 5, 5, 25]
    assert refit_days("copula", 30, 2) == 2
    assert ["copula" in usual_league(n) for n in (1, 2, 100, 101)] == [False, True, True, False]


def test_nothing_to_test_is_refused(tmp_path):
    simulated(tmp_path)
    with pytest.raises(InputError, match="name a method"):
        backtest(tmp_path, compare="none")
