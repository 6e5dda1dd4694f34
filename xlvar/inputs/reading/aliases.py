"""The other names that a price file gives its series: a code beside a name, or an ISIN."""

from xlvar.inputs.reading.grid import text_of
from xlvar.inputs.reading.layout import Block
from xlvar.inputs.reading.merge import Piece
from xlvar.inputs.reading.words import CODES, NAMES, squeeze

Aliases = tuple[tuple[str, str], ...]
_CAPTIONS = frozenset((*CODES, *NAMES))


def other_names(block: Block, piece: Piece) -> Aliases:
    """From the rows of a heading that are captioned as codes or names, or have no caption."""
    rows = [h for h in block.headings if not h.label or squeeze(h.label) in _CAPTIONS]
    return tuple(
        (name, other)
        for heading in rows
        for column, name in zip(piece.columns, piece.names, strict=True)
        if (other := heading.over.get(column)) and other != name
    )


def other_keys(block: Block, piece: Piece) -> Aliases:
    """From the columns of codes and names in a long table, on the ticker's last row."""
    columns = [c for c in block.columns if squeeze(block.heading(c)) in _CAPTIONS]
    others = map(text_of, block.grid.cells(piece.rows[-1], columns)) if columns else ()
    return tuple((piece.names[0], other) for other in others if other and other != piece.names[0])
