"""Untidy files through the report, against a figure worked out here."""

import numpy as np
import openpyxl
import pytest

from tests.cli.running import xlvar_cli
from tests.inputs.reading.files import write

DAYS = np.busday_offset("2023-01-02", np.arange(200)).tolist()
PRICES = (1000 * np.exp(np.random.default_rng(1).normal(0, 0.01, (200, 2)).cumsum(axis=0))).round(2)
HOLIDAYS = ({20, 21}, {50, 120})


@pytest.fixture
def files(tmp_path):
    korean = ["일자,시가,종가"]
    german = ["Datum;Erster;Schlusskurs"]
    for n, day in reversed(list(enumerate(DAYS))):
        korean.append(f'{day:%Y%m%d},1,"{0 if n in HOLIDAYS[0] else PRICES[n, 0]:,}"')
        if n not in HOLIDAYS[1]:
            german.append(f"{day:%d.%m.%Y};1;{str(PRICES[n, 1]).replace('.', ',')}")
    positions = "Book A\n\nTicker;Value (EUR)\n5930;6.000,00\nsap;(2.000,00)\nTotal;4.000,00\n"
    return [
        write(tmp_path, "\r\n".join(korean).encode("cp949"), "005930.csv"),
        write(tmp_path, "\n".join(german), "SAP.csv"),
        "--positions",
        write(tmp_path, positions.encode("utf-16"), "positions.txt"),
        "--settings",
        write(tmp_path, "Setting;Value\nconfidence;0,95\n", "settings.csv"),
    ]


def test_moves_run_across_each_market_s_holidays(files):
    common = np.delete(PRICES, sorted(HOLIDAYS[0] | HOLIDAYS[1]), axis=0)
    profits = (common[1:] / common[:-1] - 1) @ [6000, -2000]
    result = xlvar_cli("report", *files, "--gaps", "common", "--json").json
    assert result["observations"] == len(profits)
    assert result["var"] == pytest.approx(-np.percentile(profits, 5), rel=1e-12)


def test_the_report_shows_what_the_reader_decided(files, tmp_path):
    assert xlvar_cli("report", *files, "-o", tmp_path / "report.xlsx").status == 0
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    (sheet,) = (sheet for sheet in book if "quality" in sheet.title.casefold())
    text = " ".join(str(cell) for row in sheet.values for cell in row)
    for words in ('read "종가"', "day first", "2 prices of zero", "of totals"):
        assert words in text
