"""A reason not to take a result at face value, as data that a page, a cell and JSON can show."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from xlvar.errors import Objection


class Rank(IntEnum):
    """The gravest comes first."""

    WRONG = 0
    """The figure may be far out: a suspected split, a stale factor, a red zone."""
    LEFT_OUT = 1
    """A risk, a row or an input does not count in the figure."""
    ESTIMATED = 2
    """The figure rests on something filled in or assumed."""
    REMARK = 3


@dataclass(frozen=True)
class Doubt:
    """With `voids_limits`, a figure within its limit proves nothing, so it is "not checked"."""

    text: str
    rank: Rank = Rank.REMARK
    voids_limits: bool = False


def ranked(doubts: Iterable[Doubt]) -> tuple[Doubt, ...]:
    """Each once, the gravest first, and otherwise in the order given."""
    return tuple(sorted(dict.fromkeys(doubts), key=lambda d: (d.rank, not d.voids_limits)))


def texts(doubts: Iterable[Doubt]) -> tuple[str, ...]:
    return tuple(doubt.text for doubt in doubts)


def as_json(doubts: Iterable[Doubt]) -> list[dict[str, Any]]:
    return [
        {"text": doubt.text, "rank": doubt.rank.name.lower(), "voids_limits": doubt.voids_limits}
        for doubt in ranked(doubts)
    ]


def from_json(stored: Iterable[Mapping[str, Any]]) -> list[Doubt]:
    return [
        Doubt(each["text"], Rank[each["rank"].upper()], each["voids_limits"]) for each in stored
    ]


def graded(warnings: Iterable[str], known: Iterable[Doubt] = ()) -> tuple[Doubt, ...]:
    """Each warning as the `known` doubt with its text, else as an objection or a remark."""
    by_text = {doubt.text: doubt for doubt in known}
    return tuple(
        by_text.get(text)
        or (Doubt(str(text), Rank.WRONG, True) if isinstance(text, Objection) else Doubt(text))
        for text in warnings
    )
