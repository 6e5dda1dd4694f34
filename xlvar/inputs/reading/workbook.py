"""The sheets of an xlsx, xlsm, xlsb or xls workbook, as grids."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from xlvar.errors import InputError, XlvarError, listing
from xlvar.inputs.hints import remedy
from xlvar.inputs.reading.audit import (
    Faults,
    audit_xls,
    audit_xlsb,
    audit_xlsx,
    check_declared,
    xlsb_records,
)
from xlvar.inputs.reading.cells import grid_of_rows
from xlvar.inputs.reading.grid import Grid
from xlvar.inputs.reading.limits import check_bytes, check_cells
from xlvar.inputs.reading.numbers import is_number
from xlvar.inputs.reading.words import DATES, HOLDINGS, squeeze
from xlvar.options import shown


class Workbook:
    """`names` lists the worksheets, and `visible` those of them that are not hidden."""

    def __init__(self, data: bytes, label: str) -> None:
        self.label = label
        with self._guarded():
            self._format = (_Zipped if data.startswith(b"PK") else _Compound)(data, label)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def find(self, name: str | None) -> str | None:
        wanted = (name or "").strip().casefold()
        return next((own for own in self.names if own.strip().casefold() == wanted), None)

    def grid(self, name: str) -> Grid:
        label = f"{self.label}, sheet {name}"
        with self._guarded():
            faults = self._format.faults(self._book.sheet_names.index(name), label)
            sheet = self._book.get_sheet_by_name(name)
            rows, start = sheet.to_python(), sheet.start or (0, 0)
            _fill_merged(rows, start, sheet.merged_cell_ranges or ())
            del sheet
        top, left = _write_faults(rows, start, faults, label)
        grid = grid_of_rows(rows, label)
        return replace(grid, origin=(top + 1, left + 1), from_1904=self._format.from_1904)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (XlvarError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except PasswordError:
            raise InputError(f"{self.label} has a password; save a copy without one") from None
        except BaseException:  # a panic in calamine is not an Exception
            raise InputError(
                f"{self.label} is damaged or is not an Excel workbook; open it in Excel and "
                "save it again as .xlsx"
            ) from None


def _fill_merged(
    rows: list[list[Any]], start: tuple[int, int], ranges: Iterable[tuple[tuple[int, int], ...]]
) -> None:
    """A date or name merged down rows of numbers belongs to each. An amount does not."""
    for (top, left), (bottom, right) in ranges:
        own, column = rows[max(top - start[0], 0) : max(bottom + 1 - start[0], 0)], left - start[1]
        if left != right or top < start[0] or not own or not 0 <= column < len(own[0]):
            continue
        label = own[0][column]
        if squeeze(str(label)) not in DATES and (column == 0 or not is_number(str(label))):
            for row in own[1:]:
                if row[column] == "" and any(type(cell) in (int, float) for cell in row):
                    row[column] = label


def _write_faults(
    rows: list[list[Any]], start: tuple[int, int], faults: Faults, label: str
) -> tuple[int, int]:
    """Put each fault in its cell, growing `rows` to reach it. Returns the new top left corner."""
    if not faults:
        return start
    corners = [
        *faults,
        start,
        (start[0] + len(rows) - 1, start[1] + len(rows[0]) - 1 if rows else 0),
    ]
    (top, bottom), (left, right) = ((min(axis), max(axis)) for axis in zip(*corners, strict=True))
    top, width = max(top, 0), right - left + 1
    check_cells(bottom - top + 1, width, label)
    rows[:0] = [[] for _ in range(start[0] - top)]
    rows.extend([] for _ in range(bottom - top + 1 - len(rows)))
    for row in rows:
        row[:0] = [""] * (start[1] - left)
        row.extend([""] * (width - len(row)))
    for (row_number, column), name in faults.items():
        rows[row_number - top][column - left] = name
    return top, left


class _Zipped:
    """xlsx, xlsm and xlsb."""

    def __init__(self, data: bytes, label: str) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        check_bytes(sum(part.file_size for part in self._zip.infolist()), label, unpacked=True)
        self._parts = {name.replace("\\", "/").casefold(): name for name in self._zip.namelist()}
        self._binary = "xl/workbook.bin" in self._parts
        main = "workbook.bin" if self._binary else "workbook.xml"
        if f"xl/{main}" not in self._parts:
            raise InputError(
                f"{label} is an archive or document, not an Excel workbook; unpack it, "
                "or save it as .xlsx or .csv"
            )
        book = self._read(f"xl/{main}")
        links = ElementTree.fromstring(self._read(f"xl/_rels/{main}.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        ids, self.from_1904 = _xlsb_contents(book) if self._binary else _xlsx_contents(book)
        self._sheets = [targets.get(link, "") for link in ids]
        self._recalculates = bool(re.search(rb"fullCalcOnLoad=.(1|true)", book))

    def _read(self, name: str) -> bytes:
        return self._zip.read(self._parts[name.casefold()])

    def faults(self, index: int, label: str) -> Faults:
        name = "xl/" + self._sheets[index].lstrip("/").removeprefix("xl/")
        entry = self._zip.getinfo(self._parts[name.casefold()])
        with self._zip.open(entry) as stream:
            check_declared(stream.read(4096), entry.file_size, label)
        part = self._read(name)
        if self._binary:
            return audit_xlsb(part, label)
        return audit_xlsx(part, label, self._recalculates)


def _xlsx_contents(book: bytes) -> tuple[list[str], bool]:
    """The link to each sheet, and whether dates count from 1904."""
    sheets = ElementTree.fromstring(book).iterfind("{*}sheets/{*}sheet")
    ids = [next(v for key, v in sheet.attrib.items() if key.endswith("}id")) for sheet in sheets]
    return ids, bool(re.search(rb"date1904=.(1|true)", book))


def _xlsb_contents(book: bytes) -> tuple[list[str], bool]:
    ids, from_1904 = [], False
    for kind, body in xlsb_records(book):
        if kind == 153:  # BrtWbProp
            from_1904 = bool(body[0] & 1)
        elif kind == 156:  # BrtBundleSh
            length = int.from_bytes(body[8:12], "little")
            if length != 0xFFFFFFFF:
                ids.append(body[12 : 12 + 2 * length].decode("utf-16-le"))
    return ids, from_1904


class _Compound:
    """xls. Calamine loads every sheet on opening, so all are audited first."""

    def __init__(self, data: bytes, label: str) -> None:
        from pyopenvba.cfb import CFB

        file = CFB.from_bytes(data)
        streams = {name.casefold(): name for name in file.list_streams()}
        if "encryptedpackage" in streams:
            raise PasswordError
        stream = file.get_stream(streams.get("workbook") or streams["book"])
        if b"\x2f\x00" in (stream[20:22], stream[24:26]):  # FilePass, at the top of the stream
            raise PasswordError
        self._faults, self.from_1904 = audit_xls(stream, label)

    def faults(self, index: int, label: str) -> Faults:
        return self._faults[index]


def choose_sheet(book: Workbook, hint: str | None, prefer: str | None) -> tuple[Grid, list[str]]:
    """The sheet to read, and a note if there was a choice.

    The hint is for the prices, so in any other role a sheet of the role's name comes first.
    """
    for_prices = (prefer or "prices").casefold() == "prices"
    name = book.find(hint) if hint and for_prices else book.find(prefer) or book.find(hint)
    if name:
        return book.grid(name), []
    if len(book.names) == 1:
        return book.grid(book.names[0]), [f"has no sheet {shown(hint)}"] * bool(hint and for_prices)
    if prefer == "Positions" and len(held := list(filter(HOLDINGS.search, book.visible))) == 1:
        return book.grid(held[0]), ["the only sheet named for holdings"]
    sheets = listing(map(shown, book.visible or book.names), 4)
    if hint and for_prices:
        raise InputError(f"{book.label} has no sheet {shown(hint)}; its sheets are {sheets}")
    grids = (grid for own in book.visible if (grid := book.grid(own)).filled.any())
    first = list(islice(grids, 2))
    tables = first if len(first) < 2 else list(islice(filter(has_figures, chain(first, grids)), 2))
    if len(tables) == 1:
        return tables[0], ["the only sheet with a table"] * (len(first) > 1)
    if not first:
        raise InputError(f"{book.label} is empty")
    rename = f", or name one {prefer}" if prefer else ""
    raise InputError(
        f"{book.label} has several sheets ({sheets}); {remedy('sheet', 'NAME')}{rename}"
    )


def has_figures(grid: Grid) -> bool:
    """Whether a sheet is more than a cover or notes."""
    rows = np.flatnonzero(grid.filled.any(axis=1))
    return sum(any(map(is_number, grid.row(row))) for row in rows[:: 1 + len(rows) // 50]) > 1
