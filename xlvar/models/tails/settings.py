"""How a user states a tail's threshold, or its number of losses. Light to import."""

from dataclasses import dataclass
from typing import Any

from xlvar.errors import InputError
from xlvar.options import Option, number, shown, to_number, whole

GA_ONLY = ("threshold", ("ga",))


@dataclass(frozen=True)
class Percentile:
    """A level given by its place in the data, such as "q90"."""

    percent: float

    def __str__(self) -> str:
        return f"q{self.percent:.12g}"


Threshold = float | Percentile | str
"""A loss, a percentile of the losses, "auto" or "ga"."""


def to_percentile(value: Any, name: str) -> Percentile | None:
    """The percentile that text such as "q90" names, or `None` for any other kind of value."""
    if isinstance(value, Percentile):
        return value
    if not isinstance(value, str) or not value.strip().casefold().startswith("q"):
        return None
    try:
        percent = to_number(value.strip()[1:].removesuffix("%"), name)
    except InputError:
        percent = -1.0
    if not (percent == 0 or 1 <= percent <= 100):
        raise InputError(f'{name} {shown(value)} is not a percentile; write one like "q90"')
    return Percentile(percent)


def to_threshold(value: Any, name: str) -> Threshold:
    if isinstance(value, str) and value.strip().casefold() in ("auto", "ga"):
        return value.strip().casefold()
    if percentile := to_percentile(value, name):
        return percentile
    try:
        loss = to_number(value, name)
    except InputError:
        raise InputError(
            f'{name} must be a positive loss, a percentile such as "q90", "auto" or "ga", '
            f"not {shown(value)}"
        ) from None
    if loss < 0:
        raise InputError(f"{name} is a loss, so it is positive; did you mean {-loss:.10g}?")
    return loss


def to_tail_size(value: Any, name: str) -> int | str:
    if isinstance(value, str) and value.strip().casefold() == "auto":
        return "auto"
    try:
        size: int = whole(2)(value, name)
    except InputError:
        raise InputError(
            f'{name} must be "auto" or a whole number of losses, 2 or more, not {shown(value)}'
        ) from None
    return size


THRESHOLD = Option(
    "threshold",
    to_threshold,
    "auto",
    'Where the tail starts: a positive loss of the portfolio, a percentile such as "q90", auto '
    "(the best fit) or ga (the lowest 95% VaR, by genetic search).",
)
THRESHOLD_STEP = Option(
    "threshold_step",
    number(0),
    None,
    "Spacing of the thresholds that ga searches; else half a percentage point.",
    GA_ONLY,
)
TAIL_SIZE = Option(
    "k",
    to_tail_size,
    "auto",
    "How many of the worst losses to use; auto bootstraps it, and raises it to cover a VaR.",
)
