"""A record's figures beside a replay's."""

import math
from collections.abc import Iterator
from typing import Any

TOLERANCE = 1e-7
"""Another processor or library version moves the last digits, and a fit magnifies that."""

PROSE = (
    *("warnings", "doubts", "notes", "error", "failures", "over_limit", "reasons", "out_of_date"),
    *("advice", "choices", "proxy", "unchecked"),
)


def pairs(was: Any, now: Any, place: str) -> Iterator[tuple[str, Any, Any]]:
    """Each recorded value with today's. Prose is skipped, since releases may reword it."""
    if isinstance(was, dict) and isinstance(now, dict):
        for key, value in was.items():
            if key == "currency" and value is None:
                continue  # release 0.1.0 left it out for stocks, though base_currency gave it
            if key not in PROSE or isinstance(value, float):  # an asset may be called "notes"
                yield from pairs(value, now.get(key), f"{place} {key}".strip())
    elif isinstance(was, list) and isinstance(now, list):
        if len(was) != len(now):
            yield f"number of {place}", len(was), len(now)
            return
        for at, (old, new) in enumerate(zip(was, now, strict=True), 1):
            label = old.get("book", old.get("method", at)) if isinstance(old, dict) else at
            yield from pairs(old, new, f"{place} [{label}]")
    else:
        yield place, was, now


def is_close(was: Any, now: Any) -> bool:
    numbers = isinstance(was, int | float) and isinstance(now, int | float)
    return numbers and math.isclose(was, now, rel_tol=TOLERANCE, abs_tol=1e-12)
