"""Limits of every kind, and what each first page opens with."""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.cli.mornings import PRICES, QUICK, batch, levels, write_inputs
from tests.cli.running import sheet_rows, sheet_text, xlvar_cli
from tests.samples import cells, simulated_returns
from xlvar.commands.register import COMMANDS
from xlvar.commands.run import from_sheets, run
from xlvar.inputs.sheets import sheet_from_cells


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs()


def test_limits_on_stress_dv01_and_gross_exposure():
    rates = 3 + np.sin(np.arange(len(PRICES))) / 10
    pd.DataFrame({"1Y": rates, "5Y": rates}, PRICES.index).to_csv("curves.csv")
    Path("positions.csv").write_text(
        "book,asset,type,value,face,maturity\nA,S0,,4e6,,\nA,S1,,-1e6,,\nB,Z,zero,,-1e7,4"
    )
    Path("shocks.csv").write_text("scenario,factor,shock\nFall,S0,-10%\nSqueeze,S1,50%")
    Path("limits.csv").write_text(
        "book,stress_limit,dv01_limit,gross_limit\nA,1e6,,4e6\nB,,3000,\nFirm,4e5,1e4,1e7"
    )
    words = ("--curves", "curves.csv", "--curve-kind", "spot", "--compounding", "continuous")
    ran = batch(*words, "--shocks", "shocks.csv", "--extra-sheets", "all", "-o", "out", "--json")
    found, dv01 = levels(ran), 4e3 * math.exp(-4 * rates[-1] / 100)
    assert (found["A"]["stress_use"], found["A"]["gross_use"]) == pytest.approx((0.5, 1.25))
    assert (found["B"]["dv01"], found["B"]["dv01_use"]) == pytest.approx((-dv01, dv01 / 3000))
    assert (found["Firm"]["worst_scenario"], found["Firm"]["stress_use"]) == (
        "Squeeze",
        pytest.approx(1.25),
    )
    assert [(r["kind"], r["book"]) for r in ran.json["reasons"]] == [("breach", b) for b in found]
    assert {"Tail", "Stress", "Capital"} <= set(
        openpyxl.load_workbook("out/books/A.xlsx").sheetnames
    )
    assert "over its gross exposure limit" in sheet_rows("out/books/A.xlsx", "Summary")[3][0]


def test_a_red_zone_heads_the_firms_page_and_the_books():
    returns = simulated_returns(520, 3)
    returns.iloc[-60::4] = -np.linspace(0.04, 0.08, 15)[:, None] * np.ones(3)
    (100 * (1 + returns).cumprod()).to_csv("prices.csv")
    ran = batch("-o", "out", "--json", "--base-currency", "KRW", "--extra-sheets", "capital")
    assert (ran.status, levels(ran)["Macro"]["zone"]) == (0, "red")
    assert ran.json["doubts"][0]["rank"] == "wrong" and "red zone" in ran.json["doubts"][0]["text"]
    sheet = openpyxl.load_workbook("out/firm.xlsx")["Summary"]
    assert "KRW" in sheet["A2"].value and sheet["A4"].fill.fgColor.rgb.endswith("FFF2CC")
    assert "red zone" in sheet["A7"].value
    page = sheet_text("out/books/Macro.xlsx", "Summary")
    assert page.index("Basel zone: red") < page.index("1000000000") < page.index("Value at risk")
    assert "There the zone is red" in sheet_text("out/books/Macro.xlsx", "Capital")


@pytest.mark.parametrize(
    "words",
    [
        ("report", "--compare", "none"),
        ("check",),
        ("backtest", "--method", "normal, ewma", "--window", 100, "--cores", 1),
        ("optimize", "--population", 10, "--generations", 2, "--confidence", 0.9),
        ("batch", "--positions", "positions.csv", *QUICK),
    ],
    ids=lambda words: words[0],
)
def test_the_gravest_doubt_comes_first_on_the_page_and_in_the_json(words):
    split = PRICES.assign(S1=PRICES["S1"].where(np.arange(len(PRICES)) < 60, PRICES["S1"] / 10))
    lines = split.to_csv().splitlines()
    Path("prices.csv").write_text("\n".join([*lines, ",1,2,3"]))
    output = "out" if words[0] == "batch" else "out.xlsx"
    doubts = xlvar_cli(words[0], "prices.csv", *words[1:], "-o", output, "--json").json["doubts"]
    assert doubts[0]["rank"] == "wrong" and "S1" in doubts[0]["text"]
    assert any(doubt["rank"] == "left_out" and "skipped 1" in doubt["text"] for doubt in doubts)
    first = openpyxl.load_workbook("out/firm.xlsx" if output == "out" else output).worksheets[0]
    assert doubts[0]["text"] in [cell.value for cell in first["A"][:12]]


