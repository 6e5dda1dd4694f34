"""Holdings as exported, through the commands. The right values are in tests/exports."""

import csv
import io
import json

import pytest

import xlvar
from tests.book.statements import EXPORTS
from tests.cli.running import sheet_text, xlvar_cli

EXPECTED = json.loads((EXPORTS / "expected.json").read_text(encoding="utf-8"))
WITH_VAR = [name for name, case in EXPECTED.items() if any("var_" in key for key in case["right"])]
PRICES = EXPORTS / "prices.csv"
QUICK = ("--compare", "none", "--json")


def write(folder, text, name="held.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.mark.parametrize("name", WITH_VAR)
def test_each_kind_of_export_gives_its_right_figures(monkeypatch, name):
    monkeypatch.chdir(EXPORTS)
    result, right = xlvar_cli(*EXPECTED[name]["command"].split()[1:]).json, EXPECTED[name]["right"]
    var = next(figure for key, figure in right.items() if key.startswith("var_"))
    assert result["var"] == pytest.approx(var, rel=5e-5)
    assert result["value"] == pytest.approx(right.get("value", result["value"]))


def test_japanese_tenors_give_the_figures_of_english_ones(tmp_path):
    japanese = EXPORTS / "tenors-japanese.csv"
    english = write(tmp_path, japanese.read_text(encoding="cp932").replace("年", "Y"))
    first, second = (
        xlvar_cli("report", path, "--positions", EXPORTS / "bond.csv", *QUICK).json["var"]
        for path in (japanese, english)
    )
    assert first == second > 0


def test_what_is_skipped_is_on_the_first_page_and_verifies(tmp_path):
    held = write(tmp_path, "Papier,Held,Value\nKAPA,100,5000\nOTHER,3,1234\n")
    flags = ("--columns", "Papier=asset, Held=quantity", "--unpriced", "skip")
    ran = xlvar_cli(
        "report", PRICES, "--positions", held, *flags, "-o", tmp_path / "r.xlsx", *QUICK
    )
    assert ran.json["value"] == 5000
    assert "Their stated value is 1,234" in sheet_text(tmp_path / "r.xlsx", "Summary")
    assert xlvar_cli("verify", tmp_path / "r.xlsx").status == 0


def test_an_option_is_checked_against_its_row_and_its_unread_terms(tmp_path):
    held = write(
        tmp_path,
        "asset,type,quantity,multiplier,underlying,strike,maturity,volatility,rate,value,Knock-out\n"
        "DOP,put,100,100,IDXU4,5000,1,20%,0,531,4900\n"
        # At the money with no interest, Black and Scholes give 5000 (2 N(0.1) - 1) = 398.28.
        "Plain,call,1,100,IDXU4,5000,1,20%,0,39828,\n",
    )
    said = " ".join(xlvar_cli("report", PRICES, "--positions", held, *QUICK).json["warnings"])
    assert "DOP is stated at 531, but is valued at 3,982,784" in said
    assert '"Knock-out" is not used, but may change the risk of DOP' in said
    assert "Plain is stated" not in said


def test_in_a_batch_a_doubt_or_a_missing_name_touches_only_its_own_book(tmp_path):
    rows = "A,KAPA,100,5000\nB,LUMO,40,80000\nC,KAPPA,1,1\nC,LUMMO,1,1\n"
    held = write(tmp_path, "Desk,Ticker,Qty,Value\n" + rows)
    ran = xlvar_cli("batch", PRICES, "--positions", held, "--columns", "Desk=book", "--json")
    levels = {level["book"]: json.dumps(level) for level in ran.json["levels"]}
    assert "is stated at" in levels["B"] and "is stated at" not in levels["A"]
    assert "KAPPA" in levels["C"] and "LUMMO" in levels["C"]


@pytest.mark.parametrize("words", [(), (PRICES,), (PRICES, "--positions")])
def test_read_accounts_for_every_column_and_row(words):
    ran = xlvar_cli("read", *words, EXPORTS / "summary-and-lots.csv")
    columns, rows = (list(csv.DictReader(io.StringIO(part))) for part in ran.out.split("\n\n"))
    assert {c["heading"]: c["read as"] for c in columns}["Mult"] == "multiplier"
    assert [row["remarks"] or f"{row['size']} {row['name']}" for row in rows] == [
        *("a title", "a title", "a heading", "100 KAPA", "a lot of row 4", "a lot of row 4"),
        *("40 LUMO", "a lot of row 7", "a total"),
    ]


def test_read_finds_the_holdings_in_a_smaller_table_of_a_web_page(tmp_path):
    page = "<table><tr><td>Ticker<td>Qty<tr><td>KAPPA<td>7</table><table>" + "<tr><td>a<td>b" * 9
    ran = xlvar_cli("read", PRICES, write(tmp_path, page + "</table>", "held.xls"))
    assert "cannot be priced,KAPPA" in ran.out and 'did you mean "KAPA"' in ran.err


def test_read_still_takes_a_long_table_for_prices(tmp_path):
    rows = "".join(f"2024-06-0{day},{name},{day}\n" for day in (3, 4) for name in ("AA", "BB"))
    ran = xlvar_cli("read", write(tmp_path, "Date,Ticker,Value\n" + rows))
    assert ran.out == "date,AA,BB\n2024-06-03,3,3\n2024-06-04,4,4\n"


def test_read_writes_for_excel_and_never_a_formula(tmp_path):
    path = write(tmp_path, "Date,가온,=1+1,@A,x;-2\n2024-06-03,1,2,3,-4\n2024-06-04,1,2,3,-5\n")
    assert xlvar_cli("read", path).out.startswith(
        "date,가온,'=1+1,'@A,x;'-2\n2024-06-03,1,2,3,-4\n"
    )
    assert xlvar_cli("read", path, "-o", tmp_path / "out.csv").out == ""
    assert (tmp_path / "out.csv").read_bytes().startswith("\ufeffdate,가온,'=1+1".encode())
    assert xlvar_cli("read", path, "-o", path).status == 2
    assert ",'=A1," in xlvar_cli("read", write(tmp_path, "Ticker,Qty\n=A1,5\n")).out


def test_a_formula_reads_a_statement_as_the_command_does():
    def cells(name):
        rows = list(csv.reader(io.StringIO((EXPORTS / name).read_text(encoding="utf-8"))))
        return [row + [None] * (max(map(len, rows)) - len(row)) for row in rows]

    header, *days = cells("prices.csv")
    prices = [header, *([day, *map(float, rest)] for day, *rest in days)]
    assert xlvar.book_var(cells("summary-and-lots.csv"), prices) == pytest.approx(283.18, abs=0.005)


@pytest.mark.parametrize(
    ("held", "columns", "trades"),
    [
        ("Ticker,Held now\nKAPA,100\n", "Held now=quantity", "asset,quantity\nLUMO,40\n"),
        ("Ticker,Held now\nKAPA,100\n", "Held now=quantity", "Ticker,Held now\nLUMO,40\n"),
        ("KAPA,5000\n", "A=asset, B=value", "asset,quantity\nLUMO,40\n"),
        ("KAPA,5000\n", "A=asset, B=value", "LUMO,8000\n"),
    ],
)
def test_columns_for_the_positions_do_not_misread_the_trades(tmp_path, held, columns, trades):
    files = ("--positions", write(tmp_path, held), "--trades", write(tmp_path, trades, "new.csv"))
    run = xlvar_cli("report", PRICES, *files, "--columns", columns, *QUICK)
    after = EXPECTED["summary-and-lots.csv"]["right"]["var_99_historical"]
    assert run.json["trades"]["var_after"] == pytest.approx(after, abs=0.01)
    assert "columns setting" not in " ".join(run.json["warnings"])
