"""Every declared example as a worksheet formula, with the cells that it gives."""

import datetime
import functools
import re
from dataclasses import dataclass
from typing import Any

from xlvar.excel.functions import to_cells
from xlvar.formulas.declare import Block, Example, Formula
from xlvar.formulas.register import FORMULAS
from xlvar.table import Table


@dataclass(frozen=True)
class Call:
    formula: Formula
    example: Example

    @property
    def args(self) -> tuple[Any, ...]:
        """Literals and blocks by position, with the options in their place."""
        args = self.example.args
        if not self.example.options:
            return args
        return (*args, *[None] * (len(self.formula.args) - len(args)), self.example.options)

    @property
    def values(self) -> list[Any]:
        return [arg.cells() if isinstance(arg, Block) else arg for arg in self.args]

    @property
    def text(self) -> str:
        text = f"{self.formula.name}({','.join(map(_written, self.args))})"
        if self.formula.name == "XV_VERSION":  # the rest is this computer's Python
            return f'=LEFT({text},FIND(",",{text})-1)'
        return f"={text}"

    @functools.cached_property
    def result(self) -> Any:
        return self.formula.evaluate(*self.values)

    @property
    def has_header(self) -> bool:
        return isinstance(self.result, Table) and bool(self.result.header)

    @property
    def cells(self) -> list[list[Any]]:
        """What `text` spills."""
        cells = to_cells(self.result)
        if self.formula.name == "XV_VERSION":
            cells = cells.partition(",")[0]
        return cells if isinstance(cells, list) else [[cells]]


CALLS = tuple(Call(formula, example) for formula in FORMULAS for example in formula.examples)


def _range_names() -> dict[Block, str]:
    names: dict[Block, str] = {}
    for arg in (arg for call in CALLS for arg in call.args):
        if isinstance(arg, Block) and arg not in names:
            name = re.sub(r"\W", "_", arg.name)
            # Excel refuses a name that reads as a cell's address, and ignores case.
            taken = {other.casefold() for other in names.values()}
            while name.casefold() in taken or re.fullmatch(r"(?i)[a-z]{1,3}\d+|r|c|rc", name):
                name += "_"
            names[arg] = name
    return names


RANGE_NAMES = _range_names()


def _written(arg: Any) -> str:
    if isinstance(arg, Block):
        return RANGE_NAMES[arg]
    if isinstance(arg, tuple | list):
        rows = arg if isinstance(arg[0], tuple | list) else [[item] for item in arg]
        return "{" + ";".join(",".join(map(_written, row)) for row in rows) + "}"
    if isinstance(arg, datetime.date):
        return f"DATE({arg.year},{arg.month},{arg.day})"
    if isinstance(arg, str):
        return '"' + arg.replace('"', '""') + '"'
    return "" if arg is None else repr(arg).upper()
