"""Worker processes: fresh interpreters that talk over pipes.

Unlike `multiprocessing`, they never import the caller's main module, so a script with no main guard
and Excel's Python server are both safe.
"""

import collections
import contextlib
import contextvars
import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from xlvar.errors import XlvarError
from xlvar.threads import ONE_THREAD

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

Outcome = tuple[Any, Exception | None]
Finished = Generator[tuple[int, Outcome], None, None]
Listener = Callable[[float], None]

_LISTENER = contextvars.ContextVar[Listener | None]("listener", default=None)
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_READY = b"xlvar worker ready\n"
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from xlvar.processes import _serve; _serve()"
)


class WorkerError(XlvarError):
    """A worker process could not do the work."""


def collect_seldom() -> None:
    """For a process of our own. Imports, records and reports make many lasting objects."""
    gc.set_threshold(20_000)


def tell_share(share: float) -> None:
    """For a long task to say how much of it is done."""
    if listener := _LISTENER.get():
        listener(share)


def attempt(work: Callable[[S, T], R], shared: S, task: T, listener: Listener | None) -> Outcome:
    import scipy.linalg  # noqa: F401  (loaded first, so that its BLAS is limited too)

    token = _LISTENER.set(listener)
    try:
        with ONE_THREAD:
            return work(shared, task), None
    except Exception as error:
        return None, error
    finally:
        _LISTENER.reset(token)


def pickled_outcome(job: tuple[Any, Any], task: bytes, listener: Listener | None = None) -> bytes:
    """A task's outcome, pickled. Pickling drops a traceback, so a bug's goes along as a note."""
    result, error = attempt(*job, pickle.loads(task), listener)
    if error is not None and not isinstance(error, XlvarError):
        error.add_note("".join(traceback.format_exception(error)))
    return pickle.dumps((result, error))


def _flags() -> list[str]:
    """A worker imports nothing from the current folder, and ignores what this Python ignores."""
    return ["-P", *["-E"] * sys.flags.ignore_environment, *["-s"] * sys.flags.no_user_site]


def _interpreter() -> tuple[str, dict[str, str]]:
    """The program that a worker runs, and the variables that put it in this environment.

    On Windows a venv's `python.exe` only launches the real one. Killed while doing so, it leaves
    that one running, so the real one is started, as `multiprocessing` does.
    """
    real = getattr(sys, "_base_executable", sys.executable)
    if sys.platform == "win32" and real != sys.executable:
        return real, {"__PYVENV_LAUNCHER__": sys.executable}
    return sys.executable, {}


class _Process:
    """One worker. It is sent the job with its first task, and ends when its input closes."""

    def __init__(self, job: bytes) -> None:
        self._job = job
        program, variables = _interpreter()
        try:
            self._child: Any = subprocess.Popen(
                [program, *_flags(), "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=os.environ | variables | dict.fromkeys(_THREAD_VARIABLES, "1"),
                creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
            )
        except OSError as error:
            raise WorkerError(f"cannot start a worker process ({error}); use one core") from None

    def run(self, task: Any, listener: Listener) -> Outcome:
        try:
            if self._job:
                self._await_greeting()
                self._send(self._job)
                self._job = b""
            self._send(pickle.dumps(task))
            while isinstance(answer := pickle.load(self._child.stdout), float):
                listener(answer)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerError(
                f"a worker process stopped with status {self.kill()}, perhaps for lack of memory; "
                "run again on fewer cores"
            ) from None
        outcome: Outcome = pickle.loads(answer)
        return outcome

    def _await_greeting(self) -> None:
        with contextlib.suppress(OSError):  # if it has ended, what it printed says why
            self._send(sys.path)
        printed = []
        for line in self._child.stdout:
            if line.endswith(_READY):
                return
            printed.append(line.decode(errors="replace").strip())
        if not (causes := [line for line in printed if "Error" in line]):
            raise EOFError
        raise WorkerError(f"a worker process could not start ({causes[-1]}); use one core")

    def _send(self, message: Any) -> None:
        pickle.dump(message, self._child.stdin)
        self._child.stdin.flush()

    def kill(self) -> int:
        self._child.kill()
        return int(self._child.wait())

    def close(self) -> None:
        with contextlib.suppress(OSError), self._child:
            self.kill()


def _serve() -> None:
    """A worker's life. What a task prints goes nowhere, so that it cannot corrupt an answer."""
    collect_seldom()
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(nowhere, stream)
    answers.write(_READY)
    answers.flush()

    def send(message: bytes | float) -> None:
        pickle.dump(message, answers)
        answers.flush()

    packed, job = pickle.load(requests), None
    with contextlib.suppress(EOFError):
        while task := pickle.load(requests):
            try:
                job, packed = job or pickle.loads(packed), b""
                answer = pickled_outcome(job, task, send)
            except Exception as error:
                failure = WorkerError(f"a worker could not take a task or return it: {error!r}")
                answer = pickle.dumps((None, failure))
            send(answer)


def on_processes(
    work: Any, shared: Any, tasks: Sequence[Any], count: int, advance: Callable[[int, float], None]
) -> Finished:
    """`advance` is told, in the caller's thread, of the share that a task says it has done."""
    job, left = pickle.dumps((work, shared)), collections.deque(range(len(tasks)))
    ended: queue.SimpleQueue[tuple[int, Outcome | float] | Exception] = queue.SimpleQueue()

    def post(at: int, news: Outcome | float) -> None:
        ended.put((at, news))

    def attend(process: _Process) -> None:
        with contextlib.closing(process):
            try:
                for at in _taken_from(left):
                    post(at, process.run(tasks[at], partial(post, at)))
            except Exception as error:
                ended.put(error)

    # Leaving waits for the workers to die, but not for their pipes, which another may hold open.
    with contextlib.ExitStack() as stack:
        processes = []
        for _ in range(count):
            processes.append(_Process(job))
            stack.callback(processes[-1].kill)
        for process in processes:
            threading.Thread(target=attend, args=[process], daemon=True).start()
        unfinished = len(tasks)
        while unfinished:
            if isinstance(found := _next_of(ended), Exception):
                raise found
            at, news = found
            if isinstance(news, tuple):
                unfinished -= 1
                yield at, news
            else:
                advance(at, news)


def _taken_from(left: collections.deque[T]) -> Iterator[T]:
    with contextlib.suppress(IndexError):
        while True:
            yield left.popleft()


def _next_of(ended: queue.SimpleQueue[T]) -> T:
    """Waits in short spells, since on Windows neither Ctrl+C nor a button's Esc ends a wait."""
    while True:
        with contextlib.suppress(queue.Empty):
            return ended.get(timeout=0.1)
