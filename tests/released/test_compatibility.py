"""What users wrote and stored with a release keeps working.

`format-1` holds an input workbook of simulated prices and the records of a report and a batch on
it. `format-2` holds a report with its record, and the records of two batches a day apart, on the
same workbook. Never regenerate them: add a folder for each new format.
"""

from pathlib import Path

import pandas as pd
import pytest

from tests.cli.running import xlvar_cli
from tests.released.names import public_names, released_names

FORMAT_1 = Path(__file__).with_name("format-1")
FORMAT_2 = Path(__file__).with_name("format-2")


def test_no_released_name_has_gone_or_moved():
    assert released_names() - set(public_names()) == set()


def test_every_public_name_is_listed():
    assert set(public_names()) - released_names() == set(), "run python -m tests.released.names"


@pytest.mark.parametrize("record", ["report.run.json", "run.json"])
def test_a_format_1_record_replays_on_its_format_1_workbook(record):
    ran = xlvar_cli("verify", FORMAT_1 / record)
    assert ran.status == 0, ran.out + ran.err


def test_a_format_1_record_serves_as_the_previous_run():
    words = ("--previous", FORMAT_1 / "run.json", "--cores", 1, "--json")
    firm = xlvar_cli("batch", FORMAT_1 / "book.xlsx", *words).json["levels"][0]
    assert firm["from_positions"] == 0
    assert firm["from_market"] == pytest.approx(0, abs=1e-6 * firm["var"])


@pytest.mark.parametrize("record", ["report.xlsx", "first/run.json", "second/run.json"])
def test_a_format_2_record_replays(record):
    ran = xlvar_cli("verify", FORMAT_2 / record)
    assert ran.status == 0, ran.out + ran.err


def test_a_format_2_record_serves_as_the_previous_run_and_in_a_history():
    words = ("--previous", FORMAT_2 / "first", "--cores", 1, "--json")
    korea = xlvar_cli("batch", FORMAT_1 / "book.xlsx", *words).json["levels"][2]
    prices = pd.read_excel(FORMAT_1 / "book.xlsx", "Prices", engine="openpyxl")["S0"]
    assert korea["hypothetical_pnl"] == pytest.approx(9000 * prices.diff().iloc[-1])
    assert xlvar_cli("history", FORMAT_2, "--json").json["levels"][0]["days"] == 1
