"""One sheet of a report, written from the top down. Widths and heights are fitted at the end."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from openpyxl.cell.cell import Cell
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.styles import Alignment, Font
from openpyxl.styles.cell_style import StyleArray
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from xlvar.doubts import Doubt, Rank, ranked
from xlvar.report import style
from xlvar.report.package import LongRows, legal, storable
from xlvar.report.printing import set_up_print
from xlvar.table import Table

LINE = 13.5
"""The height of a line of text, in points."""
CM_PER_WIDTH = 0.19
CLEAR = 40_000
"""A chart starts this far into its row, in EMU, or its edge prints above a page break."""
WIDEST_COLUMN = 62.0
ROWS_ON_A_PAGE = 40
MOST_DOUBTS = 8
DOUBT_TONES = {Rank.WRONG: "bad", Rank.LEFT_OUT: "warn", Rank.ESTIMATED: "warn"}
_ALIGN = {
    (side, wrap): Alignment(horizontal=side, vertical="top", wrap_text=wrap, indent=side == "left")
    for side in ("left", "right")
    for wrap in (False, True)
}


@dataclass(frozen=True)
class Placed:
    """Where a table's header landed, so that a chart can refer to its columns."""

    sheet: Worksheet
    table: Table
    row: int
    column: int

    def rows(self, start: int, stop: int) -> "Placed":
        part = Table(self.table.header, self.table.rows[start:stop])
        return Placed(self.sheet, part, self.row + start, self.column)

    def shade(self, name: str, tones: Iterable[str | None]) -> None:
        """Give each cell of one column its own tone."""
        column = self.column + self.table.header.index(name)
        for row, tone in enumerate(tones, self.row + 1):
            if tone:
                self.sheet.cell(row, column).fill = style.TONES[tone]


def put(sheet: Worksheet, row: int, column: int, value: Any) -> Cell:
    """Write one value. Text stays text, whatever it starts with, and NaN is left empty."""
    value, cell = storable(value), sheet.cell(row, column)
    if isinstance(value, str):
        cell.value = legal(value)
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # so that it is still text after someone edits the cell
    else:
        cell.value = value
    return cell


def _size(value: Any) -> float:
    return len(value) if isinstance(value, str) else abs(value) if isinstance(value, float) else 0


