"""What calamine does not report about a sheet: its size before loading, and its false blanks.

Calamine gives an error cell, or a formula saved without its result, as an empty cell. It also
allocates the whole rectangle that the cells span, however few they are.
"""

import re
import struct
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, pairwise

import numpy as np

from xlvar.inputs.reading.cells import NOT_CALCULATED, stored_error
from xlvar.inputs.reading.limits import MAX_CELLS, check_cells

Faults = dict[tuple[int, int], str]
"""The error's name at each row and column, counted from 0."""

_TAG = rb"(?:\w+:)?"
# Cells beyond 702 columns by 27,999 rows, 26 by 699,999, and 18,278 by 999. A sheet inside any
# of these rectangles is within the limit, and a search shows that faster than a walk of its cells.
_BEYOND = (
    re.compile(rb"r=.(?:[A-Za-z]{3,}\d|[A-Za-z]+(?:2[89]\d{3}|[3-9]\d{4}|\d{6}))"),
    re.compile(rb"r=.(?:[A-Za-z]{2,}\d|[A-Za-z](?:[7-9]\d{5}|\d{7}))"),
    re.compile(rb"r=.(?:[A-Za-z]{4,}\d|[A-Za-z]+\d{4})"),
)
_DECLARED = re.compile(rb"dimension ref=.\w+:([A-Z]+)(\d+)")
_LEAST_BYTES_A_CELL = 20
_PIECE = 200_000
_FULL_CELL = re.compile(rb"<%bc\s[^>]*?\br=[\"']([A-Za-z]+)(\d+)[^>]*(?<!/)>(?!</)" % _TAG)
_ROW = re.compile(rb"<%brow[\s/>]" % _TAG)
_ROW_OR_CELL = re.compile(rb"<%b(row|c)(?=[\s/>])([^>]*)>" % _TAG)
_REFERENCE = re.compile(rb"\br=[\"']([A-Za-z]*)(\d+)")
_CELL_END = re.compile(rb"</%bc>" % _TAG)
_VALUE = re.compile(rb"<%b(?:v|t)(?:\s[^>]*)?>([^<]+)" % _TAG)
_FORMULA = re.compile(rb"<%bf[\s/>]" % _TAG)
_IS_ERROR = re.compile(rb"\bt=[\"']e[\"']")
_TYPE = re.compile(rb"\bt=[\"'](\w+)")


def check_declared(head: bytes, size: int, label: str) -> None:
    """Refuse a huge sheet from its first bytes, unless it is too small to be more than blanks."""
    if (declared := _DECLARED.search(head)) and size > _LEAST_BYTES_A_CELL * MAX_CELLS:
        check_cells(int(declared[2]), _column(declared[1]) + 1, label)


def audit_xlsx(xml: bytes, label: str, recalculates: bool) -> Faults:
    """`recalculates` is whether the workbook asks Excel to calculate it on opening."""
    if _is_large(xml):
        cells = (match.groups() for match in _FULL_CELL.finditer(xml))
        _check_span(((int(row), _column(letters)) for letters, row in cells), label)
    elif not _FULL_CELL.search(xml):  # cells may go without references, and follow one another
        spans = ((row, len(_ROW_OR_CELL.findall(line)) - 2) for row, line in _rows(xml))
        _check_span(chain([(0, 0)], spans), label)
    if not any(map(_is_suspect, _pieces(xml, xml.find(b"sheetData"), xml.rfind(b"sheetData")))):
        return {}
    faults: Faults = {}
    zeros, calculated = [], False
    for at, attributes, content in _suspect_cells(xml):
        kind, value = _TYPE.search(attributes), _VALUE.search(content)
        if kind and kind[1] == b"e":
            faults[at] = value[1].decode(errors="replace") if value else "#ERROR!"
        elif not value and not (kind and kind[1] == b"str" and b"v" in content[-8:]):
            faults[at] = NOT_CALCULATED
        elif value and value[1] == b"0":
            zeros.append(at)
        else:
            calculated = True
    if recalculates and not calculated:  # XlsxWriter saves 0 as the result of every formula
        faults.update(dict.fromkeys(zeros, NOT_CALCULATED))
    return faults


def _pieces(xml: bytes, start: int, end: int) -> Iterator[bytes]:
    """That stretch in pieces which fit the processor's cache, each cut just before a tag."""
    while start < end:
        cut = xml.find(b"<", start + _PIECE, end)
        stop = end if cut < 0 else cut
        yield xml[start:stop]
        start = stop


def _is_large(xml: bytes) -> bool:
    """Whether the cells fit none of the rectangles. A sieve spares most of the first search."""
    pieces = filter(_has_long_reference, _pieces(xml, 0, len(xml)))
    return any(map(_BEYOND[0].search, pieces)) and all(own.search(xml) for own in _BEYOND[1:])


