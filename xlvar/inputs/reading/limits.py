"""How much the reader takes on. Each limit is checked before the memory is spent."""

from xlvar.errors import InputError
from xlvar.inputs.arguments import MAX_CELLS

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_500_000_000


def check_cells(rows: int, columns: int, label: str) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{label} spans {rows:,} rows by {columns:,} columns, over the limit of "
            f"{MAX_CELLS:,} cells; delete stray cells, or keep only the series and years you need"
        )


def check_bytes(size: int, label: str, *, unpacked: bool = False) -> None:
    limit = MAX_UNPACKED_BYTES if unpacked else MAX_FILE_BYTES
    if size > limit:
        raise InputError(
            f"{label} {'unpacks to' if unpacked else 'is'} {size / 1e6:,.0f} MB, over the limit "
            f"of {limit / 1e6:,.0f} MB; keep only the series and years you need"
        )
