"""A number for each asset, such as weights or bounds: a row, a column, or a table by name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.arguments import Rows, cell_number, is_blank, is_range, to_rows
from xlvar.inputs.names import loose_name, match_names
from xlvar.inputs.panel import Panel
from xlvar.inputs.ranges import LARGEST
from xlvar.models.sample import Array
from xlvar.options import shown, to_number, to_text

_NAMES = ("asset", "name", "ticker", "symbol", "code", "stock")
_FIGURES = ("weight", "value", "amount", "min_weight", "max_weight")
_COUNTS = ("quantity", "qty", "share", "unit", "수량")


@dataclass(frozen=True)
class PerAsset:
    """By name if `names` is given, else in the order of the columns.

    `heading` is a first row of unknown words that was taken for the table's header.
    """

    values: Array
    names: tuple[str, ...] | None = None
    heading: tuple[str, str] | None = None

    def spread(self, panel: Panel, name: str, missing: float) -> Array:
        """One value per column of `panel`; `missing` where a table by name leaves one out."""
        known = set(map(loose_name, panel.names))
        if self.heading and loose_name(self.heading[0]) in known:
            asset, text = self.heading
            raise InputError(
                f"{name} has the text {shown(text)} for {asset}, where a number belongs"
            )
        if self.names is None:
            first = self.values[0]
            if len(self.values) == 2 and first > 1 and to_text(float(first), name) in known:
                return PerAsset(self.values[1:], (f"{first:.0f}",)).spread(panel, name, missing)
            if len(self.values) != len(panel.names):
                raise InputError(
                    f"{name} has {len(self.values)} values, but the returns have "
                    f"{len(panel.names)} assets; give one for each, or a name | weight table"
                )
            return self.values
        if not panel.named and not set(self.names) <= set(panel.names):
            raise InputError(f"{name} has names, but the returns have none; include their header")
        columns = match_names(self.names, panel.names, "the returns")
        twice = [column for column, times in Counter(columns).items() if times > 1]
        if twice:
            raise InputError(f"{name} lists {shown(panel.names[twice[0]])} twice; keep one row")
        spread = np.full(len(panel.names), missing)
        spread[columns] = self.values
        return spread


def to_per_asset(value: Any, name: str) -> PerAsset:
    rows = to_rows(value if is_range(value) else to_number(value, name), name)
    if not rows:
        raise InputError(f"{name} is empty")
    turned = _runs_across(rows)
    lines: Rows = list(zip(*rows, strict=True)) if turned else rows
    titles = [_title(cell) for cell in lines[0]]
    column = _figure_column(titles, name)
    heading = None
    if column is None and len(titles) == 2 and _is_text(lines[0][1]):
        heading = (to_text(lines[0][0] or "", name), lines[0][1])
    top = int(column is not None or heading is not None)
    column = len(titles) - 1 if column is None else column
    numbers = np.array(
        [
            cell_number(line[column], name, *((column, at) if turned else (at, column)))
            for at, line in enumerate(lines[top:], top)
        ]
    )
    if not len(numbers) or np.abs(numbers).max() > LARGEST:
        raise InputError(f"{name} must hold numbers of a size that weights or money can have")
    others = [at for at, title in enumerate(titles) if at != column and title not in _FIGURES]
    if not others:
        return PerAsset(numbers)
    key = next((at for at in others if titles[at] in _NAMES), others[0])
    names = tuple(to_text(line[key], f"a name in {name}") for line in lines[top:])
    return PerAsset(numbers, names, heading)


def _title(cell: Any) -> str:
    return "_".join(str(cell).casefold().split()).removesuffix("s")


def _figure_column(titles: Sequence[str], name: str) -> int | None:
    """The column that a header row names as the figures, or `None` if there is no such row."""
    if _title(name) in titles:
        return titles.index(_title(name))
    found = [at for at, title in enumerate(titles) if title in _FIGURES]
    if len(found) == 1:
        return found[0]
    if not found and set(titles) & set(_COUNTS):
        raise InputError(f"{name} holds quantities; multiply them by prices to give money amounts")
    if len(titles) > 2 or found:
        raise InputError(
            f"{name} must be a row, a column, or a table with names and one column headed "
            f"{_title(name)}"
        )
    return None


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str) and not is_blank(cell)


def _runs_across(rows: Rows) -> bool:
    """Whether the assets run along a row, not down a column."""
    if len(rows) == 1:
        return len(rows[0]) != 2 or not _is_text(rows[0][0])
    if len(rows) > 2 or {*_FIGURES, *_COUNTS} & set(map(_title, rows[0])):
        return False
    if len(rows[0]) == 1:
        return _is_text(rows[0][0])
    return len(rows[0]) > 2 or (_is_text(rows[0][1]) and not _is_text(rows[1][0]))
