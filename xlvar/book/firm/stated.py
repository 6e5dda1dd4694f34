"""The terms and date of a run as its record states them, so that two runs can be compared."""

import contextlib
import re
from collections.abc import Iterable, Mapping
from typing import Any

from xlvar.book.methods import find_book_method
from xlvar.book.options import BOOK_SETTINGS
from xlvar.errors import XlvarError
from xlvar.options import Option
from xlvar.records.provenance import plain

TERMS = ("method", "confidence", "horizon", "window", "options", *(o.name for o in BOOK_SETTINGS))
"""A VaR measured in other terms would differ for a third reason, so it is not compared."""


def changed_terms(was: Mapping[str, Any], today: Mapping[str, Any]) -> list[str]:
    """A setting or option that an earlier release lacked was at its default, but for `gaps`."""

    def whole(terms: Mapping[str, Any]) -> dict[str, Any]:
        declared: Iterable[Option] = ()
        with contextlib.suppress(XlvarError):
            declared = find_book_method(str(terms.get("method"))).options
        options = {o.name: plain(o.default) for o in declared} | dict(terms.get("options") or {})
        given = {name: value for name, value in terms.items() if value is not None}
        usual = {o.name: plain(o.default) for o in BOOK_SETTINGS} | {"gaps": "common"}
        return usual | given | {"options": options}

    was, today = whole(was), whole(today)
    return [name for name in TERMS if was.get(name) != today.get(name)]


def latest_date(levels: Iterable[Mapping[str, Any]]) -> str | None:
    """The date of a run: the last on which any level was valued."""
    dates = (str(level["last_date"]) for level in levels)
    return max((date for date in dates if re.fullmatch(r"\d{4}-\d\d-\d\d", date)), default=None)
