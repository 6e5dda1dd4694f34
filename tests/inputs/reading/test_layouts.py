"""The same figures in each layout that vendors use, and the layouts that must be refused."""

import numpy as np
import pytest

from tests.inputs.reading.files import DAYS, dates_of, noted, read, read_paths, series_of, write
from xlvar.errors import InputError

A, B = [10.5, 11.25, 12.0], [20.0, 21.5, 19.75]


def rows(form, order=(0, 1, 2)):
    """A line for each day: {d} is its date, {a} and {b} its prices, and {n} counts from 0."""
    lines = (
        form.format(
            d=DAYS[n], c=DAYS[n].replace("-", ""), s=45303 + (0, 3, 4)[n], a=A[n], b=B[n], n=n
        )
        for n in order
    )
    return "".join(line + "\n" for line in lines)


PLAIN = "Date,AA,BB\n" + rows("{d},{a},{b}")
TWO_SERIES = {
    "plain": PLAIN,
    "newest first": "Date,AA,BB\n" + rows("{d},{a},{b}", (2, 1, 0)),
    "shuffled": "Date,AA,BB\n" + rows("{d},{a},{b}", (1, 2, 0)),
    "titles": "Daily prices\nas of close, in dollars\n\n" + PLAIN,
    "dated title": "2024-02-01\n" + PLAIN,
    "export details": "Exported,2024-02-01 09:30\nUser,desk\nRows,3\n" + PLAIN,
    "footers": PLAIN + "\nSource: vendor, 2024\nTotal,33.75,61.25\n52-week high,13,22\n",
    "unlabelled total": PLAIN + ",33.75,61.25\n",
    "empty rows and columns": ",,,,\n,Date,,AA,BB,\n,,,,\n" + rows(",{d},,{a},{b},\n"),
    "comment inside": PLAIN.replace("2024-01-15", "# holiday on the 13th\n2024-01-15"),
    "repeated heading": PLAIN.replace("2024-01-15", "Date,AA,BB\n2024-01-15"),
    "page break": PLAIN.replace("2024-01-15", "Page 2\nDate,AA,BB\n2024-01-15"),
    "equal duplicate": PLAIN + rows("{d},{a},{b}", (1,)),
    "duplicate with a gap": PLAIN + rows("{d},,{b}", (1,)),
    "second table": PLAIN + "\nVolumes\nDate,AA,BB\n" + rows("{d},500,600"),
    "pandas index": ",Date,AA,BB\n" + rows("{n},{d},{a},{b}"),
    "numbered rows": "No,Date,AA,BB\n" + rows("1{n},{d},{a},{b}"),
    "blank corner": ",AA,BB\n" + rows("{d},{a},{b}"),
    "no corner": '"AA","BB"\n' + rows('"{d}",{a},{b}'),
    "dates last": "AA,BB,Date\n" + rows("{a},{b},{d}"),
    "unheaded serials": ",AA,BB\n" + rows("{s},{a},{b}"),
    "compact under any heading": "TRD_YMD,AA,BB\n" + rows("{c},{a},{b}"),
    "year, month, day": "Year,Month,Day,AA,BB\n2024,1,12,10.5,20\n2024,1,15,11.25,21.5\n"
    "2024,1,16,12,19.75\n",
    "units row": "Date,AA,BB\n,(USD),(EUR)\n" + rows("{d},{a},{b}"),
    "group row": ",Equities,\n" + PLAIN,
    "price group row": ",Price,\n" + PLAIN,
    "text column": "Date,Currency,AA,BB,Time\n" + rows("{d},USD,{a},{b},16:0{n}"),
    "second date column": "Date,Updated,AA,BB\n" + rows("{d},2024-02-01,{a},{b}"),
    "central bank": 'Description,"Rate, short",Long rate\nUnit:,Percent,Percent\nMultiplier:,1,1\n'
    "Published,01-Feb-2024,01-Feb-2024\nTime Period,AA,BB\n" + rows("{d},{a},{b}"),
    "name and code rows": "Start,2024-01-12\nName,Alpha plc,Beta plc\nCode,AA,BB\nCURRENCY,£,£\n"
    + rows("{d},{a},{b}"),
    "symbol and item rows": "Symbol,AA,BB\nSymbol Name,가,나\nItem Name,수정주가(원),수정주가(원)\n"
    "Frequency,일간,일간\n" + rows("{d},{a},{b}"),
    "terminal fields": "Start Date,1/12/2024\nEnd Date,1/16/2024\n\n,AA,,BB,\n"
    ",Last Price,Volume,Last Price,Volume\nDates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME\n"
    + rows("{d},{a},7,{b},8"),
    "field above ticker": "Price,Close,Close,Open,Open\nTicker,AA,BB,AA,BB\nDate,,,,\n"
    + rows("{d},{a},{b},1,2"),
    "merged fields": ",Open,,Adj Close,,Close,\n,AA,BB,AA,BB,AA,BB\nDate,,,,,,\n"
    + rows("{d},1,2,{a},{b},3,4"),
    "ticker.field": "Index,AA.Close,AA.Adjusted,BB.Close,BB.Adjusted\n".replace(
        "Adjusted", "Adj.Close"
    )
    + rows("{d},1,{a},2,{b}"),
    "quantmod": "Index,AA.Close,AA.Adjusted,BB.Close,BB.Adjusted\n" + rows("{d},1,{a},2,{b}"),
    "field_ticker": "Date,Close_AA,Close_BB,Volume_AA,Volume_BB\n" + rows("{d},{a},{b},1,2"),
    "ticker close": "Date,AA Close,BB Close\n" + rows("{d},{a},{b}"),
    "long": "date,ticker,price\n" + rows("{d},AA,{a}\n{d},BB,{b}"),
    "long by ticker": "Symbol,Name,Date,Open,Close,Volume\n"
    + rows("AA,Alpha,{c},1,{a},5")
    + rows("BB,Beta,{c},2,{b},6"),
    "long with odd headings": "when,what,level\n" + rows("{d},AA,{a}\n{d},BB,{b}"),
    "long in two cases": "date,ticker,price\n"
    + rows("{d},AA,{a}\n{d},BB,{b}", (0, 1))
    + rows("{d},aa,{a}\n{d},BB,{b}", (2,)),
    "long with fields": "date,security,field,value\n"
    + rows("{d},AA,PX_OPEN,1\n{d},AA,PX_LAST,{a}\n{d},BB,PX_OPEN,2\n{d},BB,PX_LAST,{b}"),
    "statistical office": "KEY,FREQ,TIME_PERIOD,OBS_VALUE,DECIMALS\n"
    + rows("AA,D,{d},{a},4\nBB,D,{d},{b},4"),
    "pairs": "Date,AA,Date,BB\n" + rows("{d},{a},{d},{b}"),
    "pairs under tickers": "AA,,,BB,\nDate,PX_LAST,,Date,PX_LAST\n" + rows("{d},{a},,{d},{b}"),
    "pairs of serials": "AA,,BB,\nTimestamp,Close,Timestamp,Close\n" + rows("{s},{a},{s},{b}"),
    "pairs with no fields": "AA,,BB,\n" + rows("{d},{a},{d},{b}"),
    "across": f"Prices\n\nTicker,Unit,{','.join(DAYS)}\nAA,USD,10.5,11.25,12\n"
    "BB,EUR,20,21.5,19.75\nSource: vendor\n",
    "across, compact": "Date,20240116,20240115,20240112\nAA,12,11.25,10.5\nBB,19.75,21.5,20\n",
    "across with a total": f",{','.join(DAYS)},Average\nAA,10.5,11.25,12,11\nBB,20,21.5,19.75,20\n",
    "pairs, one failed": "AA,,,XX,,,BB,\nDate,PX_LAST,,Date,PX_LAST,,Date,PX_LAST\n"
    + rows("{d},{a},,#N/A Invalid Security,,,{d},{b}"),
    "pairs, first failed": "XX,,AA,,BB,\nDate,PX_LAST,Date,PX_LAST,Date,PX_LAST\n"
    + rows("#N/A Invalid Security,,{d},{a},{d},{b}"),
    "volume beside prices": "Date,AA,BB,Volume\n" + rows("{d},{a},{b},900"),
    "codes above titles": ";AA;BB\n;Short rate;Long rate\nDezimalstellen;2;2\n"
    "Stand vom;01.02.2024 16:00:00 Uhr;01.02.2024 16:00:00 Uhr\n"
    + rows("{d};{a};{b}").replace(".", ","),
    "sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "padded": PLAIN.replace(",", " , "),
    "semicolons and commas": PLAIN.replace(",", ";").replace(".", ","),
    "old Mac": PLAIN.replace("\n", "\r"),
    "trailing delimiters": "Date,AA,BB\n" + rows("{d},{a},{b},"),
    "heading of two lines": 'Date,"AA\n",BB\n' + rows("{d},{a},{b}"),
    "guarded text": "Date,AA,BB\n" + rows('="{d}",="{a}",{b}'),
    "web page": "<html><table><tr><td>menu</table><table><tr><th>Date<th>AA<th>BB"
    + rows("<tr><td>{d}</td><td><b>{a}</b></td><td>{b}&nbsp;</td></tr>")
    + "</table>",
    "Excel 2003 XML": '<?xml version="1.0"?><Workbook><Table><Row><Cell ss:Index="2">'
    "<Data>AA</Data></Cell><Cell><Data>BB</Data></Cell></Row>"
    + rows(
        '<Row><Cell><Data ss:Type="DateTime">{d}T00:00:00.000</Data></Cell><Cell><Data '
        'ss:Type="Number">{a}</Data></Cell><Cell><Data ss:Type="Number">{b}</Data></Cell></Row>'
    )
    + "</Table></Workbook>",
}