def _has_long_reference(xml: bytes) -> bool:
    """Whether any may have three letters or five digits, as r="AAA1" and r="A10000" have."""
    codes = np.frombuffer(xml + bytes(9), np.uint8)
    starts = np.flatnonzero((codes[:-1] == ord("r")) & (codes[1:] == ord("=")))
    second, third, *rest = (codes[place:].take(starts) for place in range(4, 10))
    digit = [own - ord("0") < 10 for own in (second, *rest)]  # lower codes wrap around
    long = digit[1] & digit[2] & digit[3] & (digit[0] | digit[4])
    return bool((long | (np.minimum(second, third) >= ord("A"))).any())


def _is_suspect(xml: bytes) -> bool:
    """Whether a formula or an error may be here. Plain cells have no letter f."""
    if b"f" in xml or (b"'" in xml and b"'e'" in xml):
        return True
    if len(xml) < _PIECE:
        return b'"e"' in xml
    codes = np.frombuffer(xml, np.uint8)
    return bool(((codes[:-1] == ord('"')) & (codes[1:] == ord("e"))).any()) and b'"e"' in xml


def _rows(xml: bytes) -> Iterator[tuple[int, bytes]]:
    starts = [match.start() for match in _ROW.finditer(xml)]
    row = -1
    for start, end in pairwise([*starts, len(xml)]):
        numbered = _REFERENCE.search(xml, start, xml.find(b">", start))
        row = int(numbered[2]) - 1 if numbered else row + 1
        yield row, xml[start:end]


def _suspect_cells(xml: bytes) -> Iterator[tuple[tuple[int, int], bytes, bytes]]:
    """The position, attributes and content of each cell that has a formula or an error."""
    for row, line in _rows(xml):
        if not _is_suspect(line):
            continue
        column = -1
        for cell in _ROW_OR_CELL.finditer(line, 1):
            reference = _REFERENCE.search(cell[2])
            column = _column(reference[1]) if reference else column + 1
            end = None if cell[2].endswith(b"/") else _CELL_END.search(line, cell.end())
            content = line[cell.end() : end.start()] if end else b""
            if _FORMULA.search(content) or _IS_ERROR.search(cell[2]):
                yield (row, column), cell[2], content


@lru_cache(maxsize=16_384)
def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - 64
    return number - 1


def _check_span(cells: Iterable[tuple[int, int]], label: str) -> None:
    top = left = 2**63
    bottom = right = -1
    for row, column in cells:
        if not (top <= row <= bottom and left <= column <= right):
            top, bottom = min(top, row), max(bottom, row)
            left, right = min(left, column), max(right, column)
            check_cells(bottom - top + 1, right - left + 1, label)


def audit_xlsb(part: bytes, label: str) -> Faults:
    """Record numbers are those of [MS-XLSB]: 0 starts a row, and 2 to 11 are cells with values."""
    faults: Faults = {}

    def cells() -> Iterator[tuple[int, int]]:
        row = 0
        for kind, body in xlsb_records(part):
            if kind == 0:
                row = int.from_bytes(body[:4], "little")
            elif 2 <= kind <= 11:
                column = int.from_bytes(body[:4], "little")
                if kind in (3, 11):
                    faults[row, column] = stored_error(body[8])
                yield row, column

    _check_span(cells(), label)
    return faults


def xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0

    def number() -> int:
        nonlocal at
        value = shift = 0
        while True:
            byte = part[at]
            at, value, shift = at + 1, value | (byte & 0x7F) << shift, shift + 7
            if byte < 0x80 or shift == 28:
                return value

    while at < len(part):
        kind, size = number(), number()
        yield kind, part[at : at + size]
        at += size


def audit_xls(stream: bytes, label: str) -> tuple[list[Faults], bool]:
    """The faults of each sheet in order, and whether dates count from 1904. See [MS-XLS]."""
    starts, from_1904 = [], False
    for kind, body in _xls_records(stream, 0):
        if kind == 0x85:  # BoundSheet8
            starts.append(int.from_bytes(body[:4], "little"))
        elif kind == 0x22:  # Date1904
            from_1904 = body[0] == 1
    return [_xls_faults(stream, start, label) for start in starts], from_1904


def _xls_faults(stream: bytes, start: int, label: str) -> Faults:
    faults: Faults = {}
    for kind, body in _xls_records(stream, start):
        if kind == 0x200 and len(body) == 14:  # Dimensions, for which calamine reserves memory
            _, rows, _, columns = struct.unpack_from("<IIHH", body)
            check_cells(rows, columns, label)
        elif kind == 0x205 and body[7]:  # BoolErr
            faults[struct.unpack_from("<HH", body)] = stored_error(body[6])
        elif kind == 0x06 and body[6] == 2 and body[12:14] == b"\xff\xff":  # Formula
            faults[struct.unpack_from("<HH", body)] = stored_error(body[8])
        if kind in (0x06, 0xBD, 0xFD, 0x203, 0x204, 0x205, 0x27E) and body[3]:
            raise ValueError("a cell lies beyond the format's 256 columns")
    return faults


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == 0x0A:  # EOF
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
