"""A result as it is recorded, and what a later one has lost or changed."""

import json
import math
import re
from collections import Counter

import pandas as pd

EXACT = 1e-7
FITTED = 1e-5
"""Relative tolerances. The processor and the maths library move where a search stops, and the
small differences between two large values that the Revaluation sheet shows."""
IS_FITTED = re.compile(
    r"(?i)garch|fhs|copula|gpd|-t(-|$)|league|optimize|safety|sheet-.*-(Methods|Tail|Revaluation)"
)
NOUGHT = 1e-9
"""A released figure below this is rounding error, or a chance too small to matter."""

PROSE = "<prose>"
PROSE_KEYS = ("warnings", "warning", "notes", "note", "advice", "choices", "reason")
LABELS = ("book", "method", "confidence", "portfolio", "asset", "scenario", "name")


def recorded(value, key=None):
    """Plain JSON, with ten digits of each figure and a mark in place of each sentence."""
    if key in PROSE_KEYS:
        return PROSE
    if isinstance(value, pd.Series):
        return {"series": recorded({str(name): cell for name, cell in value.items()})}
    if isinstance(value, pd.DataFrame):
        frame = value if isinstance(value.index, pd.RangeIndex) else value.reset_index()
        rows = [
            [recorded(cell, column) for column, cell in zip(frame.columns, row, strict=True)]
            for row in frame.itertuples(index=False)
        ]
        return {"columns": [str(column) for column in frame.columns], "rows": rows}
    if isinstance(value, dict):
        return {name: recorded(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [recorded(item) for item in value]
    if isinstance(value, float):
        return None if math.isnan(value) else float(f"{value:.10g}")
    if isinstance(value, str):
        return PROSE if len(value.split()) > 5 or value.endswith(".") else value
    if hasattr(value, "isoformat"):
        return value.isoformat()[:10]
    return recorded(value.item()) if hasattr(value, "item") else value


def _label(item):
    if isinstance(item, dict):
        return " ".join(str(item[key]) for key in LABELS if key in item)
    return item[0] if isinstance(item, list) and item and isinstance(item[0], str) else ""


def _labelled(items):
    """Rows go by their names, so that a new one moves no other."""
    seen = Counter()
    for item in items:
        seen[label := _label(item)] += 1
        yield f"{label}#{seen[label]}".removesuffix("#1") or "#1", item


def differences(was, now, tolerance, place=""):
    """Each loss or change as (is a loss, description). What `now` adds is not a difference.

    Columns keep their places, as a workbook that indexes a result needs.
    """
    if was == PROSE or (was is None and place == "/json/currency"):  # a blank, filled in
        return
    if isinstance(was, dict | list) and type(now) is not type(was):
        yield True, f"{place}: was a {type(was).__name__}, is {now!r}"
    elif isinstance(was, dict):
        for key, old in was.items():
            if key not in now:
                yield True, f"{place}/{key}: has gone"
            elif key == "columns" and now[key][: len(old)] != old:
                yield True, f"{place}/{key}: were {old}, are {now[key]}"
            elif key == "numbers":
                for number in old:
                    if not any(_same(number, new, tolerance) for new in now[key]):
                        yield False, f"{number} is not on the sheet"
            else:
                yield from differences(old, now[key], tolerance, f"{place}/{key}")
    elif isinstance(was, list) and was and all(isinstance(x, str) and x != PROSE for x in was):
        if [name for name in now if name in was] != was:
            yield False, f"{place}: was {was}, is {now}"
    elif isinstance(was, list) and not any(isinstance(item, dict | list) for item in was):
        if len(now) < len(was) or (now and not was and place.endswith(("over_limit", "failures"))):
            yield False, f"{place}: was {was}, is {now}"
        for at, (old, new) in enumerate(zip(was, now, strict=False), 1):
            yield from differences(old, new, tolerance, f"{place}/{at}")
    elif isinstance(was, list):
        yield from differences(dict(_labelled(was)), dict(_labelled(now)), tolerance, place)
    elif not _same(was, now, tolerance):
        yield False, f"{place}: was {was!r}, is {now!r}"


def _same(was, now, tolerance):
    if not (type(was) in (int, float) and type(now) in (int, float)):
        return was == now and type(was) is type(now)
    if abs(was) < NOUGHT:
        return abs(now) < 100 * NOUGHT
    return math.isclose(was, now, rel_tol=tolerance)


def tolerance_of(case):
    return FITTED if IS_FITTED.search(case) else EXACT


def read_results(path):
    return dict(json.loads(line) for line in path.read_text(encoding="utf-8").splitlines())
