"""What a formula may give back: one value or a table, of plain values, never NaN or infinity."""

import datetime
import math
from typing import Any

import numpy as np

from xlvar.errors import ModelError
from xlvar.table import Table

Result = float | str | Table


def checked(result: Result) -> Result:
    if not isinstance(result, Table):
        return _plain(result, "the result")
    names = result.header or ("the result",) * len(result.rows[0])
    rows = ([_plain(*pair) for pair in zip(row, names, strict=True)] for row in result.rows)
    return Table.of_rows(result.header, rows)


def _plain(value: Any, name: str) -> Any:
    """A Python number, boolean or text. A date becomes ISO text, which needs no cell format."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]")
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return str(value)  # not a subclass, such as an `Objection`
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ModelError(f"{name} is not a finite number; check the data for extreme values")
        return value + 0.0  # no negative zero
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return value
