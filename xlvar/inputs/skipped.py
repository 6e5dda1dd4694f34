"""The reader's notes that belong on a first page: rows of a file that count in no figure."""

import re
from collections.abc import Iterable

from xlvar.doubts import Doubt, Rank

_SKIPPED = re.compile(r"skipped [\d,]+ \w+ (?!of totals)")


def on_skipped(notes: Iterable[str]) -> tuple[Doubt, ...]:
    return tuple(Doubt(note, Rank.LEFT_OUT) for note in notes if _SKIPPED.search(note))
