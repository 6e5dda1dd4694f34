import pytest

from xlvar.errors import InputError, TooLittleData
from xlvar.formulas.capital import xv_capital, xv_standard_charge

HEADER = ("group", "value", "maturity")
OWN_RATES = (("group", "up_to", "rate"), ("Gov", 10.0, 0.02), ("gov", 2.0, 0.01), ("FX", None, 0.1))


@pytest.mark.parametrize(
    ("breaches", "multiplier"),
    [(None, 3), (4, 3), (5, 3.4), (6, 3.5), (7, 3.65), (8, 3.75), (9, 3.85), (10, 4), (40, 4)],
)
def test_the_multiplier_applies_to_the_last_sixty_days(breaches, multiplier):
    assert xv_capital.evaluate([float(x) for x in range(101, 201)], breaches) == pytest.approx(
        170.5 * multiplier
    )


def test_a_spike_in_the_last_var_sets_the_capital():
    assert xv_capital.evaluate([10.0] * 59 + [50.0]) == 50


def test_one_day_var_is_scaled():
    assert xv_capital.evaluate([10.0] * 60, 0, "horizon=1; multiplier=4") == pytest.approx(
        40 * 10**0.5
    )


def test_bad_histories_are_refused():
    with pytest.raises(TooLittleData, match="only 59"):
        xv_capital.evaluate([10.0] * 59)
    with pytest.raises(InputError, match="negative in data row 1"):
        xv_capital.evaluate([-10.0] * 60)
    with pytest.raises(InputError, match="2 columns"):
        xv_capital.evaluate([(1.5, 2.5)] * 60)


@pytest.mark.parametrize(
    ("life", "percents"),
    [
        (0.25, (0.1, 0.25, 8)),
        (0.26, (0.5, 1, 16)),
        (1.0, (0.5, 1, 16)),
        (3.0, (2.5, 4, 30)),
        (5.0, (4, 6.5, 30)),
        (5.01, (7, 12, 30)),
    ],
)
def test_the_rates_of_appendix_2(life, percents):
    found = xv_standard_charge.evaluate(
        (HEADER, *((group, 100.0, life) for group in "ABc")), None, "show=positions"
    )
    assert found.column("charge") == pytest.approx(percents)


def test_shorts_are_not_netted():
    assert (
        xv_standard_charge.evaluate((HEADER, ("equity", 100.0, None), ("Equity", -50.0, None)))
        == 12
    )


def test_the_rates_are_replaceable():
    held = (HEADER, ("gov", 100.0, "2026-01-15"), ("gov", 100.0, "2030-01-15"), ("fx", 100.0, None))
    assert xv_standard_charge.evaluate(held, OWN_RATES, "as_of=2025-01-15") == 13
    bond = (HEADER, ("B", 100.0, 40.0))
    listed = xv_standard_charge.evaluate(bond, None, "show=rates")
    assert xv_standard_charge.evaluate(bond, (listed.header, *listed.rows)) == 12


@pytest.mark.parametrize(
    ("row", "rates", "message"),
    [
        (("D", 1.0, 1.0), None, "no rate"),
        (("A", 1.0, None), None, "needs a maturity"),
        (("A", None, 1.0), None, "no value"),
        (("A", 1.0, -1.0), None, "expired"),
        (("A", 1.0, "2030-01-15"), None, "as_of"),
        (("gov", 1.0, 11.0), OWN_RATES, "last band"),
        (("A", 1.0, 1.0), (("group", "rate"), ("A", 8.0)), "from 0 to 100%"),
    ],
)
def test_bad_positions_and_rates_are_refused(row, rates, message):
    with pytest.raises(InputError, match=message):
        xv_standard_charge.evaluate((HEADER, row), rates)
