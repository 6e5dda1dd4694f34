"""One writer at a time. The system drops the lock when its process ends, however it ends."""

import contextlib
import errno
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from xlvar.errors import OutputError
from xlvar.files import explained

_HELD = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)


@contextlib.contextmanager
def locked(path: Path, output: Path) -> Iterator[None]:
    """Hold the lock file `path`, which guards `output`, or refuse if another run does."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise explained(output, error) from error
    if not _take(handle) or not _is_current(handle, path):
        os.close(handle)
        raise OutputError(
            f"another run is writing {output}; wait for it to end, or choose another output with -o"
        )
    try:
        yield
    finally:
        # Windows removes no open file. Elsewhere it goes while held, lest two runs lock one each.
        if sys.platform == "win32":
            import msvcrt

            with contextlib.suppress(OSError):  # closing alone frees it only in Windows's own time
                msvcrt.locking(handle, msvcrt.LK_UNLCK, 1)
            os.close(handle)
        with contextlib.suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(handle)


def _take(handle: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _HELD  # a share with no locks at all must not stop every run
    return True


def _is_current(handle: int, path: Path) -> bool:
    """The last holder may have removed the file just after this run opened it."""
    try:
        return sys.platform == "win32" or os.path.samestat(os.fstat(handle), path.stat())
    except OSError:
        return False
