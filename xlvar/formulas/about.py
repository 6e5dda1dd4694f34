"""Which xlvar is answering."""

import platform
import sys

from xlvar.formulas.declare import Example, formula
from xlvar.version import VERSION


@formula(
    "Support",
    "The xlvar version and the Python interpreter that runs it.",
    [],
    None,
    [Example((), "Quote this when you report a problem.")],
)
def xv_version() -> str:
    return f"xlvar {VERSION}, Python {platform.python_version()}, {sys.executable}"


FORMULAS = (xv_version,)
