"""The way in for a formula whose workbook does not count its dates from 1900."""

import xlwings as xw

from xlvar.excel.functions import Finished, answer
from xlvar.formulas.register import FORMULAS

_BY_NAME = {formula.name: formula for formula in FORMULAS}


@xw.func
@xw.arg("cells", "raw")
@xw.ret(Finished)
def call_in(system, name, cells):  # type: ignore[no-untyped-def]  # xlwings reads hints
    return answer(_BY_NAME[name], cells, system)
