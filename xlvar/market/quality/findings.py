"""What the checks of single series found, as tables and as warnings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from xlvar.doubts import Doubt, Rank
from xlvar.errors import listing
from xlvar.market.quality.jumps import ABSOLUTE, Jump
from xlvar.models.stillness import STALE_RUN
from xlvar.table import Table

STALE_SHARE = 0.25
_HEADER = ("First", "Last", "Values", "Gaps", "Unchanged", "Longest still run")


@dataclass(frozen=True)
class Found:
    """A jump in a named series. `day` is its date, or its row's number.

    `is_last` says that it leads to the series' last value, and that this value is the one in doubt.
    `is_late` says that most of the series comes before it.
    """

    name: str
    kind: str
    day: Any
    jump: Jump
    is_last: bool
    is_late: bool = False

    def __str__(self) -> str:
        move = self.jump.move
        size = f"{move * 1e4:+,.0f}bp" if self.kind in ABSOLUTE else f"{move:+,.0%}"
        when = f"in data row {self.day}" if isinstance(self.day, int) else f"on {self.day}"
        return f"{self.name} {size} {when} ({self.jump.cause})"


@dataclass(frozen=True)
class Frozen:
    """A series that used to move, and has been still for its last `rows`, since `day`."""

    name: str
    day: Any
    rows: int


@dataclass(frozen=True)
class Spells:
    """A series that is not frozen today, but was for this `share` of the rows that figures use."""

    name: str
    share: float


@dataclass(frozen=True)
class Quality:
    """`series` and `rates` hold the rows of two tables. `patchy` names series that are often still.

    `found` has the jumps in the rows that were asked for, and `earlier` those before them.
    """

    series: tuple[tuple[Any, ...], ...] = ()
    rates: tuple[tuple[Any, ...], ...] = ()
    found: tuple[Found, ...] = ()
    earlier: tuple[Found, ...] = ()
    frozen: tuple[Frozen, ...] = ()
    patchy: tuple[str, ...] = ()
    spells: tuple[Spells, ...] = ()

    @classmethod
    def joined(cls, parts: Iterable["Quality"]) -> "Quality":
        by_field = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(tuple(chain.from_iterable(each)) for each in by_field))

    @property
    def assets(self) -> Table:
        return Table.of_rows(("Asset", *_HEADER, "Worst move", "Best move"), self.series)

    @property
    def yields(self) -> Table:
        return Table.of_rows(("Series", *_HEADER, "Worst move, bp", "Best move, bp"), self.rates)

    @property
    def jumps(self) -> Table:
        rows = ((x.name, x.day, x.jump.move, x.jump.cause) for x in (*self.earlier, *self.found))
        return Table.of_rows(("Asset", "Date", "Move", "Looks like"), rows)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.on_frozen(), *self.on_patchy(), *on_jumps(self.found))

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        is_suspect = any(found.jump.is_suspect for found in self.found)
        grave = (*self.on_frozen(), *(on_jumps(self.found) if is_suspect else ()))
        return tuple(Doubt(x, Rank.WRONG if x in grave else Rank.ESTIMATED) for x in self.warnings)

    def on_frozen(self) -> tuple[str, ...]:
        since: dict[str, list[str]] = {}
        for series in self.frozen:
            since.setdefault(f"{series.rows:,} rows, since {series.day}", []).append(series.name)
        named = "; ".join(f"{listing(names, 3)} for {when}" for when, names in [*since.items()][:3])
        named += "; and others" * (len(since) > 3)
        warning = f"Stale data: these used to move and have stopped, which hides risk: {named}."
        return (warning,) if self.frozen else ()

    def on_patchy(self) -> tuple[str, ...]:
        warning = (
            f"Stale prices in {listing(self.patchy)} (unchanged for {STALE_RUN} rows running, or "
            f"on more than {STALE_SHARE:.0%} of rows) make risk look smaller than it is."
        )
        return (warning,) if self.patchy else ()


def described(found: Iterable[Found], most: int = 3) -> str:
    """The suspect ones first, and of those the latest. A bad value is named on its own day only."""
    found = list(found)
    undone = {(x.name, x.jump.at + 1) for x in found if x.jump.is_undone}
    found = [x for x in found if not (x.jump.is_undone and (x.name, x.jump.at) in undone)]
    ranked = sorted(found, key=lambda x: (x.jump.is_suspect, x.day), reverse=True)
    return listing(map(str, ranked), most)


def on_jumps(found: Sequence[Found]) -> tuple[str, ...]:
    warning = f"Jumps that may be splits or bad data are used as given: {described(found)}."
    return (warning,) if found else ()
