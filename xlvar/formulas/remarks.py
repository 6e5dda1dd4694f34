"""The warnings on a result that has no room for them, such as a cell with one number.

A formula passes them to `remark`, and XV_WHY gives them. Where they include an `Objection`, `vouch`
turns it into an error, unless the user overrides it.
"""

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from xlvar.errors import ModelError, Objection
from xlvar.formulas.results import Result
from xlvar.options import Option, Options, to_switch
from xlvar.table import Table

FORCE = Option(
    "force",
    to_switch,
    False,
    "Give a figure that is otherwise refused as not to be trusted. XV_WHY still warns of it.",
)
REMEMBERED = 10_000

_gathered: ContextVar[list[str] | None] = ContextVar("remarks", default=None)
_by_number: OrderedDict[float, tuple[str, ...]] = OrderedDict()
_latest: list[str] = []


def remark(warnings: Iterable[str]) -> None:
    """Add to the warnings of the formula that is being evaluated."""
    if (gathered := _gathered.get()) is not None:
        gathered.extend(warnings)


def vouch(warnings: Iterable[str], options: Options) -> None:
    """`remark`, for a view that cannot show its warnings. The formula must declare `FORCE`."""
    every = tuple(warnings)
    objection = next((text for text in every if isinstance(text, Objection)), None)
    if objection and not options[FORCE.name]:
        raise ModelError(f"{objection} To see it anyway, give force=yes.")
    remark(every)


@contextmanager
def gathering() -> Iterator[list[str]]:
    gathered: list[str] = []
    token = _gathered.set(gathered)
    try:
        yield gathered
    finally:
        _gathered.reset(token)


def keep(result: Result, remarks: Iterable[str]) -> None:
    """Hold a result's warnings for XV_WHY: those remarked, and those that it shows itself."""
    warnings = tuple(dict.fromkeys(map(str, (*remarks, *_shown(result)))))
    _latest[:] = warnings
    if isinstance(result, float):
        _by_number.pop(result, None)
        if warnings:
            _by_number[result] = warnings
        if len(_by_number) > REMEMBERED:
            _by_number.popitem(last=False)


def _shown(result: Result) -> list[str]:
    if not isinstance(result, Table):
        return []
    if "warnings" in result.header:
        return [text for text in result.column("warnings") if isinstance(text, str)]
    return [str(row[1]) for row in result.rows if row[0] == "warning" and len(row) > 1]


def latest() -> tuple[str, ...]:
    """The warnings of the last formula to succeed. The add-in files them under its cell."""
    return tuple(_latest)


def warnings_of(number: Any) -> tuple[str, ...]:
    """Outside the add-in no cell is known, so a number stands for the last call that gave it."""
    return _by_number.get(number, ()) if isinstance(number, float) else ()
