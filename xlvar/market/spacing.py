"""How far apart the rows are. A horizon counts rows, and Basel's rules are for days."""

import numpy as np

from xlvar.inputs.panel import Dates

LONGEST_WEEKEND = 4
UNITS: dict[str, tuple[float, float]]
UNITS = {"week": (6, 8), "fortnight": (13, 16), "month": (27, 34), "quarter": (88, 94)}
UNITS |= {"half-year": (180, 186), "year": (360, 371), "day": (0.9, LONGEST_WEEKEND)}
UNEVEN = 0.1
LONGEST_CLOSURE = 15
"""In days. A new year or a harvest festival can shut an exchange for nearly two weeks."""


def days_apart(dates: Dates) -> float:
    """The usual step between dates; one day if there is no step to judge by."""
    return float(np.median(_steps(dates))) if len(dates) > 1 else 1.0


def row_unit(dates: Dates | None) -> str:
    """What one row is: day, week, month and so on, or period if that cannot be told."""
    if dates is None:
        return "period"
    apart = days_apart(dates)
    return next((unit for unit, (low, high) in UNITS.items() if low <= apart <= high), "period")


def not_daily(dates: Dates | None) -> str | None:
    """Why a rule for daily data does not apply. Rows with no dates are taken to be days."""
    if dates is None or row_unit(dates) == "day":
        return None
    return f"it needs daily data, but the rows are {days_apart(dates):.3g} days apart"


def spacing_warnings(dates: Dates | None) -> tuple[str, ...]:
    """Of rows that are not days, or of a history that is daily in one part and not in another."""
    if dates is None or len(dates) < 2:
        return ()
    unit, steps = row_unit(dates), _steps(dates)
    long = int((steps > 6).sum())
    if min(long, int((steps < 2).sum())) > max(UNEVEN * len(steps), 2):
        return (
            f"The rows are unevenly spaced: {long:,} of {len(steps):,} are a week or more after "
            "the one before, and others a day. Each counts as one step of the horizon.",
        )
    if unit == "day":
        return ()
    what = f"{days_apart(dates):.3g} days" if unit == "period" else f"a {unit}"
    return (f"The rows are {what} apart, so the horizon counts {unit}s, not days.",)


def on_holes(dates: Dates | None) -> str | None:
    """Of a move between two prices that are much further apart than the others."""
    if dates is None or len(dates) < 3:
        return None
    steps = _steps(dates)
    if not (holes := int((steps > max(LONGEST_CLOSURE, 3 * np.median(steps))).sum())):
        return None
    at = int(steps.argmax())
    others = f" So do {holes - 1:,} more." if holes > 2 else " So does one more." * (holes - 1)
    return (
        f"The return on {dates[at + 1].astype('datetime64[D]')} covers {steps[at]:.0f} days with "
        f"no price, and so overstates a single row's risk.{others}"
    )


def _steps(dates: Dates) -> np.ndarray:
    return np.diff(dates) / np.timedelta64(1, "D")
