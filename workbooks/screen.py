"""Worksheet formulas that carry the value which they would give, for a workbook to store."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from workbooks.book import Book
from xlvar.excel.functions import to_cells
from xlvar.formulas.declare import Formula

RESULTS, TOP = "Results", 4
"""The sheet on which results spill, and the row of their headers, counted from 0."""


@dataclass(frozen=True)
class Live:
    """`text` has no leading "="."""

    text: str
    value: Any


@dataclass(frozen=True)
class Spill:
    """A formula on the Results sheet, with room for its columns from column `left`."""

    title: str
    formula: Formula
    args: tuple[Live, ...]
    left: int

    @property
    def text(self) -> str:
        return f"={self.formula.name}({','.join(arg.text for arg in self.args)})"

    @cached_property
    def cells(self) -> list[list[Any]]:
        return to_cells(self.formula.evaluate(*(arg.value for arg in self.args)))

    def column(self, name: str) -> Live:
        """A whole column, so that a result of any length is found."""
        at = self.cells[0].index(name)
        letters = xl_col_to_name(self.left + at)
        return Live(f"{RESULTS}!${letters}:${letters}", [row[at] for row in self.cells[1:]])

    def at(self, row: int, name: str) -> Live:
        """A cell of the result, counted from 0 below the header; empty text past its end."""
        column = self.column(name)
        cell = f"INDEX({column.text},{TOP + row + 2})"
        return Live(
            f'IF({cell}="","",{cell})', column.value[row] if row < len(column.value) else ""
        )

    def named(self, name: str, later: int = 0) -> Live:
        """From a name | value table, that name's value, or the one `later` rows down."""
        names, values = self.column("name"), self.column("value")
        found = f'INDEX({values.text},MATCH("{name}",{names.text},0){f"+{later}" * bool(later)})'
        at = names.value.index(name) + later if name in names.value else len(values.value)
        value = values.value[at] if at < len(values.value) else ""
        return Live(f'IFERROR(IF({found}="","",{found}),"")', value)

    @property
    def failure(self) -> Live:
        anchor = f"{RESULTS}!${xl_col_to_name(self.left)}${TOP + 1}"
        return Live(f'IF(ISERROR({anchor}),XV_WHY({anchor}),"")', "")


def ratio(top: Live, bottom: Live) -> Live:
    return Live(f'IFERROR({top.text}/{bottom.text},"")', top.value / bottom.value)


class LiveBook(Book):
    """Without `addin`, xlvar's formulas give way to their results, for any program to open."""

    def __init__(self, addin: bool) -> None:
        super().__init__()
        self.addin = addin

    def show(
        self, sheet: Worksheet, row: int, column: int, span: int, cell: Any, *look: Any
    ) -> None:
        """A value or a `Live` formula, across `span` columns."""
        if span > 1:
            sheet.merge_range(row, column, row, column + span - 1, "", self.format(*look))
        if not isinstance(cell, Live):
            self.put(sheet, row, column, cell, *look)
        elif "XV_" in cell.text and not self.addin:
            self.put(sheet, row, column, cell.value, *look)
        else:
            sheet.write_formula(row, column, f"={cell.text}", self.format(*look), cell.value)
