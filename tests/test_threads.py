from threadpoolctl import threadpool_info, threadpool_limits

import xlvar
from tests.samples import simulated_returns
from xlvar.models.cache import CACHE


def test_the_last_digit_does_not_depend_on_the_callers_threads():
    returns, found = simulated_returns(1001, 333), []
    for threads in (1, 2):
        CACHE.clear()
        with threadpool_limits(threads):
            before = threadpool_info()
            found.append(xlvar.contributions(returns, 0.99, "montecarlo", simulations=2000))
            assert threadpool_info() == before
    assert found[0].equals(found[1])