@pytest.mark.parametrize("layout", TWO_SERIES)
def test_two_series(tmp_path, layout):
    reading = read(tmp_path, TWO_SERIES[layout])
    assert series_of(reading) == {"AA": A, "BB": B}
    assert dates_of(reading) == DAYS


ONE_SERIES = {
    "adjusted": ("ABC", "Date,Open,High,Low,Close,Adj Close,Volume\n", "{d},1,2,3,4,{a},5"),
    "empty adjusted": ("ABC", "Date,Open,Close,Adj Close\n", "{d},1,{a},"),
    "close alone": ("ABC", "Date,Close\n", "{d},{a}"),
    "no heading": ("ABC", "", "{d},{a}"),
    "dollars": ("ABC", "Date,Close/Last,Volume,Open,High,Low\n", "{d},${a},9,$1,$2,$3"),
    "price": ("ABC", "Date,Price,Open,High,Low,Vol.,Change %\n", "{d},{a},1,2,3,1.2M,0.5%"),
    "numbered": ("ABC", "date,1. open,4. close,5. adjusted close\n", "{d},1,2,{a}"),
    "Korean": ("ABC", "날짜,종가,전일비,시가,고가,저가,거래량\n", "{d},{a},상승 50,1,2,3,4"),
    "Japanese": ("ABC", "日付,始値,高値,安値,終値,出来高,調整後終値*\n", "{d},1,2,3,4,5,{a}"),
    "French": ("ABC", "Date;Ouverture;Plus haut;Plus bas;Clôture\n", "{d};1;2;3;{a}"),
    "Polish": ("ABC", "Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie\n", "{d},1,2,3,{a}"),
    "a series called EQ": ("ABC", "Date,series,OPEN,PREV. CLOSE,ltp,close\n", "{d},EQ,1,2,3,{a}"),
    "title in capitals": ("ABC", "DAILY\n\nDate,Open,Close\n", "{d},1,{a}"),
    "details above": ("ABC", "Currency,USD\nUser,DESK\nDate,Open,Close\n", "{d},1,{a}"),
    "ticker column": (
        "XY.US",
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>\n",
        "XY.US,D,{c},000000,1,{a},5",
    ),
    "ticker row": ("XY", "Price,Close,Open\nTicker,XY,XY\nDate,,\n", "{d},{a},1"),
    "security above": ("XY Index", "Security,XY Index\nPeriod,D\n\nDate,PX_LAST\n", "{d},{a}"),
    "ticker over dates": ("XY US Equity", "XY US Equity,\nDate,PX_LAST\n", "{d},{a}"),
    "ticker in a title": ("XY", "Ticker: XY\n\nDate,Open,Close\n", "{d},1,{a}"),
    "currency as a name": ("USD", "Source,bank\nDate,USD\n", "{d},{a}"),
    "units below fields": ("ABC", "Date,Open,Close\n,-,-\n", "{d},1,{a}"),
    "summary above": (
        "ABC",
        "Statistics\nHigh,13,2023-06-01\nLow,9,2023-03-01\n\n10.00 - 11.00,5\n\n"
        "Exchange Date,Close,Net,%Chg,Open\n",
        "{d},{a},0.1,1%,2",
    ),
    "flag column": ("R.10Y", ",R.10Y,R.10Y_FLAGS\nunit,percent,\n", "{d},{a},final"),
}


