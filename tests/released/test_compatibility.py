"""What users wrote and stored with a release keeps working.

`format-1` holds an input workbook of simulated prices and the records of a report and a batch on
it. Never regenerate them: add a folder for each new format.
"""

from pathlib import Path

import pytest

from tests.cli.running import xlvar_cli
from tests.released.names import public_names, released_names

FORMAT_1 = Path(__file__).with_name("format-1")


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
