"""A range of series, with or without a header row and a date column, to a `Panel`."""

import math
import re
import struct
from collections import Counter
from typing import Any

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.arguments import Rows, bad_cell, cell_number, error_name, is_blank, to_rows
from xlvar.inputs.panel import Dates, Panel
from xlvar.inputs.range_dates import holds_dates, is_counter, to_dates, written_date
from xlvar.models.sample import Array, default_names
from xlvar.options import shown, to_text

_DATE_LIKE = re.compile(r"\d+\D{1,3}\d+\D{1,3}\d+|[A-Za-z]{3}\W.*\d\d")

LARGEST = 1e30
"""Beyond any money amount, and low enough that fourth powers stay finite."""


def to_panel(value: Any, name: str) -> Panel:
    """Cells, an array, a Series or a DataFrame. With dates, rows are put oldest first."""
    if isinstance(value, Panel):
        return value
    if hasattr(value, "iloc"):
        return _from_pandas(value, name)
    rows = to_rows(value, name, allow_errors=True)
    top = next((at for at, row in enumerate(rows) if not all(map(is_blank, row))), None)
    if top is None:
        raise InputError(f"{name} is empty")
    if len(rows) == 1 or (len(rows[0]) > 1 and all(map(written_date, rows[0][1:]))):
        return _from_rows(list(zip(*rows, strict=True)), name, 0, turned=True)
    return _from_rows(rows[top:], name, top, turned=False)


def _from_rows(rows: Rows, name: str, top: int, turned: bool) -> Panel:
    header = rows[0] if _has_header(rows) else None
    body, top = (rows, top) if header is None else (rows[1:], top + 1)
    if not body:
        raise InputError(f"{name} has a header but no numbers")
    first, dates, skip = [row[0] for row in body], None, 0
    if len(rows[0]) > 1 and is_counter(first):
        skip = 1
    elif len(rows[0]) > 1 and holds_dates(first, header and header[0]):
        dates, skip = to_dates(first, name, top), 1
    values = _numbers(body, skip, name, top, turned)
    if header is None and dates is None:
        _require_no_codes(values, name)
    names = default_names(values.shape[1])
    if header is not None:
        for column, cell in enumerate(header):
            if error_name(cell):
                raise bad_cell(cell, name, top - 1, column, "a name")
        names = tuple(
            default if is_blank(cell) else to_text(cell, f"a name in {name}")
            for cell, default in zip(header[skip:], names, strict=True)
        )
    return _finished(Panel(values, names, dates, header is not None), name, top)


def _has_header(rows: Rows) -> bool:
    """Names may be numbers, since Excel turns the ticker 005930 into 5930."""
    filled = [cell for cell in rows[0] if not is_blank(cell) and not error_name(cell)]
    if not filled or written_date(rows[0][0]):
        return False
    words = [cell for cell in filled if isinstance(cell, str)]
    if any(map(_is_figure, words)):
        return False
    codes = [cell for cell in filled if type(cell) in (int, float) and cell >= 1 and cell % 1 == 0]
    if len(words) + len(codes) < len(filled):
        return False
    below = [row[0] for row in rows[1:]]
    if isinstance(rows[0][0], str) and not is_blank(rows[0][0]):
        return True
    if is_blank(rows[0][0]):
        return bool(words) or holds_dates(below, None)
    if words:
        return not holds_dates([rows[0][0], *below], None)
    later = [abs(cell) for row in rows[1:250] for cell in row if type(cell) in (int, float)]
    return len(later) >= 10 and min(codes) >= 10 and 0 < max(later) < min(codes) / 10


def _require_no_codes(values: Array, name: str) -> None:
    """Refuse a first row of whole numbers, far from those below, which may be tickers."""
    if len(values) < 10 or not (values[0] >= 1).all() or (values[0] % 1).any():
        return
    steps = np.abs(np.diff(values[:250], axis=0))
    usual = np.fmax.reduce(steps[1:], axis=0)
    if ((steps[0] > 5 * usual) & (usual > 0)).any():
        raise InputError(
            f"the first row of {name} may be tickers stored as numbers, or data far from the rest; "
            "include the date column or a header row of text, or leave that row out"
        )


def _is_figure(text: str) -> bool:
    """Whether text is a number stored as text, as opposed to a ticker of digits."""
    try:
        return math.isfinite(float(text.rstrip("% "))) and not text.strip().isdigit()
    except ValueError:
        return False


