"""The cells of a positions table. A bad cell holds its error, so it fails only its own row."""

import re
from collections.abc import Callable
from typing import Any

from xlvar.errors import InputError
from xlvar.inputs.range_dates import cell_date, serials_from
from xlvar.inputs.records import Records
from xlvar.inputs.tables import MATURITIES
from xlvar.instruments.columns import Column, Maturity
from xlvar.market.curves import LONGEST_LIFE, tenor_years
from xlvar.options import Parser, shown, to_number, to_text


def heading_of(records: Records, name: str, also: tuple[str, ...] = ()) -> str:
    """The heading under which the table has the column `name`; else `name`."""
    return next((heading for heading in (name, *also) if heading in records.columns), name)


def read_column(records: Records, name: str, heading: str, column: Column) -> list[Any]:
    if name == "maturity":
        return maturity_column(records)
    readers = {
        "number": number_column,
        "text": text_column,
        "currency": text_column,
        "date": _dates,
        "series": _series,
    }
    found = readers[column.holds](records, heading)
    if column.largest and not all(isinstance(cell, float | None) for cell in found):
        pairs = zip(found, text_column(records, heading), strict=True)
        return [cell if (bp := _in_points(text)) is None else bp for cell, text in pairs]
    return found


def number_column(records: Records, column: str) -> list[Any]:
    return _read(records, column, records.numbers, to_number)


def scaled_column(records: Records, heading: str, column: Column, parts: int) -> list[Any]:
    """Fractions, from a column like "Weight (%)" or "Spread (bp)". A cell with a % sign is one."""
    cells = zip(
        read_column(records, "", heading, column), text_column(records, heading), strict=True
    )
    return [
        x / parts if isinstance(x, float) and "%" not in text and _in_points(text) is None else x
        for x, text in cells
    ]


def text_column(records: Records, column: str) -> list[Any]:
    return _read(records, column, records.text, to_text)


def maturity_headings(records: Records) -> list[str]:
    """Bonds and options may each have a column. The loosest words serve only if nothing else."""
    found = [name for name in MATURITIES if name in records.columns]
    return [name for name in found if name.startswith(("maturity", "expir"))] or found[:1]


def maturity_column(records: Records) -> list[Any]:
    """The maturity, or else the expiry."""
    found = [_dates(records, name) for name in maturity_headings(records)]
    rows = ((cells[row] for cells in found) for row in range(len(records)))
    return [next((cell for cell in cells if cell is not None), None) for cells in rows]


def _in_points(text: Any) -> float | None:
    """A rate written in basis points, as "150bp", as a fraction."""
    found = isinstance(text, str) and re.fullmatch(r"(?i)([-+]?\d+(?:\.\d+)?) ?bps?", text)
    return float(found[1]) / 10_000 if found else None


def _series(records: Records, column: str) -> list[Any]:
    """Numbers, or the names of series."""
    return _read(records, column, records.numbers, lambda cell, _: _number_or_text(cell))


def _dates(records: Records, heading: str) -> list[Any]:
    """Dates, numbers of years, or tenors such as 6M."""

    def whole(column: str) -> list[Any]:
        cells = records.raw(column)
        try:
            return [cell if cell is None else _maturity(cell, "") for cell in cells]
        except InputError:
            if any(isinstance(_number_or_text(cell), float) for cell in cells):
                raise
            return records.dates(column)  # only the whole column can tell 03/04 from 04/03

    with serials_from(records.date_system(heading)):
        return _read(records, heading, whole, _maturity)


def checked(cell: Any) -> Any:
    if isinstance(cell, InputError):
        raise cell
    return cell


def _read(
    records: Records, column: str, whole: Callable[[str], list[Any]], each: Parser
) -> list[Any]:
    try:
        return whole(column)
    except InputError:
        return [_cell(records, row, column, each) for row in range(len(records))]


def _cell(records: Records, row: int, column: str, parse: Parser) -> Any:
    try:
        cell = records.value(row, column)
        return None if cell is None else parse(cell, f"{records.place(row, column)}: {column}")
    except InputError as error:
        return error


def _maturity(cell: Any, name: str) -> Maturity:
    given = tenor_years(cell) or _number_or_text(cell) if isinstance(cell, str) else cell
    if type(given) in (int, float) and given <= LONGEST_LIFE:
        return float(given)
    date = cell_date(given)
    # A bare 2030 is a year, not the serial number of a day in 1905.
    if date is None or date.year < 1920:
        raise InputError(f"{name} must be a date, years or a tenor such as 6M, not {shown(cell)}")
    return date.date()


def _number_or_text(cell: Any) -> Any:
    try:
        return to_number(cell, "")
    except InputError:
        return cell