def test_every_price_sheet_of_a_workbook_is_read():
    parts = {"Prices 2020": PRICES[:90][["S0", "S1"]], "US prices": PRICES[["S2"]]}
    parts |= {"Prices (2)": PRICES[80:][["S0", "S1"]], "Prices old": PRICES * 2}
    with pd.ExcelWriter("book.xlsx") as writer:
        for name, part in parts.items():
            part.to_excel(writer, sheet_name=name)
    expected = xlvar_cli("report", "prices.csv", "--json").json["var"]
    words = ("report", "book.xlsx", "--compare", "none", "--json")
    assert xlvar_cli(*words, "-o", "r.xlsx").json["var"] == pytest.approx(expected)
    assert xlvar_cli(*words, "--sheet", "Prices 2020, Prices (2)").json["observations"] == 129
    sheets = {name: sheet_from_cells(cells(part), name) for name, part in parts.items()}
    inputs = from_sheets(COMMANDS["report"], sheets, {"compare": "none"})
    pressed = run(COMMANDS["report"], inputs, Path("button.xlsx"), lambda *_: None)
    assert pressed.results["var"] == pytest.approx(expected)
    assert [xlvar_cli("verify", name).status for name in ("r.xlsx", "button.xlsx")] == [0, 0]


@pytest.mark.parametrize("held", [None, {"S0": 5, "S1": 2}, {"S0": 5, "S2": 2}])
def test_beside_a_prices_sheet_another_is_read_only_if_it_is_needed(held):
    parts = {"Prices": PRICES[20:][["S0", "S1"]], "Prices (2)": 2 * PRICES[["S0", "S1"]]}
    parts |= {"US prices": PRICES[20:][["S2"]], "Prices notes": pd.DataFrame({"a": ["x"]}, ["y"])}
    PRICES[20:][list(held or ("S0", "S1"))].to_csv("prices.csv")
    given = ()
    if held:
        parts["Positions"] = pd.Series(held, name="quantity").rename_axis("asset").to_frame()
        parts["Positions"].to_csv("positions.csv")
        given = ("--positions", "positions.csv")
    with pd.ExcelWriter("book.xlsx") as writer:
        for name, part in parts.items():
            part.to_excel(writer, sheet_name=name)
    expected = xlvar_cli("report", "prices.csv", *given, "--json").json["var"]
    found = xlvar_cli("report", "book.xlsx", "--json").json
    assert found["var"] == pytest.approx(expected)
    assert "Prices (2)" in found["doubts"][0]["text"]
    rows = {name: list(sheet_rows("book.xlsx", name)) for name in parts}
    sheets = {name: sheet_from_cells(own, f"b, sheet {name}") for name, own in rows.items()}
    pressed = run(COMMANDS["report"], from_sheets(COMMANDS["report"], sheets), None, print)
    assert pressed.results["var"] == pytest.approx(expected)


def test_a_column_that_may_hold_limits_is_named_and_not_refused():
    write_inputs(limits="book,var_limit,gross,max dv01,limit owner\nFirm,1e9,5,7,Risk")
    ran = batch("--json")
    assert ran.status == 0 and ran.json["doubts"][0]["rank"] == "left_out"
    assert "no limit is read from gross, max_dv01." in ran.json["doubts"][0]["text"]


def test_the_capital_sheets_zone_is_on_page_one_and_in_the_json():
    returns = simulated_returns(520, 1)
    returns.iloc[-60::4] = -np.linspace(0.04, 0.08, 15)[:, None]
    (100 * (1 + returns).cumprod()).to_csv("prices.csv")
    found = xlvar_cli("report", "prices.csv", "--compare", "none", "-o", "r.xlsx", "--json").json
    [text] = [doubt["text"] for doubt in found["doubts"] if "Capital sheet" in doubt["text"]]
    assert "red zone" in text and text in sheet_text("r.xlsx", "Summary")


def test_a_sheet_of_words_about_prices_is_no_price_sheet():
    with pd.ExcelWriter("book.xlsx") as writer:
        pd.DataFrame({"Source": ["A vendor"]}).to_excel(writer, sheet_name="On prices", index=False)
        PRICES.to_excel(writer, sheet_name="Data")
    found, expected = (xlvar_cli("report", x, "--json").json for x in ("book.xlsx", "prices.csv"))
    assert found["var"] == pytest.approx(expected["var"])