@pytest.mark.parametrize("layout", ONE_SERIES)
def test_one_series(tmp_path, layout):
    name, heading, form = ONE_SERIES[layout]
    reading = read(tmp_path, heading + rows(form))
    assert series_of(reading) == {name: A}
    assert dates_of(reading) == DAYS


@pytest.mark.parametrize(
    "names",
    [
        ["005930", "000660"],
        ["7203", "6758"],
        ["200101", "200102"],
        ["LOW", "OPEN", "NET", "AAPL", "PX"],
        ["KEY", "DAY", "T", "ID"],
        ["USD", "JPY"],
        ["0.25", "0.5"],
        ["Gold Price", "Oil Price"],
        ["Mar-24", "Jun-24", "Sep-24", "Dec-24"],
        ["ab", "AB"],
    ],
)
def test_names_that_look_like_something_else_stay_names(tmp_path, names):
    text = f"Date,{','.join(names)}\n" + rows("{d}" + ",{a}" * len(names))
    assert series_of(read(tmp_path, text)) == dict.fromkeys(names, A)


def test_whole_prices_are_not_taken_for_dates(tmp_path):
    text = "Date,AA,BB\n" + rows("{d},453{n}0,201{n}")
    assert series_of(read(tmp_path, text)) == {
        "AA": [45300, 45310, 45320],
        "BB": [2010, 2011, 2012],
    }
    undated = read(tmp_path, "AA,BB\n45300,5\n45400,6\n45500,7\n45600,8\n45700,9\n")
    assert undated.panel.names == ("AA", "BB") and undated.panel.dates is None


