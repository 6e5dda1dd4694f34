import datetime
import json

import pytest

from tests.jobs.books import MIXED, table
from xlvar.book.reading import position_cells, read_books, read_positions
from xlvar.errors import InputError
from xlvar.inputs.hints import hints_of
from xlvar.inputs.sheets import open_sheet, sheet_from_cells

PUT, FUTURE, NOTE = MIXED[2:5]


def read(cells):
    return read_positions(sheet_from_cells(cells, "Positions"), hints_of())[0]


def read_text(tmp_path, text):
    (tmp_path / "p.csv").write_text(text, encoding="utf-8")
    return list(read_positions(open_sheet(tmp_path / "p.csv", hints_of()), hints_of())[0])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (NOTE | {"type": "swaption"}, 'unknown type "swaption"'),
        (NOTE | {"type": None}, "which a stock has not"),
        (NOTE | {"strike": 5}, "has a strike, which a bond has not"),
        (NOTE | {"coupon": None}, "bond with no coupon"),
        (NOTE | {"coupon": 4.5}, "write 4.5% or 0.045"),
        (NOTE | {"frequency": 5}, "coupons a year"),
        (NOTE | {"maturity": 2030}, "2030"),
        (NOTE | {"maturity": "soon"}, "soon"),
        (NOTE | {"face": -1, "quantity": -1}, "keep one sign"),
        (NOTE | {"face": None, "value": None}, "no quantity, value or weight"),
        (PUT | {"volatility": 20}, "write 20% or 0.2"),
        (PUT | {"side": "long"}, "long but negative"),
        (PUT | {"side": "up"}, "use long, short"),
        (PUT | {"strike": 0}, "must be above zero"),
        (PUT | {"quantity": None, "value": 5}, "has no quantity"),
        (PUT | {"rate": 0.01, "curve": "USD"}, "both a rate and a curve"),
        (FUTURE | {"multiplier": None}, "future with no multiplier"),
        ({"asset": "BP", "value": 1, "currency": "GBp"}, "pence"),
    ],
)
def test_a_bad_row_is_refused_by_its_place(row, message):
    with pytest.raises(InputError, match=message) as raised:
        read(table([{"asset": "ACME", "quantity": 1}, row]))
    assert "Positions" in str(raised.value)
    assert "3" in str(raised.value)


def test_a_side_sets_the_sign_and_unused_columns_are_named():
    sizes = [
        ("Short", {"quantity": 5}),
        ("sell", {"value": -5}),
        ("S", {"value": 5}),
        ("Buy", {"value": 5}),
        (None, {"value": -5}),
    ]
    rows = [{"asset": "A", "Long/Short": side, "trader": "x", **size} for side, size in sizes]
    positions, notes = read_positions(sheet_from_cells(table(rows), "Positions"), hints_of())
    assert [position.size for position in positions] == [-5, -5, -5, 5, -5]
    assert notes == ("Positions: these columns are not used: trader.",)


def test_maturities_may_be_dates_years_or_tenors(tmp_path):
    rows = "".join(f"Z,zero,1,{when}\n" for when in ("2030-06-15", "2.5", "6M", "20310615"))
    found = [terms.maturity for terms in read_text(tmp_path, "asset,type,face,maturity\n" + rows)]
    assert found == [datetime.date(2030, 6, 15), 2.5, 0.5, datetime.date(2031, 6, 15)]


def test_a_german_file_and_percent_headings(tmp_path):
    text = "Asset;Type;Face;Coupon (%);Expiry\n"
    text += "A;Bond;1.000,50;0,125;15.06.2030\nB;Bond;5;2,5%;01.02.2031\n"
    first, second = read_text(tmp_path, text)
    assert (first.size, first.coupon, second.coupon) == (1000.5, 0.00125, 0.025)
    assert second.maturity == datetime.date(2031, 2, 1)
    assert read_text(tmp_path, "Asset,Weight (%)\nA,25\nB,75\n")[0].size == 0.25


def test_volatility_is_a_number_or_a_series_in_one_column():
    found = read(table([PUT, PUT | {"volatility": "25%"}, PUT | {"volatility": 0.3}]))
    assert [position.volatility for position in found] == ["ACME vol", 0.25, 0.3]


@pytest.mark.parametrize(
    "fault", [{"face": "lots"}, {"face": None}, {"maturity": "x"}, {"coupon": "#N/A"}]
)
def test_a_bad_row_fails_only_its_own_book(fault):
    rows = [NOTE | {"book": "Good"}, NOTE | {"book": "Bad"} | fault, PUT | {"book": "Good"}]
    books, _ = read_books(sheet_from_cells(table(rows), "Positions"), hints_of())
    assert isinstance(books["Bad"], InputError)
    assert list(books["Good"]) == list(read(table([rows[0], rows[2]])))


def test_stored_cells_read_back_as_the_same_positions():
    dated = NOTE | {"maturity": datetime.datetime(2031, 2, 1), "spread": 0.01, "book": "Rates"}
    positions = read(table([*MIXED, dated, {"asset": "005930", "weight": 0.5}]))
    again = read(json.loads(json.dumps(position_cells(positions))))
    assert [(p, p.book) for p in again] == [(p, p.book) for p in positions]
