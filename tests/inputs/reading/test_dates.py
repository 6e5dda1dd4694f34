import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.inputs.reading.files import dates_of, noted, read
from xlvar.errors import InputError
from xlvar.inputs.hints import hints_of
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import sheet_from_cells


def dates(cells, **given):
    hints = hints_of(**given)
    sheet = sheet_from_cells([("Date", "AA"), *((cell, 1.5) for cell in cells)], "Prices")
    return dates_of(read_series([sheet], hints))


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-15", "2024/3/15", "2024.03.15", "2024. 3. 15.", "20240315", 20240315.0),
        *("15/03/2024", "3/15/2024", "15.03.2024", "15-03-2024", "15032024", "3152024"),
        *(
            "2024년 03월 15일",
            "2024年3月15日",
            "24년 3월 15일",
            "2024-03-15(금)",
            "2024年3月15日(金)",
        ),
        *("R6.3.15", "令和6年3月15日", "\uff12\uff10\uff12\uff14/\uff13/\uff11\uff15"),
        *("15 Mar 2024", "15-Mar-24", "15mar2024", "Mar 15, 2024", "Friday, March 15th, 2024"),
        *("15. März 2024", "15 mars 2024", "15 de marzo de 2024", "2024-Mar-15", "Fr., 15.03.2024"),
        *("2024-03-15 00:00:00-05:00", "2024-03-15T23:30:00.250+09:00", "2024-03-15T00:00:00Z"),
        *("3/15/2024 4:00:00 PM", "2024-03-15 16:00 EST", "2024-03-15 오후 3:30:00"),
        *("20240315 16:00:00", "2024-03-15 09:00:00 Asia/Seoul", "15MAR2024:00:00:00"),
        *(45366.0, "45366", 45366.75, "1710460800", 1710460800000.0),
        datetime.datetime(2024, 3, 15, tzinfo=datetime.UTC),
        datetime.date(2024, 3, 15),
    ],
)
def test_forms_of_a_day(cell):
    assert dates([cell]) == ["2024-03-15"]


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-10", "2024/10", "2024.10", "202410", 202410.0, "2024M10", "10/2024", "10.2024"),
        *("Oct 2024", "Oct-24", "2024Oct", "2024년 10월", "2024年10月", "2024.10 p)", "2024. 10"),
        *("2024Q4", "2024-Q4", "Q4 2024", "4Q24", "2024.4/4", "2024년 4분기"),
    ],
)
def test_a_month_or_quarter_is_its_first_day(cell):
    assert dates([cell]) == ["2024-10-01"]


def test_october_survives_being_saved_as_a_number():
    assert dates([2024.09, 2024.1, 2024.11]) == ["2024-09-01", "2024-10-01", "2024-11-01"]
    assert dates(["2024.1", "2024.2", "2024.10"]) == ["2024-01-01", "2024-02-01", "2024-10-01"]


def test_one_date_settles_the_order_of_its_column():
    assert dates(["01/02/2024", "13/02/2024"]) == ["2024-02-01", "2024-02-13"]
    assert dates(["01/02/2024", "02/13/2024"]) == ["2024-01-02", "2024-02-13"]


def test_the_hint_settles_only_what_is_open():
    assert dates(["01/02/2024", "01/03/2024"], date_order="mdy") == ["2024-01-02", "2024-01-03"]
    assert dates(["01/02/2024", "13/02/2024"], date_order="mdy") == ["2024-02-01", "2024-02-13"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024", "01/03/2024"], "row 2, column A.*2024-02-01 or 2024-01-02.*--date-order"),
        ([f"01/{n:02}/2024" for n in range(1, 13)], "--date-order"),
        (["24.01.15", "24.01.16"], "dmy or ymd"),
        (["13/01/2024", "14/01/2024", "01/15/2024"], "row 4.*day first"),
        (["15-Jan", "16-Jan"], "neither a date"),
        (["2023.3", "2023.4", "2024.1"], "neither a date"),
    ],
)
def test_refused(cells, message):
    with pytest.raises(InputError, match=message):
        dates(cells)


@pytest.mark.parametrize("form", ["%y.%m.%d", "%d/%m/%y", "%m/%d/%y", "%y%m%d", "%d.%m.%y"])
def test_spacing_settles_two_digit_years(form):
    days = np.busday_offset("2020-01-02", np.arange(70)).tolist()
    assert dates([day.strftime(form) for day in days]) == list(map(str, days))


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_spacing_settles_firsts_of_the_month(form):
    days = [datetime.date(2022 + n // 12, n % 12 + 1, 1) for n in range(14)]
    assert dates([day.strftime(form) for day in days]) == list(map(str, days))


def test_a_two_digit_year_in_a_history_is_not_in_the_future():
    assert dates(["12/31/59", "1/4/60", "1/15/24"]) == ["1959-12-31", "1960-01-04", "2024-01-15"]
    assert dates(["12/31/2059"]) == ["2059-12-31"]


def test_dates_that_excel_half_converted_are_refused():
    swapped = [datetime.date(2024, 11, 1), datetime.date(2024, 12, 1), "15/01/2024", "16/01/2024"]
    with pytest.raises(InputError, match="swaps day and month"):
        dates(swapped)
    assert dates([datetime.date(2024, 1, 12), "15/01/2024"]) == ["2024-01-12", "2024-01-15"]


def test_a_date_that_lost_its_format_is_still_a_date():
    cells = [datetime.date(2024, 3, day) for day in (12, 13, 14)]
    assert dates([*cells, 45366.0])[-1] == "2024-03-15"


def test_midnight_in_asia_written_with_no_zone_is_pointed_out(tmp_path):
    days = np.busday_offset("2024-01-08", np.arange(10)) - np.timedelta64(1, "D")
    text = "Date,AA\n" + "".join(f"{day} 15:00:00,1.5\n" for day in days)
    assert noted(read(tmp_path, text), "a day early")


@given(
    st.lists(
        st.dates(datetime.date(1930, 1, 1), datetime.date(2100, 1, 1)), min_size=1, unique=True
    ),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y"]),
)
def test_dates_come_back_as_strftime_wrote_them(days, form):
    order = "mdy" if form.startswith("%m") else "dmy"
    assert dates([day.strftime(form) for day in days], date_order=order) == sorted(map(str, days))
