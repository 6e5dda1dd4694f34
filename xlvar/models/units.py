"""Whether returns are fractions, percent or money. Only a model that compounds needs to know."""

import re
from collections.abc import Sequence

import numpy as np

from xlvar.errors import InputError
from xlvar.models.sample import Array
from xlvar.options import Option, choice

UNITS = Option(
    "units",
    choice("auto", "fraction", "percent", "money"),
    "auto",
    "What the returns are in. Money profit and loss is simulated without compounding.",
)
WILD, TOO_WILD = 0.04, 0.1
MATTERS = 0.08
"""At this deviation over the horizon, as a share of the base, compounding moves VaR by a tenth."""
_HEADED = {
    "percent": re.compile(r"(?i)(?<![\d\s])\s*(%|[(\[_ ](percent|pct))\s*[)\]]?$"),
    "bp": re.compile(r"(?i)[(\[_](bps?|basis points)[)\]]?$"),
}
_OTHERWISE = {"fraction": "quiet percent returns", "percent": "basis points (units=bp) or money"}


def find_units(values: Array, stated: str) -> tuple[str, tuple[str, ...]]:
    """The units, and a warning whenever they were a guess that could be wrong."""
    if stated == "fraction" and values.min(initial=0) < -1:
        raise InputError(
            f"units=fraction, but a return of {values.min():.4g} would lose more than everything; "
            "use units=percent or units=money"
        )
    if stated != "auto":
        return stated, ()
    typical = _typical(values)
    if values.min(initial=0) >= -1 and typical <= 0.25:
        if typical <= 0.1:
            return "fraction", ()
        units = "fraction"
    else:
        units = "percent" if values.min() >= -100 and typical <= 25 else "money"
    return units, _read_as(units)


def path_units(
    values: Array, stated: str, names: Sequence[str], horizon: int
) -> tuple[str, tuple[str, ...]]:
    """`find_units` for moves that compound over many rows, where a wrong guess costs far more.

    A short bond's percent returns look like a wild stock's fractions, and compounded as such they
    lose a quarter of their VaR. Rows that typically move a tenth of the base take the larger unit.
    """
    units, notes = find_units(values, stated)
    if stated != "auto":
        return units, notes
    size = _typical(values) / (100 if units == "percent" else 1)
    headed = next((unit for unit, form in _HEADED.items() if all(map(form.search, names))), None)
    # Under a heading of (%), cells that show 1.2% hold 0.012. And BP is also a ticker.
    is_percent = units == "percent" or (units == "fraction" and size > WILD)
    if headed and (is_percent if headed == "percent" else units != "fraction"):
        return headed, (f"The returns were read as units={headed}, as their headings say.",)
    if units == "money":
        return units, notes
    if size > TOO_WILD:
        units = "money" if units == "percent" else "percent"
        return units, _read_as(units)
    if size <= WILD and size * horizon**0.5 <= MATTERS:
        return units, notes
    return units, (
        f"{_read_as(units)[0]} If they are {_OTHERWISE[units]}, compounding makes a long holding's "
        f"VaR roughly {_shortfall(size * horizon**0.5):.0%} too low.",
    )


def _shortfall(deviation: float) -> float:
    """How far a lognormal loss at 99% falls short of the normal one."""
    loss = 2.33 * deviation
    return float(1 + np.expm1(-loss - deviation**2 / 2) / loss)


def _typical(values: Array) -> float:
    deviations = values.std(axis=0)
    return float(np.median(deviations[deviations > 0])) if deviations.any() else 0.0


def _read_as(units: str) -> tuple[str, ...]:
    return (f"The returns were read as units={units}; set units if that is wrong.",)


def percent_warning(values: Array) -> tuple[str, ...]:
    """A warning for returns about to be multiplied by a value, if they are not fractions."""
    if find_units(values, "auto")[0] == "fraction":
        return ()
    return (
        "The returns look like percent or money, not fractions, and are multiplied by value as "
        "they stand. For percent returns, divide value by 100.",
    )
