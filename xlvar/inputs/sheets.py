"""Opening a file, or the cells that a button sends, as a sheet.

The parts of the reader are imported when first needed, since they bring Arrow with them.
"""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlvar.errors import InputError
from xlvar.inputs.arguments import to_rows
from xlvar.inputs.range_dates import date_system
from xlvar.inputs.reading.limits import check_bytes
from xlvar.options import Options

if TYPE_CHECKING:
    from xlvar.inputs.reading.grid import Grid

STATEMENTS = ("Positions", "Trades", "Hedges", "Benchmark")
"""The tables that may come as a broker's or a fund's statement."""

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PRICES = re.compile(r"(?i)(?<![^\W\d_])prices(?![^\W\d_])")
_SET_ASIDE = re.compile(r"(?i)(?<![^\W\d_])(old|copy|backup|bak)(?![^\W\d_])")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Cells not yet interpreted. `sha256` is of the whole file, or else of the cells."""

    label: str
    sha256: str
    path: Path | None
    grid: "Grid" = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def is_empty(self) -> bool:
        """Whether it has nothing, or only the titles and heading of a template not filled in."""
        from xlvar.inputs.reading.lists import is_unfilled

        return is_unfilled(self.grid)

    def cells(self) -> list[list[Any]]:
        """Every cell from A1 on, as numbers, text and None: `sheet_from_cells` reads them back."""
        (top, left), (height, width) = self.grid.origin, self.grid.shape
        above = [[None] * (left - 1 + width) for _ in range(top - 1)]
        return [*above, *([*[None] * (left - 1), *self.grid.row(row)] for row in range(height))]

    def stamp(self) -> "Sheet":
        """The same label, hash and path with no cells, to send to another process cheaply."""
        return replace(self, grid=sheet_from_cells((), self.label).grid)


def open_sheet(path: Path | str, hints: Options, prefer: str | None = None) -> Sheet:
    """The table in a file. `prefer` is the sheet to take, if the file is a workbook that has it."""
    path = Path(path)
    data = _contents(path)
    if data.startswith(_WORKBOOK_MARKS):
        from xlvar.inputs.reading.workbook import Workbook, choose_sheet

        grid, notes = choose_sheet(Workbook(data, path.name), hints["sheet"], prefer)
    else:
        from xlvar.inputs.reading.formats import grid_of_bytes

        grid, notes = grid_of_bytes(data, path.name, hints, prefer in STATEMENTS)
    return Sheet(grid.label, hashlib.sha256(data).hexdigest(), path, grid, tuple(notes))


def names_prices(name: str) -> bool:
    """Whether a sheet's name says that it holds prices, as "Prices 2024" or "US prices" does."""
    return bool(_PRICES.search(name)) and not _SET_ASIDE.search(name)


def open_prices(path: Path | str, hints: Options) -> list[Sheet]:
    """A file's table of prices, or each of a workbook's price sheets."""
    path = Path(path)
    if not _contents(path, 4).startswith(_WORKBOOK_MARKS):
        return [open_sheet(path, hints)]
    from xlvar.inputs.reading.workbook import Workbook, choose_sheet, has_figures

    data = _contents(path)
    book, digest, hint = Workbook(data, path.name), hashlib.sha256(data).hexdigest(), hints["sheet"]
    if hint:
        listed = [book.find(name) for name in re.split("[|,]", hint)]
        names = list(filter(None, listed)) if all(listed) and not book.find(hint) else []
    else:
        names = [*filter(None, [book.find("Prices")]), *filter(names_prices, book.visible)]
    grids = [book.grid(name) for name in dict.fromkeys(names)]
    note = ("one of several price sheets; to choose among them, give --sheet (the sheet setting)",)
    sheets = [Sheet(grid.label, digest, path, grid) for grid in grids]
    if len(sheets) > 1:
        sheets = [sheet for sheet in sheets if not sheet.is_empty] or sheets[:1]
    if sheets and (hint or book.find("Prices") or any(map(has_figures, grids))):
        return [replace(sheet, notes=note * (len(sheets) > 1 and not hint)) for sheet in sheets]
    grid, notes = choose_sheet(book, hint, "Prices")
    return [Sheet(grid.label, digest, path, grid, tuple(notes))]


def open_named(path: Path | str, names: Iterable[str], hints: Options) -> dict[str, Sheet]:
    """Those of the named sheets that a workbook has, under the names as given; case is ignored."""
    path = Path(path)
    if not _contents(path, 4).startswith(_WORKBOOK_MARKS):
        return {}
    from xlvar.inputs.reading.workbook import Workbook

    data = _contents(path)
    book, digest = Workbook(data, path.name), hashlib.sha256(data).hexdigest()
    grids = {name: book.grid(own) for name in names if (own := book.find(name))}
    return {name: Sheet(grid.label, digest, path, grid) for name, grid in grids.items()}


def sheet_from_cells(cells: Any, label: str, first_row: int = 1, first_column: int = 1) -> Sheet:
    """The values of a range as Excel sends them: one value, or a tuple of rows."""
    from xlvar.inputs.reading.cells import grid_of_rows

    grid = grid_of_rows(to_rows(cells, label, allow_errors=True), label)
    grid = replace(grid, origin=(first_row, first_column), from_1904=date_system() == "1904")
    return Sheet(label, grid.digest(), None, grid)


def _contents(path: Path, size: int = -1) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name the files in it")
        check_bytes(path.stat().st_size, path.name)
        with path.open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; check the name and the folder") from None
    except PermissionError:
        raise InputError(
            f"{path} cannot be opened; close any program that has it open, and check that you "
            "may read it"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}") from None
