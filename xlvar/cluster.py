"""Run pickled tasks on an existing Dask cluster, for `xlvar.parallel`."""

import contextlib
import pickle
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from typing import Any

from xlvar.errors import XlvarError
from xlvar.version import VERSION

_POLL_SECONDS = 0.25
_FIRST_FETCH_SECONDS = 2.0


class ClusterError(XlvarError):
    """A Dask cluster could not be used."""


def run_on_cluster(
    answer: Callable[[Any, bytes], bytes],
    job: bytes,
    tasks: Sequence[bytes],
    address: str,
    patience: float,
) -> Iterator[tuple[int, bytes]]:
    """Yield each task's position and `answer(unpickled job, task)`, as they finish."""
    with _connect(address, patience) as client:
        import dask

        # As a task, and not scattered, the job can be made again if its holders are lost.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1PB"}):
            shared = client.submit(_unpack, job, _versions(), pure=False)
            futures = client.map(answer, [shared] * len(tasks), tasks, pure=False)
        try:
            yield from _collected(futures, client, address, patience)
        except XlvarError:
            raise
        except Exception as error:
            raise ClusterError(
                f"the Dask cluster at {address} could not finish ({type(error).__name__}: "
                f"{str(error)[:80]}); check that its workers have xlvar and enough memory"
            ) from None


@contextlib.contextmanager
def _connect(address: str, patience: float) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise ClusterError('a scheduler needs Dask: pip install "xlvar[dask]"') from None
    try:
        client = Client(address, timeout=patience, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise ClusterError(
            f"no Dask scheduler answers at {address}; check the address, written as "
            "tcp://HOST:PORT, or leave it out to run on this computer"
        ) from None
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close()


def _collected(
    futures: Sequence[Any], client: Any, address: str, patience: float
) -> Iterator[tuple[int, bytes]]:
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    positions = {future.key: at for at, future in enumerate(futures)}
    for future in futures:
        future.add_done_callback(finished.put)
    wait = _FIRST_FETCH_SECONDS
    while positions:
        future = _next_finished(finished, client, address, patience)
        try:
            result = future.result(timeout=wait)
        except TimeoutError:
            # Its worker may have died holding it, and Dask is making it again; or it is large.
            wait *= 2
            future.add_done_callback(finished.put)
        else:
            future.release()
            yield positions.pop(future.key), result


def _next_finished(finished: Any, client: Any, address: str, patience: float) -> Any:
    """The next finished future. Dask itself would wait for ever on a cluster with no workers."""
    staffed = time.monotonic()
    while time.monotonic() - staffed < patience:
        with contextlib.suppress(queue.Empty):
            return finished.get(timeout=_POLL_SECONDS)
        if client.nthreads():
            staffed = time.monotonic()
    raise ClusterError(
        f"the Dask cluster at {address} has had no workers for {patience:g} seconds; start some"
    )


def _versions() -> str:
    others = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "arch"))
    return f"xlvar {VERSION}, {others}"


def _unpack(job: bytes, wanted: str) -> Any:
    if _versions() != wanted:
        raise ClusterError(
            f"a Dask worker has {_versions()}, but this computer has {wanted}, so figures could "
            "differ; install the same versions"
        )
    return pickle.loads(job)
