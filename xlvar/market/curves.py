"""A history of yields to curves: each column's tenor from its name, and the units from its size."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from xlvar.errors import InputError, listing
from xlvar.inputs.arguments import to_rows
from xlvar.inputs.panel import Panel
from xlvar.inputs.range_dates import written_date
from xlvar.inputs.ranges import to_panel
from xlvar.market.discounting import Curve
from xlvar.options import Option, choice, shown

PERIODS = {"semiannual": 2, "annual": 1, "quarterly": 4, "continuous": 0}
CURVE_OPTIONS = (
    Option("curve_kind", choice("par", "spot"), "par", "Whether the yields are par or spot rates."),
    Option(
        "compounding",
        choice(*PERIODS),
        None,
        "Of the yields; else semiannual for par yields and continuous for spot rates.",
    ),
    Option("curve_units", choice("auto", "percent", "fraction"), "auto", "What the yields are in."),
)
LONGEST_LIFE = 150.0
LONGEST_BARE_TENOR = 50.0
"""A tenor with no unit is in years, but a longer one than this is more likely in months."""

_YEARS = {
    **dict.fromkeys(("d", "day", "days", "일", "日"), 1 / 365),
    **dict.fromkeys(("w", "wk", "week", "weeks", "주", "週", "週間"), 7 / 365),
    **dict.fromkeys(
        (
            "m",
            "mo",
            "mth",
            "month",
            "months",
            "개월",
            "ヶ月",
            "ケ月",
            "か月",
            "カ月",
            "ヵ月",
            "個月",
            "个月",
        ),
        1 / 12,
    ),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years", "년", "年"), 1.0),
}
_UNITS = sorted(_YEARS, key=len, reverse=True)
_TENOR = re.compile(rf"(\d+(?:\.\d+)?)[ _-]?({'|'.join(_UNITS)})物?(?![a-z])", re.IGNORECASE)
_LAST_TENOR = re.compile(rf"(?<=\dm[ _-]){_TENOR.pattern}\s*$", re.IGNORECASE)
"""In "EURIBOR 6M 10Y", the first tenor is part of the curve's name."""
_BARE_YEARS = re.compile(r"(?<![\d.])(\d{1,3}(?:\.\d+)?)$")


@dataclass(frozen=True)
class CurveHistory:
    """One curve's yields as fractions, a column per tenor. `reading` says how they came."""

    name: str
    curve: Curve
    yields: Panel
    reading: str


def split_tenor(label: str) -> tuple[str, float] | None:
    """A curve's name and a tenor in years: "EUR 6M" is ("EUR", 0.5) and "DGS10" is ("DGS", 10)."""
    label = unicodedata.normalize("NFKC", label)
    found = _LAST_TENOR.search(label) or _TENOR.search(label) or _BARE_YEARS.search(label.strip())
    if not found:
        return None
    years = float(found[1]) * (_YEARS[found[2].casefold()] if found.re is not _BARE_YEARS else 1.0)
    rest = label[: found.start()] + " " + label[found.end() :]
    name = " ".join(re.findall(r"[^\W_]+", rest))
    return (name, round(years, 12)) if 0 < years <= LONGEST_LIFE else None


def tenor_years(text: str) -> float | None:
    """The years in text that is nothing but a tenor, such as "6M"."""
    parts = split_tenor(text) if _TENOR.fullmatch(text.strip()) else None
    return parts[1] if parts else None


def to_yields(value: Any, name: str) -> Panel:
    """A range of yields under a header row of tenors, which may be plain numbers of years."""
    if not isinstance(value, Panel) and not hasattr(value, "iloc"):
        rows = to_rows(value, name, allow_errors=True)
        if rows and _is_row_of_years(rows[0]):
            _require_years(rows[0][-1])
            header = [cell if isinstance(cell, str | None) else f"{cell:.12g}Y" for cell in rows[0]]
            value = [header, *rows[1:]]
    panel = to_panel(value, name)
    if not panel.named:
        raise InputError(f"{name} needs a header row of tenors, such as 3M, 2Y and 10Y")
    return panel


