"""A Parquet file to a grid, with its column names as the first row."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from xlvar.errors import InputError
from xlvar.inputs.reading import arrow
from xlvar.inputs.reading.grid import Grid
from xlvar.inputs.reading.limits import check_bytes, check_cells

_TEXT = pa.large_string()


def grid_of_parquet(data: bytes, label: str) -> Grid:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_cells(about.num_rows, about.num_columns, label)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_bytes(size, label, unpacked=True)
        return _grid(file.read(use_threads=False), label)
    except (pa.ArrowException, OSError, ValueError):
        raise InputError(
            f"{label} is damaged, or has columns that are not numbers, dates or text; "
            "export it again as a flat table"
        ) from None


def _grid(table: pa.Table, label: str) -> Grid:
    names = table.column_names
    # pandas saves its index last, and it belongs first.
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(len(names)), key=lambda column: names[column] not in index)
    numbers = np.full((table.num_rows + 1, len(names)), np.nan)
    codes = np.zeros(numbers.shape, np.int32)
    headings = ["" if "__index_level_" in names[c] else names[c].strip() for c in order]
    codes[0] = [position + 1 if heading else 0 for position, heading in enumerate(headings)]
    texts = [pa.array(["", *headings], _TEXT)]
    for position, column in enumerate(table.column(source).combine_chunks() for source in order):
        column = _dated(column, table.field(order[position]))
        if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
            numbers[1:, position] = column.cast(pa.float64(), safe=False).to_numpy(False)
            continue
        if pa.types.is_decimal(column.type):  # by way of text, which rounds correctly
            numbers[1:, position] = column.cast(_TEXT).cast(pa.float64()).to_numpy(False)
            continue
        text = pc.utf8_trim_whitespace(_as_text(column).fill_null(""))
        own = sum(map(len, texts)) + np.arange(len(text))
        codes[1:, position] = own * (arrow.has_text(text))
        texts.append(text)
    return Grid(label, numbers, codes, pa.concat_arrays(texts))


def _dated(column: pa.Array, field: pa.Field) -> pa.Array:
    """pandas saves a period as a count of days or months, which would pass for a serial number."""
    about = field.metadata or {}
    if isinstance(column, pa.ExtensionArray) and column.type.extension_name == "pandas.period":
        column, detail = column.storage, column.type.__arrow_ext_serialize__()
    elif about.get(b"ARROW:extension:name") == b"pandas.period":
        detail = about[b"ARROW:extension:metadata"]
    else:
        return column
    import pandas as pd

    counts = column.fill_null(pd.NaT.value).to_numpy()
    periods = pd.PeriodIndex.from_ordinals(counts, freq=json.loads(detail)["freq"])
    return pa.array(periods.to_timestamp())


def _as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(column.type) and column.type.tz:
        # On Windows, Arrow has no time zone database and pandas does.
        local = column.to_pandas()
        if column.type.tz.upper() in ("UTC", "ETC/UTC", "+00:00"):
            return pa.array(local.dt.strftime("%Y-%m-%d %H:%M:%SZ")).cast(_TEXT)
        column = pa.array(local.dt.tz_localize(None))
    return column.cast(_TEXT)
