"""Which format some bytes are in, judged by their content: a file's extension often lies."""

import re

from xlvar.errors import InputError
from xlvar.inputs.reading.delimited import grid_of_text
from xlvar.inputs.reading.encoding import decode
from xlvar.inputs.reading.grid import Grid
from xlvar.options import Options

_MARKUP = re.compile(r"\s*<(?:[!?]|html|head|body|meta|table|style|div|script)", re.IGNORECASE)
_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{])')


def grid_of_bytes(
    data: bytes, label: str, hints: Options, whole: bool = False
) -> tuple[Grid, list[str]]:
    """Any file but a workbook, and notes. `whole` takes all of a web page, not its main table."""
    if data.startswith(b"PAR1"):
        from xlvar.inputs.reading.parquet import grid_of_parquet

        return grid_of_parquet(data, label), []
    if data.startswith((b"%PDF", b"\x1f\x8b")):
        raise InputError(f"{label} is a PDF or an archive; give a CSV, Excel or Parquet file")
    text, notes = decode(data, hints["encoding"], label)
    if _JSON.match(text):
        raise InputError(f"{label} is JSON; give a CSV, Excel or Parquet file")
    if _MARKUP.match(text):
        from xlvar.inputs.reading.markup import grid_of_markup

        grid, on_tables = grid_of_markup(text, label, whole)
        return grid, notes + on_tables
    return grid_of_text(text, label), notes
