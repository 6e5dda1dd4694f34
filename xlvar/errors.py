"""The errors xlvar raises. Each message says what was wrong, where, and what to do."""

import difflib
from collections.abc import Iterable


class XlvarError(Exception):
    """Base of every error that xlvar raises on purpose."""

    excel_error = "#VALUE!"


class InputError(XlvarError):
    """The data or an argument cannot be used as given."""


class NoPortfolio(InputError):
    """The positions are all zero, or cancel exactly."""


class ModelError(XlvarError):
    """The input is well formed, but the model has no answer for it."""

    excel_error = "#NUM!"


class TooLittleData(XlvarError):
    """The sample is too short for what was asked."""

    excel_error = "#N/A"


class TooMuchWork(XlvarError):
    """The call is past a limit on time, memory or the size of its result."""

    excel_error = "#NUM!"


class OutputError(XlvarError):
    """A result could not be written."""


class Objection(str):
    """A warning that its figure is not to be trusted.

    It travels with the other warnings. A view that has no room to show it gives an error instead.
    """


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint such as ` (did you mean "KOSPI"?)`, or nothing when no known name is close."""
    by_case = {candidate.casefold(): candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold(), by_case, n=1, cutoff=0.5)
    return f' (did you mean "{by_case[close[0]]}"?)' if close else ""


def listing(names: Iterable[str], most: int = 5) -> str:
    """The first few names and a count of the rest, so that a message stays short."""
    every = list(names)
    rest = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest
