"""Real downloads, through the command line."""

import csv
import io
import json

import numpy as np
import pytest

from tests.cli.running import xlvar_cli
from tests.inputs.reading.files import dates_of, read_paths

WILD = [
    *("yahoo_old_null", "yfinance_3row_header", "investing_ko", "krx_resaved", "ecos_wide"),
    *("bloomberg_na", "fred_dot", "french_49_industries", "german_semicolon"),
]


def printed(path):
    ran = xlvar_cli("read", path)
    assert ran.status == 0, ran.err
    return list(csv.reader(io.StringIO(ran.out)))


@pytest.mark.parametrize("name", WILD)
def test_wild_file(shared_data, name):
    every = json.loads((shared_data / "wild" / "expected.json").read_text(encoding="utf-8"))
    assert len(every) == len(WILD)
    expected = every[f"{name}.csv"]
    header, *rows = printed(shared_data / "wild" / f"{name}.csv")
    column = 1 if len(header) == 2 else header.index(expected["column"])
    values = [(row[0], float(row[column])) for row in rows if row[column]]
    assert (len(rows), len(rows) - len(values)) == (expected["rows"], expected["missing"])
    assert values[0] == (expected["first_date"], expected["first"])
    assert values[-1] == (expected["last_date"], expected["last"])


def test_the_raw_sentiment_index_reads_as_its_clean_copy(shared_data):
    raw = printed(shared_data / "wild" / "kr_esi_raw_cp949.csv")
    assert raw[1:] == printed(shared_data / "kr_esi_monthly.csv")[1:]


@pytest.mark.parametrize("name", ["kr_stocks_daily", "us_treasury_curve_daily", "eustockmarkets"])
def test_clean_files_read_as_pandas_reads_them(shared_data, name):
    import pandas as pd

    path = shared_data / f"{name}.csv"
    frame = pd.read_csv(path, index_col=0)
    reading = read_paths(path, kind="levels")
    assert reading.panel.names == tuple(frame.columns)
    assert dates_of(reading) == (None if name == "eustockmarkets" else list(frame.index))
    np.testing.assert_allclose(reading.panel.values, frame.to_numpy(float), rtol=1e-15)
