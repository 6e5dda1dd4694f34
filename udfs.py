"""The xlwings entry module: every XV_ formula as a function, and every ribbon button as a macro.

The add-in calls into this module, and so does the stock xlwings add-in after "Import Functions".
The functions also take lists from Python: `udfs.XV_VAR(returns, 0.99)`.
"""

from typing import Any

from xlvar.excel.functions import as_function
from xlvar.excel.host import leave_quietly
from xlvar.formulas.register import FORMULAS

leave_quietly()
globals().update({formula.name: as_function(formula) for formula in FORMULAS})


def _macros() -> dict[str, Any]:
    """Made on first use, so that the first formula does not wait for the commands to load."""
    from xlvar.excel.buttons import MACROS
    from xlvar.excel.macros import as_macro

    return {button.name: as_macro(button) for button in MACROS}


def __getattr__(name: str) -> Any:
    if name.startswith("xlvar_") and (macro := _macros().get(name)):
        return macro
    raise AttributeError(f"module 'udfs' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *_macros()]
