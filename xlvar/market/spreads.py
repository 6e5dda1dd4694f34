"""The units of a series of credit spreads: from its heading, or else from its size."""

import re

import numpy as np

from xlvar.errors import InputError
from xlvar.models.sample import Array
from xlvar.options import shown

PARTS = {"basis points": 10_000, "percent": 100, "fractions": 1}
_HEADED = {
    "basis points": r"\b(bps?|basis points?)\b",
    "percent": r"%|\b(pct|percent)\b",
    "fractions": r"\b(fractions?|decimal)\b",
}
IN_DOUBT = ((0.08, 0.3), (12.0, 30.0))
"""A typical level here is as likely in the one unit as in the next."""
_SPREAD = re.compile(
    r"spread|sprd|credit|cds|cdx|itraxx|xover|baml|스프레드|"
    r"(?<![a-z])(oas|asw|bps?|ig|hy|a{2,3}|b{2,3}|ccc|baa)(?![a-z])"
)


def names_a_spread(name: str) -> bool:
    return bool(_SPREAD.search(name.casefold()))


def spread_units(name: str, levels: Array) -> tuple[str, bool]:
    """The units, and whether they are in doubt."""
    typical, words = float(np.nanmedian(np.abs(levels))), name.casefold().replace("_", " ")
    stated = next((unit for unit, form in _HEADED.items() if re.search(form, words)), None)
    units = stated or (
        "basis points" if typical > 20 else "percent" if typical > 0.15 else "fractions"
    )
    if typical / PARTS[units] > 0.6:
        raise InputError(
            f"{shown(name)} is too large to be a spread in {units}; name another series, or put "
            "(bp) or (%) in its heading"
        )
    return units, not stated and any(low < typical < high for low, high in IN_DOUBT)
