"""Sheets of prices, returns or levels to one table of dated series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary, ref

import numpy as np

from xlvar.errors import InputError, listing
from xlvar.inputs.hints import HINTS
from xlvar.inputs.panel import Panel
from xlvar.inputs.sheets import Sheet
from xlvar.options import Options, choice

_KINDS = choice("prices", "returns", "levels", "unknown")
_HINTS = ("percent", *(hint.name for hint in HINTS))


@dataclass(frozen=True)
class Reading:
    """`notes` says what the reader decided. A date on which every series has a gap is kept.

    `aliases` pairs a series' name with each other name that its file gives it.
    """

    panel: Panel
    notes: tuple[str, ...]
    aliases: tuple[tuple[str, str], ...] = ()


_LATEST: WeakKeyDictionary[Sheet, tuple[object, Reading]] = WeakKeyDictionary()
"""A job reads its prices to match the positions, and again for its market."""


def read_series(sheets: Sequence[Sheet], hints: Options, kind: str = "prices") -> Reading:
    """Every series of the sheets, on the union of their dates, oldest first.

    Zero is a gap in `prices`, and a real value in `returns` and `levels`. In `unknown` it is a
    gap only where the series stays far from it.
    """
    kind = _KINDS(kind, "kind")
    if not sheets:
        raise InputError(f"no file of {kind} was given")
    asked = kind, [hints.get(name) for name in _HINTS], [ref(sheet) for sheet in sheets]
    if sheets[0] not in _LATEST or _LATEST[sheets[0]][0] != asked:
        _LATEST[sheets[0]] = asked, _read(sheets, hints, kind)
    return _LATEST[sheets[0]][1]


def _read(sheets: Sequence[Sheet], hints: Options, kind: str) -> Reading:
    from xlvar.inputs.reading.merge import merge
    from xlvar.inputs.reading.tables import read_pieces

    pieces = []
    sources: dict[str, dict[str, None]] = {}
    for sheet in sheets:
        if not sheet.grid.filled.any():
            raise InputError(f"{sheet.label} is empty")
        stem = sheet.path.stem if sheet.path else sheet.label
        found, own = read_pieces(sheet.grid, hints, kind, stem)
        pieces += found
        for note in (*sheet.notes, *own):
            sources.setdefault(note, {})[sheet.label] = None
    panel, on_merging = merge(pieces)
    panel = replace(panel, splits=tuple(split for piece in pieces for split in piece.splits))
    # One note serves all the files that it is true of, since there may be one file per ticker.
    notes = [f"{listing(labels, 3)}: {note}." for note, labels in sources.items()]
    aliases = tuple(pair for piece in pieces for pair in piece.aliases)
    return Reading(panel, (*notes, *on_merging, *_on_coverage(panel)), aliases)


def _on_coverage(panel: Panel) -> list[str]:
    empty = [panel.names[at] for at in np.flatnonzero(np.isnan(panel.values).all(axis=0))]
    return [f"No values at all for {listing(empty)}."] if empty else []