class Page:
    def __init__(self, sheet: Worksheet, title: str, subtitle: str, one_page: bool) -> None:
        self.sheet = sheet
        self._looks: dict[tuple[str, bool, bool], tuple[int, int, int]] = {}
        self.row = 1
        self.long_rows: LongRows | None = None
        self.unshown: tuple[Doubt, ...] = ()
        self._one_page = one_page
        self._widths: dict[int, float] = {}
        self._paragraphs: list[Cell] = []
        self._wrapped: list[Cell] = []
        self._charts: list[tuple[int, Sequence[Any], int]] = []
        self._paragraph(title, style.TITLE)
        if subtitle:
            self._paragraph(subtitle, style.NOTE)
        self.row += 1

    def heading(self, text: str) -> None:
        self._paragraph(text, style.HEADING)

    def text(self, *paragraphs: str, tone: str | None = None, bold: bool = False) -> None:
        """Paragraphs across the page. `tone` shades them: good, warn, bad or focus."""
        for paragraph in paragraphs:
            cell = self._paragraph(paragraph, style.BOLD if bold else style.BODY)
            if tone:
                cell.fill = style.TONES[tone]
        self.row += bool(paragraphs)

    def warnings(self, warnings: Sequence[str]) -> None:
        self.heading("Warnings")
        self.text(*warnings or ["None."], tone="warn" if warnings else None)

    def doubts(self, doubts: Iterable[Doubt], most: int | None = MOST_DOUBTS) -> None:
        """The gravest first. If there are over `most`, the report lists all on a sheet."""
        every = ranked(doubts)
        if not every:
            return
        self.heading("Doubts, the gravest first")
        for doubt in every[:most]:
            self.text(doubt.text, tone=DOUBT_TONES.get(doubt.rank))
            self.row -= 1
        if most and len(every) > most:
            self.unshown = every
            self._paragraph(f"{len(every) - most:,} more are on the Doubts sheet.", style.BOLD)
        self.row += 1

    def table(
        self,
        table: Table,
        formats: Mapping[str, str] | None = None,
        total: bool = False,
        tones: Mapping[int, str] | None = None,
        freeze: bool = False,
        row_formats: Mapping[int, str] | None = None,
    ) -> Placed:
        """A table under its header row.

        `formats` gives number formats by column name, and `row_formats` overrides them by row
        number. `total` sets off the last row. `tones` shades rows. `freeze` keeps the header in
        view and repeats it in print: use it for a long table near the top of its sheet.
        """
        placed = Placed(self.sheet, table, self.row, 1)
        for column, name in enumerate(table.header, 1):
            cells = [
                put(self.sheet, self.row + 1 + at, column, row[column - 1])
                for at, row in enumerate(table.rows)
            ]
            filled = [cell.value for cell in cells if cell.value is not None]
            wordy = all(isinstance(value, str | datetime.date) for value in filled)
            side = "left" if column == 1 or (filled and wordy) else "right"
            self._header(put(self.sheet, self.row, column, name), side)
            for at, cell in enumerate(cells):
                number_format = (row_formats or {}).get(at) or (formats or {}).get(name)
                self._body(cell, side, number_format, total and at == len(cells) - 1)
                if tones and at in tones:
                    cell.fill = style.TONES[tones[at]]
        if freeze:
            self.sheet.freeze_panes = f"A{self.row + 1}"
            if len(table.rows) > ROWS_ON_A_PAGE:
                self.sheet.print_title_rows = f"{self.row}:{self.row}"
        self.row += len(table.rows) + 2
        return placed

    def long_table(self, table: Table, formats: Mapping[str, str]) -> Placed:
        """The last thing on its sheet. Each column takes its look from its widest value."""
        widest = [
            max({*cells} - {None}, key=_size, default=None)
            for cells in zip(*table.rows, strict=True)
        ]
        placed = self.table(
            Table(table.header, (tuple(widest),) if widest else ()), formats, freeze=True
        )
        first = placed.row + 1
        styles = [self.sheet.cell(first, at).style_id for at in range(1, len(widest) + 1)]
        self.sheet.delete_rows(first)
        self._wrapped = [cell for cell in self._wrapped if cell.row < first]
        self.long_rows, self.row = LongRows(first, table.rows, styles), first + len(table.rows)
        self.sheet.print_title_rows = f"{placed.row}:{placed.row}"
        last = get_column_letter(len(table.header))
        self.sheet.auto_filter.ref = f"A{placed.row}:{last}{self.row - 1}"
        return Placed(self.sheet, table, placed.row, 1)

    def pairs(self, header: tuple[str, str], rows: Iterable[tuple[str, Any, str | None]]) -> Placed:
        """A two-column table of (label, value, number format) rows."""
        every = list(rows)
        formats = {at: row[2] for at, row in enumerate(every) if row[2]}
        return self.table(Table.of_rows(header, (row[:2] for row in every)), row_formats=formats)

    def charts(self, *charts: Any, rows: int = 18) -> None:
        """Charts side by side, sharing the width of the page."""
        self._charts.append((self.row, charts, rows))
        self.row += rows + 1

    def _paragraph(self, text: str, font: Font) -> Cell:
        cell = put(self.sheet, self.row, 1, text)
        cell.font, cell.alignment = font, Alignment(wrap_text=True, vertical="top")
        self._paragraphs.append(cell)
        self.row += 1
        return cell

    def _header(self, cell: Cell, side: str) -> None:
        cell.font, cell.fill, cell.alignment = style.HEADER, style.HEADER_FILL, _ALIGN[side, True]
        text = str(cell.value or "")
        longest = max(map(style.text_width, text.split()), default=0.0)
        self._widen(cell.column, 1.1 * max(longest, min(style.text_width(text), 12.0)))
        self._wrapped.append(cell)

    def _body(self, cell: Cell, side: str, number_format: str | None, is_total: bool) -> None:
        if isinstance(cell.value, datetime.date):
            cell.number_format = style.DATE
        elif not isinstance(cell.value, str | bool):
            whole = isinstance(cell.value, int)
            cell.number_format = number_format or (style.COUNT if whole else style.DECIMAL)
        width = style.printed_width(cell.value, cell.number_format)
        self._dress(cell, side, width > WIDEST_COLUMN, is_total)
        if width > WIDEST_COLUMN:
            self._wrapped.append(cell)
        self._widen(cell.column, min(width, WIDEST_COLUMN))

    def _dress(self, cell: Cell, side: str, is_wide: bool, is_total: bool) -> None:
        """openpyxl is slow to look a style up, so its numbers for each look are kept."""
        if known := self._looks.get((side, is_wide, is_total)):
            own = cell._style = cell._style or StyleArray()
            own.fontId, own.borderId, own.alignmentId = known
            return
        cell.font = style.BOLD if is_total else style.BODY
        cell.border = style.TOTAL_RULE if is_total else style.RULE
        cell.alignment, own = _ALIGN[side, is_wide], cell._style
        self._looks[side, is_wide, is_total] = own.fontId, own.borderId, own.alignmentId

    def _widen(self, column: int, width: float) -> None:
        self._widths[column] = max(self._widths.get(column, 10.0), width + 3.0)

    def finish(self) -> None:
        # LibreOffice does not shrink a lone wide column to fit the paper.
        widths = [self._widths[column] for column in sorted(self._widths)] or [25.0] * 4
        least = 120.0 if any(len(row[1]) > 1 for row in self._charts) else 96.0
        widths = [width * max(1.0, least / sum(widths)) for width in widths]
        for column, width in enumerate(widths, 1):
            self.sheet.column_dimensions[get_column_letter(column)].width = width
        for cell in self._paragraphs:
            if len(widths) > 1:
                self.sheet.merge_cells(None, cell.row, 1, cell.row, len(widths))
            self._fit_height(cell, sum(widths))
        for cell in self._wrapped:
            self._fit_height(cell, widths[cell.column - 1] - 1)
        for row, charts, rows in self._charts:
            self._place_charts(row, charts, rows, widths)
        tall = {row: rows for row, _, rows in self._charts}
        set_up_print(self.sheet, widths, self.row - 1, tall, self._one_page)

    def _fit_height(self, cell: Cell, room: float) -> None:
        size = cell.font.sz / 10
        lines, used = 1, 0.0
        for word in str(cell.value or "").split():
            width = (style.text_width(word) + 0.5) * size * (1.05 if cell.font.b else 0.97)
            if used and used + width > room + 0.5:
                lines, used = lines + 1, 0.0
            lines += int(width // (room + 1))
            used += width % (room + 1)
        dimension = self.sheet.row_dimensions[cell.row]
        dimension.height = min(409, max(dimension.height or 0, lines * LINE * size + 2))

    def _place_charts(
        self, row: int, charts: Sequence[Any], rows: int, widths: list[float]
    ) -> None:
        edges = np.concatenate(([0.0], np.cumsum(widths)))

        def marker(share: float, at: int) -> AnchorMarker:
            place = share * edges[-1] * 0.995
            column = int(np.searchsorted(edges, place, side="right")) - 1
            offset = int((place - edges[column]) * CM_PER_WIDTH * 350_000)
            return AnchorMarker(col=column, colOff=offset, row=at, rowOff=CLEAR)

        for at, chart in enumerate(charts):
            start, end = at / len(charts), (at + 0.99) / len(charts)
            chart.anchor = TwoCellAnchor(
                _from=marker(start, row - 1), to=marker(end, row - 1 + rows)
            )
            self.sheet.add_chart(chart)
