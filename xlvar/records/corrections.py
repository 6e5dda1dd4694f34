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


def _methods(run: Replayed) -> set[str]:
    """Those that the run names, as its own or for comparison."""
    named = (run.settings.get(name) or () for name in ("method", "compare"))
    return {word for words in named for word in ([words] if isinstance(words, str) else words)}


CORRECTIONS: tuple[Correction, ...] = (
    Correction(
        "compounded paths",
        "0.2.0",
        "Over a horizon, fhs, garch, garch-gpd and copula added the days' returns, which "
        "overstated a long holding's risk and understated a short one's.",
        lambda run: (
            (run.settings.get("horizon") or 1) > 1
            and bool(_methods(run) & {"fhs", "garch", "garch-gpd", "copula"})
        ),
    ),
)


def corrections_since(release: str, run: Replayed) -> list[Correction]:
    """Those that can explain why `run`, made with `release`, gives other figures today."""
    return [c for c in CORRECTIONS if _number(release) < _number(c.release) and c.touches(run)]


def _number(release: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", release)]
