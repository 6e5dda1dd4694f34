"""--trades and --benchmark against separate runs, and against the formulas."""

import numpy as np
import pandas as pd
import pytest

import xlvar
from tests.cli.running import sheet_text, xlvar_cli
from tests.samples import simulated_prices

PRICES = simulated_prices(300)
PRICES["USD per EUR"] = simulated_prices(300, 1, seed=5)["S0"] / 80
HELD = pd.DataFrame(
    {"asset": ["S0", "S1", "S2"], "value": [6e5, 3e5, 1e5], "book": ["Eq/A", "Eq/B", "Other"]}
)
TRADES = pd.DataFrame({"asset": ["S3", "S0"], "value": [9e5, -1e5], "book": ["eq/b", "Eq/A"]})


@pytest.fixture
def run(tmp_path):
    PRICES.to_csv(tmp_path / "prices.csv")

    def go(command, *words, positions=HELD, **tables):
        for name, frame in {"positions": positions, **tables}.items():
            frame.to_csv(tmp_path / f"{name}.csv", index=False)
            words += (f"--{name}", tmp_path / f"{name}.csv")
        words += ("--cores", 1) * (command == "batch")
        return xlvar_cli(command, tmp_path / "prices.csv", "--json", "--compare", "none", *words)

    return go


@pytest.mark.parametrize("command", ["report", "batch"])
def test_risk_and_limits_before_and_after_are_those_of_two_batches(run, command, tmp_path):
    limits = pd.DataFrame({"book": ["Firm", "Eq/B"], "var_limit": [1e6, 2e4], "gross_limit": 2e6})
    before, after = (
        {row["book"]: row for row in run("batch", positions=rows, limits=limits).json["levels"]}
        for rows in (HELD, pd.concat([HELD, TRADES]))
    )
    output = tmp_path / ("report.xlsx" if command == "report" else "batch")
    ran = run(command, "-o", output, trades=TRADES, limits=limits)
    found = ran.json["trades"]
    assert ran.json["var"] == found["var_before"] == pytest.approx(before["Firm"]["var"])
    assert [row["book"] for row in found["levels"]] == ["Firm", "Eq", "Eq/A", "Eq/B"]
    for when, levels in (("before", before), ("after", after)):
        for row in found["levels"]:
            assert row[f"es_{when}"] == pytest.approx(levels[row["book"]]["es"])
        for row in found["limits"]:
            assert row[f"use_{when}"] == pytest.approx(levels[row["book"]][f"{row['measure']}_use"])
    assert [row["status"] for row in found["limits"]] == ["within", "within", "over", "within"]
    assert (ran.status, found["breached"]) == (3, True)
    book = output if command == "report" else output / "firm.xlsx"
    assert "Eq/B is over its VaR limit" in sheet_text(book, "Trades")
    record = output.with_suffix(".run.json") if command == "report" else output / "run.json"
    assert xlvar_cli("verify", record).status == 0


def test_a_report_agrees_with_xv_whatif_and_names_a_misspelt_book(run):
    ran = run("report", trades=TRADES.assign(book="Othr"))
    expected = xlvar.whatif(HELD, TRADES, PRICES).iloc[:6]
    assert ran.status == 0
    assert {name: ran.json["trades"][name] for name in expected.index} == expected.to_dict()
    assert 'did you mean "Other"' in " ".join(ran.json["warnings"])


def test_a_trade_with_no_prices_stops_the_run(run):
    ran = run("report", trades=TRADES.assign(asset="Nothing"))
    assert (ran.status, "Nothing" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("held", "index"), [("value", "weight"), ("weight", "weight"), ("value", "value")]
)
def test_a_benchmark_gives_the_figures_of_xv_relative_risk(run, held, index):
    own, shares = np.array([0.6, 0.3, 0.1, 0]), np.array([0.25, 0.25, 0, 0.5])
    positions = pd.DataFrame(
        {"asset": HELD["asset"], held: own[:3] * (1e6 if held == "value" else 1)}
    )
    benchmark = pd.DataFrame(
        {"asset": PRICES.columns[:4], index: shares * (1 + 6 * (index == "value"))}
    )
    found = run("report", "--value", 1e6, positions=positions, benchmark=benchmark).json
    expected = xlvar.relative_risk(xlvar.returns(PRICES.iloc[:, :4]), own, shares)
    for name in expected.index[:6]:
        scale = 1e6 if name.endswith("var") else 1
        assert found["benchmark"][name] == pytest.approx(scale * expected[name])
    assert found["benchmark"]["var"] == found["var"]
    assert found["benchmark"]["warnings"] == []


def test_a_foreign_benchmark_is_bought_with_the_books_value(run, tmp_path):
    benchmark, path = (
        pd.DataFrame({"asset": ["S3"], "weight": 1, "currency": "EUR"}),
        tmp_path / "r.xlsx",
    )
    found = run("report", "--base-currency", "USD", "-o", path, benchmark=benchmark).json
    in_dollars = (PRICES["S3"] * PRICES["USD per EUR"]).pct_change().dropna()
    assert found["benchmark"]["benchmark_var"] == pytest.approx(-1e6 * in_dollars.quantile(0.01))
    assert "Ratio of the VaRs" in sheet_text(path, "Benchmark")


def test_a_workbooks_own_sheet_of_that_name_stops_nothing(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        PRICES.to_excel(book, sheet_name="Prices")
        HELD.to_excel(book, sheet_name="Positions", index=False)
        pd.DataFrame({"Year": [2020, 2021], "Goal": [0.1, 0.2]}).to_excel(
            book, sheet_name="Benchmark"
        )
    ran = xlvar_cli("report", tmp_path / "book.xlsx", "--json")
    assert (ran.status, "benchmark" in ran.json) == (0, False)
    assert "not used as the benchmark" in " ".join(ran.err.split())


def test_a_figure_that_its_method_objects_to_checks_no_limit(run, tmp_path):
    wild = PRICES.assign(S3=PRICES["S3"] * np.where(np.arange(len(PRICES)) < 100, 1, 0.72))
    wild.to_csv(tmp_path / "prices.csv")
    limits = pd.DataFrame({"book": ["Firm"], "var_limit": [1e9]})
    words, trades = ("--method", "cornish-fisher"), TRADES.iloc[:1].assign(value=9e6)
    [row] = run("report", *words, trades=trades, limits=limits).json["trades"]["limits"]
    assert (row["status"], "unreliable" in row["reason"]) == ("not checked", True)


def test_trades_with_no_currency_are_in_that_of_the_positions(run):
    limits = pd.DataFrame({"book": ["Firm"], "gross_limit": [2e6]})
    ran = run("report", positions=HELD.assign(currency="USD"), trades=TRADES, limits=limits)
    assert ran.json["trades"]["limits"][0]["after"] == pytest.approx(1.8e6)


def test_the_stress_limit_is_of_the_worst_scenario(run):
    limits = pd.DataFrame({"book": ["Firm"], "stress_limit": [3e5]})
    shocks = pd.DataFrame(
        {"scenario": ["Up", "Down"], "factor": "all prices", "shock": [0.3, -0.2]}
    )
    [row] = run("report", trades=TRADES, limits=limits, shocks=shocks).json["trades"]["limits"]
    assert [row["before"], row["after"]] == pytest.approx([2e5, 3.6e5])
    assert row["status"] == "over"
