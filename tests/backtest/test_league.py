"""Leagues of scripted forecasters on simulated profits whose true distribution is known."""

import numpy as np
import pytest

from xlvar.backtest.advice import advice, ranking, recommended
from xlvar.backtest.contenders import Contender
from xlvar.backtest.engine import Schedule
from xlvar.backtest.league import backtest
from xlvar.errors import ModelError
from xlvar.models.losses import Scaled
from xlvar.models.shapes import Normal

ROWS = 1510
SIGMA = np.exp(0.7 * np.sin(np.arange(ROWS) / 40))
PROFITS = SIGMA * np.random.default_rng(2).normal(size=ROWS)


def knowing(name, factor=1.0, fails=()):
    def forecast(start, stop, refit):
        if stop in fails:
            raise ModelError("it broke")
        return Scaled(Normal(), factor * SIGMA[stop])

    return Contender(name, lambda: forecast)


def league(*contenders, levels=(0.95,)):
    return backtest(contenders, PROFITS, Schedule.of(ROWS, 10), levels)


def test_the_true_model_wins_and_the_others_are_told_why_not():
    entrants = knowing("bold", 0.6), knowing("timid", 1.6), knowing("true")
    standings = ranking(league(*entrants, levels=(0.95, 0.99)))
    assert {s.method: s.remark for s in standings} == {
        "true": "passes",
        "bold": "too many breaches at 95%, 99%",
        "timid": "too few breaches at 95%, 99%",
    }
    assert (recommended(standings), standings[0].excess_loss) == ("true", 0)
    breaches = int((-PROFITS > 2.3263479 * SIGMA)[10:].sum())
    assert advice(standings)[0] == (
        f"Use true: it passes the coverage tests ({breaches} breaches in 1,500 days at 99%, "
        "15.0 expected), and no other of the 3 methods does."
    )


def test_near_equals_are_said_to_be_so():
    standings = ranking(league(knowing("true"), knowing("twin")))
    first, second = advice(standings)[:2]
    assert "lowest quantile loss of the 2 methods" in first
    assert second == "The data cannot tell it apart from twin."


def test_a_rejected_method_is_never_recommended():
    standings = ranking(league(knowing("worse", 0.4), knowing("bad", 0.7)))
    assert recommended(standings) is None
    assert advice(standings)[0].startswith("No method passes. The nearest is bad: too many")
    assert advice(standings[:1])[0].startswith("Do not rely on bad")


def test_passing_for_a_few_days_earns_no_recommendation():
    standings = ranking(backtest([knowing("true")], PROFITS, Schedule.of(ROWS, days=20), [0.99]))
    assert standings[0].passes
    assert recommended(standings) is None
    assert advice(standings)[0].startswith("Too few days to recommend")


def test_a_red_zone_in_the_last_year_qualifies_the_advice():
    profits = np.zeros(ROWS)
    profits[-240::20] = -99
    found = backtest([knowing("true")], profits, Schedule.of(ROWS, 10), [0.99])
    assert "It is in Basel's red zone, with 12 breaches in the last 250 days." in advice(
        ranking(found)
    )


@pytest.mark.parametrize(
    ("fails", "days"), [(range(500, 700), 1500), (range(30), 1480), (range(ROWS), 0)]
)
def test_a_method_that_often_gives_no_var_is_listed_but_not_ranked(fails, days):
    found = league(knowing("flaky", fails=fails), knowing("bold", 0.6))
    table = found.table()
    assert table.column("days") == [days, 1500]
    assert table.column("best_set") == [None, True]
    assert "it broke" in table.column("warnings")[0]
    assert [standing.method for standing in ranking(found)] == ["bold", "flaky"]


def test_a_backtest_with_no_forecast_at_all_is_an_error():
    with pytest.raises(ModelError, match="flaky gave no VaR on a window of 10: it broke"):
        league(knowing("flaky", fails=range(ROWS)))


def test_the_series_is_blank_before_the_first_forecast():
    series = league(knowing("late", fails=[10])).series()
    assert series.header == ("day", "pnl", "var", "es", "breach")
    assert series.rows[0] == (11, PROFITS[10], None, None, None)
    assert series.rows[1][2] == pytest.approx(1.6448536 * SIGMA[11])
