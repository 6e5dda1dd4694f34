"""A formula's range with named columns, read as a sheet of the same table would be."""

from typing import TYPE_CHECKING, Any

from xlvar.errors import InputError
from xlvar.inputs.arguments import to_rows
from xlvar.inputs.hints import hints_of
from xlvar.inputs.sheets import sheet_from_cells
from xlvar.options import Parser

if TYPE_CHECKING:
    from xlvar.inputs.records import Records

NAME_COLUMNS = ("asset", "name", "bond", "ticker", "symbol", "code")
MATURITIES = (
    *("maturity", "expiry", "maturity_date", "expiry_date", "expiration", "maturity_years"),
    *("years_to_maturity", "remaining_life", "life", "years"),
)


def table_with(*key: str) -> Parser:
    """A parser of a range whose header row has one of the `key` columns."""

    def parse(value: Any, name: str) -> "Records":
        from xlvar.inputs.records import read_records

        records = read_records(sheet_from_cells(to_rows(value, name), name), key, hints_of())
        if not len(records):
            raise InputError(f"{name} has a header but no rows")
        return records

    return parse


def row_names(records: "Records", noun: str) -> list[str]:
    """Each row's name; one with none is numbered."""
    column = next((name for name in NAME_COLUMNS if name in records.columns), NAME_COLUMNS[0])
    return [name or f"{noun} {row}" for row, name in enumerate(records.text(column), 1)]
