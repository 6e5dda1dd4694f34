import os
import pickle
import socket
import sys

import numpy as np
import pytest
from distributed import Future, LocalCluster

from tests import parallel_tasks as tasks
from xlvar import cluster
from xlvar.cluster import ClusterError
from xlvar.errors import InputError
from xlvar.parallel import Workers, ordered_map


def loopback_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # else its health port is 8787
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def dask():
    with loopback_cluster(2) as running:
        yield Workers(scheduler=running.scheduler_address)


def test_dask_gives_the_same_bits_as_one_core(dask):
    matrix, told = np.random.default_rng(1).normal(size=(200, 200)), []
    remote = list(ordered_map(tasks.spectrum, matrix, range(6), dask, lambda *a: told.append(a[1])))
    assert remote == list(ordered_map(tasks.spectrum, matrix, range(6)))
    assert told == list(range(7))


def test_a_task_is_not_mistaken_for_part_of_a_dask_graph(dask):
    odd = [(abs, -1), (abs, -1), ["a"]]
    assert list(ordered_map(tasks.slow_first, None, odd, dask)) == odd


def test_shared_data_reaches_each_dask_worker_once(dask):
    seen = set(ordered_map(tasks.arrivals, tasks.Counted(), range(12), dask))
    assert len(seen) == len({pid for pid, _ in seen} - {os.getpid()})


def test_a_failed_task_raises_its_own_error(dask):
    with pytest.raises(InputError, match="task 1 is odd"):
        list(ordered_map(tasks.refuse_odd, None, range(4), dask))


def test_losing_a_worker_on_the_way_changes_nothing(dask, tmp_path):
    marker = tmp_path / "died"
    assert list(ordered_map(tasks.die_once, marker, range(12), dask)) == [n * n for n in range(12)]
    assert int(marker.read_text()) != os.getpid()


def test_a_result_that_was_lost_before_it_was_fetched_is_asked_for_again(dask, monkeypatch):
    fetch, stalls = Future.result, [TimeoutError(), TimeoutError()]

    def stalling(future, timeout):
        if stalls:
            raise stalls.pop()
        return fetch(future, timeout)

    monkeypatch.setattr(Future, "result", stalling)
    assert list(ordered_map(tasks.divide, 6, [1, 2, 3], dask)) == [6, 3, 2]
    assert not stalls


def test_a_cluster_with_no_workers_is_an_error_and_not_a_hang():
    with loopback_cluster(0) as empty, pytest.raises(ClusterError, match="has had no workers"):
        list(ordered_map(tasks.divide, 1, [1], Workers(None, empty.scheduler_address, 2)))


def test_an_unreachable_scheduler_is_named():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ClusterError, match=f"no Dask scheduler answers at {address}"):
            list(ordered_map(tasks.divide, 1, [1], Workers(None, address, 0.3)))


def test_without_dask_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ClusterError, match=r"xlvar\[dask\]"):
        list(ordered_map(tasks.divide, 1, [1], Workers(scheduler="tcp://127.0.0.1:0")))


def test_a_worker_with_other_versions_refuses_the_job():
    with pytest.raises(ClusterError, match="install the same versions"):
        cluster._unpack(pickle.dumps(None), "xlvar 0.0.0")
