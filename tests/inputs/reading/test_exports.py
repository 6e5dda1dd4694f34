"""Habits of particular kinds of export, each of which could be misread without a word."""

import datetime

import numpy as np
import pandas as pd
import pytest

from tests.cli.running import xlvar_cli
from tests.inputs.reading.files import dates_of, noted, read, read_paths, series_of, write
from xlvar.errors import InputError
from xlvar.inputs.range_dates import to_day

DAYS = np.busday_offset("2024-01-22", np.arange(12)).tolist()
ISO = list(map(str, DAYS))
WON = [70_000 + 100 * (7 * n % 12) for n in range(12)]


def table(heading, *columns):
    lines = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([heading, *lines]) + "\n"


@pytest.mark.parametrize(
    "footer",
    ["Downloaded,2024-03-16,", "Source,desk,3/16/2024", "16/03/2024 10:22", "2024-03-16,Page 1,"],
)
def test_a_date_in_a_footer_costs_no_series_and_adds_no_day(tmp_path, footer):
    reading = read(tmp_path, table("Date,AA,BB", DAYS, WON, [1.5] * 12) + "\n" + footer)
    assert (dates_of(reading), series_of(reading)) == (ISO, {"AA": WON, "BB": [1.5] * 12})


def test_a_recent_listing_under_its_date_is_a_series(tmp_path):
    heading = "Date,AA,BB\nListed,2001-01-02,2024-02-05"
    reading = read(tmp_path, table(heading, DAYS, WON, [""] * 10 + WON[:2]))
    assert series_of(reading)["BB"] == [None] * 10 + WON[:2]


def test_a_money_fund_that_steps_like_a_calendar_is_a_series(tmp_path):
    fund = list(range(10_001, 10_013))
    assert series_of(read(tmp_path, table("Date,AA,MMF", DAYS, WON, fund)))["MMF"] == fund


@pytest.mark.parametrize("form", ["%b %d", "%y-%b-%d"])
@pytest.mark.parametrize("count", [6, 12])
def test_days_are_not_taken_for_years(tmp_path, form, count):
    days = [day.strftime(form) for day in DAYS[:count]]
    with pytest.raises(InputError, match=r"row 2, column A: .* have no year, or have it before"):
        read(tmp_path, table("Date,AA", days, WON[:count]))


def test_two_digit_years_take_their_century_from_the_file(tmp_path):
    def years(first, last):
        days = [f"12/31/{year % 100:02}" for year in range(first, last + 1)]
        reading = read(tmp_path, table("Date,AA", days, [1.5] * len(days)))
        return [int(day[:4]) for day in dates_of(reading)]

    assert years(1928, 2024) == list(range(1928, 2025))
    assert years(2020, 2045) == list(range(2020, 2046))
    with pytest.raises(InputError, match="write years in full"):
        years(1925, 2024)


QUARTERS, MONTHS = ["2023-10-01", "2024-01-01"], ["2023-12-01", "2024-01-01"]


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("Time", ["20234", "20241"], QUARTERS),
        ("시점", ["2023년 4/4분기", "2024년 1/4분기"], QUARTERS),
        ("Year,Quarter", ["2023,4", "2024,Q1"], QUARTERS),
        ("연도,월", ["2023년,12월", "2024년,1월"], MONTHS),
        ("Year,Month", ["2023,Nov", ",Dec"], ["2023-11-01", "2023-12-01"]),
        ("Time", ["2023 [YR2023]", "2024 [YR2024]"], ["2023-01-01", "2024-01-01"]),
        ("Date", ["20231201153000", "20240101153000"], MONTHS),
        ("Date", ["1701388800000000000", "1704067200000000000"], MONTHS),
        ("Date", ["Fri Dec 01 2023 00:00:00 GMT+0900 (Korean Standard Time)", MONTHS[1]], MONTHS),
    ],
)
def test_more_ways_to_write_a_date(tmp_path, heading, cells, expected):
    reading = read(tmp_path, table(f"{heading},AA", cells, [1.5, 2.5]))
    assert (dates_of(reading), series_of(reading)) == (expected, {"AA": [1.5, 2.5]})


