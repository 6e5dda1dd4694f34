"""Calls that each need a small fit, run so that the fits are made in one array pass.

A call that reaches `ask` is set aside with its question. Once every call has had its turn the
questions are answered together, equal ones once, and those calls are made again from their start.
So a call must change nothing before it asks, and an answer must not depend on the other questions.
"""

from collections.abc import Callable, Hashable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

from xlvar.errors import XlvarError

Q = TypeVar("Q")
A = TypeVar("A")


class _Waiting(BaseException):
    """Not an `Exception`, so that no handler takes it for a failed fit."""


class Cells(bytes):
    """An array's bytes as a key. Hashing only its ends saves most of the time."""

    def __hash__(self) -> int:
        return hash(self[:32] + self[-32:])


@dataclass
class _Round:
    questions: dict[tuple[Any, ...], dict[Hashable, Any]] = field(default_factory=dict)
    answers: dict[tuple[Any, ...], dict[Hashable, Any]] = field(default_factory=dict)


_ROUND: ContextVar[_Round | None] = ContextVar("round", default=None)


def is_together() -> bool:
    return _ROUND.get() is not None


def ask(
    answer: Callable[..., list[A]], terms: tuple[Hashable, ...], key: Hashable, question: Q
) -> A:
    """`answer(*terms, [question])[0]`. Equal questions must have equal keys, and others not."""
    current, kind = _ROUND.get(), (answer, *terms)
    if current is None:
        return answer(*terms, [question])[0]
    known = current.answers.get(kind, {})
    if key not in known:
        current.questions.setdefault(kind, {})[key] = question
        raise _Waiting
    return answer(*terms, [question])[0] if known[key] is None else known[key]


def shared(key: Hashable, compute: Callable[[], A]) -> A:
    """`compute()`, made once for all the calls that are running together."""
    current = _ROUND.get()
    if current is None:
        return compute()
    known = current.answers.setdefault((), {})
    if key not in known:
        known[key] = compute()
    return known[key]


def together(calls: Sequence[Callable[[], object]]) -> None:
    """Make each call, in no fixed order."""
    current = _Round()
    token = _ROUND.set(current)
    try:
        while calls := [call for call in calls if not _finishes(call)]:
            while current.questions:
                kind, asked = current.questions.popitem()
                found = _answers(kind, list(asked.values()))
                current.answers.setdefault(kind, {}).update(zip(asked, found, strict=True))
    finally:
        _ROUND.reset(token)


def _finishes(call: Callable[[], object]) -> bool:
    try:
        call()
    except _Waiting:
        return False
    return True


def _answers(kind: tuple[Any, ...], questions: list[Any]) -> list[Any]:
    """After a failure each call answers its own question, and so meets only its own error."""
    answer, *terms = kind
    try:
        return answer(*terms, questions)
    except XlvarError:
        return [None] * len(questions)
