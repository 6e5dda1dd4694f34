import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.jobs.books import DATES, SERIES, simple_returns
from xlvar.errors import InputError, TooLittleData
from xlvar.formulas.stress import xv_stress
from xlvar.models.stress import conditional_moves, worst_periods

PRICES = np.column_stack([SERIES["ACME"], SERIES["BETA"]])
MOVES, WEIGHTS = simple_returns(PRICES), np.array([0.7, 0.3])


def cells(moves=MOVES):
    return [
        ("Date", "ACME", "BETA"),
        *((day, *row) for day, row in zip(DATES[1:], moves.tolist(), strict=True)),
    ]


def stress(shocks, options=None, returns=None, weights=WEIGHTS):
    return xv_stress.evaluate(returns or cells(), shocks, weights, 1000, options)


@pytest.mark.parametrize(
    ("shocks", "expected"),
    [
        (-0.1, -100),
        ("-10%", -100),
        ((-0.1, 0.2), -10),
        ({"beta": -0.5}, -150),
        ((("ACME", None), ("BETA", "-50%")), -150),
        ("ACME=-10%; BETA=0.2", -10),
    ],
)
def test_shocks(shocks, expected):
    assert stress(shocks) == pytest.approx(expected)


def test_a_column_for_each_scenario():
    found = stress((("asset", "Fall", "Rise"), ("ACME", -0.1, None), ("BETA", -0.1, 0.2)))
    assert dict(found.rows) == pytest.approx({"Fall": -100, "Rise": 60})


def test_the_rest_follow_by_their_regression_slope_even_if_the_shocked_asset_is_not_held():
    slope = np.polyfit(MOVES[:, 0], MOVES[:, 1], 1)[0]
    assert stress({"ACME": -0.1}, "others=conditional") == pytest.approx(-70 - 30 * slope)
    assert stress({"ACME": -0.1}, "others=conditional", weights={"BETA": 1}) == pytest.approx(
        -100 * slope
    )


@given(st.integers(0, 1000))
def test_conditional_moves_are_a_multiple_regression_in_any_units(seed):
    random, units = np.random.default_rng(seed), np.array([1e-6, 1.0, 1e3, 1e-4])
    past = random.normal(size=(50, 4)) @ random.normal(size=(4, 4))
    expected = np.array([1.0, -2.0]) @ np.linalg.lstsq(past[:, :2], past)[0]
    scaled = past * units
    found = conditional_moves(units * [1.0, -2.0, np.nan, np.nan], scaled.T @ scaled)
    assert found / units == pytest.approx(expected, abs=1e-7)


FIRST, LAST = DATES[101], DATES[140]
SERIALS = tuple(float((day - datetime.datetime(1899, 12, 30)).days) for day in (FIRST, LAST))


@pytest.mark.parametrize(
    "period",
    [
        (FIRST, LAST),
        ((FIRST, LAST),),
        SERIALS,
        (("start", FIRST), ("end", LAST)),
        (("name", "start", "end"), ("Spring", FIRST, LAST)),
        f"{FIRST:%Y-%m-%d} to {LAST:%Y-%m-%d}",
    ],
)
def test_a_replay_is_the_change_in_prices(period):
    assert stress(period) == pytest.approx(1000 * (PRICES[140] / PRICES[100] - 1) @ WEIGHTS)


def test_replays_of_percent_and_log_returns():
    expected = PRICES[140] / PRICES[100]
    assert stress((FIRST, LAST), None, cells(100 * MOVES)) == pytest.approx(
        1e5 * (expected - 1) @ WEIGHTS
    )
    assert stress((FIRST, LAST), "kind=log", cells(np.log1p(MOVES))) == pytest.approx(
        1000 * np.log(expected) @ WEIGHTS
    )


def test_a_gap_inside_a_replay_is_not_a_zero():
    holed = cells()
    holed[110] = (holed[110][0], None, 0.01)
    with pytest.raises(InputError, match="ACME has no return on"):
        stress((FIRST, LAST), None, holed)


def test_the_worst_period_is_found():
    profits = 1000 * (PRICES[10:] / PRICES[:-10] - 1) @ WEIGHTS
    start, end, profit = stress("worst", "length=10").rows[0]
    at = profits.argmin()
    assert (start, end) == (f"{DATES[at + 1]:%Y-%m-%d}", f"{DATES[at + 10]:%Y-%m-%d}")
    assert profit == pytest.approx(profits.min())


@given(st.lists(st.floats(-1, 1), min_size=1, max_size=60), st.integers(1, 8))
def test_worst_periods_never_overlap(profits, length):
    periods = worst_periods(np.array(profits), length, 5)
    rows = [row for period in periods for row in range(period.start, period.stop)]
    assert len(rows) == len(set(rows))
    assert [p.figure for p in periods] == sorted(p.figure for p in periods)
    assert periods[0].figure == min(profits)


def test_stressed_var_and_es_match_a_slow_search():
    windows = [np.sort(-1000 * MOVES[at : at + 250] @ WEIGHTS)[::-1] for at in range(351)]
    var, es = stress("window").column("value")
    assert var == pytest.approx(max(np.quantile(losses, 0.99) for losses in windows))
    assert es == pytest.approx(max((losses[:6].sum() + losses[6] / 4) / 6.25 for losses in windows))


@pytest.mark.parametrize(
    ("shocks", "options", "error", "message"),
    [
        (-10.0, None, InputError, "write -10%"),
        ({"ACNE": -0.1}, None, InputError, "ACME"),
        ("2008-09-15 to 2008-10-10", None, InputError, "not inside the history"),
        ((LAST, FIRST), None, InputError, "swap"),
        ("crash", None, InputError, '"worst"'),
        (-0.1, "length=5", InputError, "only when"),
        ("window", "window=5000", TooLittleData, "longer than"),
    ],
)
def test_refusals(shocks, options, error, message):
    with pytest.raises(error, match=message):
        stress(shocks, options)


@pytest.mark.parametrize(("shock", "options"), [(20, None), (-20, "kind=log")])
def test_a_percentage_without_its_sign_is_refused(shock, options):
    with pytest.raises(InputError, match=f"write {shock}%"):
        stress(shock, options)


def test_a_huge_shock_leaves_room_for_the_remedy():
    with pytest.raises(InputError, match=r"a move of 1e\+302%; write"):
        xv_stress.evaluate(cells(), 1e300)
