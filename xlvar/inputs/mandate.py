"""A fund's tables of limits: a row for each asset, and a row for each group of assets."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from xlvar.allocation.limits import Group
from xlvar.errors import InputError, listing, nearest
from xlvar.inputs.names import loose_name, match_names
from xlvar.models.sample import Array
from xlvar.options import shown

if TYPE_CHECKING:
    from xlvar.inputs.records import Records

ASSET_KEYS = ("asset", "name", "ticker", "symbol", "code")
GROUP_KEYS = ("group", "sector")
HEADINGS = {
    "min": ("min", "min_weight", "minimum", "lower"),
    "max": ("max", "max_weight", "maximum", "upper"),
    "group": GROUP_KEYS,
    "current": ("current", "current_weight"),
    "benchmark": ("benchmark", "benchmark_weight"),
}
MOST_INVESTED = 1.5
"""Weights that add up to more than this are percentages or money."""


@dataclass(frozen=True)
class AssetLimits:
    """Arrays have one entry for each column of the returns."""

    lower: Array
    upper: Array
    groups: tuple[Group, ...] = ()
    current: Array | None = None
    benchmark: Array | None = None
    notes: tuple[str, ...] = ()


def read_limits(
    names: Sequence[str], assets: "Records | None", groups: "Records | None"
) -> AssetLimits:
    """An asset that the table leaves out is long-only, with no cap, in no group and not held."""
    if assets is None:
        if groups is not None:
            raise InputError("groups needs assets, with a group column that says who is in each")
        return AssetLimits(np.zeros(len(names)), np.full(len(names), np.inf))
    columns, notes = _columns(assets, "assets", ASSET_KEYS, tuple(HEADINGS))
    places = match_names(_keys(assets, columns["key"]), names, "the returns")
    for place, times in Counter(places).items():
        if times > 1:
            raise InputError(f"assets lists {shown(names[place])} twice; keep one row")

    def spread(column: str, default: float) -> Array:
        found = np.full(len(names), default)
        found[places] = _figures(assets, columns.get(column), default)
        return found

    portfolios = {name: spread(name, 0.0) for name in ("current", "benchmark") if name in columns}
    for name, weights in portfolios.items():
        notes += _sum_note(name, float(weights.sum()))
    lower, upper = spread("min", 0.0), spread("max", np.inf)
    if (lower >= 0).all() and (over := np.isfinite(upper) & (upper > 1)).any():
        at = int(np.argmax(over))
        raise InputError(
            f"the max of {names[at]} is {upper[at]:g}, which no weight can reach; write "
            f"{upper[at]:g}% for a percentage, or leave it blank"
        )
    limited: tuple[Group, ...] = ()
    if groups is not None:
        if "group" not in columns:
            raise InputError("assets needs a group column, to say who is in each of the groups")
        labels: list[str | None] = [None] * len(names)
        for place, label in zip(places, assets.text(columns["group"]), strict=True):
            labels[place] = label
        limited, more = _groups(groups, labels, long_only=bool((lower >= 0).all()))
        notes += more
    current, benchmark = portfolios.get("current"), portfolios.get("benchmark")
    return AssetLimits(lower, upper, limited, current, benchmark, (*notes, *assets.notes))


def _groups(
    groups: "Records", labels: Sequence[str | None], long_only: bool
) -> tuple[tuple[Group, ...], list[str]]:
    """An asset may be in several groups, with semicolons between them."""
    columns, notes = _columns(groups, "groups", GROUP_KEYS, ("min", "max"))
    belongs = [{loose_name(p): p.strip() for p in (text or "").split(";")} for text in labels]
    lower = _figures(groups, columns.get("min"), -np.inf)
    upper = _figures(groups, columns.get("max"), np.inf)
    found = []
    for name, low, high in zip(_keys(groups, columns["key"]), lower, upper, strict=True):
        members = np.array([loose_name(name) in own for own in belongs])
        if not members.any():
            hint = nearest(name, {label for own in belongs for label in own.values()})
            raise InputError(f"no asset is in the group {shown(name)}{hint}")
        if long_only and 1 < high < np.inf:
            raise InputError(
                f"the max of the group {name} is {high:g}, which no weight can reach; write "
                f"{high:g}% for a percentage, or leave it blank"
            )
        found.append(Group(name, members, low, high))
    return tuple(found), [*notes, *groups.notes]


def _columns(
    records: "Records", table: str, keys: Sequence[str], wanted: Sequence[str]
) -> tuple[dict[str, str], list[str]]:
    """The heading that serves for the key and for each wanted column, and a note on the others."""
    found = {"key": next(key for key in keys if key in records.columns)}
    for column in wanted:
        headings = [heading for heading in HEADINGS[column] if heading in records.columns]
        if len(headings) > 1 and column != "group":
            raise InputError(f"{table} has both {' and '.join(headings)}; keep one")
        if headings:
            found[column] = headings[0]
    unused = [heading for heading in records.columns if heading not in found.values()]
    for heading in unused:
        # A limit that was meant and not applied would give weights that look right.
        meant = [column for column in wanted if column not in found and column[:3] in heading]
        if meant or len(found) == 1:
            raise InputError(
                f"{table} has a column headed {heading}, which is none of {', '.join(wanted)}; "
                "rename it or leave it out, and give weights as fractions"
            )
    return found, [f"These columns of {table} were not used: {listing(unused)}."] * bool(unused)


def _keys(records: "Records", column: str) -> list[str]:
    keys = records.text(column)
    if None in keys:
        raise InputError(f"{records.place(keys.index(None), column)}: the {column} is blank")
    return [key for key in keys if key]


def _figures(records: "Records", column: str | None, default: float) -> list[float]:
    figures = records.numbers(column) if column else [None] * len(records)
    return [default if figure is None else figure for figure in figures]


def _sum_note(name: str, total: float) -> list[str]:
    if total > MOST_INVESTED:
        raise InputError(
            f"the {name} weights add up to {total:.6g}; give them as fractions of the fund"
        )
    return [f"The {name} weights add up to {total:.6g}, not 1."] * (abs(total - 1) > 1e-3)
