"""An ordered map that gives the same results in this process, on many cores and on Dask."""

import contextlib
import contextvars
import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from xlvar.processes import Finished, Outcome, attempt, on_processes, pickled_outcome

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[str, int, int], None]
"""Told what is being done, how many steps are done, and how many there are."""


@dataclass(frozen=True)
class Workers:
    """Where tasks run: on `cores` processes (`None` is all), or on the Dask `scheduler`.

    `patience` is the seconds to wait for a scheduler to answer, or to have any worker.
    """

    cores: int | None = None
    scheduler: str | None = None
    patience: float = 30.0


IN_PROCESS = Workers(cores=1)
_SPARE = contextvars.ContextVar("spare cores", default=IN_PROCESS)


@contextlib.contextmanager
def lending(cores: int | None) -> Iterator[None]:
    """Within this, a long step deep in a model may use that many cores, or all."""
    token = _SPARE.set(Workers(cores or available_cores()))
    try:
        yield
    finally:
        _SPARE.reset(token)


def spare_cores() -> Workers:
    return _SPARE.get()


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Tally:
    def __init__(self, steps: Sequence[int], tell: Callable[[int, int], None]) -> None:
        self._steps, self._tell, self._done = steps, tell, [0] * len(steps)
        tell(0, sum(steps))

    def advance(self, task: int, share: float) -> None:
        if (count := int(share * self._steps[task])) > self._done[task]:
            self._done[task] = count
            self._tell(sum(self._done), sum(self._steps))


def ordered_map(
    work: Callable[[S, T], R],
    shared: S,
    tasks: Sequence[T],
    workers: Workers = IN_PROCESS,
    progress: Progress | None = None,
    label: str = "Working",
    steps: Sequence[int] | None = None,
) -> Iterator[R]:
    """Yield `work(shared, task)` for each task in order, as soon as it and those before are done.

    `work` must be importable by name, and must not change `shared`, which each worker is sent
    once. The first task in order to raise ends the map with its exception. Dask reruns the tasks
    of a lost worker, so a task must be safe to repeat. `progress` is called in the caller's thread.
    It counts tasks, or the `steps` in each, through which a task moves by `tell_share`.
    """
    tally = _Tally(steps or [1] * len(tasks), partial(progress or (lambda *_: None), label))
    count = min(workers.cores or available_cores(), len(tasks))
    if workers.scheduler:
        finished = _on_dask(work, shared, tasks, workers.scheduler, workers.patience)
    elif count > 1:
        finished = on_processes(work, shared, tasks, count, tally.advance)
    else:
        finished = (
            (at, attempt(work, shared, task, partial(tally.advance, at)))
            for at, task in enumerate(tasks)
        )
    waiting: dict[int, Outcome] = {}
    due = 0
    with contextlib.closing(finished):
        for at, outcome in finished:
            tally.advance(at, 1.0)
            waiting[at] = outcome
            while due in waiting:
                result, error = waiting.pop(due)
                if error is not None:
                    raise error
                due += 1
                yield result


def _on_dask(
    work: Any, shared: Any, tasks: Sequence[Any], address: str, patience: float
) -> Finished:
    from xlvar.cluster import run_on_cluster

    job = pickle.dumps((work, shared))
    packed = [pickle.dumps(task) for task in tasks]
    for at, answer in run_on_cluster(pickled_outcome, job, packed, address, patience):
        yield at, pickle.loads(answer)