def _require_years(tenor: Any) -> None:
    if isinstance(tenor, int | float) and tenor > LONGEST_BARE_TENOR:
        raise InputError(
            f"the tenor {tenor:g} could be months or years; give each tenor its unit, as in "
            f"{tenor:g}M or {tenor:g}Y"
        )


def _is_row_of_years(row: Any) -> bool:
    if written_date(row[0]):
        return False
    cells = row[1:] if isinstance(row[0], str | None) else row
    if not all(type(cell) in (int, float) for cell in cells) or len(cells) == len(row) < 3:
        return False
    whole_months = all(abs(12 * cell - round(12 * cell)) < 0.05 for cell in cells)
    return whole_months and all(a < b <= LONGEST_LIFE for a, b in pairwise([0, *cells]))


def read_curves(yields: Panel, options: Mapping[str, Any]) -> tuple[CurveHistory, ...]:
    """One curve for each name that the columns share. `options` holds `CURVE_OPTIONS`."""
    kind = options["curve_kind"]
    compounding = options["compounding"] or ("semiannual" if kind == "par" else "continuous")
    if (kind, compounding) == ("par", "continuous"):
        raise InputError(
            "par yields pay coupons; set compounding to semiannual, annual or quarterly"
        )
    curves = []
    for name, columns in _by_curve(yields.names).items():
        tenors = sorted(columns)
        quoted = yields.columns([columns[tenor] for tenor in tenors])
        units = _units(quoted, options["curve_units"])
        if options["curve_units"] == "auto":
            _require_one_unit(quoted)
        divisor = 100 if units == "percent" else 1
        curves.append(
            CurveHistory(
                name,
                Curve(tuple(tenors), kind, PERIODS[compounding]),
                Panel(quoted.values / divisor, quoted.names, quoted.dates),
                f"{kind}, {compounding}, in {units}",
            )
        )
    return tuple(curves)


def _by_curve(labels: tuple[str, ...]) -> dict[str, dict[float, int]]:
    curves: dict[str, dict[float, int]] = {}
    for column, label in enumerate(labels):
        if not (parts := split_tenor(label)):
            raise InputError(
                f"the curve column {shown(label)} names no tenor; head it like 3M, 10Y or EUR 5Y, "
                "or leave it out"
            )
        name, tenor = parts[0] or "curve", parts[1]
        if not _TENOR.search(label):
            _require_years(tenor)
        if curves.setdefault(name, {}).setdefault(tenor, column) != column:
            twin = shown(labels[curves[name][tenor]])
            raise InputError(f"the curve columns {twin} and {shown(label)} are one tenor; keep one")
    return curves


def _units(yields: Panel, stated: str) -> str:
    """Percent yields near zero are told from fractions by the size of their changes."""
    sizes = np.abs(yields.values[~np.isnan(yields.values)])
    names = listing(yields.names, 2)
    if not len(sizes):
        raise InputError(f"the curve {names} has no yields")
    changes = np.abs(np.diff(yields.values, axis=0))
    changes = changes[changes > 0]
    change = float(np.median(changes)) if len(changes) else 0.0
    if stated == "auto":
        if sizes.max() <= 0.6 and (change > 9e-4 or sizes.max() > 0.25):
            raise InputError(
                f"the yields {names} could be percent or fractions; set curve_units to say which"
            )
        stated = "percent" if sizes.max() > 0.6 else "fraction"
    typical = float(np.median(sizes)) / (100 if stated == "percent" else 1)
    if typical > 0.6:
        raise InputError(
            f"read in {stated}, {names} would yield {typical:.0%} a year; give yields, not prices "
            "or basis points, and check curve_units"
        )
    return stated


def _require_one_unit(yields: Panel) -> None:
    """Short yields can sit near zero under long ones, but not the other way round."""
    largest = zip(yields.names, np.fmax.reduce(np.abs(yields.values)), strict=True)
    for (shorter, high), (longer, low) in pairwise(x for x in largest if not np.isnan(x[1])):
        if high > max(0.6, 30 * low):
            raise InputError(
                f"{shown(shorter)} reaches {high:.3g} but {shown(longer)} only {low:.3g}, as if "
                "one were in percent and one in fractions; use one unit, or set curve_units"
            )
