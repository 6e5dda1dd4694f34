"""A sheet as rows under named columns: positions, settings, shocks."""

import datetime
from dataclasses import dataclass
from typing import Any

from xlvar.errors import InputError
from xlvar.inputs.sheets import Sheet
from xlvar.options import Options, to_number, to_text


@dataclass(frozen=True)
class Records:
    label: str
    columns: tuple[str, ...]
    rows: dict[int, list[Any]]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def raw(self, column: str) -> list[Any]:
        if column not in self.columns:
            return [None] * len(self)
        return [row[self.columns.index(column)] for row in self.rows.values()]

    def text(self, column: str) -> list[str | None]:
        return [None if v is None else to_text(v, column) for v in self.raw(column)]

    def numbers(self, column: str) -> list[float | None]:
        return [None if v is None else to_number(v, column) for v in self.raw(column)]

    def dates(self, column: str) -> list[datetime.date | None]:
        parse = datetime.date.fromisoformat
        return [None if v is None else parse(str(v)[:10]) for v in self.raw(column)]

    def place(self, row: int, column: str) -> str:
        return f"{self.label}, row {list(self.rows)[row] + 1}, column {column}"


def read_records(sheet: Sheet, key: tuple[str, ...], hints: Options) -> Records:
    for top, row in enumerate(sheet.rows):
        columns = tuple("_".join(str(cell or "").casefold().split()) for cell in row)
        if set(key) & set(columns):
            below = enumerate(sheet.rows[top + 1 :], top + 1)
            return Records(sheet.label, columns, {i: r for i, r in below if set(r) != {None}})
    raise InputError(f"{sheet.label} has no column headed {' or '.join(key)}")
