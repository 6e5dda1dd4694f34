"""Each cell's warnings, for XV_WHY. The VBA names a cell by its address and its formula."""

from collections import OrderedDict, deque

import xlwings as xw

from xlvar.formulas.remarks import latest
from xlvar.formulas.why import NO_ERROR

MOST_CELLS = 100_000
LONGEST_TEXT = 32_767
NO_RECORD = "No error. To learn of any warnings, select that cell and press F2, then Enter."

_cells: OrderedDict[str, dict[str, deque[tuple[str, ...]]]] = OrderedDict()


@xw.func
def file_under(place, name):  # type: ignore[no-untyped-def]  # xlwings reads hints
    """Called as soon as the formula `name` has answered. A cell may call it several times."""
    calls = _cells[place] = _cells.pop(place, {})
    times = max(1, place.upper().count(f"{name}("))
    calls.setdefault(name, deque(maxlen=times)).append(latest())
    if len(_cells) > MOST_CELLS:
        _cells.popitem(last=False)


@xw.func
def filed_under(place, otherwise):  # type: ignore[no-untyped-def]
    """`otherwise` is what XV_WHY makes of the cell's value, which is all that a constant has."""
    if place not in _cells:
        is_ours = "XV_" in place.upper().partition("=")[2].replace("XV_WHY(", "")
        return NO_RECORD if is_ours and otherwise == NO_ERROR else otherwise
    warnings = (text for calls in _cells[place].values() for call in calls for text in call)
    return " ".join(dict.fromkeys(warnings))[:LONGEST_TEXT] or NO_ERROR
