"""Limits on one call's time, memory and result, which keep a cell from freezing Excel.

Every formula takes them as options. A cell has the defaults below; the Python API has none.
"""

import math
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from xlvar.errors import InputError, TooMuchWork
from xlvar.formulas.results import Result, checked
from xlvar.formulas.sizes import Size, estimate
from xlvar.interrupt import Interrupted, abandonable, countdown, interruptible
from xlvar.models.cache import CACHE, fingerprint
from xlvar.options import Option, number, parse_options, settle, to_switch
from xlvar.table import Table
from xlvar.threads import ONE_THREAD

VARIABLE = "XLVAR_LIMITS"
"""The environment variable that changes the defaults of every cell."""

OPTIONS = (
    Option("time_limit", number(0), 30.0, "The seconds after which the work is stopped."),
    Option("max_memory", number(0), 4.0, "The most memory that the work may need, in GB."),
    Option("max_cells", number(0), 5e6, "The most cells that the result may have."),
    Option("wide", to_switch, False, "The range is meant to have far more columns than rows."),
)
_LARGE = 2e8
"""The bytes from which one step, such as factoring a matrix, may alone take many seconds."""
_AFTER_THE_FIT = ("confidence", "value", "show")
_stopped: dict[object, float] = {}
"""Until when work that was stopped fails at once, so that twenty cells on it wait only once."""
_NAMES = frozenset(option.name for option in OPTIONS)


@dataclass(frozen=True)
class Limits:
    time_limit: float = math.inf
    max_memory: float = math.inf
    max_cells: float = math.inf
    wide: bool = True

    @classmethod
    def of_a_cell(cls) -> "Limits":
        try:
            return cls(**settle(parse_options(os.environ.get(VARIABLE, "")), OPTIONS))
        except InputError as error:
            raise InputError(f"in the environment variable {VARIABLE}: {error}") from None

    def taken_from(self, options: Mapping[str, Any]) -> tuple["Limits", Mapping[str, Any]]:
        """These limits as a call's options change them, and the rest of its options."""
        if _NAMES.isdisjoint(options):
            return self, options
        own = settle({name: options[name] for name in _NAMES.intersection(options)}, OPTIONS)
        rest = {name: value for name, value in options.items() if name not in _NAMES}
        return replace(self, **{name: own[name] for name in own.given}), rest

    def apply(self, name: str, given: Mapping[str, Any], work: Callable[[], Result]) -> Result:
        """The checked result of `work`, which is the formula `name` on the values `given`."""
        if self == NO_LIMITS:
            return checked(work())
        size = estimate(name, given)
        self._admit(size)
        result = self._timed(work, size, partial(_work_key, name, given, self.time_limit))
        if isinstance(result, Table) and result.rows:
            self._admit_result(len(result.rows) * len(result.rows[0]), "")
        return checked(result)

    def _admit(self, size: Size) -> None:
        shape = f"the range has {size.rows:,} rows and {size.assets:,} columns"
        if size.looks_transposed and not self.wide:
            raise InputError(
                f"{shape}, so it looks transposed. Time must run down the rows: use TRANSPOSE. If "
                'the columns really are assets, include their names or add the option "wide=yes"'
            )
        is_wide = size.assets > size.rows > 1
        cause = f" {shape.capitalize()}{'; if time runs across, use TRANSPOSE' * is_wide}."
        self._admit_result(size.cells, cause)
        if (gigabytes := size.memory / 1e9) > self.max_memory:
            raise TooMuchWork(
                f"this needs about {gigabytes:.3g} GB of memory, and the limit is "
                f"{self.max_memory:g}.{cause * (size.rows > 1)} Use fewer assets or simulations, "
                f'or add the option "max_memory={math.ceil(gigabytes)}"'
            )

    def _admit_result(self, cells: int, cause: str) -> None:
        if cells > self.max_cells:
            raise TooMuchWork(
                f"the result would have {cells:,} cells, and the limit is {self.max_cells:,.0f}."
                f'{cause} Use a smaller range, or add the option "max_cells={cells}"'
            )

    def _timed(self, work: Callable[[], Result], size: Size, key: Callable[[], object]) -> Result:
        def held() -> Result:
            with ONE_THREAD:  # abandoned work outlives its caller's hold
                return work()

        stoppable = abandonable if size.memory > _LARGE else interruptible
        try:
            if not _stopped or _stopped.get(key(), 0.0) < time.monotonic():
                return stoppable(held, countdown(self.time_limit))
        except Interrupted:
            # A stored model may have been stopped while it filled in a part of itself.
            CACHE.clear()
            now = time.monotonic()
            for old in [old for old, until in _stopped.items() if until < now]:
                del _stopped[old]
            _stopped[key()] = now + min(2 * self.time_limit, 60.0)
        raise TooMuchWork(
            f"stopped at the time limit of {self.time_limit:g} s. For long work use a button on "
            "the xlvar tab (Risk report, Backtest, Optimise), which shows progress and uses every "
            f'core; or add the option "time_limit={4 * self.time_limit:g}"'
        )


NO_LIMITS = Limits()


def _work_key(name: str, given: Mapping[str, Any], seconds: float) -> object:
    """The same for cells that would fit one model; unique if the arguments cannot be compared."""
    model = {what: value for what, value in given.items() if what not in _AFTER_THE_FIT}
    try:
        return fingerprint((name.replace("XV_ES", "XV_VAR"), model, seconds))
    except TypeError:
        return object()
