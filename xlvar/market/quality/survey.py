"""Every check of single series, over a table of them as the files gave it, gaps and all."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import listing
from xlvar.inputs.names import loose_name
from xlvar.inputs.panel import Panel
from xlvar.market.quality.jumps import ABSOLUTE, Jump, find_jumps
from xlvar.market.quality.stillness import STALE_RUN, frozen_rows, is_frozen, runs
from xlvar.models.sample import Array, Mask
from xlvar.table import Table

STALE_SHARE = 0.25
YIELD_RUN = 25
"""Bill yields near zero stand still for up to 17 rows."""
_HEADER = ("First", "Last", "Values", "Gaps", "Unchanged", "Longest still run")


@dataclass(frozen=True)
class Found:
    """A jump in a named series. `day` is its date, or its row's number."""

    name: str
    kind: str
    day: Any
    jump: Jump
    is_last: bool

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

    def __add__(self, other: "Quality") -> "Quality":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Quality(*(mine + theirs for mine, theirs in pairs))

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

    def on_frozen(self) -> tuple[str, ...]:
        named = listing((f"{x.name} (for {x.rows:,} rows, since {x.day})" for x in self.frozen), 3)
        warning = f"Stale data: these used to move and have stopped, which hides risk: {named}."
        return (warning,) if self.frozen else ()

    def on_patchy(self) -> tuple[str, ...]:
        warning = (
            f"Stale prices in {listing(self.patchy)} (unchanged for {STALE_RUN} rows running, or "
            f"on more than {STALE_SHARE:.0%} of rows) make risk look smaller than it is."
        )
        return (warning,) if self.patchy else ()


def described(found: Iterable[Found], most: int = 3) -> str:
    """The suspect ones first, and of those the latest."""
    ranked = sorted(found, key=lambda x: (x.jump.is_suspect, x.day), reverse=True)
    return listing(map(str, ranked), most)


def on_jumps(found: Sequence[Found]) -> tuple[str, ...]:
    warning = f"Jumps that may be splits or bad data are used as given: {described(found)}."
    return (warning,) if found else ()


def row_label(dates: Any, row: int) -> Any:
    """A row's date, or its number where there are no dates."""
    return int(row) + 1 if dates is None else dates[row].astype("datetime64[D]").item()


def survey(
    panel: Panel, kinds: Sequence[str] = (), first: int = 0, is_returns: bool = False
) -> Quality:
    """`kinds` has each series' kind of factor; prices by default. Yields are in fractions.

    The figures use the levels from row `first` on. Whether a series is frozen is judged on all.
    """
    parts: dict[str, list[Any]] = {name: [] for name in vars(Quality())}
    marks: dict[str, dict[Any, float]] = {}
    for split in panel.splits:
        marks.setdefault(loose_name(split.name), {})[split.date] = split.ratio
    kinds = kinds or ["price"] * len(panel.names)
    for name, kind, column in zip(panel.names, kinds, panel.values.T.copy(), strict=True):
        rows = np.flatnonzero(~np.isnan(column))
        values = column if len(rows) == len(column) else column[rows]
        moves = values if is_returns else _moves(values, kind)
        lead, start = len(rows) - len(moves), int(np.searchsorted(rows, first))
        still = moves == 0
        row, is_patchy = _row(panel, rows[start:], moves[start:], still[start:], kind)
        parts["rates" if kind in ABSOLUTE else "series"].append((name, *row))
        if count := frozen_rows(still):
            parts["frozen"].append(Frozen(name, row_label(panel.dates, rows[-count - 1]), count))
        elif is_patchy:
            parts["patchy"].append(name)
        own = _places(panel, rows, marks.get(loose_name(name), {})) if marks else {}
        if is_returns:
            jumps = find_jumps(_index(values), kind, is_index=True)
        else:
            jumps = find_jumps(values, kind, own, np.diff(rows))
        for jump in jumps:
            at = jump.at - 1 + lead
            day, is_last = row_label(panel.dates, rows[at]), at == len(rows) - 1
            where = "found" if rows[at] >= first + lead else "earlier"
            if is_returns or not _is_market_wide(panel, rows[at - 1 : at + 1], jump):
                parts[where].append(Found(name, kind, day, jump, is_last))
    return Quality(*map(tuple, parts.values()))


def _moves(values: Array, kind: str) -> Array:
    if kind in ABSOLUTE:
        return np.diff(values) * 1e4
    return np.diff(values) / np.where(values[:-1] == 0, np.inf, np.abs(values[:-1]))


def _index(returns: Array) -> Array:
    logs = np.cumsum(np.log(np.maximum(1 + np.append(0.0, returns), 1e-9)))
    return np.exp(np.clip(logs, -600, 600))


def _row(
    panel: Panel, rows: np.ndarray, moves: Array, still: Mask, kind: str
) -> tuple[tuple[Any, ...], bool]:
    """A series' line of the table, and whether it is still too often."""
    if not len(moves):
        return (None, None, len(rows), *[None] * 5), False
    (starts, lengths), share = runs(still) if still.any() else (rows[:0], rows[:0]), still.mean()
    longest = int(lengths.max(initial=0))
    if kind in ABSOLUTE:
        long = zip(starts[lengths >= YIELD_RUN], lengths[lengths >= YIELD_RUN], strict=True)
        is_patchy = any(start == 0 or is_frozen(still, start, length) for start, length in long)
    else:
        is_patchy = longest >= STALE_RUN or share > STALE_SHARE
    span = row_label(panel.dates, rows[0]), row_label(panel.dates, rows[-1])
    gaps = int(rows[-1] - rows[0] + 1 - len(rows))
    return (*span, len(rows), gaps, float(share), longest, moves.min(), moves.max()), is_patchy


def _places(panel: Panel, rows: np.ndarray, marks: dict[Any, float]) -> dict[int, float]:
    """A split on a day with no price shows in the next one."""
    if panel.dates is None or not marks:
        return {}
    places = np.searchsorted(panel.dates[rows], np.array(list(marks))).tolist()
    return {at: ratio for at, ratio in zip(places, marks.values(), strict=True) if at < len(rows)}


def _is_market_wide(panel: Panel, rows: np.ndarray, jump: Jump) -> bool:
    """A fall of a quarter is no split on a day when most series lost a third as much."""
    if not jump.is_small_split:
        return False
    before, after = panel.values[rows]
    moves = after[before > 0] / before[before > 0] - 1
    moves = moves[~np.isnan(moves)]
    return len(moves) > 3 and bool(np.quantile(moves, 0.6) < jump.move / 3)
