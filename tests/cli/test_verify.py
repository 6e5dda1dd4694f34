import json
import shutil
from pathlib import Path

import pytest

from tests.cli.running import xlvar_cli
from tests.samples import cells, simulated_prices
from xlvar.commands.register import COMMANDS
from xlvar.commands.run import from_sheets, run
from xlvar.inputs.sheets import sheet_from_cells
from xlvar.records.record import seal

PRICES = simulated_prices(300, 2)
RECORD = Path("r.run.json")


@pytest.fixture(autouse=True)
def recorded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    Path("positions.csv").write_text("asset,quantity\nS0,10\nS1,20")
    Path("settings.csv").write_text("setting,value\nmethod,montecarlo\ncompare,none")
    words = ("--positions", "positions.csv", "--settings", "settings.csv", "--options", "seed=7")
    assert xlvar_cli("report", "prices.csv", *words, "-o", "r.xlsx").status == 0


def edit(change):
    """As if the run had written it so."""
    record = json.loads(RECORD.read_text(encoding="utf-8"))
    change(record)
    RECORD.write_text(json.dumps(record | {"seal": seal(record)}), encoding="utf-8")


def test_a_run_reproduces_from_its_record_or_its_report():
    record = json.loads(RECORD.read_text(encoding="utf-8"))
    assert (record["format"], record["seed"], record["settings"]["confidence"]) == (2, 7, 0.99)
    for path in (RECORD, "r.xlsx"):
        ran = xlvar_cli("verify", path)
        assert ran.status == 0 and "reproduce exactly" in ran.out


def test_the_input_that_differs_is_named():
    Path("positions.csv").write_text("asset,quantity\nS0,11\nS1,20")
    ran = xlvar_cli("verify", RECORD)
    assert ran.status == 3
    assert "Input differs: positions" in ran.out and "Input differs: prices" not in ran.out
    assert "var: was" in ran.out


@pytest.mark.parametrize(
    ("factor", "status", "words"), [(1.0001, 3, "do not"), (1 + 1e-12, 0, "rounding")]
)
def test_a_changed_figure_is_caught(factor, status, words):
    edit(lambda record: record["results"].update(es=record["results"]["es"] * factor))
    ran = xlvar_cli("verify", RECORD)
    assert ran.status == status and words in ran.out


def test_a_backtest_reproduces_though_its_sentences_were_worded_otherwise():
    assert (
        xlvar_cli("backtest", "prices.csv", "--method", "ewma, normal", "-o", "r.xlsx").status == 0
    )
    edit(lambda record: record["results"].update(advice="Take ewma.", choices=["A year."]))
    assert "reproduce exactly" in xlvar_cli("verify", RECORD).out
    edit(lambda record: record["results"].update(recommended="copula"))
    assert "recommended: was copula" in xlvar_cli("verify", RECORD).out


def test_a_figure_is_compared_whatever_the_user_called_it():
    Path("shocks.csv").write_text("scenario,factor,shock\nnotes,S0,-10%")
    words = ("--shocks", "shocks.csv", "--compare", "none", "-o", "r.xlsx")
    assert xlvar_cli("report", "prices.csv", *words).status == 0
    edit(lambda record: record["results"]["stress"].update(notes=-0.5))
    ran = xlvar_cli("verify", RECORD)
    assert ran.status == 3 and "stress notes: was -0.5" in ran.out


def test_inputs_are_found_after_a_move():
    Path("archive").mkdir()
    shutil.move("prices.csv", "archive")
    assert "--inputs" in xlvar_cli("verify", RECORD).err
    assert xlvar_cli("verify", RECORD, "--inputs", "archive").status == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format": 3}, "upgrade"), ({"inputs": 3}, "damaged"), ({"command": "x"}, "unknown command")],
)
def test_an_unusable_record_is_explained(change, message):
    edit(lambda record: record.update(change))
    ran = xlvar_cli("verify", RECORD)
    assert ran.status == 2 and message in ran.err


def test_a_buttons_run_replays_from_its_copy_of_the_sheets():
    sheets = {"Prices": cells(PRICES), "Settings": (("setting", "value"), ("compare", "none"))}
    inputs = from_sheets(COMMANDS["report"], {k: sheet_from_cells(v, k) for k, v in sheets.items()})
    run(COMMANDS["report"], inputs, Path("button.xlsx"), lambda *_: None)
    assert "reproduce exactly" in xlvar_cli("verify", "button.xlsx").out


def test_a_report_that_is_not_the_recorded_one_is_caught():
    Path("r.xlsx").write_bytes(b"another report")
    ran = xlvar_cli("verify", "r.xlsx")
    assert ran.status == 3 and "Report differs" in ran.out
