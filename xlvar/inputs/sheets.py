"""Opening a file, or a button's cells, as a sheet."""

import csv
import hashlib
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xlvar.errors import InputError
from xlvar.options import Options


@dataclass(frozen=True)
class Sheet:
    label: str
    sha256: str
    path: Path | None
    rows: list[list[Any]]

    @property
    def is_empty(self) -> bool:
        return all(cell is None for row in self.rows for cell in row)


def _sheet(label: str, data: bytes, path: Path | None, cells: Iterable[Sequence[Any]]) -> Sheet:
    rows = [[None if cell == "" else cell for cell in row] for row in cells]
    width = max(map(len, rows), default=0)
    rows = [row + [None] * (width - len(row)) for row in rows]
    return Sheet(label, hashlib.sha256(data).hexdigest(), path, rows)


def _bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def open_sheet(path: Path | str, hints: Options, prefer: str | None = None) -> Sheet:
    from python_calamine import CalamineWorkbook

    path = Path(path)
    data = _bytes(path)
    if not data.startswith(b"PK"):
        return _sheet(path.name, data, path, csv.reader(io.StringIO(data.decode("utf-8-sig"))))
    names = [hints["sheet"], prefer, CalamineWorkbook.from_path(path).sheet_names[0]]
    return next(iter(open_named(path, [name for name in names if name], hints).values()))


def open_named(path: Path | str, names: Iterable[str], hints: Options) -> dict[str, Sheet]:
    from python_calamine import CalamineWorkbook

    path = Path(path)
    data = _bytes(path)
    if not data.startswith(b"PK"):
        return {}
    book = CalamineWorkbook.from_path(path)
    have = {name.casefold(): name for name in book.sheet_names}
    return {
        name: _sheet(
            f"{path.name}, sheet {name}",
            data,
            path,
            book.get_sheet_by_name(have[name.casefold()]).to_python(False),
        )
        for name in names
        if name.casefold() in have
    }


def sheet_from_cells(cells: Any, label: str, first_row: int = 1, first_column: int = 1) -> Sheet:
    rows = cells if isinstance(cells, tuple | list) else [[cells]]
    return _sheet(label, repr(cells).encode(), None, rows)