def test_long_form_with_numeric_codes(tmp_path):
    text = "일자,종목코드,종목명,종가\n" + rows("{c},005930,가,{a}\n{c},660,나,{b}")
    assert series_of(read(tmp_path, text)) == {"005930": A, "660": B}


def test_pairs_keep_their_own_calendars(tmp_path):
    text = "Date,AA,Date,BB\n2024-01-12,1.5,2024-01-15,7\n2024-01-15,2.5,2024-01-16,8\n"
    reading = read(tmp_path, text + "2024-01-16,3.5,,\n")
    assert series_of(reading) == {"AA": [1.5, 2.5, 3.5], "BB": [None, 7, 8]}


def test_two_heading_rows_are_joined_when_neither_is_enough(tmp_path):
    text = ",US,,UK,\nDate,2Y,10Y,2Y,10Y\n" + rows("{d},{a},{b},{a},{b}")
    assert read(tmp_path, text).panel.names == ("US 2Y", "US 10Y", "UK 2Y", "UK 10Y")


def test_one_file_for_each_ticker_and_year(tmp_path):
    (tmp_path / "old").mkdir()
    paths = [
        write(tmp_path / "old", "Date,Open,Close\n" + rows("{d},1,{a}", (0, 1)), "5930.csv"),
        write(tmp_path, "Date,Open,Close\n" + rows("{d},1,{a}", (1, 2)), "005930.csv"),
        write(tmp_path, "Date,Open,Close\n" + rows("{d},1,{b}", (0, 2)), "BB.csv"),
    ]
    reading = read_paths(*paths)
    assert series_of(reading) == {"005930": A, "BB": [20, None, 19.75]}
    assert '5930.csv, 005930.csv, BB.csv: read "Close", not Open.' in reading.notes


@pytest.mark.parametrize(
    "text",
    [
        "AA,BB\n" + rows("{a},{b}"),
        "Closes\n\nAA,BB\n" + rows("{a},{b}") + "Total,61.25\n",
        "day,AA,BB\n" + rows("{n},{a},{b}"),
        "day,AA,BB\n" + rows("{n},{a},{b}", (2, 1, 0)),
        "Exported 2024-02-01\nAA,BB\n" + rows("{a},{b}"),
    ],
)
def test_no_dates(tmp_path, text):
    reading = read(tmp_path, text)
    assert series_of(reading) == {"AA": A, "BB": B}
    assert reading.panel.dates is None and noted(reading, "no dates")


def test_no_dates_under_numeric_tickers(tmp_path):
    assert series_of(read(tmp_path, "7203,6758\n" + rows("{a},{b}"))) == {"7203": A, "6758": B}
    assert len(read(tmp_path, "100,200\n100.5,201.5\n101.5,199.5\n").panel.values) == 3


@pytest.mark.parametrize("heading", ["ABC\n", ""])
def test_one_column_with_decimal_commas(tmp_path, heading):
    reading = read(tmp_path, heading + "0,5\n-0,25\n1\n", kind="returns")
    assert series_of(reading) == {"ABC": [0.5, -0.25, 1]}