def test_years_by_months_are_one_series(tmp_path):
    months = [datetime.date(2023 + n // 12, n % 12 + 1, 1) for n in range(24)]
    heading = "Year," + ",".join(f"{month:%b}" for month in months[:12]) + ",Annual"
    columns = [[n + 0.5, n + 12.5] for n in range(12)]
    reading = read(tmp_path, table(heading, [2023, 2024], *columns, [99, 99]))
    assert dates_of(reading) == list(map(str, months))
    assert series_of(reading) == {"ABC": [n + 0.5 for n in range(24)]}


@pytest.mark.parametrize(("freq", "second"), [("D", "2024-01-02"), ("M", "2024-02-01")])
def test_pandas_periods_in_parquet(tmp_path, freq, second):
    index = pd.period_range("2024-01-01", periods=6, freq=freq, name="Date")
    pd.DataFrame({"AA": WON[:6]}, index).to_parquet(tmp_path / "p.parquet")
    assert dates_of(read_paths(tmp_path / "p.parquet"))[:2] == ["2024-01-01", second]


@pytest.mark.parametrize("levels", [["Date", "Ticker"], ["Ticker", "Date"]])
def test_merged_dates_and_tickers(tmp_path, levels):
    frame = pd.DataFrame({"Date": DAYS[:2] * 2, "Ticker": list("AABB"), "Close": WON[:4]})
    frame.set_index(levels).sort_index().to_excel(tmp_path / "p.xlsx")
    assert series_of(read_paths(tmp_path / "p.xlsx")) == {"A": WON[:2], "B": WON[2:4]}


def test_lines_left_in_one_cell(tmp_path):
    reading = read(tmp_path, '"Datum;AA;BB"\n"22.01.2024;1,5;2,5"\n"23.01.2024;1,6;2,6"\n')
    assert (dates_of(reading), series_of(reading)) == (
        ISO[:2],
        {"AA": [1.5, 1.6], "BB": [2.5, 2.6]},
    )


def test_a_curve_and_a_tenor_name_a_series_together(tmp_path):
    curves, tenors = ["USD", "USD", "EUR", "EUR"], ["2Y", "5Y"] * 2
    text = table("Date,Curve,Tenor,Rate", ISO[:1] * 4, curves, tenors, [1, 2, 3, 4])
    expected = {"USD 2Y": [1], "USD 5Y": [2], "EUR 2Y": [3], "EUR 5Y": [4]}
    assert series_of(read(tmp_path, text)) == expected


def test_brackets_tell_prices_apart(tmp_path):
    def series(heading):
        return series_of(read(tmp_path, f"Date,{heading}\n{ISO[0]},1,\n{ISO[1]},,2\n"))

    assert series("Close (AA),Close (BB)") == {"AA": [1, None], "BB": [None, 2]}
    assert series("Close,Close (adjusted)") == {"ABC": [None, 2]}
    with pytest.raises(InputError, match=r"several prices .* --price-column"):
        series("Close (USD),Close (EUR)")


def test_text_beside_a_close_is_noted(tmp_path):
    text = table("Date,Contract,Settle", ISO[:2], ["CLH4", "CLJ4"], [80, 90])
    assert noted(read(tmp_path, text), 'skipped columns of text: "Contract"')


def test_read_keeps_the_zeros_of_indicators_but_not_of_prices(tmp_path):
    columns = [0.5, 0.25, 0, 0, 0.25], [1, 0, 0, 1, 0], [100, 101, 0, 102, 103]
    ran = xlvar_cli("read", write(tmp_path, table("date,Rate,Slump,AA", ISO[:5], *columns)))
    assert ran.out == table("date,Rate,Slump,AA", ISO[:5], *columns[:2], [100, 101, "", 102, 103])


def test_read_prints_a_curve_as_it_is(tmp_path):
    text = table("date,3M,10Y", ISO[:3], [0.5, 0, 0.5], [-0.1, -0.2, -0.1])
    ran = xlvar_cli("read", write(tmp_path, text))
    assert (ran.out, ran.err) == (text, "")


def test_a_day_in_the_settings_may_be_a_serial_number():
    assert to_day("45097", "as_of") == np.datetime64("2023-06-20")
    with pytest.raises(InputError, match="as_of must be a date"):
        to_day("2023", "as_of")


@pytest.mark.filterwarnings("error")
def test_one_day_written_two_ways_leaks_no_warning(tmp_path):
    with pytest.raises(InputError):
        read(tmp_path, "20240315,A\nRET,1\n2024-03-15,2\n")
