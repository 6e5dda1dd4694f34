"""Rows and columns that only look like totals, summaries or noise. KAPA is at 50, LUMO at 200."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.book.statements import BOTH, LAST, Read, hints
from xlvar.book.hedges import read_hedges
from xlvar.errors import InputError
from xlvar.inputs.sheets import sheet_from_cells

SHORT = {"KAPA": 5000, "LUMO": -8000}


@settings(
    max_examples=60,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    heading=st.sampled_from(["asset", "ticker"]),
    rows=st.lists(
        st.tuples(
            st.sampled_from(["KAPA", "LUMO"]),
            st.sampled_from([50, 100, -50]),
            st.sampled_from(["", "2024-01-02", "2024-02-01"]),
            st.sampled_from(["", "Total", "Subtotal", "Total return", "합계"]),
        ),
        min_size=1,
        max_size=5,
    ),
)
def test_a_typed_table_never_loses_a_row(tmp_path, heading, rows):
    lines = "".join(",".join(map(str, row)) + "\n" for row in rows)
    read = Read(tmp_path, f"{heading},quantity,trade_date,note\n{lines}")
    right = {name: sum(r[1] * LAST[name] for r in rows if r[0] == name) for name, *_ in rows}
    assert read.exposures == right


@pytest.mark.parametrize(
    "rows",
    [
        "KAPA,100,,\nKAPA,100,,Total\n",
        "KAPA,100,,\nKAPA,100,2024-01-02,\n",
        "KAPA,100,,\nKAPA,50,2024-01-02,\nKAPA,50,2024-02-01,\n",
    ],
)
def test_what_may_be_a_summary_is_added_with_a_warning(tmp_path, rows):
    read = Read(tmp_path, "asset,quantity,trade_date,note\n" + rows)
    assert read.exposures == {"KAPA": 10000}
    assert "counted twice" in read.warned


def test_a_contract_named_like_a_total_is_a_position(tmp_path):
    read = Read(
        tmp_path,
        "asset,type,quantity,face,coupon,maturity,side,underlying,delta,issuer\n"
        "KAPA,stock,100,,,,,,,\n"
        "Total 2029,bond,,1000,3%,2029-06-01,,,,\n"
        "TTE 2031,bond,,2000,3%,2031-06-01,,,,Total\n"
        "Total hedge,swap,,3000,4%,5Y,pay,,,\n"
        "Desk total,sensitivity,,,,,,LUMO,8000,\n",
    )
    assert [p.KIND for p in read.positions] == ["stock", "bond", "bond", "swap", "sensitivity"]


def test_a_typed_price_alone_rescales_nothing(tmp_path):
    read = Read(tmp_path, "asset,quantity,price\nKAPA,100,0.5\nLUMO,40,200\n")
    assert read.exposures == BOTH
    assert "pence" in read.warned


@pytest.mark.parametrize(
    "text",
    [
        "Ticker,Long Qty,Short Qty\nKAPA,100,0\nLUMO,0,40\n",
        "Ticker,Short Shares,Long Shares\nKAPA,20,120\nLUMO,-40,\n",
        "Ticker,Long,Short,Net Position\nKAPA,100,,100\nLUMO,,40,-40\n",
        "종목코드,매수잔고,매도잔고,평가금액\nKAPA,100,,5000\nLUMO,,40,8000\n",
    ],
)
def test_long_and_short_columns_are_netted(tmp_path, text):
    read = Read(tmp_path, text)
    assert (read.exposures, read.doubts) == (SHORT, [])


def test_a_short_column_beside_an_unsigned_count_is_not_passed_over(tmp_path):
    text = "Ticker,Quantity,Short Quantity\nKAPA,100,0\nLUMO,0,40\n"
    (doubt,) = Read(tmp_path, text).doubts
    assert "shorts in LUMO" in doubt.text
    assert doubt.voids_limits
    assert Read(tmp_path, text, columns="Short Quantity=short_quantity").exposures == SHORT


@pytest.mark.parametrize("cells", ["5,#N/A", "#N/A,5", "5,many"])
def test_a_bad_leg_is_refused(tmp_path, cells):
    with pytest.raises(InputError, match="row 4"):
        Read(tmp_path, f"Ticker,Long Qty,Short Qty\nKAPA,1,2\nMERX,3,4\nLUMO,{cells}\n")


def test_a_futures_value_may_be_its_profit(tmp_path):
    headings = "Symbol,Type,Position,Price,Market Value\n"
    (doubt, *_) = Read(tmp_path, headings + "IDXU4,FUT,2,,12345\n").doubts
    assert "only its profit" in doubt.text
    assert doubt.voids_limits
    whole = Read(tmp_path, headings + "IDXU4,FUT,2,5000,500000\n")
    assert (whole.exposures, whole.doubts) == ({"IDXU4": 500_000}, [])


def test_a_date_that_reads_two_ways_is_not_given_as_one(tmp_path):
    read = Read(tmp_path, "COB,Ticker,Position\n03/06/2024,KAPA,90\n04/06/2024,KAPA,100\n")
    assert read.exposures == {"KAPA": 5000}
    assert "2024-04-06 or 2024-06-04" in read.warned


def test_long_and_short_alone_could_be_money(tmp_path):
    text = "Ticker,Long,Short\nKAPA,5000,0\nLUMO,0,8000\n"
    with pytest.raises(InputError, match="--columns"):
        Read(tmp_path, text)
    assert "shorts in LUMO" in Read(tmp_path, text, columns="Long=value").warned


def test_typed_cash_named_like_a_total_is_kept(tmp_path):
    text = "asset,type,quantity,value\nKAPA,stock,100,\nLUMO,stock,40,\nTotal cash,cash,,300\n"
    assert Read(tmp_path, text).exposures == BOTH | {"cash": 300}


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Shares\nShort positions\nLUMO,40\nTotal short,40\nKAPA,100\n",
        "Symbol,Shares\nKAPA,100\nShort positions\nStocks\nLUMO,30\nETFs\nLUMO,10\n",
        "Symbol,Shares\nShort positions\nLUMO,40\nETFs\nKAPA,100\n",
        "Symbol,Shares\nShorts\nStocks\nLUMO,40\nLong positions\nStocks\nKAPA,100\n",
        "Stocks\nSymbol,Shares\nKAPA,100\n\nShort positions\nStocks\nSymbol,Shares\nLUMO,40\n",
        "Ticker,Pos Type,Shares\nKAPA,LNG,100\nLUMO,SHT,40\n",
    ],
)
def test_shorts_begin_and_end_where_the_statement_says(tmp_path, text):
    assert Read(tmp_path, text).exposures == SHORT


@pytest.mark.parametrize(("heading", "long", "short"), [("Is Short", "N", "Y"), ("Sign", 1, -1)])
def test_a_flag_for_shorts_is_not_passed_over(tmp_path, heading, long, short):
    text = f"Ticker,{heading},Shares\nKAPA,{long},100\nLUMO,{short},40\n"
    (doubt,) = Read(tmp_path, text).doubts
    assert "LUMO (row 3) as short" in doubt.text
    assert doubt.voids_limits


def test_a_few_weights_in_percent_give_way_to_the_count(tmp_path):
    assert Read(tmp_path, "Ticker,Weight,Shares\nKAPA,1.5,100\nLUMO,2.4,40\n").exposures == BOTH


@pytest.mark.parametrize(
    ("heading", "side"), [("L/S", "S"), ("매매구분", "매도"), ("side", "Sold")]
)
def test_a_hedge_has_no_side_in_any_words(heading, side):
    sheet = sheet_from_cells([["ticker", heading], ["KAPA", side]], "Hedges")
    with pytest.raises(InputError, match="clear the side"):
        read_hedges(sheet, "quantity", hints())
