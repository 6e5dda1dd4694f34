"""A report backtests its own method, and names one that passes if it does not."""

import numpy as np
import pandas as pd
import pytest

import xlvar
from tests.cli.running import sheet_text, xlvar_cli
from tests.jobs.books import inputs_of
from xlvar.commands.report import COMMAND
from xlvar.commands.run import run

SHOCKS = np.random.default_rng(3).standard_normal(900) / 100
STORM = SHOCKS * np.interp(np.arange(900), [500, 900], [1, 4])


@pytest.fixture
def report(tmp_path):
    def made(returns, *words):
        dates = pd.bdate_range("2020-01-01", periods=len(returns) + 1)
        prices = pd.DataFrame({"Fund": 100 * np.cumprod(np.append(1, 1 + returns))}, dates)
        prices.to_csv(tmp_path / "prices.csv", index_label="Date")
        return xlvar_cli("report", tmp_path / "prices.csv", "--json", *words).json

    return made


def test_a_method_that_fails_says_so_on_page_one_and_names_one_that_passed(report, tmp_path):
    found = report(STORM, "--compare", "none", "-o", tmp_path / "out.xlsx")
    breaches = sum(STORM[day] < np.quantile(STORM[:day], 0.01) for day in range(250, 900))
    assert (found["backtest"]["breaches"], found["backtest"]["passes"]) == (breaches, False)
    assert found["backtest"]["method_that_passed"] == "ewma-gpd"
    rival = xlvar.formula("XV_BACKTEST", STORM, 0.99, "ewma-gpd", None, 250, expanding="yes")
    doubt = found["doubts"][0]
    assert doubt["rank"] == "wrong" and doubt["text"] in found["warnings"]
    assert "historical fails its backtest" in doubt["text"]
    assert f"ewma-gpd passed, with {rival['breaches'][0]} breaches" in doubt["text"]
    assert doubt["text"] in sheet_text(tmp_path / "out.xlsx", "Summary")


def test_a_method_that_passes_raises_no_doubt(report):
    found = report(SHOCKS, "--window", 400)
    breaches = sum(SHOCKS[d] < np.quantile(SHOCKS[d - 400 : d], 0.01) for d in range(400, 900))
    assert (found["backtest"]["breaches"], found["backtest"]["passes"]) == (breaches, True)
    assert not any("backtest" in text for text in found["warnings"])


@pytest.mark.parametrize("window", [400, 800])
def test_windows_that_grow_for_lack_of_history_are_named(report, window):
    (note,) = report(SHOCKS, "--window", window)["backtest"]["notes"]
    said = "grow from 250 to 899 returns, as the history is too short to test one of 800"
    assert (said in note) if window == 800 else ("grow" not in note)


def test_a_year_with_no_breach_is_no_failure(report):
    found = report(SHOCKS[:500] * np.repeat([1, 0.5], 250))["backtest"]
    assert (found["breaches"], found["passes"]) == (0, True)


def test_a_short_history_is_said_to_be_untested(report):
    reason = "that needs 500 returns, not 499"
    assert report(SHOCKS[:499])["backtest"] == {"passes": None, "notes": [reason]}


def test_diagonal_on_a_pair_is_the_gravest_doubt_and_voids_limits():
    pair = [{"asset": "ACME", "value": 1e6}, {"asset": "BETA", "value": -1e6}]
    found = run(COMMAND, inputs_of(pair, method="diagonal"), None, lambda *_: None).results
    doubt = found["doubts"][0]
    assert "residuals as independent" in doubt["text"] and doubt["voids_limits"]
