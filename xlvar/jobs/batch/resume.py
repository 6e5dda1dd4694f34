"""What earlier batches left in the folder: checkpoints to resume from, and old reports."""

import contextlib
import hashlib
import json
import shutil
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from xlvar.errors import InputError
from xlvar.files import PARTIAL_SUFFIX, write_atomically
from xlvar.jobs.batch.level import Level
from xlvar.records.record import read_record


class Checkpoints:
    """A finished book counts only under the same `key`, and only while its report is untouched."""

    def __init__(self, folder: Path, key: str) -> None:
        self._folder, self._key = folder, key
        self._home = folder / ".resume"

    def load(self, report: Path) -> Level | None:
        try:
            saved = json.loads(self._path(report).read_bytes())
            if (saved["key"], saved["sha256"]) == (self._key, _digest(report.read_bytes())):
                return Level(**saved["level"])
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return None

    def save(self, report: Path, content: bytes, level: Level) -> None:
        saved = {"key": self._key, "sha256": _digest(content), "level": asdict(level)}
        write_atomically(self._path(report), json.dumps(saved).encode())

    def clear(self) -> None:
        """Remove the checkpoints, and any temporary file that a killed run left behind."""
        shutil.rmtree(self._home, ignore_errors=True)
        for pattern in (f".*{PARTIAL_SUFFIX}", f"books/.*{PARTIAL_SUFFIX}"):
            for leftover in self._folder.glob(pattern):
                with contextlib.suppress(OSError):
                    leftover.unlink()

    def _path(self, report: Path) -> Path:
        return self._home / f"{report.stem}.json"


def set_aside(folder: Path, current: Iterable[Path]) -> None:
    """Move the last run's reports on books that are gone to `closed`, lest they look current."""
    with contextlib.suppress(InputError):
        earlier = {folder / name for name in read_record(folder).reports}
        for report in (earlier & set(folder.glob("books/*.xlsx"))) - set(current):
            with contextlib.suppress(OSError):  # open in Excel; the next run tries again
                (folder / "closed").mkdir(exist_ok=True)
                report.replace(folder / "closed" / report.name)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
