"""A batch's folder holds one run. From the start of a run to its record, it says "unfinished"."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from xlvar.errors import InputError, OutputError
from xlvar.files import PARTIAL_SUFFIX, check_output, explained, write_atomically
from xlvar.records.lock import locked
from xlvar.records.provenance import now
from xlvar.records.record import FOLDER_RECORD, UNFINISHED, digest, file_hash, read_record
from xlvar.records.reports import BOOKS, SUMMARY, book_reports, origin
from xlvar.records.writing import write_together

NOTICE = (
    "This folder is unfinished. A batch began here at {} and was stopped, or is still running. Its "
    "reports may come from different runs, so do not rely on any. Run the batch again to finish it."
)


class Folder:
    """`reports` has the hash of each report of this run, by its path in the folder."""

    def __init__(self, path: Path, inputs: Sequence[Path]) -> None:
        self.path, self._inputs = path, inputs
        self.reports: dict[str, str] = {}
        self.notice = NOTICE.format(now())
        self.is_touched = False

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Refuse a second run. One that stops before it replaces anything leaves no trace."""
        marker = self.path / UNFINISHED
        with locked(self.path / ".lock", self.path):
            self.check(self.path / SUMMARY)
            was_unfinished = marker.exists()
            write_atomically(marker, self.notice.encode(), shown=self.path)
            try:
                yield
            finally:
                if not self.is_touched and not was_unfinished:
                    with contextlib.suppress(OSError):
                        marker.unlink()

    def check(self, report: Path) -> None:
        check_output(report, self._inputs)
        if (found := origin(report)) and not found.is_ours:
            raise OutputError(f"{report} is not a report of xlvar, and is kept; move or rename it")

    def withdraw_summary(self, notice: bytes) -> None:
        """An earlier summary must not stand beside new reports."""
        self.is_touched = True
        if (self.path / SUMMARY).exists():
            write_atomically(self.path / SUMMARY, notice)

    def write(self, report: Path, content: bytes) -> None:
        self.check(report)
        write_atomically(report, content)
        self.adopt(report, digest(content))

    def adopt(self, report: Path, sha256: str) -> None:
        self.reports[report.relative_to(self.path).as_posix()] = sha256

    def set_aside(self, current: Sequence[Path], also_ours: set[str]) -> None:
        """Move earlier batches' reports on books that are gone to `closed`, lest they look current.

        Only a file that is still as a batch wrote it, under the name that it gave, is moved.
        """
        names = {report.name.casefold() for report in current}
        others = [r for r in book_reports(self.path) if r.name.casefold() not in names]
        written = set()
        for record in self.path.glob("run*.json") if others else ():
            with contextlib.suppress(InputError):
                written |= {(n, str(h)) for n, h in read_record(record, True).reports.items()}
        for report in others:
            sha256 = file_hash(report)
            if sha256 in also_ours or (f"{BOOKS}/{report.name}", sha256) in written:
                with contextlib.suppress(OSError, OutputError):  # open in Excel; the next run tries
                    check_output(report, self._inputs)
                    closed = self.path / "closed" / report.name
                    closed.parent.mkdir(exist_ok=True)
                    if closed.exists():
                        closed = closed.with_stem(f"{report.stem} {sha256[:8]}")
                    report.replace(closed)

    def finish(self, files: Mapping[Path, bytes]) -> None:
        """Put the summary and the record in place. The record that they replace is kept."""
        self.is_touched = True
        write_together(self._archived() | dict(files))
        try:
            (self.path / UNFINISHED).unlink(missing_ok=True)
        except OSError as error:
            raise explained(self.path / UNFINISHED, error) from error
        for pattern in (f".*{PARTIAL_SUFFIX}", f"{BOOKS}/.*{PARTIAL_SUFFIX}"):
            for leftover in self.path.glob(pattern):
                with contextlib.suppress(OSError):
                    leftover.unlink()

    def _archived(self) -> dict[Path, bytes]:
        path, made = self.path / FOLDER_RECORD, "unreadable"
        try:
            content = path.read_bytes()
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise explained(path, error) from error
        with contextlib.suppress(InputError):
            made = "".join(filter(str.isalnum, read_record(path).made[:19]))
        return {path.with_name(f"run-{made}-{digest(content)[:6]}.json"): content}
