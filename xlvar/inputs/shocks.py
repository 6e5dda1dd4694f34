"""The shocks table: rows of scenario, factor and shock, or of scenario, start and end."""

import re
from dataclasses import dataclass, field
from typing import Any

from xlvar.errors import InputError
from xlvar.inputs.periods import Replay
from xlvar.inputs.records import Records, read_records
from xlvar.inputs.sheets import Sheet
from xlvar.options import Options, choice, shown, to_number

_OTHERS = choice("unchanged", "conditional")


@dataclass(frozen=True)
class Shock:
    """`size` is a fraction: a return, or an absolute change in a rate or a volatility."""

    factor: str
    size: float
    place: str = ""


@dataclass
class Scenario:
    """With `conditional`, the factors that have no shock follow those that have one."""

    name: str
    shocks: list[Shock] = field(default_factory=list)
    conditional: bool = False
    period: Replay | None = None


def read_shocks(sheet: Sheet, hints: Options) -> list[Scenario]:
    """A blank scenario cell continues the scenario above it."""
    records = read_records(sheet, ("scenario", "factor", "start"), hints)
    columns = (records.text("scenario"), records.dates("start"), records.dates("end"))
    scenarios: dict[str, Scenario] = {}
    name = "Scenario"
    for row, (named, start, end) in enumerate(zip(*columns, strict=True)):
        period = Replay(start, end or start) if start else None
        name = named or (f"{period.first} to {period.last}" if period else name)
        scenario = scenarios.setdefault(name, Scenario(name))
        shock = _shock(records, row)
        if bool(shock) == bool(period) or scenario.period or (period and scenario.shocks):
            raise InputError(
                f"{records.place(row, 'scenario')}: give {shown(name)} either rows of factor and "
                "shock, or one row with a start and an end"
            )
        scenario.period = period
        scenario.shocks += [shock] if shock else []
        if (others := records.value(row, "others")) is not None:
            where = f"others ({records.place(row, 'others')})"
            scenario.conditional |= _OTHERS(others, where) == "conditional"
    return list(scenarios.values())


def _shock(records: Records, row: int) -> Shock | None:
    factor, size = records.text("factor")[row], records.value(row, "shock")
    place = records.place(row, "factor")
    if factor is None and size is None:
        return None
    if factor is None:
        raise InputError(f"{place}: a shock has no factor; name what it moves")
    return Shock(factor, _size(size, f"{place}: the shock to {factor}"), place)


def _size(cell: Any, name: str) -> float:
    points = isinstance(cell, str) and re.fullmatch(r"(.*?)\s*bps?", cell.strip(), re.IGNORECASE)
    return to_number(points[1], name) / 10_000 if points else to_number(cell, name)
