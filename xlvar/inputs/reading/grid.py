"""The one form that every file format is brought to: a rectangle of numbers and text."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from xlvar.inputs.reading import arrow
from xlvar.models.sample import Array, Mask

Cell = float | str | None
Indices = NDArray[np.intp]
Lines = Sequence[int] | Indices


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells stored as numbers are in `numbers`, NaN elsewhere. `codes` points the rest to `texts`.

    Code 0 is no text. Text is trimmed, and stays text until the layout says what it should be:
    "005930" and "2024.10" are not numbers. Stored dates are ISO text, and errors their names.
    """

    label: str
    numbers: Array
    codes: NDArray[np.int32]
    texts: pa.LargeStringArray
    origin: tuple[int, int] = (1, 1)
    delimiter: str | None = None
    widths: Indices | None = None  # how many fields each row of a text file has
    quoted: bool = False
    from_1904: bool = False
    turned: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return self.codes.shape

    @cached_property
    def filled(self) -> Mask:
        has_text = self.codes > 0
        return has_text if self.delimiter else has_text | ~np.isnan(self.numbers)

    def transposed(self) -> "Grid":
        return replace(
            self, numbers=self.numbers.T, codes=self.codes.T, widths=None, turned=not self.turned
        )

    def cells(self, rows: Lines | int, columns: Lines | int) -> list[Cell]:
        """Part of a row or of a column, or the cells at pairs of positions."""
        at = np.asarray(rows, dtype=np.intp), np.asarray(columns, dtype=np.intp)
        texts = arrow.take(self.texts, self.codes[at]).to_pylist()
        numbers = np.ravel(self.numbers[at]).tolist()
        return [t or (n if n == n else None) for t, n in zip(texts, numbers, strict=True)]

    def cell(self, row: int, column: int) -> Cell:
        return self.cells(row, column)[0]

    def row(self, row: int) -> list[Cell]:
        return self.cells(row, np.arange(self.shape[1]))

    def whole_rows(self, rows: Indices) -> list[list[Cell]]:
        width = self.shape[1]
        cells = self.cells(np.repeat(rows, width), np.tile(np.arange(width), len(rows)))
        return [cells[at * width : (at + 1) * width] for at in range(len(rows))]

    def distinct(self, rows: Lines, column: int) -> tuple[list[Cell], Indices]:
        """The different cells in part of a column, and which of them each row holds."""
        texts, which = arrow.distinct(arrow.take(self.texts, self.codes[rows, column]))
        found: list[Cell] = [text or None for text in texts]
        numbers = self.numbers[rows, column]
        stored = ~np.isnan(numbers)
        values, inverse = np.unique(numbers[stored], return_inverse=True)
        which[stored] = len(found) + inverse
        return found + values.tolist(), which

    def digest(self) -> str:
        """A SHA-256 of what each cell holds and where, which blank margins do not change."""
        digest = hashlib.sha256(json.dumps(self.texts.to_pylist()).encode())
        digest.update((np.argwhere(self.filled) + self.origin).astype("<i4").tobytes())
        digest.update(self.codes[self.filled].astype("<i4").tobytes())
        digest.update(self.numbers[~np.isnan(self.numbers)].astype("<f8").tobytes())
        return digest.hexdigest()

    def line(self, row: int) -> str:
        """A row as the user sees it, which is a column if the grid was turned."""
        if self.turned:
            return f"column {_letters(row + self.origin[1])}"
        return f"row {row + self.origin[0]}"

    def across(self, column: int) -> str:
        """A column as the user sees it."""
        if self.turned:
            return f"row {column + self.origin[0]}"
        return f"column {_letters(column + self.origin[1])}"

    def address(self, row: int, column: int) -> str:
        parts = [self.line(row), self.across(column)]
        return ", ".join(reversed(parts) if self.turned else parts)

    def place(self, row: int, column: int) -> str:
        return f"{self.label}, {self.address(row, column)}"


def text_of(cell: Cell) -> str:
    """A cell as a name: a whole number loses its ".0", and line breaks become spaces."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join(cell.split()) if cell else ""


def _letters(number: int) -> str:
    letters = ""
    while number > 0:
        number, rest = divmod(number - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return letters
