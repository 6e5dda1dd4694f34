"""Why a cell failed, or else what it would warn of.

The add-in's VBA keeps each cell's message or warnings, and answers XV_WHY itself. Everywhere else a
failure is a text, which this reads, and a number's warnings are looked up by its value.
"""

from typing import Any

from xlvar.formulas.declare import Arg, Example, formula
from xlvar.formulas.remarks import warnings_of
from xlvar.inputs.arguments import is_range

ERRORS = ("#VALUE!", "#NUM!", "#N/A")
NO_ERROR = "No error."


def _one_cell(value: Any, name: str) -> Any:
    return value[0][0] if is_range(value) else value


@formula(
    "Support",
    "Why an xlvar formula gave an error: the cause and the remedy. If it gave a result, any "
    "warnings on it.",
    [Arg("cell", _one_cell, "The cell that holds the formula.", None)],
    None,
    [
        Example(
            ("#VALUE! confidence 0.01 is a tail size; did you mean 0.99?",),
            "Point it at a failed cell. It also reads a failure that is held as text.",
        )
    ],
)
def xv_why(cell: Any) -> str:
    if warnings := warnings_of(cell):
        return " ".join(warnings)
    error, _, message = str(cell).partition(" ")
    return message if error in ERRORS and message else NO_ERROR


FORMULAS = (xv_why,)
