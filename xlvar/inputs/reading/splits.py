"""The splits that a price file marks in a column of its own, such as Yahoo's Stock Splits."""

import re
from dataclasses import replace

import numpy as np

from xlvar.inputs.panel import Split
from xlvar.inputs.reading.grid import Cell
from xlvar.inputs.reading.layout import Block
from xlvar.inputs.reading.merge import Piece
from xlvar.inputs.reading.words import SPLITS, squeeze

_RATIO = re.compile(r"(\d+(?:[.,]\d+)?)(?:\s*(?::|/|-?for-?)\s*(\d+(?:[.,]\d+)?))?")
_ENDING = re.compile(r"(.+?)[ ._:|(-]+((?:stock[ ._]?)?splits?(?:[ ._]?\w+)?)\)?", re.IGNORECASE)


def with_splits(block: Block, pieces: list[Piece]) -> list[Piece]:
    """The pieces that were read from `block`, each with the splits of its series."""
    if not (columns := _split_columns(block)):
        return pieces
    return [replace(piece, splits=_splits(block, piece, columns)) for piece in pieces]


def _splits(block: Block, piece: Piece, columns: dict[int, set[str]]) -> tuple[Split, ...]:
    if piece.dates is None:
        return ()
    found = []
    for column, owners in columns.items():
        names = [name for name in piece.names if name in owners or len(piece.names) == 1]
        cells, which = block.grid.distinct(piece.rows, column)
        ratios = np.array([_ratio(cell) for cell in cells])[which]
        for row in np.flatnonzero(ratios != 1):
            found += [Split(name, piece.dates[row], float(ratios[row])) for name in names]
    return tuple(found)


def _split_columns(block: Block) -> dict[int, set[str]]:
    """Each column of splits, with the texts over it, one of which may be its ticker."""
    texts: dict[int, set[str]] = {column: set() for column in block.columns}
    for heading in block.headings:
        latest = ""
        for column in block.columns:
            latest = heading.over[column] or latest  # a merged heading fills its first cell only
            parts = _ENDING.fullmatch(latest) if "plit" in latest.casefold() else None
            texts[column] |= {latest, *(parts.groups() if parts else ())}
    return {c: own for c, own in texts.items() if any(map(_is_splits, own))}


def _is_splits(text: str) -> bool:
    return ("plit" in text.casefold() or not text.isascii()) and squeeze(text) in SPLITS


def _ratio(cell: Cell) -> float:
    """New shares for each old one. Vendors write 0 or 1 on a day with no split."""
    if not isinstance(cell, str):
        return cell if cell and cell > 0 else 1.0
    if not (parts := _RATIO.fullmatch(cell.strip())):
        return 1.0
    new, old = (float((part or "1").replace(",", ".")) for part in parts.groups())
    return new / old if new and old else 1.0
