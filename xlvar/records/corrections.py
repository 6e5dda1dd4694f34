"""Results that an earlier release got wrong. `xlvar verify` names those that touch a record."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Replayed:
    """A recorded run. `said` is all the warnings and notes that it gives today, as one text."""

    command: str
    settings: Mapping[str, Any]
    tables: frozenset[str]
    said: str


@dataclass(frozen=True)
class Correction:
    """`release` is the first with the right result. `touches` should be as narrow as it can."""

    name: str
    release: str
    effect: str
    touches: Callable[[Replayed], bool]


CORRECTIONS: tuple[Correction, ...] = ()


def corrections_since(release: str, run: Replayed) -> list[Correction]:
    """Those that can explain why `run`, made with `release`, gives other figures today."""
    return [c for c in CORRECTIONS if _number(release) < _number(c.release) and c.touches(run)]


def _number(release: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", release)]
