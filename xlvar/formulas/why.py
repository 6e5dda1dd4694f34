"""Why a cell failed.

In the add-in a failed cell holds a real Excel error, so its VBA keeps the message and answers
XV_WHY itself. Everywhere else a failure is a text, which this reads.
"""

from typing import Any

from xlvar.formulas.declare import Arg, Example, formula
from xlvar.inputs.arguments import is_range

ERRORS = ("#VALUE!", "#NUM!", "#N/A")
NO_ERROR = "No error."


def _one_cell(value: Any, name: str) -> Any:
    return value[0][0] if is_range(value) else value


@formula(
    "Support",
    "Why an xlvar formula gave an error: the cause and the remedy.",
    [Arg("cell", _one_cell, "The cell that shows the error.", None)],
    None,
    [
        Example(
            ("#VALUE! confidence 0.01 is a tail size; did you mean 0.99?",),
            "Point it at a failed cell. It also reads a failure that is held as text.",
        )
    ],
)
def xv_why(cell: Any) -> str:
    error, _, message = str(cell).partition(" ")
    return message if error in ERRORS and message else NO_ERROR


FORMULAS = (xv_why,)
