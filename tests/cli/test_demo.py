import shlex
from pathlib import Path

import openpyxl

from tests.cli.running import xlvar_cli
from xlvar.commands.demo import STEPS


def test_the_demo_writes_every_report_and_says_how(tmp_path, monkeypatch):
    assert xlvar_cli("demo", "-o", tmp_path / "데모 폴더").status == 0
    monkeypatch.chdir(tmp_path / "데모 폴더")
    for step in STEPS:
        path = Path(step.output)
        book = openpyxl.load_workbook(path / "firm.xlsx" if path.is_dir() else path)
        assert any(sheet._charts for sheet in book), step
        assert str(step) in Path("README.txt").read_text(encoding="utf-8")
    assert xlvar_cli(*shlex.split(str(STEPS[-1]))[1:]).status == 3  # one limit is breached
    for output in ("optimize.xlsx", "outlook.xlsx", "mixed-book.xlsx"):
        assert "reproduce exactly" in xlvar_cli("verify", output).out


def test_the_demo_keeps_an_input_that_someone_has_edited(tmp_path):
    mine = tmp_path / "inputs" / "positions.csv"
    mine.parent.mkdir()
    mine.write_text("asset,value\nMINE,1")
    assert xlvar_cli("demo", "-o", tmp_path).status == 2
    assert "MINE" in mine.read_text()
