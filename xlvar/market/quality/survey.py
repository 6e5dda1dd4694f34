"""Every check of one series, as its file gave it, gaps and all."""

from typing import Any

import numpy as np

from xlvar.inputs.names import loose_name
from xlvar.inputs.panel import Panel
from xlvar.market.quality.findings import STALE_SHARE, Found, Frozen, Quality, Spells
from xlvar.market.quality.jumps import ABSOLUTE, Jump, find_jumps
from xlvar.models.sample import Array, Mask
from xlvar.models.stillness import STALE_RUN, frozen_rows, is_frozen, runs

YIELD_RUN = 25
"""Bill yields near zero stand still for up to 17 rows."""


def row_label(dates: Any, row: int) -> Any:
    """A row's date, or its number where there are no dates."""
    return int(row) + 1 if dates is None else dates[row].astype("datetime64[D]").item()


def survey(panel: Panel, kind: str = "price", is_returns: bool = False) -> Quality:
    """Every row of every series, which are all of one kind."""
    rows, count = panel.values.shape
    return Quality.joined(
        survey_series(panel, at, kind, 0, rows, is_returns) for at in range(count)
    )


def survey_series(
    panel: Panel,
    column: int,
    kind: str,
    first: int,
    stop: int,
    is_returns: bool = False,
    divisor: float = 1.0,
) -> Quality:
    """The figures use rows `first:stop`. Earlier ones count towards its being frozen.

    Over `divisor`, a yield or spread is a fraction.
    """
    name, values = panel.names[column], panel.values[:stop, column] / divisor
    rows = np.flatnonzero(~np.isnan(values))
    has_gaps = len(rows) < len(values)
    values = values[rows] if has_gaps else values
    moves = values if is_returns else _moves(values, kind)
    lead, start, still = int(not is_returns), int(np.searchsorted(rows, first)), moves == 0
    row, is_patchy = _row(panel, rows[start:], moves[start:], still[start:], kind)
    count = frozen_rows(still)
    if is_returns:
        jumps = find_jumps(_index(values), kind, is_index=True)
    else:
        jumps = find_jumps(
            values, kind, _marks(panel, name, rows), np.diff(rows) if has_gaps else None
        )
    found: dict[bool, list[Found]] = {True: [], False: []}
    for jump in jumps:
        at = jump.at - 1 + lead
        # If the last move undoes a bad value, the last value is a good one.
        is_last = at == len(rows) - 1 and not jump.is_undone
        if is_returns or not _is_market_wide(panel, rows[at - 1 : at + 1], jump):
            own = Found(
                name, kind, row_label(panel.dates, rows[at]), jump, is_last, 2 * at > len(rows)
            )
            found[bool(rows[at] >= first + lead)].append(own)
    is_par = not is_returns and bool((values[-1:] == 1).all())
    lost = _in_spells(still, start, kind, is_par) if is_patchy and not count else 0.0
    return Quality(
        series=((name, *row),) * (kind not in ABSOLUTE),
        rates=((name, *row),) * (kind in ABSOLUTE),
        found=tuple(found[True]),
        earlier=tuple(found[False]),
        frozen=(Frozen(name, row_label(panel.dates, rows[-count - 1]), count),) if count else (),
        patchy=(name,) if is_patchy and not count else (),
        spells=(Spells(name, lost),) if lost else (),
    )


def _in_spells(still: Mask, first: int, kind: str, is_par: bool) -> float:
    """The share of the moves from `first` on that lie in frozen runs.

    A run at the top has no past to be judged by. A currency may be pegged, a fund kept at a price
    of 1 and a volatility assumed, so for those it counts only if the series moves afterwards.
    """
    starts, lengths = runs(still)
    long = lengths >= (YIELD_RUN if kind in ABSOLUTE else STALE_RUN)
    lost = 0
    for start, length in zip(starts[long].tolist(), lengths[long].tolist(), strict=True):
        if start:
            counts = is_frozen(still, start, length)
        elif length < len(still):
            counts = is_frozen(still[::-1], len(still) - length, length)
        else:
            counts = kind == "rate" or (kind == "price" and not is_par)
        lost += counts * max(start + length - max(start, first), 0)
    return lost / (len(still) - first)


def _moves(values: Array, kind: str) -> Array:
    if kind in ABSOLUTE:
        return np.diff(values) * 1e4
    before = np.abs(values[:-1])
    before[before == 0] = np.inf
    return (values[1:] - values[:-1]) / before


def _index(returns: Array) -> Array:
    logs = np.cumsum(np.log(np.maximum(1 + np.append(0.0, returns), 1e-9)))
    return np.exp(np.clip(logs, -600, 600))


def _row(
    panel: Panel, rows: np.ndarray, moves: Array, still: Mask, kind: str
) -> tuple[tuple[Any, ...], bool]:
    """A series' line of the table, and whether it is still too often."""
    if not len(moves):
        return (None, None, len(rows), *[None] * 5), False
    share = np.count_nonzero(still) / len(still)
    starts, lengths = runs(still) if share else (rows[:0], rows[:0])
    longest = int(lengths.max(initial=0))
    if kind in ABSOLUTE:
        long = zip(starts[lengths >= YIELD_RUN], lengths[lengths >= YIELD_RUN], strict=True)
        is_patchy = any(start == 0 or is_frozen(still, start, length) for start, length in long)
    else:
        is_patchy = longest >= STALE_RUN or bool(share > STALE_SHARE)
    span = row_label(panel.dates, rows[0]), row_label(panel.dates, rows[-1])
    gaps = int(rows[-1] - rows[0] + 1 - len(rows))
    return (*span, len(rows), gaps, float(share), longest, moves.min(), moves.max()), is_patchy


def _marks(panel: Panel, name: str, rows: np.ndarray) -> dict[int, float]:
    """A split on a day with no price shows in the next one."""
    marks = {x.date: x.ratio for x in panel.splits if loose_name(x.name) == loose_name(name)}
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
    return len(moves) > 3 and bool((moves < jump.move / 3).mean() > 0.6)
