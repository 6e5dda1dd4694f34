"""Rows that repeat others: totals, subtotals, and the lots of a position listed under it."""

import math
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from xlvar.inputs.reading.dates import written_date
from xlvar.inputs.reading.grid import Cell, text_of
from xlvar.inputs.reading.lists import says_total
from xlvar.inputs.reading.words import SUMS
from xlvar.inputs.statement import words
from xlvar.inputs.statement.rows import IsSeries, Row
from xlvar.inputs.statement.words import key_of

ROUNDING = 2e-3
_ADDED = ("value", "weight", "face", "quantity")
_LABELS = frozenset((*SUMS, *words.TOTALS))


@dataclass(frozen=True)
class Total:
    """`parts` are the rows whose values add up to it; none if no run of rows does."""

    row: Row
    parts: tuple[Row, ...]

    @property
    def value(self) -> float | None:
        return self.row.figures.get("value")


def adds_up(total: Row, parts: Sequence[Row], roles: Sequence[str] = _ADDED) -> bool:
    """Judged by the first of `roles` that the total has, other than zero."""
    role = next((role for role in roles if total.figures.get(role)), None)
    if role is None or not parts:
        return False
    added = sum(part.figures.get(role, 0.0) for part in parts)
    return math.isclose(
        added, total.figures[role], rel_tol=1e-9 if role == "quantity" else ROUNDING
    )


def split_totals(
    rows: Sequence[Row], is_series: IsSeries, is_type: Callable[[Cell], object]
) -> tuple[list[Row], list[Row]]:
    """The rows that are not totals, and those that are."""
    suspect = [_is_labelled(row) or not row.names or _is_class(row, is_type) for row in rows]
    kept: list[Row] = []
    totals: list[Row] = []
    start = 0
    for at, row in enumerate(rows):
        if suspect[at]:
            end = next((n for n in range(at + 1, len(rows)) if suspect[n]), len(rows))
            runs = [kept[start:], rows[at + 1 : end]]
            runs.append(list(takewhile(lambda below: "quantity" in below.figures, runs[1])))
            if _is_total(row, runs, kept, is_series):
                totals.append(row)
                start = len(kept)
                continue
        kept.append(row)
    return kept, totals


def _is_label(cell: Cell) -> bool:
    return isinstance(cell, str) and key_of(cell) in _LABELS and cell != "SUM"


def _is_labelled(row: Row) -> bool:
    texts = (cell for cell in row.line if isinstance(cell, str) and not cell[-1].isdigit())
    return any(says_total(text) or _is_label(text) for text in texts) or says_total(row.name)


def _is_sums_name(name: str) -> bool:
    return says_total(name) or _is_label(name)


def _has_terms(row: Row) -> bool:
    """Whether it is a contract, as "Total 2029" may be. A fund's total has an average maturity."""
    is_typed = row.is_firm("type") and row.stated("type") and not says_total(row.stated("type"))
    return bool(is_typed) and any(row.stated(term) for term in ("maturity", "underlying"))


def _is_class(row: Row, is_type: Callable[[Cell], object]) -> bool:
    """Such as "Equities" with a value, over its shares. "Cash" is a holding in its own right."""
    is_position = (row.is_firm("type") and row.stated("type")) or row.figures.keys() & {
        "quantity",
        "face",
    }
    return is_type(row.name) not in (None, "cash") and not is_position


def _is_total(row: Row, runs: list[Sequence[Row]], above: list[Row], is_series: IsSeries) -> bool:
    """A label is not enough, since Total is a share and Total Bond Market a fund."""
    if row.names and _has_terms(row):
        return False
    if any(map(is_series, row.names)):
        if _is_label(row.name):
            return len(above) > 1 and adds_up(row, above)
        if row.is_plain and not says_total(row.name):
            return False
        same = ([other for other in run if other.name == row.name] for run in runs)
        return any(map(_is_label, row.line)) and any(adds_up(row, run) for run in same)
    if not _is_labelled(row):
        return any(len(run) > (not row.names) and adds_up(row, run) for run in (*runs, above))
    if not row.names or not row.figures:
        return not row.names or _is_sums_name(row.name)
    if row.is_plain and not any(map(_is_sums_name, row.names)):
        return False
    is_priced = "price" in row.figures and "quantity" in row.figures
    if _is_label(row.name):
        is_typed = row.is_firm("type") and row.stated("type") is not None
        return not (is_priced or is_typed) or any(adds_up(row, run) for run in (runs[0], above))
    if not says_total(row.name):
        own = [other for other in runs[0] if other.name == row.name]
        return any(map(_is_label, row.line)) and (not is_priced or adds_up(row, own))
    has_no_count = "quantity" in row.at and "quantity" not in row.figures
    has_no_count &= not (row.is_plain and row.is_firm("type") and row.stated("type"))
    if is_priced:
        return adds_up(row, [other for other in runs[0] if other.name in row.name])
    is_code = len(row.names) > 1
    return has_no_count or (not is_code and any(adds_up(row, run) for run in (runs[0], above)))


