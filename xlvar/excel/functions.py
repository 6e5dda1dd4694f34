"""Each declared formula as an xlwings function."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import xlwings as xw
from xlwings.conversion import Accessor, Ensure2DStage, Pipeline

from xlvar.excel.host import new_caller
from xlvar.excel.text import CATEGORY, clipped, explained
from xlvar.formulas.declare import Formula
from xlvar.formulas.limits import Limits
from xlvar.formulas.results import Result
from xlvar.inputs.range_dates import DateSystem, serials_from
from xlvar.table import Table


class Finished(Accessor):
    """Hands a result over as it is. xlwings' own converter would test every cell for NaN."""

    @classmethod
    def writer(cls, options: Any) -> Pipeline:
        return Pipeline().append_stage(Ensure2DStage())


def as_function(formula: Formula) -> Callable[..., Any]:
    """A function of cell values that gives a value, a list of rows, or the failure text."""
    signature = inspect.Signature(
        [
            inspect.Parameter(
                arg.name,
                inspect.Parameter.POSITIONAL_OR_KEYWORD,
                default=None if arg.optional else inspect.Parameter.empty,
            )
            for arg in formula.parameters
        ]
    )

    def call(*args, **kwargs):  # type: ignore[no-untyped-def]  # xlwings reads hints as converters
        given = signature.bind(*args, **kwargs)
        given.apply_defaults()
        return answer(formula, given.args)

    call.__name__ = call.__qualname__ = formula.name
    call.__module__ = "udfs"
    call.__doc__ = clipped(formula.summary)
    call.__signature__ = signature  # type: ignore[attr-defined]
    # Each decorator resets the category, so the one that sets it comes last.
    function = xw.ret(Finished)(call)
    for arg in formula.parameters:
        # "raw" keeps error cells apart from blanks, and skips a slow pass over every cell.
        function = xw.arg(arg.name, "raw", doc=clipped(arg.help))(function)
    return xw.func(category=CATEGORY)(function)


def answer(formula: Formula, cells: Sequence[Any], system: DateSystem | None = None) -> Any:
    """What a cell gets. `system` is None where the add-in has not named one."""
    try:
        from_1904 = getattr(new_caller(), "Date1904", False)
        with serials_from(system or ("1904" if from_1904 else "1900")):
            return to_cells(formula.evaluate(*cells, limits=Limits.of_a_cell()))
    except Exception as error:
        return failure_text(error)


def to_cells(result: Result) -> Any:
    if not isinstance(result, Table):
        return _cell(result)
    rows = (result.header, *result.rows) if result.header else result.rows
    return [[value if type(value) is float else _cell(value) for value in row] for row in rows]


def _cell(value: Any) -> Any:
    if value is None:
        return ""
    if isinstance(value, str):
        return clipped(value)
    # 32-bit VBA has no wider integer.
    return float(value) if abs(value) >= 2**31 else value


def failure_text(error: Exception) -> str:
    return clipped(f"{getattr(error, 'excel_error', '#VALUE!')} {explained(error)}")
