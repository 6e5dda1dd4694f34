"""Checkpoints, from which a batch that was stopped can resume."""

import contextlib
import json
import shutil
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from xlvar.book.firm.tree import Branch
from xlvar.files import write_atomically
from xlvar.jobs.batch.level import Level
from xlvar.records.folder import Folder
from xlvar.records.record import digest, file_hash


class Checkpoints:
    """A finished book counts only under the same `key`, and only while its report is untouched.

    `run` becomes the identity of the run that is resumed, since its reports carry that.
    """

    def __init__(self, folder: Folder, key: str, run: str) -> None:
        self._folder, self._key, self.run = folder, key, run
        self._home = folder.path / ".resume"
        self._saved: dict[str, Any] = {}
        for path in self._home.glob("*.json"):
            with contextlib.suppress(OSError, ValueError):
                if isinstance(saved := json.loads(path.read_bytes()), dict):
                    self._saved[path.stem] = saved

    @property
    def written(self) -> set[str]:
        """The hashes of reports from runs that left no record."""
        return {str(saved.get("sha256")) for saved in self._saved.values()}

    def resume(self, reports: Mapping[Branch, Path]) -> dict[Branch, Level]:
        done: dict[Branch, Level] = {}
        for book, report in reports.items():
            with contextlib.suppress(KeyError, TypeError, ValueError):
                saved = self._saved[report.stem]
                is_whole = (saved["key"], saved["sha256"]) == (self._key, file_hash(report))
                if is_whole and (not done or saved["run"] == self.run):
                    done[book], self.run = Level(**saved["level"]), saved["run"]
                    self._folder.adopt(report, saved["sha256"])
        return done

    def save(self, report: Path, content: bytes, level: Level) -> None:
        saved = {"key": self._key, "run": self.run, "sha256": digest(content)}
        text = json.dumps(saved | {"level": asdict(level)})
        write_atomically(self._home / f"{report.stem}.json", text.encode())

    def clear(self) -> None:
        shutil.rmtree(self._home, ignore_errors=True)
