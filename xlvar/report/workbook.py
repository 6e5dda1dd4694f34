"""A report: pages of values, with one hidden sheet for the series behind the charts."""

import datetime
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from xlvar.files import write_atomically
from xlvar.report import style
from xlvar.report.package import LongRows, storable, workbook_bytes
from xlvar.report.page import Page, Placed, put
from xlvar.table import Table
from xlvar.version import VERSION

HEADER_ROW = 3


class Report:
    def __init__(self) -> None:
        self._book = Workbook()
        self._book.properties.creator = f"xlvar {VERSION}"
        self._data = self._book.worksheets[0]
        self._data.title = "Chart data"
        self._series: list[Sequence[Any]] = []
        self._pages: list[Page] = []
        self._run = ""

    def stamp(self, run: str) -> None:
        """Put the run's identity at the foot of every printed page and in the file's properties."""
        self._run = self._book.properties.identifier = run

    def page(self, name: str, title: str, subtitle: str = "", one_page: bool = False) -> Page:
        """A new sheet called `name`. With `one_page` it prints on a single page."""
        sheet = self._book.create_sheet(name, len(self._pages))
        self._pages.append(Page(sheet, title, subtitle, one_page))
        return self._pages[-1]

    def chart_data(self, table: Table) -> Placed:
        """Store a table that only a chart shows."""
        placed = Placed(self._data, table, HEADER_ROW, len(self._series) + 1)
        for column, name in enumerate(table.header, placed.column):
            cell = put(self._data, placed.row, column, name)
            cell.font, cell.fill = style.HEADER, style.HEADER_FILL
            width = max(22, style.text_width(name) + 3)
            self._data.column_dimensions[get_column_letter(column)].width = width
        self._series += [*zip(*table.rows, strict=True)] or [()] * len(table.header)
        self._series.append(())
        return placed

    def to_bytes(self) -> bytes:
        if unshown := [doubt for page in self._pages for doubt in page.unshown]:
            every = self.page("Doubts", "Every doubt")
            every.doubts(unshown, most=None)
            self._book.move_sheet(every.sheet, 2 - len(self._pages))
        for page in self._pages:
            page.finish()
            if self._run:
                page.sheet.oddFooter.center.text = f"Run {self._run}"
        long_rows = {page.sheet.title: page.long_rows for page in self._pages if page.long_rows}
        if not self._series:
            self._book.remove(self._data)
        else:
            put(self._data, 1, 1, "The series behind the charts.")
            self._data.freeze_panes, self._data.sheet_state = "A4", "hidden"
            long_rows[self._data.title] = self._series_rows()
        return workbook_bytes(self._book, long_rows)

    def _series_rows(self) -> LongRows:
        dated = self._data.cell(HEADER_ROW - 1, 1)
        dated.number_format = style.DATE
        firsts = (next((x for x in own if x is not None), None) for own in self._series)
        styles = [dated.style_id * isinstance(storable(x), datetime.date) for x in firsts]
        return LongRows(HEADER_ROW + 1, list(zip_longest(*self._series)), styles)

    def save(self, path: Path) -> None:
        write_atomically(path, self.to_bytes())
