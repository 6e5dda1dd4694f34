import datetime

import pytest

from tests.inputs.reading.files import records, write_xlsx
from xlvar.errors import InputError
from xlvar.inputs.hints import hints_of
from xlvar.inputs.names import match_names
from xlvar.inputs.records import read_records
from xlvar.inputs.sheets import open_sheet

PLAIN = "asset,market value\n005930,1500\nNA,-250.5\n"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "Book A\nAsset,all of them\n\n" + PLAIN,
        "Asset\n" + PLAIN,
        ' ASSET ,Market-Value (USD)\n="005930","$1,500"\nNA,(250.50)\n',
        "Asset;Market Value\n;(EUR)\n005930;1.500\n\nNA;-250,5\n",
        PLAIN + "Total,1249.5\n\nSource: back office\n# checked\n",
        "book,asset,market value\nx,005930,1500\nx Total,,1500\ny,NA,-250.5\nGrand Total,,1249.5\n",
        PLAIN.replace("NA,", "asset,market value\nNA,"),
        ",asset,market value\n0,005930,1500\n1,NA,-250.5\n",
    ],
)
def test_layouts(tmp_path, text):
    found = records(tmp_path, text)
    assert len(found) == 2
    assert found.text("asset") == ["005930", "NA"]
    assert found.numbers("market_value") == [1500, -250.5]


def test_what_may_be_a_position_is_never_dropped(tmp_path):
    found = records(tmp_path, "asset,value\nAA,100\nSUM,100\nTOTAL,70\nXY US Equity,\n")
    assert found.text("asset") == ["AA", "SUM", "TOTAL", "XY US Equity"]
    assert found.numbers("value")[-1] is None and found.notes == ()


def test_notes_and_places(tmp_path):
    found = records(tmp_path, "Title\n\nasset,value\nAA,n/a\nBB,5%\nTotal,\n")
    assert found.numbers("value") == [None, 0.05]
    assert found.numbers("absent") == found.dates("absent") == [None, None]
    assert found.place(1, "value") == "ABC.csv, row 5, column B"
    assert all(words in " ".join(found.notes) for words in ("totals", '"n/a"', "percentages"))


def test_a_percent_heading_is_kept_apart(tmp_path):
    assert records(tmp_path, "asset,Weight (%)\nAA,25\n").columns == ("asset", "weight_pct")


def test_dates_take_their_order_from_the_whole_table(tmp_path):
    found = records(tmp_path, "asset,start,end\nAA,01/02/2024,15/02/2054\nBB,,\n")
    assert found.dates("start") == [datetime.date(2024, 2, 1), None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,value\nAA,1\n", 'no column headed asset or ticker.*"name", "value"'),
        ("asset,value\nAA,1,500\nBB,2\n", "row 2 has 3 fields"),
        ("asset,value,value\nAA,1,2\n", "two columns headed value"),
        ("asset,value\nAA,#N/A\n", 'row 2, column B shows "#N/A"'),
        ("asset,value\nAA,lots\n", 'row 2, column B: "lots" is not a number'),
        ("asset;value\nAA;1.500\n", "--decimal"),
        ("", "is empty"),
    ],
)
def test_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        records(tmp_path, text).numbers("value")


def test_a_workbook(tmp_path):
    rows = [["asset", "expiry", "book"], [5930, datetime.date(2030, 6, 1), ("=Z1", "#REF!")]]
    found = read_records(open_sheet(write_xlsx(tmp_path, rows), hints_of()), ("asset",), hints_of())
    assert found.text("asset") == ["5930"] and found.dates("expiry") == [datetime.date(2030, 6, 1)]
    with pytest.raises(InputError, match="row 2, column C shows"):
        found.text("book")


@pytest.mark.parametrize(
    ("delimiter", "cell", "value"),
    [
        *((";", "0,99", 0.99), (";", "97,5", 97.5), (";", "1.000.000", 1e6), (";", "99%", "99%")),
        *(
            (",", '"1,000,000"', 1e6),
            (",", '"95,99"', "95,99"),
            (",", '"0.95, 0.99"', "0.95, 0.99"),
        ),
        *((",", "31.12.2024", "2024-12-31"), (",", "005930", "005930"), (",", "t", "t")),
        (",", "", None),
    ],
)
def test_a_setting_in_local_form(tmp_path, delimiter, cell, value):
    text = f"setting{delimiter}value{delimiter}note\nmean{delimiter}{cell}{delimiter}help\n"
    assert records(tmp_path, text, key=("setting",)).value(0, "value") == value


def test_names_match_exactly_then_by_case_then_without_zeros():
    known = ["005930", "aapl", "AAPL", "Brk B", "660"]
    assert match_names(["5930", "AAPL", "BRK  B", "000660", "660.0"], known, "x") == [0, 2, 3, 4, 4]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("MSFY", 'not in the prices \\(did you mean "MSFT"'),
        ("5930", 'did you mean "005930.KS"'),
        ("Aapl", 'could be any of "aapl", "AAPL"'),
        ("?", "the names there are"),
    ],
)
def test_a_name_that_does_not_match(name, message):
    with pytest.raises(InputError, match=message):
        match_names([name], ["MSFT", "005930.KS", "aapl", "AAPL"], "the prices")


def test_holdings_on_several_dates_are_not_added_up(tmp_path):
    body = ",book,asset,value\n2024-01-02,x,AA,1\n2024-01-03,{},AA,2\n"
    with pytest.raises(InputError, match=r'row 3, column A: "AA" is listed for both .* trade_date'):
        records(tmp_path, "As of" + body.format("x"))
    assert len(records(tmp_path, "As of" + body.format("y"))) == 2
    assert len(records(tmp_path, "Trade date" + body.format("x"))) == 2


def test_settings_say_how_their_own_values_are_written(tmp_path):
    text = "setting;value\nvalue;250.000\nas_of;01/09/2023\ndecimal;comma\nDate order;DMY\n"
    found = records(tmp_path, text, key=("setting",))
    assert [found.value(row, "value") for row in (0, 1)] == [250_000, "2023-09-01"]


def test_a_list_in_one_column_with_a_guarded_code(tmp_path):
    found = records(tmp_path, '"asset;value"\n"\'005930;10"\n"AA;-5"\n')
    assert (found.text("asset"), found.numbers("value")) == (["005930", "AA"], [10, -5])
