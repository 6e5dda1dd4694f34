"""The standardised charge on a table of positions, and the user's own table of rates."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from xlvar.errors import InputError, listing
from xlvar.models.capital import RateTable
from xlvar.options import shown

if TYPE_CHECKING:
    from xlvar.inputs.records import Records


@dataclass(frozen=True)
class Charge:
    name: str
    group: str
    life: float | None
    value: float
    rate: float

    @property
    def charge(self) -> float:
        return abs(self.value) * self.rate


def charge_on(
    name: str, group: str, life: float | None, value: float, rates: RateTable, longest: bool = False
) -> Charge:
    """With `longest`, the group's last band stands in for a life that is not known."""
    known = {word.casefold(): word for word in rates.bands}
    if group.casefold() not in known:
        raise InputError(
            f"{shown(name)} is in the group {shown(group)}, which has no rate; use "
            f"{listing(rates.bands, 8)}, or add it to the rates"
        )
    group = known[group.casefold()]
    if longest:
        return Charge(name, group, life, value, rates.bands[group][-1][1])
    if life is None and rates.needs_life(group):
        raise InputError(
            f"{shown(name)} needs a maturity, since group {group}'s rate depends on it"
        )
    if life is not None and life <= 0:
        raise InputError(f"{shown(name)} has expired; remove it or correct its maturity")
    rate = rates.rate(group, life or 0.0)
    if rate is None:
        raise InputError(
            f"{shown(name)} runs {life:.3g} years, past group {group}'s last band; add a row to "
            "the rates with a blank up_to"
        )
    return Charge(name, group, life, value, rate)


def read_rates(records: "Records") -> RateTable:
    """Rows of group, up_to (years; blank for no limit) and rate."""
    bands: dict[str, dict[float, float]] = {}
    spellings: dict[str, str] = {}
    columns = zip(
        records.text("group"), records.numbers("up_to"), records.numbers("rate"), strict=True
    )
    for row, (group, longest, rate) in enumerate(columns):
        place = records.place(row, "group")
        if group is None or rate is None or not 0 <= rate <= 1:
            raise InputError(f"{place}: each row needs a group, and a rate from 0 to 100%")
        own = bands.setdefault(spellings.setdefault(group.casefold(), group), {})
        longest = math.inf if longest is None else longest
        if longest in own:
            raise InputError(
                f"{place}: group {group} has two rates for one band; set up_to in years"
            )
        own[longest] = rate
    ordered = {group: tuple(sorted(own.items())) for group, own in bands.items()}
    return RateTable("Your own table of rates", ordered)
