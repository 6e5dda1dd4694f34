import numpy as np
import pytest

from xlvar.errors import InputError
from xlvar.inputs.panel import Panel
from xlvar.market.curves import CURVE_OPTIONS, read_curves, split_tenor, to_yields
from xlvar.options import settle


def read(values, names=("2Y",), **options):
    panel = Panel(np.array(values, float).reshape(-1, len(names)), names)
    return read_curves(panel, settle(options, CURVE_OPTIONS))


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("DGS3MO", ("DGS", 0.25)),
        ("DGS10", ("DGS", 10)),
        ("1.5 Month", ("", 0.125)),
        ("10 Yr", ("", 10)),
        ("EUR_6M", ("EUR", 0.5)),
        ("USGG10YR Index", ("USGG Index", 10)),
        ("국고채(3년)", ("국고채", 3)),
        ("SVENY07", ("SVENY", 7)),
        ("0.25", ("", 0.25)),
        ("KOSPI200", None),
        ("Yield", None),
    ],
)
def test_tenors_are_read_from_names(label, expected):
    assert split_tenor(label) == expected


def test_columns_are_grouped_by_curve_and_sorted_by_tenor():
    usd, eur = read([4, 2, 3], ("USD 10Y", "EUR 1Y", "USD 1Y"))
    assert (usd.name, usd.curve.tenors, eur.name) == ("USD", (1, 10), "EUR")
    assert usd.yields.values.tolist() == [[0.03, 0.04]]


def test_units_are_found_only_when_they_are_plain():
    assert read([4.0, 4.05])[0].yields.values[0] == read([0.04, 0.0405])[0].yields.values[0]
    with pytest.raises(InputError, match="percent or fractions"):
        read([0.10, 0.11, 0.09])
    assert read([0.10, 0.11], curve_units="percent")[0].yields.values[0] == 0.001
    with pytest.raises(InputError, match="basis points"):
        read([400, 405])
    with pytest.raises(InputError, match="check curve_units"):
        read([4.0, 4.05], curve_units="fraction")


@pytest.mark.parametrize(
    ("names", "message"), [(("1Y", "12M"), "one tenor"), (("1Y", "Note"), "no tenor")]
)
def test_unclear_columns_are_refused(names, message):
    with pytest.raises(InputError, match=message):
        read([3, 4], names)


def test_a_header_of_plain_years_is_a_header_but_a_row_of_yields_is_not():
    body = [("2024-01-02", 4.1, 4.2), ("2024-01-03", 4.0, 4.3)]
    assert to_yields([("Date", 0.25, 2.0), *body], "curve").names == ("0.25Y", "2Y")
    for rows in (body, [("2024-01-01", 4.0, 4.25), *body], [(4.11, 4.2, 4.37), (4.0, 4.3, 4.4)]):
        with pytest.raises(InputError, match="header row of tenors"):
            to_yields(rows, "curve")


def test_tenors_that_may_be_months_are_refused():
    with pytest.raises(InputError, match="120M or 120Y"):
        to_yields([("Date", 3.0, 120.0), ("2024-01-02", 4.1, 4.2)], "curve")
    with pytest.raises(InputError, match="60M or 60Y"):
        read([3, 4], ("12", "60"))
    assert read([3, 4], ("50", "100Y"))[0].curve.tenors == (50, 100)


def test_a_tenor_in_other_units_is_refused_but_a_short_end_near_zero_is_not():
    with pytest.raises(InputError, match="one were in percent"):
        read([4.0, 0.042], ("2Y", "10Y"))
    assert read([0.01, 2.5], ("1M", "10Y"))[0].yields.values[0] == pytest.approx([1e-4, 0.025])
