"""The shapes that statements come in. Most hold 100 KAPA at 50 and 40 LUMO at 200."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.book.statements import BOTH, EXPORTS, Read, prices
from xlvar.errors import InputError

CASH = BOTH | {"cash": 300}
SHORT = {"KAPA": 5000, "LUMO": -8000}
FUTURE = {"KAPA": 5000, "IDXU4": -500_000}
VALUED = "Symbol,Quantity,Market Value\n"
ROWS = "KAPA,100,5000\nLUMO,40,8000\n"

SHAPES = {
    "subtotals": (VALUED + "KAPA,60,3000\nKAPA,40,2000\nKAPA Total,100,5000\nLUMO,40,8000\n", BOTH),
    "total on top": (VALUED + "Portfolio total,,13000\n" + ROWS, BOTH),
    "total with no label": (VALUED + ROWS + ",,13000\n", BOTH),
    "class over its shares": (VALUED + "Equities,,13000\n" + ROWS + "Cash,,300\n", CASH),
    "sections with totals": (
        VALUED + "Stocks\n" + ROWS + "Total Stocks,,13000\nCash\nDeposit A,,300\nTotal,,13300\n",
        CASH,
    ),
    "lots under dates": (
        VALUED + "KAPA,100,5000\n 01/05/2023,60,3000\n --,40,2000\nLUMO,40,8000\n 2/3/21,40,8000\n",
        BOTH,
    ),
    "one name twice, with lots": (
        VALUED + "KAPA,60,3000\n1/5/23,60,3000\nKAPA,40,2000\n--,40,2000\nLUMO,40,8000\n",
        BOTH,
    ),
    "dated lots": (
        "Symbol,Open Date,Qty\nKAPA,Multiple,100\nKAPA,2023-01-05,60\nKAPA,2023-02-06,40\n"
        "LUMO,2022-01-03,40\n",
        BOTH,
    ),
    "lots that the total shows": (
        VALUED + "KAPA,100,5000\nKAPA,60,3000\nKAPA,40,2000\nLUMO,40,8000\nTotal,,13000\n",
        BOTH,
    ),
    "lots alone": ("Symbol,Level,Qty\nKAPA,Lot,60\nKAPA,Lot,40\nLUMO,Lot,40\n", BOTH),
    "equal lots": ("Symbol,Qty\nKAPA,50\nKAPA,50\nLUMO,40\n", BOTH),
    "Korean lots": (
        "계좌잔고\n\n구분,코드,상품명,매수일,잔고수량,평가금액\n"
        '현금,KAPA,가,20240102,60,"3,000"\n신용,KAPA,가,20240103,40,"2,000"\n'
        ',KAPA,소계,,100,"5,000"\n현금,LUMO,나,20240104,40,"8,000"\n합계,,,,,"13,000"\n',
        BOTH,
    ),
    "margin account": ("Symbol,Shares,Type\nKAPA,100,Margin\nLUMO,40,Cash\n", BOTH),
    "two type columns": (
        "Symbol,Qty,Type,Security Type\nKAPA,100,Cash,STK\nLUMO,40,Cash,Bond ETF\n"
        "X1,300,Cash,MMF\n",
        CASH,
    ),
    "a fund of bonds": (
        "Ticker,Asset Class,Qty\nKAPA,Fixed Income,100\nLUMO,Real Estate,40\n",
        BOTH,
    ),
    "money market": (
        "Symbol,Description,Quantity,Last Price,Current Value\nKAPA,K,100,50,5000\n"
        "LUMO,L,40,200,8000\nSPAXX**,HELD IN MONEY MARKET,,,200\nPending Activity,,,,100\n",
        CASH,
    ),
    "deposit file": (
        "종목코드,구성종목명,주식수(계약수),평가금액\nKAPA,가,100,5000\nLUMO,나,40,8000\n"
        "KRD010010001,원화현금,-,300\nCASH00000001,설정현금액,-,13300\n",
        CASH,
    ),
    "unsigned total": ("Ticker,Side,Value\nKAPA,Long,5000\nLUMO,Short,8000\nTotal,,13000\n", SHORT),
    "L/S": ("Ticker,L/S,Shares\nKAPA,L,100\nLUMO,S,40\n", SHORT),
    "구분": ("종목코드,구분,수량\nKAPA,매수,100\nLUMO,매도,40\n", SHORT),
    "매매구분": ("종목코드,매매구분,수량\nKAPA,현금,100\nLUMO,신용매도,40\n", SHORT),
    "매매구분 of an account": ("종목코드,매매구분,수량\nKAPA,현금,100\nLUMO,자기융자,40\n", BOTH),
    "Position as a side": ("Ticker,Position,Units\nKAPA,Long,100\nLUMO,Short,40\n", SHORT),
    "holding period": ("Ticker,Term,Units\nKAPA,Long,100\nLUMO,Short,40\n", BOTH),
    "short section": (
        "Long positions\nTicker,Shares\nKAPA,100\n\nShort positions\nTicker,Shares\nLUMO,40\n",
        SHORT,
    ),
    "unsigned value": ("Ticker,Shares,Market Value\nKAPA,100,5000\nLUMO,-40,8000\n", SHORT),
    "notional with no type": (
        "Ticker,Shares,Market Value,Notional Value\nKAPA,100,5000,5000\nIDXU4,-2,0,500000\n",
        FUTURE,
    ),
    "a future's profit as its value": (
        "Symbol,AssetClass,Position,Multiplier,Market Value\nKAPA,STK,100,1,5000\n"
        "IDXU4,FUT,-2,50,120\n",
        FUTURE,
    ),
    "a multiplier from the value": (
        "Symbol,Type,Quantity,Price,Value\nKAPA,STK,100,50,5000\nIDXU4,FUT,-2,5000,-500000\n",
        FUTURE,
    ),
    "tables of different shapes": (
        "Equities\nSymbol,Shares\nKAPA,100\n\nFutures\nContract,Contracts,Mult\nIDXU4,-2,50\n\n"
        "Trades\nSymbol,Shares\nMERX,5\n",
        FUTURE,
    ),
    "two accounts": (
        "Account 1\n" + VALUED + "KAPA,100,5000\nAccount Total,,5000\n\n"
        "Account 2\n" + VALUED + "LUMO,40,8000\nAccount Total,,8000\n",
        BOTH,
    ),
    "the largest again": (VALUED + ROWS + "\nTop ten\nTicker,Weight (%)\nLUMO,61\n", BOTH),
    "trades first": (
        "Trade Date,Action,Symbol,Quantity\n2024-01-02,Buy,MERX,5\n\n" + VALUED + ROWS,
        BOTH,
    ),
    "disclaimer with commas": (
        VALUED + ROWS + "\nPrices are delayed, may be wrong, and are no advice\nSample Bank AG\n",
        BOTH,
    ),
    "heading in two rows": (",Shares,Market\nTicker,Held,Value\n" + ROWS, BOTH),
    "German": (
        "Bezeichnung;WKN;Stück;Kurs;Wert in EUR\nKAPA;A1;100;50,00 €;5.000,00 €\n"
        "LUMO;A2;40;200,00 €;8.000,00 €\nSumme;;;;13.000,00 €\n",
        BOTH,
    ),
    "thousands": ("Ticker,Market Value (USD '000)\nKAPA,5\nLUMO,8\n", BOTH),
    "sold": ("Ticker,Shares\nKAPA,100\nGONE,0\nLUMO,40\n", BOTH),
    "market tags": ("Security,Position\nKAPA US Equity,100\nNYSE:LUMO,40\n", BOTH),
    "code in brackets": ("Holding,Units\nKapa Co (KAPA),100\nlumo,40\n", BOTH),
    "a web page": (
        "<html><body><h1>Statement</h1><table><tr><td>Account<td>1</table><h2>Trades</h2><table>"
        "<tr><th>Symbol<th>Qty" + "<tr><td>MERX<td>1" * 5 + "</table><h2>Holdings</h2><table>"
        "<tr><th>Symbol<th>Qty<tr><td>KAPA<td>100<tr><td>LUMO<td>40</table><p>No advice.",
        BOTH,
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_is_read_with_no_warning(tmp_path, shape):
    text, right = SHAPES[shape]
    read = Read(tmp_path, text)
    assert (read.exposures, read.warned) == (right, "")


@settings(
    max_examples=120, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(
    shape=st.sampled_from([name for name in SHAPES if name not in ("German", "a web page")]),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp949"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    padded=st.booleans(),
)
def test_saving_it_again_changes_nothing(tmp_path, shape, delimiter, encoding, case, padded):
    text, right = SHAPES[shape]
    rows, saved = list(csv.reader(io.StringIO(case(text)))), io.StringIO()
    width = max(map(len, rows)) * padded
    csv.writer(saved, delimiter=delimiter).writerows(r + [""] * (width - len(r)) for r in rows)
    read = Read(tmp_path, saved.getvalue().encode(encoding))
    assert read.exposures == right


@pytest.mark.parametrize(
    ("text", "right", "warning", "voids"),
    [
        ("Symbol,Qty\nKAPA,100\nKAPA,60\nKAPA,40\n", {"KAPA": 10000}, "counted twice", False),
        (VALUED + ROWS + "\nSecond\nTicker,Units\nKAPA,7\n", BOTH, "not read.* KAPA", False),
        (VALUED + ROWS + "\nHigh dividends\n" + VALUED + "MERX,1,80\n", BOTH, "not read", False),
        (VALUED + ROWS + "Total,,21000\n", BOTH, "row 4 is 21,000, but .* 13,000", True),
        (VALUED + "KAPA,100,\nLUMO,40,\nTotal,,26000\n", BOTH, "26,000, .* 13,000", True),
        ("Symbol,Qty,Book side\nKAPA,100,Long\nLUMO,40,Short\n", SHORT, "LUMO .* as short", False),
        ("Symbol,Qty,Way\nKAPA,100,B\nLUMO,40,S\n", BOTH, "may mark LUMO .* as short", True),
        ("Symbol,Qty,L/S\nKAPA,100,1\nLUMO,40,2\n", BOTH, '"L/S" is not used', True),
        ("Symbol,Qty,Knock-out\nKAPA,100,\nLUMO,40,150\n", BOTH, "Knock-out.* LUMO", True),
        ("As of 2024-03-01\nSymbol,Qty\nKAPA,100\nLUMO,40\n", BOTH, "95 days before", False),
        ("COB,Symbol,Qty\n20240301,KAPA,100\n20240301,LUMO,40\n", BOTH, "2024-03-01", False),
        (
            "COB,Symbol,Qty\n2024-06-03,KAPA,90\n2024-06-03,MERX,5\n2024-06-04,KAPA,100\n"
            "2024-06-04,LUMO,40\n",
            BOTH,
            "Only those of 2024-06-04",
            False,
        ),
        (
            "Run,Symbol,Qty\n"
            + "".join(f"2024-06-0{d},{x}\n" for d in "34" for x in ("KAPA,50", "LUMO,20")),
            BOTH,
            '"Run" is not used, but may date',
            True,
        ),
        (VALUED + "KAPA,100,50000\n", {"KAPA": 5000}, "KAPA.* split or a multiplier", True),
        ("Symbol,Qty,Price\nKAPA,100,200\n", {"KAPA": 5000}, "a split, of 4 for 1", True),
        ("Symbol,Qty,Price\nKAPA,100,59.381582\n", {"KAPA": 5000}, "stale .* 2023-12-06", True),
        ("Symbol,Qty,Price\nKAPA,100,68500\n", {"KAPA": 5000}, "another currency", True),
        (
            "Symbol,Qty,Price,Value\nIDXU4,1,5000,250000\n",
            {"IDXU4": 5000},
            "multiplier of 50",
            True,
        ),
        ("Symbol,Qty,Price,Value\nKAPA,100,50,6851234\n", {"KAPA": 5000}, "another currency", True),
        (VALUED + "KAPA,10000,5000\nLUMO,40,8000\n", BOTH, "KAPA .* pence", False),
        (VALUED + "KAPA,100,5000\nLUMO,40,-8000\n", BOTH, "a short whose side", True),
    ],
)
def test_what_the_file_says_of_itself_is_checked(tmp_path, text, right, warning, voids):
    read = Read(tmp_path, text)
    (doubt,) = read.doubts
    assert read.exposures == right
    assert re.search(warning, doubt.text) and doubt.voids_limits == voids


def test_ordinary_movement_draws_no_warning(tmp_path):
    assert not Read(tmp_path, VALUED + "KAPA,100,5200\nLUMO,40,7700\nTotal,,12900\n").doubts


def test_our_own_headings_keep_their_order(tmp_path):
    by_value = Read(tmp_path, "Ticker,Shares,Market Value\nKAPA,100,5100\n")
    by_weight = Read(tmp_path, "Ticker,Shares,Weight\nKAPA,100,0.4\nLUMO,40,0.6\n")
    assert by_value.exposures == {"KAPA": 5100}
    assert by_weight.exposures == {"KAPA": 0.4, "LUMO": 0.6}


def test_a_swap_is_sized_by_its_notional_and_its_value_is_kept_to_check(tmp_path):
    text = "Name,Type,Pay/Receive,Notional,Coupon,Maturity,Market Value\nS,IRS,Pay,1e6,3%,5,-900\n"
    (swap,) = Read(tmp_path, text).positions
    assert (swap.KIND, swap.size, swap.stated_value) == ("swap", -1e6, -900)


def test_a_cash_line_with_no_currency_is_in_that_of_the_rest(tmp_path):
    read = Read(tmp_path, "Symbol,Value,Currency\nKAPA,5000,EUR\nCash balance,300,\n")
    assert [position.currency for position in read.positions] == ["EUR", "EUR"]


def test_as_of_picks_among_the_days(tmp_path):
    text = "COB,Symbol,Qty\n2024-06-03,KAPA,90\n2024-06-04,KAPA,100\n"
    assert Read(tmp_path, text, as_of=np.datetime64("2024-06-03")).exposures == {"KAPA": 4500}


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("Papier,Stand\nKAPA,100\nLUMO,40\n", BOTH),
        ("Ticker,Held now\nKAPA,100\nLUMO,40\n", BOTH),
        ("KAPA,100\nLUMO,40\n", BOTH),
        ("Ticker,Amount\nKAPA,100\nLUMO,40\n", BOTH),
        ("Ticker,Qty,Qty\nKAPA,100,1\nLUMO,40,1\n", BOTH),
        ("Ticker,Type,Qty\nKAPA,CS,100\nLUMO,,40\n", BOTH),
        ("Ticker,Side,Qty\nKAPA,long,100\nLUMO,V,40\n", SHORT),
        ("Ticker,Qty,Rate\nKAPA,100,1.3\nLUMO,40,1.3\n", BOTH),
        ("Date,Ticker,Qty\n2024-06-03,KAPA,1\n2024-06-04,KAPA,100\n", {"KAPA": 5000}),
    ],
)
def test_a_refusal_shows_the_columns_that_get_past_it(tmp_path, text, right):
    with pytest.raises(InputError) as refusal:
        Read(tmp_path, text)
    columns = re.search(r'--columns "(.*?)"', str(refusal.value))[1]
    assert Read(tmp_path, text, columns=columns).exposures == right


def test_columns_overrides_silences_and_tells_of_a_slip(tmp_path):
    text = 'Ticker,Qty,"Held, settled",Barrier\nKAPA,1,100,40\n'
    read = Read(tmp_path, text, columns="held, settled=quantity, Barrier=ignore")
    assert (read.exposures, read.warned) == ({"KAPA": 5000}, "")
    assert "Barier" in Read(tmp_path, text, columns="Barier=ignore").warned
    with pytest.raises(InputError, match='did you mean "quantity"'):
        Read(tmp_path, text, columns="Qty=quantitty")


UNPRICED = VALUED + ROWS + "MERC,10,900\nCash Converters,5,100\nKAPA 240119C00050000,1,200\n"


def test_every_name_with_no_prices_is_listed_with_its_nearest(tmp_path):
    with pytest.raises(InputError) as refusal:
        Read(tmp_path, UNPRICED)
    first, *lines = str(refusal.value).splitlines()
    assert "--unpriced skip" in first and len(lines) == 3
    assert 'row 4, column A: "MERC" is not in the prices (did you mean "MERX"?)' in lines[0]
    assert "an option" in lines[2]


def test_skipping_them_gives_their_count_and_value(tmp_path):
    read = Read(tmp_path, UNPRICED, unpriced="skip")
    assert read.exposures == BOTH
    assert re.search(r"3 positions .* MERC \(row 4\).* 1,200, 8.5%", read.warned)


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Asset Class,Qty\nKAPA,Options,5\n",
        "Symbol,Type,Qty\nKAPA,Barrier put,5\n",
        "Symbol,Asset Class,Shares,Market Value\nIDXU4,Futures,5,0\n",
        "Symbol,Underlying,Value\nKAPA 240119C00050000,KAPA,5\n",
        "Symbol,Qty\nKAPA (ADR),5\n",
        "Symbol,Qty\nKAPA.B,5\n",
        "Symbol,Qty\nKAPA.L,5\nKAPA.AX,5\n",
        "Fund,Ticker,Qty\nMERX,KAPA,5\nMERX,OTHER,5\n",
        "Symbol,Qty,Code\nOTHER,5,LU\nKAPA,1,\n",
        "Symbol,Qty\nKAPA,5\nLUMO,\n",
        "Symbol,Qty\nKAPA,5\n\nLUMO,lots\nMERX,1\n",
        "Symbol,Qty\nKAPA,5\n,5\n",
        "Symbol,Value,Currency\nKAPA,5,GBp\nLUMO,5,GBP\n",
        "Name,Qty,Price\nKAPA,5,50\nTotal Bond Market,5,70\n",
    ],
)
def test_what_cannot_be_understood_is_refused_by_its_row(tmp_path, text):
    with pytest.raises(InputError, match=r"held.csv, row \d"):
        Read(tmp_path, text)


def test_a_fault_is_placed_in_the_file_not_in_the_gathered_table(tmp_path):
    text = "Title\n\nSymbol,Qty\nKAPA,5\n\nFutures\nMult,Note,Contract,Contracts\n-5,x,IDXU4,2\n"
    with pytest.raises(InputError, match=r"held.csv, row 8, column A"):
        Read(tmp_path, text)


def test_a_holding_is_found_by_another_name_that_the_prices_give(tmp_path):
    listed = prices(EXPORTS / "datastream-error-row.csv")
    for text in ("ISIN,Qty\nXX0000000011,1\nXX0000000029,1\n", "Name,Qty\nKAPA,1\nLUMO,1\n"):
        found = [position.asset for position in Read(tmp_path, text, listed).positions]
        assert found == list(listed.panel.names)


def test_a_value_in_the_accounts_currency_is_not_taken_for_the_shares_own(tmp_path):
    days = "".join(f"2024-06-0{day},50,200,1400\n" for day in (3, 4))
    (tmp_path / "p.csv").write_text("Date,KAPA,LUMO,KRW per USD\n" + days)
    text = "종목코드,잔고수량,평가금액,Currency\nKAPA,100,7000000,USD\nLUMO,40,8000,KRW\n"
    read = Read(tmp_path, text, prices(tmp_path / "p.csv"), base_currency="KRW")
    assert (read.exposures, read.warned) == (BOTH, "")
