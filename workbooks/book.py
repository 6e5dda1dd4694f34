"""What the tour and the self-test share: their look, and the Data sheet of named ranges."""

import datetime
import io
import math
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_range_abs
from xlsxwriter.worksheet import Worksheet

from workbooks.calls import RANGE_NAMES
from xlvar.report import style

TITLE = {"bold": True, "font_size": 16, "font_color": f"#{style.NAVY}"}
HEADING = {"bold": True, "font_size": 11, "font_color": f"#{style.NAVY}"}
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": f"#{style.NAVY}"}
NOTE: dict[str, Any] = {"font_color": "#595959"}
WRAPPED = {"text_wrap": True, "valign": "top"}
CODE: dict[str, Any] = {"font_name": "Consolas", "font_size": 9, "font_color": f"#{style.BLUE}"}


class Book:
    def __init__(self) -> None:
        self._stream = io.BytesIO()
        self.xlsx = Workbook(
            self._stream, {"in_memory": True, "default_format_properties": {"font_size": 10}}
        )
        self.xlsx.set_properties({"author": "xlvar", "created": datetime.datetime(2000, 1, 1)})
        self._formats: dict[str, Any] = {}

    def format(self, *parts: dict[str, Any], **more: Any) -> Any:
        merged = {name: value for part in (*parts, more) for name, value in part.items()}
        if (key := repr(merged)) not in self._formats:
            self._formats[key] = self.xlsx.add_format(merged)
        return self._formats[key]

    def sheet(self, name: str, title: str, note: str) -> Worksheet:
        sheet = self.xlsx.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_row(0, 24)
        sheet.write_string(0, 0, title, self.format(TITLE))
        sheet.write_string(1, 0, note, self.format(NOTE))
        return sheet

    def put(self, sheet: Worksheet, row: int, column: int, value: Any, *look: Any) -> None:
        """Text stays text, whatever it starts with."""
        if isinstance(value, str):
            sheet.write_string(row, column, value, self.format(*look))
        elif isinstance(value, datetime.date):
            dated = self.format(*look, num_format=style.DATE, align="left")
            sheet.write_datetime(row, column, value, dated)
        else:
            sheet.write(row, column, value, self.format(*look))

    def add_data(self) -> None:
        """The examples' data side by side, each block a named range under its note."""
        sheet = self.sheet("Data", "Data", "Each table is a named range that the formulas use.")
        top, left = 5, 0
        sheet.set_row(top - 1, 56)
        for block, name in RANGE_NAMES.items():
            cells = block.cells()
            width = len(cells[0])
            span = max(width, math.ceil(len(block.note) / 48), 2)
            sheet.write_string(top - 2, left, name, self.format(HEADING))
            noted = self.format(NOTE, WRAPPED)
            sheet.merge_range(top - 1, left, top - 1, left + span - 1, block.note, noted)
            headed = len(cells) > 1 and all(isinstance(cell, str) for cell in cells[0])
            for row, values in enumerate(cells, top):
                for column, value in enumerate(values, left):
                    side = {"align": "left" if column == left else "right"}
                    look = HEADER | side if headed and row == top else {}
                    self.put(sheet, row, column, value, look)
            area = xl_range_abs(top, left, top + len(cells) - 1, left + width - 1)
            self.xlsx.define_name(name, f"=Data!{area}")
            sheet.set_column(left, left + span - 1, 13)
            sheet.set_column(left + span, left + span, 3)
            left += span + 1
        sheet.print_area(0, 0, 30, 12)

    def to_bytes(self) -> bytes:
        self.xlsx.close()
        return self._stream.getvalue()
