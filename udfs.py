"""The xlwings entry module: every XV_ formula as a function, and every ribbon button as a macro.

The add-in calls into this module, and so does the stock xlwings add-in after "Import Functions".
The functions also take lists from Python: `udfs.XV_VAR(returns, 0.99)`.
"""

from xlvar.excel.buttons import MACROS
from xlvar.excel.functions import as_function, as_macro
from xlvar.formulas.register import FORMULAS

globals().update({formula.name: as_function(formula) for formula in FORMULAS})
globals().update({button.name: as_macro(button) for button in MACROS})
