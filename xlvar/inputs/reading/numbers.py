"""Cells to numbers, with the decimal mark decided for a column as a whole."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from xlvar.errors import InputError, listing
from xlvar.inputs.hints import remedy
from xlvar.inputs.reading import arrow
from xlvar.inputs.reading.cells import NOT_CALCULATED
from xlvar.inputs.reading.grid import Cell, Grid, Indices, Lines
from xlvar.inputs.reading.words import CURRENCIES, is_error, is_missing
from xlvar.models.sample import Array, Mask
from xlvar.options import Options, shown
from xlvar.phrases import counted

# Python and Arrow both run these patterns. Groups of two are the Indian lakh and crore.
_POINT = (
    r"^[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
    r"|[1-9][0-9]{0,2}(?:(?:,[0-9]{3})+|(?:,[0-9]{2})+,[0-9]{3})(?:\.[0-9]*)?)$"
)
_COMMA = (
    r"^[-+]?(?:(?:[0-9]+(?:,[0-9]+)?|,[0-9]+)(?:[eE][-+]?[0-9]+)?"
    r"|[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]+)?)$"
)
_CELLS_AT_ONCE = 50_000
_BARE = re.compile(f"{_POINT}|{_COMMA}")
_SPACED = re.compile(r"[1-9][0-9]{0,2}(?:[ '][0-9]{3})+(?:[.,][0-9]+)?")
_MONEY = rf"(?:[A-Z]{{0,2}}\$|[€£¥₩₹₽₺₫฿\\원円元]|zł|kr\.?|Fr\.|{'|'.join(CURRENCIES)})"
_PIECES = r"주|株|좌|계약|St(?:k|ück)?\.?"
_DRESSED = re.compile(
    rf"'?(?P<a>[-+(]?) ?(?P<before>{_MONEY})? ?(?P<b>[-+(]?) ?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9])?(?:[eE][-+]?[0-9]+)?)"
    rf" ?(?P<c>[-)]?) ?(?:(?P<percent>%)|(?P<after>{_MONEY})|{_PIECES})? ?(?P<d>\)?)"
)
_WHOLE = re.compile(
    r"(?<=\d)(,|\.(?=--))--?(?!\d)"
)  # 1.250,- is a whole amount, not a negative one
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": "", "\u200e": ""}
)
_POINT_COUNTRIES = "[가-힣ぁ-ヿ一-鿿£¥₩₹]|^[-(]?\\$"


@lru_cache(maxsize=4096)
def undress(text: str) -> tuple[str, str]:
    """A number without its brackets, spaces and signs, and the "%" or currency that it wore.

    The number is "" if the text is not one.
    """
    if _BARE.match(text):
        return text, ""
    plain = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    parts = _DRESSED.fullmatch(_WHOLE.sub(r"\g<1>00", plain))
    if not parts:
        return "", ""
    signs = "".join(parts[name] for name in "abcd")
    digits = parts["digits"]
    if _SPACED.fullmatch(digits):
        digits = digits.replace(" ", "").replace("'", "")
    if signs not in ("", "+", "-", "()") or not _BARE.match(digits):
        return "", ""
    sign = "-" if signs in ("-", "()") else ""
    return sign + digits, parts["percent"] or parts["before"] or parts["after"] or ""


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(cell and undress(cell)[0])


class Figures:
    """A block of cells read both ways: `point` and `comma` are NaN where that mark cannot be."""

    def __init__(self, grid: Grid, rows: Lines, columns: Lines) -> None:
        self.grid = grid
        self.rows, self.columns = np.asarray(rows, np.intp), np.asarray(columns, np.intp)
        down, across = _as_slice(self.rows), _as_slice(self.columns)
        self.codes = grid.codes[:, across][down]
        self.point = np.array(grid.numbers[:, across][down], order="C")
        self.comma = self.point
        self.percent = np.zeros(self.codes.shape, bool)
        self.currencies: set[str] = set()
        # A few rows at a time, so that the scratch arrays stay in the processor's cache.
        step = 1 + _CELLS_AT_ONCE // max(len(columns), 1)
        for start in range(0, len(rows), step):
            self._read(slice(start, start + step))

    def _read(self, part: slice) -> None:
        is_text = self.codes[part] > 0
        if not is_text.any():
            return
        texts = arrow.take(self.grid.texts, self.codes[part][is_text])
        # Between commas and with no quotation marks, a number cannot hold a comma.
        only_point = self.grid.delimiter == "," and not self.grid.quoted
        if only_point and (clean := _cast_clean(texts)) is not None:
            self.point[part][is_text] = clean
            return
        point = _cast(texts, _POINT, ",")
        comma = point if only_point else _cast(texts, _COMMA, ".")
        dressed = np.flatnonzero(np.isnan(point) & np.isnan(comma))
        percent = np.zeros(len(texts), bool)
        if len(dressed):
            words, which = arrow.distinct(arrow.take(texts, dressed))
            bare, units = zip(*map(undress, words), strict=True)
            stripped = arrow.strings(bare)
            point[dressed] = _cast(stripped, _POINT, ",")[which]
            if not only_point:
                comma[dressed] = _cast(stripped, _COMMA, ".")[which]
            percent[dressed] = (np.array(units) == "%")[which]
            self.currencies |= set(units) - {"", "%"}
        if self.comma is self.point and not only_point:
            self.comma = self.point.copy()
        for block, found in ((self.point, point), (self.comma, comma), (self.percent, percent)):
            block[part][is_text] = found

    def proofs(self) -> tuple[Mask, Mask]:
        """The cells that can only have a decimal point, and those that can only have a comma."""
        no_point, no_comma = np.isnan(self.point), np.isnan(self.comma)
        return no_comma & ~no_point, no_point & ~no_comma

    def quote(self, where: Mask) -> tuple[str, Cell]:
        """The place and content of the first of some cells."""
        row, column = np.unravel_index(where.argmax(), where.shape)
        at = int(self.rows[row]), int(self.columns[column])
        return self.grid.place(*at), self.grid.cell(*at)


def _as_slice(lines: Indices) -> slice | Indices:
    """Lines that follow one another can be taken without a copy."""
    if len(lines) and (np.diff(lines) == 1).all():
        return slice(lines[0], lines[-1] + 1)
    return lines


def _cast_clean(texts: pa.Array) -> Array | None:
    try:
        values = arrow.to_numpy(texts, np.float64)
    except pa.ArrowInvalid:
        return None
    return values if np.isfinite(values).all() else None


def _cast(texts: pa.Array, pattern: str, thousands: str) -> Array:
    valid = np.flatnonzero(arrow.matches(texts, pattern))
    plain = pc.replace_substring(arrow.take(texts, valid), thousands, "")
    if thousands == ".":
        plain = pc.replace_substring(plain, ",", ".")
    values = np.full(len(texts), np.nan)
    values[valid] = arrow.to_numpy(plain, np.float64)
    return values


def read_numbers(
    figures: Figures, hints: Options, witnesses: tuple[Lines, Lines]
) -> tuple[Array, list[str]]:
    """The numbers of a block, NaN for a gap, and notes. Any other text is an error.

    `witnesses` are the rows and columns whose numbers may show the file's decimal mark.
    """
    values = figures.point
    notes: list[str] = []
    if figures.comma is not figures.point:
        uses_comma, notes = _decimal_marks(figures, hints, witnesses)
        values = np.where(uses_comma, figures.comma, figures.point)
    if np.isinf(values).any():
        place, cell = figures.quote(np.isinf(values))
        raise InputError(f"{place}: {shown(cell)} is not a finite number; correct or clear it")
    notes += _check_gaps(figures, (figures.codes > 0) & np.isnan(values), hints["missing"])
    declared = [float(bare) for word in hints["missing"] if (bare := _as_point(word))]
    if declared and (hits := np.isin(values, declared)).any():
        values[hits] = np.nan
        notes.append(f"{counted(hits.sum(), 'number')} named by the missing setting read as gaps")
    if figures.percent.any():
        # Dividing by 100 would leave 0.07% one bit away from 0.0007.
        values[figures.percent] = [_hundredth(value) for value in values[figures.percent].tolist()]
        notes.append("percentages read as fractions: 5% is 0.05")
    if figures.currencies:
        notes.append(
            f"currency signs ignored, not converted: {listing(sorted(figures.currencies))}"
        )
    return values, notes


def _as_point(word: str) -> str:
    return word.replace(",", "") if re.match(_POINT, word) else ""


def _hundredth(value: float) -> float:
    digits, _, exponent = repr(value).partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2}") if value == value else value


def _decimal_marks(
    figures: Figures, hints: Options, witnesses: tuple[Lines, Lines]
) -> tuple[Mask, list[str]]:
    """For each column, whether it has decimal commas."""
    only_point, only_comma = figures.proofs()
    point, comma = only_point.sum(axis=0) > 0, only_comma.sum(axis=0) > 0
    if (point & comma).any():
        column = np.arange(len(point)) == (point & comma).argmax()
        rare, usual = sorted((only_point & column, only_comma & column), key=np.count_nonzero)
        place, cell = figures.quote(rare)
        raise InputError(
            f"{place}: {shown(cell)} has a different decimal mark from "
            f"{shown(figures.quote(usual)[1])} in the same column; write them alike"
        )
    notes = ["read with decimal commas"] if comma.any() else []
    unsettled = (figures.point != figures.comma) & ~np.isnan(figures.point) & ~(point | comma)
    if unsettled.any():
        mark, reason = _file_mark(figures.grid, hints, witnesses)
        place, cell = figures.quote(unsettled)
        either = figures.point[unsettled][0], figures.comma[unsettled][0]
        if mark is None:
            raise InputError(
                f"{place}: {shown(cell)} could be {either[0]:g} or {either[1]:g}; "
                f"{remedy('decimal', 'point or comma')}"
            )
        if mark == "comma":
            comma = comma | unsettled.any(axis=0)
        if mark == "comma" or "," in str(cell):
            notes.append(f"{shown(cell)} read as {either[mark == 'comma']:g}, {reason}")
    return comma, notes


def _file_mark(
    grid: Grid, hints: Options, witnesses: tuple[Lines, Lines]
) -> tuple[str | None, str]:
    """The decimal mark for columns that do not show their own, and the reason for it."""
    rows, columns = witnesses
    rows = np.asarray(rows)[:: 1 + len(rows) * len(columns) // 200_000]
    point, comma = (proof.any() for proof in Figures(grid, rows, columns).proofs())
    if point != comma:
        return "point" if point else "comma", "like the other numbers in the file"
    if hints["decimal"]:
        return hints["decimal"], "by the decimal setting"
    if not comma and grid.delimiter == ",":
        return "point", "as is usual in a file with commas between its fields"
    if not comma and arrow.matches(grid.texts[:5000], _POINT_COUNTRIES).any():
        return "point", "as is usual with the file's language or currency"
    return None, ""


def _check_gaps(figures: Figures, unread: Mask, extra: Iterable[str]) -> list[str]:
    """Every text that is not a number must be a word for a missing value."""
    if not unread.any():
        return []
    words, which = arrow.distinct(arrow.take(figures.grid.texts, figures.codes[unread]))
    for index, word in enumerate(words):
        if not is_missing(word, extra):
            stray = np.zeros_like(unread)
            stray[unread] = which == index
            raise not_a_value(figures.quote(stray)[0], word, "a number")
    counts = Counter(dict(zip(words, np.bincount(which).tolist(), strict=True)))
    found = listing((f"{shown(word)} ({count:,})" for word, count in counts.most_common()), 3)
    return [f"read as gaps: {found}"]


def not_a_value(place: str, cell: Cell, wanted: str) -> InputError:
    """The error for a cell that should hold `wanted`, such as "a date"."""
    if cell == NOT_CALCULATED:
        return InputError(
            f"{place} is a formula with no saved result; open the workbook in Excel, "
            "let it calculate and save it"
        )
    if is_error(cell):
        return InputError(f"{place} shows {shown(cell)}; mend or refresh its formula, or clear it")
    advice = f", or if it means no value {remedy('missing', 'WORD')}" * (wanted == "a number")
    return InputError(f"{place}: {shown(cell)} is not {wanted}; correct it{advice}")
