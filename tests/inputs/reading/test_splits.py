"""A file's own column of splits reaches the series that it belongs to."""

import pytest

from xlvar.inputs.hints import hints_of
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import open_sheet

LAYOUTS = {
    "one ticker": "Date,Close,Stock Splits\n2024-05-14,60,0\n2024-05-15,40,1.5",
    "newest first, as text": "Date,Close,Splits\n2024-05-15,40,3:2\n2024-05-14,60,",
    "long": "date,ticker,close,splitFactor\n2024-05-14,AAA,60,1\n2024-05-14,BBB,9,1\n"
    "2024-05-15,AAA,40,1.5\n2024-05-15,BBB,8,1",
    "two heading rows": "Price,Close,Close,Stock Splits,Stock Splits\nTicker,BBB,AAA,BBB,AAA\n"
    "Date,,,,\n2024-05-14,9,60,0,0\n2024-05-15,8,40,0,1.5",
    "joined headings": "Date,BBB.Close,BBB.Splits,AAA.Close,AAA.Splits\n2024-05-14,9,0,60,0\n"
    "2024-05-15,8,0,40,1.5",
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_a_marked_split_is_read(text, tmp_path):
    path = tmp_path / "AAA.csv"
    path.write_text(text)
    panel = read_series([open_sheet(path, hints_of())], hints_of()).panel
    assert set(panel.names) <= {"AAA", "BBB"}
    assert [(x.name, str(x.date), x.ratio) for x in panel.splits] == [("AAA", "2024-05-15", 1.5)]
