import numpy as np
import pandas as pd
import pytest

from tests.economy import daily_prices, monthly
from xlvar.errors import InputError
from xlvar.inputs.onefactor.indicators import CALENDAR_OPTIONS, align
from xlvar.inputs.ranges import to_panel
from xlvar.options import settle

RETURNS, INDICATORS = monthly(48)
PRICES = daily_prices(RETURNS)
DAILY = np.log(PRICES).diff().iloc[1:]


def aligned(series, kind="prices", indicators=INDICATORS, as_of=None, **options):
    settled = {**settle(options, CALENDAR_OPTIONS), "as_of": as_of}
    return align(to_panel(series, "series"), kind, to_panel(indicators, "factor"), settled)


@pytest.mark.parametrize("shift", [pd.Timedelta(0), pd.Timedelta(days=14), pd.offsets.MonthEnd()])
def test_any_day_of_the_month_stands_for_the_month(shift):
    history, notes = aligned(PRICES, indicators=INDICATORS.set_axis(INDICATORS.index + shift))
    assert history.returns == pytest.approx(RETURNS.values)
    assert history.indicators.readings == pytest.approx(INDICATORS.values)
    assert (history.period, history.labels[0], notes) == ("month", "2005-01", ())


@pytest.mark.parametrize(
    ("series", "kind"),
    [
        (DAILY, "log"),
        (100 * DAILY, "log"),
        (np.expm1(DAILY), "simple"),
        (100 * np.expm1(DAILY), "simple"),
        (RETURNS, "log"),
        (100 * RETURNS, "log"),
        (PRICES.resample("MS").last(), "prices"),
    ],
)
def test_every_form_of_the_data_gives_monthly_log_fractions(series, kind):
    assert aligned(series, kind)[0].returns == pytest.approx(RETURNS.values)


def test_a_part_month_is_not_taken_for_a_month():
    history, notes = aligned(DAILY["2005-01-20":"2008-12-10"], "log")
    assert history.returns == pytest.approx(RETURNS.values[1:-1])
    assert "2008-12 is left out" in notes[0]
    assert aligned(PRICES[:"2008-12-29"])[0].labels[-1] == "2008-12"
    weekly = PRICES.resample("W-FRI").last()
    assert aligned(weekly[:"2008-12-12"])[0].labels[-1] == "2008-11"
    assert aligned(weekly[:"2008-12-26"])[0].labels[-1] == "2008-12"


def test_a_month_still_running_on_the_as_of_date_is_unknown():
    early = aligned(PRICES[:"2008-12-29"], as_of=np.datetime64("2008-12-29"))[0]
    on_time = aligned(PRICES[:"2008-11-28"], as_of=np.datetime64("2008-11-28"))[0]
    assert early.labels[-1] == on_time.labels[-1] == "2008-11"


def test_a_blank_is_never_a_zero_and_no_return_spans_two_months():
    blank = DAILY.copy()
    blank.loc["2005-03-10", "A"] = np.nan
    assert np.argwhere(np.isnan(aligned(blank, "log")[0].returns)).tolist() == [[2, 0]]
    holed = PRICES.drop(PRICES.loc["2005-03"].index)
    for series, kind in ((holed, "prices"), (np.log(holed).diff().iloc[1:], "log")):
        assert np.flatnonzero(np.isnan(aligned(series, kind)[0].returns[:, 0])).tolist() == [2, 3]


def test_a_quarterly_indicator_makes_quarters():
    history, _ = aligned(PRICES, indicators=INDICATORS.iloc[::3])
    assert history.returns == pytest.approx(RETURNS.resample("QS").sum().values)
    assert history.labels[:2] == ("2005-Q1", "2005-Q2")
    with pytest.raises(InputError, match="only one value a quarter"):
        aligned(PRICES, indicators=INDICATORS.iloc[::3], period="month")


def test_a_daily_indicator_is_daily_unless_told_otherwise():
    assert aligned(PRICES, indicators=PRICES[["A"]])[0].returns == pytest.approx(DAILY.values)
    history, _ = aligned(PRICES, indicators=PRICES[["A"]], period="month", transform="log-change")
    assert history.indicators.readings[:, 0] == pytest.approx(RETURNS.A.values)
    assert aligned(PRICES, indicators=PRICES[["A"]], period="week")[0].labels[0] == "2005-01-07"


def test_transforms_by_name_and_no_change_across_a_missing_month():
    holed = INDICATORS.drop(INDICATORS.index[5])
    history, _ = aligned(PRICES, indicators=holed, transform="orders: change, Mood: log")
    whole = holed.reindex(INDICATORS.index)
    expected = np.column_stack([np.log(whole.Mood), whole.Orders.diff()])
    assert history.indicators.readings == pytest.approx(expected, nan_ok=True)
    with pytest.raises(InputError, match="zero or negative"):
        aligned(PRICES, indicators=INDICATORS - 100, transform="log")
    with pytest.raises(InputError, match='did you mean "Mood"'):
        aligned(PRICES, transform="Mod: log")


def test_a_publication_lag_hides_the_latest_readings():
    history, _ = aligned(PRICES, publication_lag="Orders: 2")
    assert history.known_at(20).indicators.latest.tolist() == [20, 18]


def test_rows_without_dates_must_pair_off():
    assert aligned(RETURNS.values, "log", INDICATORS.values)[0].period == "row"
    with pytest.raises(InputError, match="give both a date column"):
        aligned(DAILY, "log", INDICATORS.values)


def test_prices_and_money_are_not_taken_for_returns():
    with pytest.raises(InputError, match="kind=prices"):
        aligned(PRICES, "log")
    with pytest.raises(InputError, match="money"):
        aligned(1e6 * DAILY, "log")


@pytest.mark.parametrize("filler", [77.0, np.nan])
def test_a_suspension_is_warned_of(filler):
    prices = PRICES.copy()
    prices.loc["2008-11-01":, "B"] = prices.loc["2006-02-01":"2006-03-31", "C"] = filler
    now, past = aligned(prices)[1]
    assert now.startswith("B:") and "suspended" in now
    assert "in C." in past and "2006-03-31" in past
