"""Whose a workbook is, and whether the reports beside a record are those that its run wrote."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from xlvar.records.record import FOLDER_RECORD, Record, file_hash, record_path

SUMMARY, BOOKS = "firm.xlsx", "books"
_PROTECTED = b"\xd0\xcf\x11\xe0"
"""How a workbook with a password begins, in place of a zip's mark."""


@dataclass(frozen=True)
class Origin:
    """`run` is empty for a report of format 1."""

    is_ours: bool
    run: str = ""


def origin(path: Path) -> Origin | None:
    """From the workbook's properties; `None` if it is not a workbook."""
    try:
        with path.open("rb") as file:
            if file.read(len(_PROTECTED)) == _PROTECTED:
                return Origin(False)
        with zipfile.ZipFile(path) as package:
            if "docProps/core.xml" not in package.namelist():
                return Origin(False)
            with package.open("docProps/core.xml") as part:
                found = ElementTree.fromstring(part.read(100_000))
    except (OSError, RuntimeError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError):
        return None
    is_ours = found.findtext("{*}creator", "").startswith("xlvar ")
    return Origin(is_ours, found.findtext("{*}identifier", ""))


def book_reports(folder: Path) -> list[Path]:
    """Those that some batch wrote. A report with a record of its own is the user's."""
    return [
        path
        for path in sorted(folder.glob(f"{BOOKS}/*.xlsx"))
        if (found := origin(path)) and found.is_ours and not record_path(path, False).exists()
    ]


def check_reports(record: Record, path: Path, asked: Path) -> tuple[list[str], list[str]]:
    """Faults, and remarks. `asked` is the record at `path`, one of its reports, or its folder."""
    home = path.parent
    if asked.suffix.casefold() == ".xlsx" and not asked.is_dir():
        listed = [name for name in record.reports if _is_same(home / name, asked)]
        hashes = [record.reports[name] for name in listed] or record.reports.values()
        return [] if file_hash(asked) in hashes else [_differs(asked, record)], []
    is_batch = record.command == "batch"
    if is_batch and path.name != FOLDER_RECORD:
        return [], ["The reports were not checked: this is not the folder's current record."]
    reports = {home / name: sha256 for name, sha256 in record.reports.items() if _is_inside(name)}
    own = path.with_suffix("").with_suffix(".xlsx")
    if not is_batch and record_path(own, False) == path and own.exists():  # both may be renamed
        reports = dict.fromkeys([own], next(iter(record.reports.values())))
    if not asked.is_dir() and not any(report.exists() for report in reports):
        return [], ["The reports were not checked: none is beside the record."]
    faults = [_differs(r, record) for r, sha256 in reports.items() if file_hash(r) != sha256]
    for other in book_reports(home) if is_batch else ():
        is_copy = record.run and origin(other) == Origin(True, record.run)
        if not is_copy and not any(_is_same(other, report) for report in reports):
            faults.append(f"Report differs: {other} was not written by this run.")
    return faults, [] if faults else [
        f"All {len(reports):,} reports are as the run wrote them."
    ] * is_batch


def _is_same(one: Path, other: Path) -> bool:
    return one.name.casefold() == other.name.casefold() and one.exists() and one.samefile(other)


def _is_inside(name: str) -> bool:
    """A record from elsewhere must not send the check to a file outside its folder."""
    return not (name.startswith("/") or set(name) & set("\\:") or ".." in PurePosixPath(name).parts)


def _differs(report: Path, record: Record) -> str:
    if not report.exists():
        return f"Report missing: {report}."
    found = origin(report)
    if found and found.run and found.run != record.run:
        return f"Report differs: {report} is from another run, {found.run}."
    return f"Report differs: {report} was changed or saved again after the run."