def _numbers(body: Rows, skip: int, name: str, top: int, turned: bool) -> Array:
    width = len(body[0]) - skip
    values = np.empty((len(body), width))
    pack_into, raw = struct.Struct(f"{width}d").pack_into, values.data.cast("B")
    for at, row in enumerate(body):
        cells = row[skip:] if skip else row
        # Counting in a list takes a third less time than building a set.
        kinds = list(map(type, cells))
        floats = kinds.count(float)
        if floats == width:
            pack_into(raw, at * width * 8, *cells)
        elif floats + kinds.count(type(None)) == width:
            values[at] = cells
        else:
            for column, cell in enumerate(cells):
                place = (column + skip, top + at) if turned else (top + at, column + skip)
                is_gap = is_blank(cell) or (isinstance(cell, float) and math.isnan(cell))
                values[at, column] = math.nan if is_gap else cell_number(cell, name, *place)
    return values


def _from_pandas(value: Any, name: str) -> Panel:
    named = value.ndim == 2 or value.name is not None
    frame = value if value.ndim == 2 else value.to_frame()
    named = named and type(frame.columns).__name__ != "RangeIndex"
    if frame.empty:
        raise InputError(f"{name} is empty")
    labels = [str(column) for column in frame.columns]
    dates = _index_dates(frame.index, name)
    is_numeric = all(dtype.kind in "fiu" for dtype in frame.dtypes)
    if not is_numeric or (dates is None and _starts_with_axis(frame)):
        cells = to_rows(frame.reset_index(drop=True).set_axis(labels, axis=1), name, True)
        if dates is not None:
            stamps = ["date", *dates.tolist()]
            cells = [[stamp, *row] for stamp, row in zip(stamps, cells, strict=False)]
        return _from_rows(cells, name, -1, turned=False)
    values = frame.to_numpy(dtype=float, na_value=np.nan)
    names = tuple(labels) if named else default_names(len(labels))
    return _finished(Panel(values, names, dates, named), name, 0)


def _starts_with_axis(frame: Any) -> bool:
    first = frame.iloc[:, 0].to_list()
    return frame.shape[1] > 1 and (is_counter(first) or holds_dates(first, frame.columns[0]))


def _index_dates(index: Any, name: str) -> Dates | None:
    if type(index).__name__ == "PeriodIndex":
        index = index.to_timestamp()
    if type(index).__name__ == "DatetimeIndex":
        return index.tz_localize(None).to_numpy().astype("datetime64[s]")
    labels = [int(x) if isinstance(x, str) and x.isdecimal() else x for x in index.to_list()]
    if isinstance(labels[0], str) and _DATE_LIKE.search(labels[0]) and not written_date(labels[0]):
        raise InputError(
            f"the index of {name} has dates such as {shown(labels[0])}, whose order is not "
            "certain; convert it with pandas.to_datetime"
        )
    counts_rows = type(labels[0]) is int and labels[0] < 7000
    if counts_rows or not holds_dates(labels, None):
        return None
    return to_dates(labels, f"the index of {name}", 0)


def _finished(panel: Panel, name: str, top: int) -> Panel:
    values = panel.values
    if np.fmax.reduce(values, axis=None) > LARGEST or np.fmin.reduce(values, axis=None) < -LARGEST:
        row, column = np.argwhere(np.abs(values) > LARGEST)[0]
        raise InputError(
            f"{name} has {shown(values[row, column])} at row {top + row + 1}, in "
            f"{panel.names[column]}, which is too large to be data; correct that cell"
        )
    if "date" in map(str.casefold, panel.names):
        raise InputError(f"{name} has a column headed Date among its series; dates must come first")
    repeated = [label for label, count in Counter(panel.names).items() if count > 1]
    if repeated:
        raise InputError(f"{name} has two columns named {shown(repeated[0])}; rename or drop one")
    if panel.dates is None:
        return panel
    order = _by_date(panel.dates, values, name, top)
    return Panel(values[order], panel.names, panel.dates[order], panel.named)


def _by_date(dates: Dates, values: Array, name: str, top: int) -> Any:
    """The rows oldest first, less blank ones and exact repeats."""
    if not np.isnat(dates).any() and (dates[1:] > dates[:-1]).all():
        return slice(None)
    for row in np.flatnonzero(np.isnat(dates)):
        if not np.isnan(values[row]).all():
            raise bad_cell(None, name, top + int(row), 0, "a date")
    order = np.argsort(dates, kind="stable")[: (~np.isnat(dates)).sum()]
    repeats = np.flatnonzero(dates[order][1:] == dates[order][:-1])
    for first, second in zip(order[repeats], order[repeats + 1], strict=True):
        if not np.array_equal(values[first], values[second], equal_nan=True):
            raise InputError(
                f"{name} has different values for {dates[first].astype('datetime64[D]')} at rows "
                f"{top + first + 1} and {top + second + 1} of the range; remove one"
            )
    return np.delete(order, repeats + 1)
