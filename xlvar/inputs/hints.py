"""The settings that settle what a file leaves open. Each is a flag and a Settings row.

One set serves every file of a run, so none of them overrides what a file itself proves.
"""

import re
from typing import Any

from xlvar.errors import InputError
from xlvar.options import Option, Options, choice, settle, shown, to_text


def _encoding(value: Any, name: str) -> str:
    word = to_text(value, name)
    try:
        "a".encode(word)
    except (LookupError, ValueError):
        raise InputError(
            f"unknown {name} {shown(value)}; use a name such as cp949, cp932 or cp1252"
        ) from None
    return word


def _words(value: Any, name: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in to_text(value, name).split("|") if word.strip())


def _columns(value: Any, name: str) -> str:
    text = to_text(value, name)
    chosen_columns(text)
    return text


def chosen_columns(text: str | None) -> list[tuple[str, str]]:
    """The pairs in "Held, total=quantity, Fund=ignore". Their heading may hold commas."""
    pairs, rest = [], (text or "").strip()
    while rest:
        if not (entry := re.match(r"([^=]*[^=\s])\s*=\s*([\w -]*\w)\s*(?:[,;|]\s*|$)", rest)):
            raise InputError(f'write columns as "Their heading=quantity, ...", not {shown(rest)}')
        pairs.append((entry[1], re.sub("[ -]", "_", entry[2].casefold())))
        rest = rest[entry.end() :]
    return pairs


COLUMNS = Option(
    "columns",
    _columns,
    None,
    'What the headings of the positions mean, as in "Their heading=quantity, Notes=ignore". '
    "A type word or a side may be given likewise.",
)
UNPRICED = Option(
    "unpriced",
    choice("stop", "skip"),
    "stop",
    "What to do with positions that have no prices. skip leaves them out, with a warning.",
)
HINTS = (
    Option(
        "sheet", to_text, None, "The price sheet of a workbook that has several, or a list of them."
    ),
    Option(
        "encoding",
        _encoding,
        None,
        "The code page of a text file that is not Unicode, such as cp949, cp932 or cp1252.",
    ),
    Option(
        "decimal",
        choice("point", "comma"),
        None,
        "The decimal mark of a file whose numbers, such as 1,234, could be read either way.",
    ),
    Option(
        "date_order",
        choice("dmy", "mdy", "ymd"),
        None,
        "The order of day, month and year in a file whose dates, such as 01/02/03, leave it open.",
    ),
    Option("date_column", to_text, None, "The heading of the dates, in a file that has several."),
    Option(
        "price_column",
        to_text,
        None,
        "The heading to read where a file gives several figures for each ticker, such as Open; "
        "in a file with no heading row, the column's letter.",
    ),
    Option("missing", _words, (), "More words or numbers that mean no value, with | between them."),
)


def hints_of(**given: Any) -> Options:
    """Checked hints from keywords; with none, the defaults."""
    return settle(given, HINTS)


def remedy(name: str, values: str) -> str:
    """How a message points to a hint, for users of the command line and of the ribbon alike."""
    return f"give --{name.replace('_', '-')} {values} (the {name} setting)"