def test_hints_choose_among_columns_but_leave_a_wide_table_alone(tmp_path):
    figures = write(tmp_path, "Date,Open,Close\n" + rows("{d},{a},1"))
    wide = write(tmp_path, "Date,OPEN,BB\n" + rows("{d},{a},{b}"), "wide.csv")
    assert series_of(read_paths(figures, wide, price_column="Open")) == {
        "ABC": A,
        "OPEN": A,
        "BB": B,
    }
    text = "Traded,Settled,AA\n" + rows("2023-01-0{n},{d},{a}").replace("-00", "-09")
    assert dates_of(read(tmp_path, text, date_column="settled")) == DAYS


def test_a_file_of_returns_gives_its_return_column(tmp_path):
    text = "Date,Close,Return\n" + rows("{d},{a},0.0{n}")
    assert series_of(read(tmp_path, text, kind="returns")) == {"ABC": [0, 0.01, 0.02]}


def test_zero_is_a_holiday_only_in_prices(tmp_path):
    text = "Date,AA,spread\n2024-01-12,1.5,-1\n2024-01-15,0,0\n"
    reading = read(tmp_path, text)
    assert series_of(reading) == {"AA": [1.5, None], "spread": [-1, 0]}
    assert noted(reading, "1 price of zero")
    assert series_of(read(tmp_path, text, kind="levels"))["AA"] == [1.5, 0]


def test_a_missing_code_is_one_only_where_it_stands_out(tmp_path):
    text = "Date,AA,profit\n2024-01-12,-99.99,-999\n2024-01-15,-3,-450\n"
    assert series_of(read(tmp_path, text, kind="returns")) == {
        "AA": [None, -3],
        "profit": [-999, -450],
    }


def test_years_across_under_a_dated_title(tmp_path):
    text = "Last Updated Date,2024-06-28\n\nCountry Name,Code,2021,2022,2023\nKorea,KOR,1.5,,2.5\n"
    reading = read(tmp_path, text, kind="levels")
    assert series_of(reading) == {"KOR": [1.5, None, 2.5]}
    assert dates_of(reading) == ["2021-01-01", "2022-01-01", "2023-01-01"]


def test_prices_carried_over_weekends_are_gaps_but_real_weekend_prices_stay(tmp_path):
    days = np.datetime64("2024-01-01") + np.arange(28)
    share = 100 + np.is_busday(days).cumsum()
    lines = [f"{day},{share[n]},{500 + n},1\n" for n, day in enumerate(days)]
    reading = read(tmp_path, "Date,share,coin,cash\n" + "".join(reversed(lines)))
    gaps = np.isnan(reading.panel.values)
    assert (gaps[:, 0] == ~np.is_busday(days)).all() and not gaps[:, 1:].any()
    assert noted(reading, "8 prices carried over weekends")


def test_bars_under_unknown_headings_are_not_four_assets(tmp_path):
    def table(values):
        days = np.busday_offset("2024-01-01", np.arange(len(values)))
        lines = (f"{d},{','.join(map(str, row))}\n" for d, row in zip(days, values, strict=True))
        return "Tarih,Ilk,Yuksek,Dusuk,Son\n" + "".join(lines)

    paths = 100 + np.random.default_rng(1).normal(size=240).cumsum().reshape(40, 6)
    bars = np.column_stack([paths[:, 0], paths.max(1), paths.min(1), paths[:, -1]])
    with pytest.raises(InputError, match="open, high, low and close"):
        read(tmp_path, table(bars))
    assert series_of(read(tmp_path, table(bars), price_column="Son")) == {"ABC": list(bars[:, 3])}
    assert len(read(tmp_path, table(paths[:, :4])).panel.names) == 4


