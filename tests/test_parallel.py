import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tests import parallel_tasks as tasks
from xlvar.errors import InputError
from xlvar.parallel import IN_PROCESS, Workers, ordered_map
from xlvar.processes import WorkerError

TWO = Workers(cores=2)


def test_results_are_the_same_bits_on_one_core_and_two():
    matrix = np.random.default_rng(1).normal(size=(200, 200))
    one, two = (list(ordered_map(tasks.spectrum, matrix, range(5), w)) for w in (IN_PROCESS, TWO))
    assert one == two
    assert len(set(one)) == 5


def test_order_and_progress_hold_when_the_first_task_is_slow():
    told = []
    results = ordered_map(tasks.slow_first, None, range(6), TWO, lambda *a: told.append(a), "Books")
    assert list(results) == list(range(6))
    assert told == [("Books", done, 6) for done in range(7)]


@pytest.mark.parametrize("workers", [IN_PROCESS, TWO])
def test_progress_moves_within_a_long_task(workers):
    told = []

    def tell(*step):
        told.append((*step, threading.current_thread()))

    assert list(ordered_map(tasks.by_quarters, None, "ab", workers, tell, "Days", [4, 4])) == [
        *"ab"
    ]
    assert told == [("Days", done, 8, threading.current_thread()) for done in range(9)]


def test_blas_has_one_thread_during_a_task_and_its_own_number_after():
    tasks.blas_threads(None, None)
    with threadpool_limits(2):
        before = threadpool_info()
        assert list(ordered_map(tasks.blas_threads, None, [0])) == [{1}]
        assert threadpool_info() == before


def test_shared_data_reaches_each_worker_once():
    seen = list(ordered_map(tasks.arrivals, tasks.Counted(), range(8), TWO))
    assert {count for _, count in seen} == {1}
    assert len({pid for pid, _ in seen} - {os.getpid()}) == 2


@pytest.mark.parametrize("workers", [IN_PROCESS, TWO])
def test_the_first_failure_in_order_is_raised_after_the_results_before_it(workers):
    results = ordered_map(tasks.refuse_odd, None, range(6), workers)
    assert next(results) == 0
    with pytest.raises(InputError, match="task 1 is odd"):
        next(results)


def test_a_bug_keeps_the_traceback_from_its_worker():
    with pytest.raises(ZeroDivisionError) as caught:
        list(ordered_map(tasks.divide, 1, [1, 0], TWO))
    assert "in divide" in caught.value.__notes__[0]


def test_a_dead_worker_is_an_error_and_not_a_hang():
    with pytest.raises(WorkerError, match="stopped with status 9"):
        list(ordered_map(tasks.die, None, range(6), TWO))


def test_no_launcher_stands_between_us_and_a_worker_in_our_environment():
    seen = set(ordered_map(tasks.parent_and_environment, None, range(2), TWO))
    assert seen == {(os.getpid(), sys.prefix)}


def test_leaving_early_does_not_wait_for_a_pipe_that_another_program_holds(tmp_path):
    results = ordered_map(tasks.lend_pipe, tmp_path, range(2), TWO)
    next(results)
    results.close()
    assert (tmp_path / "held").exists()
    (tmp_path / "held").unlink()


def test_no_tasks_give_no_results():
    assert list(ordered_map(tasks.die, None, [], TWO)) == []


def test_a_script_with_no_main_guard_runs_once_and_its_folder_is_not_trusted(tmp_path):
    (tmp_path / "scripts").mkdir()
    (tmp_path / "pickle.py").write_text("raise SystemExit('imported from the current folder')")
    script = tmp_path / "scripts" / "unguarded.py"
    script.write_text(
        "import operator\n"
        "from xlvar.parallel import Workers, ordered_map\n"
        "open('runs', 'a').write('x')\n"
        "print(list(ordered_map(operator.mul, 3, [1, 2, 3], Workers(2))))\n"
    )
    run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, timeout=120)
    assert run.stdout.strip() == b"[3, 6, 9]"
    assert (tmp_path / "runs").read_text() == "x"


def test_workers_ignore_another_programs_pythonhome_if_their_parent_does(tmp_path):
    code = (
        "import operator; from xlvar.parallel import Workers, ordered_map;"
        "print(*ordered_map(operator.add, 1, [1, 2], Workers(cores=2)))"
    )
    environment = os.environ | {"PYTHONHOME": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-E", "-c", code], env=environment).split() == [
        b"2",
        b"3",
    ]


def test_a_worker_that_cannot_start_says_why(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    with pytest.raises(WorkerError, match=r"could not start.*encodings"):
        list(ordered_map(tasks.divide, 1, [1, 2], TWO))
