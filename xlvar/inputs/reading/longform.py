"""Tables with a row for each date and ticker."""

import re
from dataclasses import dataclass

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.reading.grid import Indices, text_of
from xlvar.inputs.reading.layout import Block
from xlvar.inputs.reading.naming import Fields
from xlvar.inputs.reading.numbers import not_a_value
from xlvar.inputs.reading.words import CODES, DATES, NAMES, is_error, looks_like_ticker, squeeze

_KEYS = (*CODES, *NAMES)


@dataclass(frozen=True)
class LongForm:
    """The column of values, and for each ticker its positions among the block's rows."""

    column: int
    positions: dict[str, Indices]
    notes: list[str]


@dataclass(frozen=True)
class _Key:
    column: int
    names: list[str]
    which: Indices


def find_long_form(block: Block, fields: Fields) -> LongForm | None:
    if block.dates is None or block.grid.turned:
        return None
    keys = [key for column in block.columns if (key := _as_key(block, column))]
    if not keys:
        return None
    kept, notes = np.arange(len(block.rows)), []
    if figure := next(
        (k for k in keys if len(k.names) > 1 and _names_figures(block, k, fields)), None
    ):
        chosen = fields.best(dict(enumerate(figure.names)), block.grid.label)
        kept = np.flatnonzero(np.isin(figure.which, chosen))
        notes = fields.note((figure.names[index] for index in chosen), figure.names)
    days = block.dates[kept].astype(np.int64)
    key = _ticker_key(block, [key for key in keys if key is not figure], days, kept)
    if key is None and figure is None:
        return None
    taken = [*block.wordy, *(own.column for own in keys)]
    labels = {column: block.heading(column) for column in block.columns if column not in taken}
    is_lone = key is None or len(key.names) == 1
    if not labels or (is_lone and len(labels) > 1 and not _has_price(labels, fields)):
        return None
    column = fields.best(labels, block.grid.label)[0]
    notes += fields.note([labels[column]], labels.values())
    if key is None:
        return LongForm(column, {"": kept}, notes)
    positions, source = _group(block, key, kept), block.describe(key.column)
    if second := _second_key(block, key, [k for k in keys if k is not figure], days, kept):
        first, second = sorted((key, second), key=lambda own: own.column)
        positions = {
            f"{name} {rest}": part
            for name, own in _group(block, first, kept).items()
            for rest, part in _group(block, second, own).items()
        }
        source = f"{block.describe(first.column)} and {block.describe(second.column)}"
    return LongForm(column, positions, [*notes, f"tickers are taken from {source}"])


def _second_key(
    block: Block, key: _Key, keys: list[_Key], days: Indices, kept: Indices
) -> _Key | None:
    """The column that completes a name, as a tenor does a curve's. A code needs none."""
    if squeeze(block.heading(key.column)) in CODES or len(keys) < 2:
        return None
    pairs = days * len(key.names) + key.which[kept]
    if len(kept) < 1.3 * len(np.unique(pairs)):
        return None
    for other in keys:
        triples = pairs * len(other.names) + other.which[kept]
        if 2 * len(other.names) <= len(kept) == len(np.unique(triples)):
            return other
    return None


def _has_price(labels: dict[int, str], fields: Fields) -> bool:
    return fields.are(labels.values()) or any(squeeze(t) in fields.ranking for t in labels.values())


def _names_figures(block: Block, key: _Key, fields: Fields) -> bool:
    return squeeze(block.heading(key.column)) not in CODES and fields.are(key.names[:50])


def _as_key(block: Block, column: int) -> _Key | None:
    """A column that could tell series apart: text, or whole numbers under a heading like Code."""
    heading = squeeze(block.heading(column))
    is_first = column == block.columns[0] and len(block.columns) > 1
    if heading in DATES or not (column in block.wordy or heading in _KEYS or is_first):
        return None
    if column not in block.wordy and heading not in _KEYS:
        # Under an unknown heading, only leading zeros show that numbers are codes.
        sample = block.grid.cells(block.rows[:: 1 + len(block.rows) // 50], column)
        if not any(re.fullmatch(r"0\d+", text_of(cell)) for cell in sample):
            return None
    cells, which = block.grid.distinct(block.rows, column)
    used, which = np.unique(which, return_inverse=True)
    names = [text_of(cells[index]) for index in used]
    is_price = heading not in CODES and any(re.fullmatch(r"\d+[.,]\d+", name) for name in names)
    is_time = all(re.match(r"\d\d?:\d\d", name) for name in names)
    is_varied = column not in block.wordy and heading in NAMES and 2 * len(names) > len(which) + 2
    return None if is_price or is_time or is_varied else _Key(column, names, which)


def _ticker_key(block: Block, keys: list[_Key], days: Indices, kept: Indices) -> _Key | None:
    """The key that best tells apart the rows of one date."""
    dates = len(np.unique(days))
    options = []
    for key in keys:
        heading = squeeze(block.heading(key.column))
        pairs = 1 + np.count_nonzero(np.diff(np.sort(days * len(key.names) + key.which[kept])))
        is_lone_ticker = len(key.names) == 1 and heading in NAMES and heading != "series"
        is_full = pairs >= 1.3 * dates and all(key.names)
        separates = is_full or (pairs > dates and heading in NAMES)
        if heading in CODES or separates or (is_lone_ticker and _is_code(key.names[0])):
            rank = _KEYS.index(heading) if heading in _KEYS else len(_KEYS)
            # A code's conflicting rows are an error, whatever other column tells them apart.
            is_code = heading in CODES and len(key.names) > 1
            options.append(((not is_code, -pairs, rank, key.column), key))
    return min(options, key=lambda option: option[0])[1] if options else None


def _is_code(name: str) -> bool:
    return looks_like_ticker(name) or bool(re.fullmatch(r"[A-Z0-9._]+", name))


def _group(block: Block, key: _Key, kept: Indices) -> dict[str, Indices]:
    which = key.which[kept]
    order = np.argsort(which, kind="stable")
    groups = np.split(kept[order], np.flatnonzero(np.diff(which[order])) + 1)
    positions: dict[str, Indices] = {}
    for group in sorted(groups, key=lambda group: group[0]):
        name = key.names[key.which[group[0]]]
        place = block.grid.place(int(block.rows[group[0]]), key.column)
        if is_error(name):
            raise not_a_value(place, name, "a ticker")
        if not name:
            raise InputError(f"{place}: the ticker is blank; fill it in on every row")
        positions[name] = np.union1d(positions[name], group) if name in positions else group
    return positions
