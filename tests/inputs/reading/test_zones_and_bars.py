"""Price files whose days a time zone has moved, with no heading, or with failed requests."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.inputs.reading.files import dates_of, noted, read, read_paths, series_of

EXPORTS = Path(__file__).parents[2] / "exports"
DAYS = pd.bdate_range("2024-02-20", "2024-04-02")
WRITTEN = [str(day.date()) for day in DAYS]


def in_utc(*zones, hour=0):
    """As pandas joins the histories of several markets."""
    local = DAYS + pd.Timedelta(hours=hour)
    prices = 100.0 + np.arange(len(DAYS))
    series = {z: pd.Series(prices, local.tz_localize(z).tz_convert("UTC")) for z in zones}
    return pd.DataFrame(series).rename_axis("Date")


@pytest.mark.parametrize(
    "zones",
    [
        ("Asia/Seoul", "America/New_York"),
        ("Europe/London", "Europe/Berlin", "America/Chicago"),
        ("Pacific/Auckland", "Asia/Kolkata"),
        ("Asia/Tokyo",),
    ],
)
def test_midnights_written_in_utc_fall_on_their_own_days(tmp_path, zones):
    reading = read(tmp_path, in_utc(*zones).to_csv())
    assert dates_of(reading) == WRITTEN and not np.isnan(reading.panel.values).any()


def test_the_same_without_the_zone_as_unix_times_and_in_parquet(tmp_path):
    frame = in_utc("Asia/Seoul", "America/New_York")
    assert dates_of(read(tmp_path, frame.tz_localize(None).to_csv())) == WRITTEN
    seoul = in_utc("Asia/Seoul")
    unix = seoul.set_axis([int(stamp.timestamp()) for stamp in seoul.index]).rename_axis("Date")
    assert dates_of(read(tmp_path, unix.to_csv())) == WRITTEN
    seoul.to_parquet(tmp_path / "a.parquet")
    assert dates_of(read_paths(tmp_path / "a.parquet")) == WRITTEN


def test_closing_times_in_utc_stay_on_their_days(tmp_path):
    frame = in_utc("Asia/Seoul", "America/New_York", hour=16)
    assert dates_of(read(tmp_path, frame.to_csv())) == WRITTEN


def test_a_market_that_trades_on_sundays_is_left_alone(tmp_path):
    days = [str((day - pd.Timedelta(days=1)).date()) for day in DAYS]
    text = "Date,AA\n" + "".join(f"{day} 15:00:00+03:00,1.5\n" for day in days)
    assert dates_of(read(tmp_path, text)) == days


@pytest.mark.parametrize("given", [{}, {"price_column": "E"}, {"price_column": "column e"}])
def test_bars_with_no_heading_give_their_close(given):
    (closes,) = series_of(read_paths(EXPORTS / "headerless-ohlc.csv", **given)).values()
    closes = [close for close in closes if close]
    assert (len(closes), closes[0], closes[-1]) == (22, 9940, 10080)


@pytest.mark.parametrize("order", ["ohlc", "cohl", "ohlca"])
def test_the_close_is_found_wherever_it_stands(tmp_path, order):
    paths = 100 + np.random.default_rng(1).normal(size=6 * len(DAYS)).cumsum().reshape(-1, 6)
    bars = {"o": paths[:, 0], "h": paths.max(1), "l": paths.min(1), "c": paths[:, -1]}
    bars["a"] = bars["c"] * np.where(np.arange(len(DAYS)) < 9, 0.98, 1)
    text = pd.DataFrame(bars, WRITTEN)[list(order)][::-1].to_csv(header=False)
    assert series_of(read(tmp_path, text))["ABC"] == pytest.approx(bars[min(order)])


def test_a_failed_request_is_skipped_and_other_names_are_kept(tmp_path):
    reading = read_paths(EXPORTS / "datastream-error-row.csv")
    assert reading.panel.values[-1].tolist() == [50, 200] and noted(reading, "1 row that only")
    assert {frozenset(pair) for pair in reading.aliases} == {
        frozenset(("KAPA", "XX0000000011")),
        frozenset(("LUMO", "XX0000000029")),
    }
    text = 'Name,AA,#ERROR\n2024-01-02,1,"$$ER: E100,NO DATA"\n2024-01-03,2,\n'
    assert series_of(read(tmp_path, text)) == {"AA": [1, 2]}


def test_a_long_table_keeps_the_name_beside_each_code(tmp_path):
    rows = [f"{day},{key},5\n" for day in WRITTEN[:3] for key in ("009910,가온", "009920,나래")]
    reading = read(tmp_path, "일자,종목코드,종목명,종가\n" + "".join(rows))
    assert reading.aliases == (("009910", "가온"), ("009920", "나래"))


def test_a_dash_for_no_cents_is_not_a_minus(tmp_path):
    text = "Datum;AA\n2024-01-02;1.250,- €\n2024-01-03;1.251,50 €\n"
    assert series_of(read(tmp_path, text)) == {"AA": [1250, 1251.5]}