REFUSED = {
    "conflict": (PLAIN + "2024-01-15,11.3,21.5\n", r"11\.3.*2024-01-15|2024-01-15.*11\.3"),
    "same name twice": (PLAIN.replace("BB", "AA"), "keep one value"),
    "intraday": ("Date,Time,AA\n2024-01-12,09:00,1\n2024-01-12,10:00,2\n", "keep one value"),
    "long conflict": (
        "date,ticker,src,px\n2024-01-12,A,x,1\n2024-01-12,A,y,2\n2024-01-12,B,x,2\n",
        "keep one",
    ),
    "bad first date": (PLAIN.replace("2024-01-12", "2024-13-12"), "row 2, column A.*not a date"),
    "bad middle date": (PLAIN.replace("2024-01-15", "soon"), "row 3, column A.*not a date"),
    "bad last date": (PLAIN.replace("2024-01-16", "2024-02-30"), "row 4, column A.*not a date"),
    "blank first date": (PLAIN.replace("2024-01-12", ""), "row 2, column A"),
    "blank middle date": (PLAIN.replace("2024-01-15", ""), "row 3, column A"),
    "formula in first date": (PLAIN.replace("2024-01-12", "#NAME?"), "row 2, column A shows"),
    "unknown dates": ("When,AA\nwk 3,1.5\nwk 2,2.5\n", "neither a date"),
    "years as fractions": ("time,AA\n1991.496,1.5\n1991.5,2.5\n1991.504,2.5\n", "not a date"),
    "stray text": (PLAIN.replace("11.25", "about 11"), "row 3, column B.*--missing"),
    "stray text, no dates": ("AA\n1.5\noops\n2.5\n", "row 3, column A"),
    "error": (PLAIN.replace("11.25", "#DIV/0!"), 'row 3, column B shows "#DIV/0!"'),
    "unfinished download": (PLAIN.replace("11.25", "#N/A Requesting Data..."), "refresh"),
    "error as a name": (PLAIN.replace("BB", "#REF!"), "row 1, column C shows"),
    "infinity": (PLAIN.replace("11.25", "inf"), "row 3, column B"),
    "overflow": (PLAIN.replace("11.25", "1e999"), "not a finite number"),
    "bare thousands comma": (PLAIN.replace("11.25", "1,125.5"), "row 3 has 4 fields"),
    "comma into a gap": (PLAIN.replace("11.25,21.5", "1,125.5,"), "row 3 has 4 fields"),
    "bare decimal commas": ("Date,AA\n2024-01-12,10,5\n2024-01-15,11,25\n", "has 3 fields"),
    "open quotation mark": (PLAIN.replace("11.25", '"11.25'), "line 3.*never closed"),
    "nameless column": (PLAIN.replace("AA", ""), "row 1, column B.*no name"),
    "no close": ("Date,Bid,Ask\n" + rows("{d},{a},{b}"), "--price-column"),
    "long with two figures": ("date,ticker,x,y\n" + rows("{d},A,1,2\n{d},B,3,4"), "--price-column"),
    "blank ticker": ("date,ticker,px\n" + rows("{d},A,1\n{d},,3"), "row 3, column B.*blank"),
    "two date columns": ("Traded,Settled,AA\n" + rows("2023-01-1{n},{d},{a}"), "--date-column"),
    "dates among the values": (
        "Date,AA,CC,BB dates,BB\n" + rows("{d},1,2,2023-01-1{n},{b}"),
        "--date-column",
    ),
    "new headings midway": (PLAIN.replace("2024-01-15", "Date,BB,AA\n2024-01-15"), "middle"),
    "pairs with no tickers": ("Date,Close,Date,Close\n" + rows("{d},{a},{d},{b}"), "no ticker"),
    "percent on some": ("Date,AA\n2024-01-12,1.5%\n2024-01-15,2.5\n", "no % sign"),
    "heading only": ("Date,AA,005930\n", "no rows"),
    "dates only": ("Date\n" + rows("{d}"), "no values"),
    "empty": ("", "is empty"),
    "failed download": ("<!DOCTYPE html><html>Too many requests</html>", "no table"),
    "JSON": ('{"prices": [1, 2]}', "is JSON"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_refused(tmp_path, fault):
    text, message = REFUSED[fault]
    with pytest.raises(InputError, match=message) as caught:
        read(tmp_path, text)
    assert "ABC.csv" in str(caught.value) and len(str(caught.value)) < 245


def test_a_file_with_no_dates_is_not_lined_up_with_others(tmp_path):
    with pytest.raises(InputError, match="no dates"):
        read_paths(write(tmp_path, PLAIN), write(tmp_path, "CC\n1\n2\n3\n", "other.csv"))


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ("second table", "another table, from row 6 on"),
        ("footers", "skipped 3 rows with no date"),
        ("equal duplicate", "Merged 2 values"),
        ("newest first", "oldest first"),
        ("text column", '"Currency"'),
        ("across", "across"),
        ("pandas index", "column A is an index"),
    ],
)
def test_decisions_are_noted(tmp_path, layout, words):
    assert noted(read(tmp_path, TWO_SERIES[layout]), words)


def test_a_clean_file_needs_no_notes(tmp_path):
    assert read(tmp_path, PLAIN).notes == ()


def test_a_row_cut_short_is_noted(tmp_path):
    assert noted(read(tmp_path, PLAIN + "2024-01-17,1"), "fewer fields")