def with_parts(totals: Sequence[Row], rows: Sequence[Row]) -> list[Total]:
    """Each total with the run of rows, between it and some break, that it is the sum of."""
    numbers = [row.row for row in rows]
    sums = np.cumsum([0.0, *(row.figures.get("value", 0.0) for row in rows)])
    places = [bisect(numbers, total.row) for total in totals]
    sections = [(row.table, row.section, row.holder, "quantity" in row.figures) for row in rows]
    changes = [at for at in range(1, len(rows)) if sections[at] != sections[at - 1]]
    breaks = np.unique([0, len(rows), *places, *changes])
    found = []
    for total, place in zip(totals, places, strict=True):
        value = total.figures.get("value", np.nan)
        added = np.sign(breaks - place) * (sums[breaks] - sums[place])
        fits = breaks[np.isclose(added, value, rtol=ROUNDING, atol=0)].tolist()
        first, last = sorted((place, fits[0])) if fits else (0, 0)
        if math.isclose(sums[-1], value, rel_tol=ROUNDING):
            first, last = 0, len(rows)
        found.append(Total(total, tuple(rows[first:last])))
    return found


def find_lots(rows: Sequence[Row], totals: Sequence[Row]) -> tuple[dict[Row, Row], list[Row]]:
    """Each lot with the summary row that holds it too, and the rows that only may be summaries.

    Figures alone cannot tell: 100, 60 and 40 may be three purchases. A word for the level of
    detail, a blank name, a date on the lots alone, or the statement's total must say so.
    """
    summaries = {
        (row.name, row.holder): row for row in rows if key_of(row.stated("level")) in words.SUMMARY
    }
    lots = {
        row: summaries[row.name, row.holder]
        for row in rows
        if _is_marked(row) and (row.name, row.holder) in summaries
    }
    unsure: dict[Row, Sequence[Row]] = {}
    for group in _groups([row for row in rows if row not in lots]):
        ends = [(group[0], group[1:]), (group[-1], group[:-1])]
        for head, rest in ends[::-1] if _is_labelled(group[-1]) else ends:
            if not adds_up(head, rest, ("quantity", "face", "value")) or _is_marked(head):
                continue
            is_slip = len(rest) == 1 and _is_blank(rest[0]) and not _is_dated(rest[0])
            if all(_is_lot(row, head) for row in rest) and not is_slip:
                lots |= dict.fromkeys(rest, head)
            elif not _is_dated(head) and head.names:
                unsure[head] = rest
            break
    doubled = {row: head for head, rest in unsure.items() for row in rest}
    single = [row for row in rows if row not in lots]
    if any(adds_up(total, single, ("value",)) for total in totals):
        return lots, []
    once = [row for row in single if row not in doubled]
    if doubled and any(adds_up(total, once, ("value",)) for total in totals):
        return lots | doubled, []
    return lots, [
        head
        for head, rest in unsure.items()
        if len(rest) > 1 or _is_dated(rest[0]) or any(map(_is_label, head.line))
    ]


def _groups(rows: Sequence[Row]) -> Iterator[list[Row]]:
    """Runs of rows for one holding. A row with no name of its own goes with the one above."""
    group: list[Row] = []
    for row in rows:
        head = group[0] if group else row
        is_same = (row.name, row.holder) == (head.name, head.holder)
        is_same &= not (group and _is_nameless(group[-1]))
        if row.table is not head.table or not (is_same or _is_nameless(row)):
            yield from [group] * (len(group) > 1)
            group = []
        group.append(row)
    yield from [group] * (len(group) > 1)


def _is_blank(row: Row) -> bool:
    return row.line[row.at["asset"].index] is None


def _is_marked(row: Row) -> bool:
    return key_of(row.stated("level")) in words.LOT


def _is_nameless(row: Row) -> bool:
    return not row.names or bool(written_date(row.name) or words.LOT_NAME.fullmatch(row.name))


def _is_dated(row: Row) -> bool:
    dates = (row.stated("acquired"), row.stated("date"))
    return any(written_date(cell) or text_of(cell).isdecimal() for cell in dates)


def _is_lot(row: Row, head: Row) -> bool:
    if _is_nameless(head):
        return False
    # In a typed table, a blank date is that of a holding from before the first purchase.
    is_opening = head.is_plain and not (head.stated("acquired") or head.stated("date"))
    is_bought = _is_dated(row) and not _is_dated(head) and not is_opening
    return _is_marked(row) or _is_nameless(row) or is_bought
