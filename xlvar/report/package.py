"""A workbook as the bytes of an .xlsx file, made in memory.

openpyxl alone would pass each sheet through a temporary file, which a full disk breaks and a
signal leaves behind. It also builds an object for every value, so the two bulky parts, the
points that a chart stores and the rows of a long table, are added here as text.
"""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import escape, unescape

import numpy as np
from openpyxl import Workbook
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter
from openpyxl.xml.functions import tostring

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_REFERENCE = re.compile(r"<(num|str)Ref>\s*<f>([^<]*)</f>")
_DAY_ZERO = datetime.date(1899, 12, 30).toordinal()


@dataclass(frozen=True)
class LongRows:
    """The last rows of a sheet, from row `first` on. `styles` has a style's number by column."""

    first: int
    rows: Sequence[Sequence[Any]]
    styles: Sequence[int]


def legal(text: str) -> str:
    """Without what XML forbids, and with `_x0041_` guarded, which Excel would read as "A"."""
    return _ESCAPE.sub("_x005F_", _FORBIDDEN.sub("", text))


def storable(value: Any) -> Any:
    """A plain Python value. A number that is not finite is an empty cell."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]")
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def workbook_bytes(book: Workbook, long_rows: Mapping[str, LongRows]) -> bytes:
    """`long_rows` is by sheet name. Each chart has `points`: its values, by their reference."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        _Writer(book, archive, long_rows).write_data()
    return stream.getvalue()


class _Writer(ExcelWriter):
    def __init__(
        self, book: Workbook, archive: zipfile.ZipFile, long_rows: Mapping[str, LongRows]
    ) -> None:
        super().__init__(book, archive)
        self._long_rows = long_rows

    def write_worksheet(self, sheet: Any) -> None:
        sheet._drawing = SpreadsheetDrawing()
        sheet._drawing.charts, sheet._drawing.images = sheet._charts, sheet._images
        writer = WorksheetWriter(sheet, io.BytesIO())
        writer.write()
        sheet._rels, xml = writer._rels, writer.read()
        if rest := self._long_rows.get(sheet.title):
            last = b"%d" % (rest.first + len(rest.rows) - 1)
            xml = re.sub(rb'(?<=<dimension ref=")([^:]*:[A-Z]+)\d+', rb"\g<1>" + last, xml, count=1)
            xml = xml.replace(b"</sheetData>", "".join(_rows(rest)).encode() + b"</sheetData>")
        self._archive.writestr(sheet.path[1:], xml)
        self.manifest.append(sheet)

    def _write_charts(self) -> None:
        caches: dict[tuple[str, str], str] = {}

        def cached(found: re.Match[str]) -> str:
            kind, reference = found[1], unescape(found[2])
            if (kind, reference) not in caches:
                caches[kind, reference] = _cache(kind, chart.points[reference])
            return found[0] + caches[kind, reference]

        for chart in self._charts:
            xml = _REFERENCE.sub(cached, tostring(chart._write()).decode())
            self._archive.writestr(chart.path[1:], xml)
            self.manifest.append(chart)


def _cache(kind: str, values: Sequence[Any]) -> str:
    """What a preview or Protected View draws, since neither reads the cells."""
    written = _number if kind == "num" else _text
    points = "".join(
        f'<pt idx="{at}"><v>{text}</v></pt>'
        for at, value in enumerate(values)
        if value is not None and (text := written(value))
    )
    number_format = "<formatCode>General</formatCode>" * (kind == "num")
    return f'<{kind}Cache>{number_format}<ptCount val="{len(values)}"/>{points}</{kind}Cache>'


def _number(value: Any) -> str:
    if type(value) is not float:
        value = storable(value)
        if isinstance(value, datetime.date):
            return str(value.toordinal() - _DAY_ZERO)
        if not isinstance(value, int | float):
            return ""
    return f"{value:.16g}" if math.isfinite(value) else ""


def _text(value: Any) -> str:
    return escape(legal(str(storable(value))))


def _rows(rest: LongRows) -> Iterable[str]:
    columns = [(get_column_letter(at), style) for at, style in enumerate(rest.styles, 1)]
    words: dict[str, str] = {}
    for number, row in enumerate(rest.rows, rest.first):
        yield f'<row r="{number}">'
        for (letter, style), value in zip(columns, row, strict=True):
            if isinstance(value, str):
                text = words.get(value) or words.setdefault(value, _text(value))
                yield (
                    f'<c r="{letter}{number}" s="{style}" t="inlineStr">'
                    f'<is><t xml:space="preserve">{text}</t></is></c>'
                )
            elif value is not None and (text := _number(value)):
                yield f'<c r="{letter}{number}" s="{style}"><v>{text}</v></c>'
        yield "</row>"
