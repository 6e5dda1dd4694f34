"""The Limits table: `book`, and a column in money for each kind of limit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from xlvar.book.firm.reasons import Kind, Reason
from xlvar.book.firm.tree import FIRM, Branch, Tree, branch_of, folded
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, listing, nearest
from xlvar.inputs.records import Records, read_records
from xlvar.inputs.sheets import Sheet
from xlvar.options import Options, shown

MEASURES = {
    "var": "VaR",
    "es": "ES",
    "stress": "stress loss",
    "dv01": "DV01",
    "gross": "gross exposure",
}
"""What a limit may be set on: its key in the results, and its name in a sentence."""

ALSO_HEADED = {"var": ("var", "limit"), "es": ("es",)}
WHOLE_FIRM = (FIRM, "All books", "Total")


@dataclass(frozen=True)
class Limits:
    """`amounts` is by level and measure. `unchecked` has the limits that cannot be applied.

    `unread` are those among them whose cell holds no amount.
    """

    amounts: Mapping[tuple[Branch, str], float]
    unchecked: tuple[Reason, ...] = ()
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    unread: frozenset[tuple[Branch, str]] = frozenset()

    @property
    def measures(self) -> set[str]:
        return {measure for _, measure in self.amounts}

    def of(self, branch: Branch) -> dict[str, float]:
        return {m: self.amounts[branch, m] for m in MEASURES if (branch, m) in self.amounts}


def limit_use(figures: Mapping[str, Any], limits: Mapping[str, float]) -> dict[str, Any]:
    """Each limit, the share of it that is used, and whether any is exceeded."""
    found: dict[str, Any] = {}
    for measure in MEASURES:
        limit, figure = limits.get(measure), figures.get(measure)
        if figure is not None and measure == "dv01":
            figure = abs(figure)
        found[f"{measure}_limit"] = limit
        found[f"{measure}_use"] = None if limit is None or figure is None else figure / limit
    return found | {"breached": fullest(found) > 1}


def fullest(row: Mapping[str, Any]) -> float:
    return max(row.get(f"{measure}_use") or 0.0 for measure in MEASURES)


def has_limit(row: Mapping[str, Any]) -> bool:
    return any(row.get(f"{measure}_limit") for measure in MEASURES)


def read_limits(sheet: Sheet, tree: Tree, hints: Options) -> Limits:
    none = Reason(Kind.NOT_CHECKED, None, f"No limit was checked: {sheet.label} gives none.")
    if sheet.is_empty:
        return Limits({}, (none,))
    records = read_records(sheet, ("book",), hints)
    columns = [
        (measure, heading, records.numbers(heading), records.raw(heading))
        for measure in MEASURES
        for heading in (f"{measure}_limit", *ALSO_HEADED.get(measure, ()))
        if heading in records.columns
    ]
    usual = ", ".join(f"{measure}_limit" for measure in MEASURES)
    if not columns:
        raise InputError(f"{sheet.label} needs a column of limits beside book: any of {usual}")
    unread = [x for x in records.columns if x not in {"book", *(column[1] for column in columns)}]
    for heading in unread:
        if heading.endswith(("limit", "var")):
            raise InputError(f"{sheet.label} has the column {heading}; use {usual}")
    known: dict[Branch, Branch] = {folded((name,)): () for name in WHOLE_FIRM}
    known |= {folded(level): level for level in tree.levels}
    amounts, unchecked, notes, bad = {}, [], [], set()
    for row, name in enumerate(records.text("book")):
        given = [(m, h, n[row], cells[row]) for m, h, n, cells in columns if cells[row] is not None]
        if not given:
            notes += [f"{records.place(row, 'book')}: {name} has no limit."] * bool(name)
            continue
        if name is None:
            raise InputError(
                f"{records.place(row, 'book')}: a limit has no book; name it, or {FIRM}"
            )
        level = known.get(folded(branch_of(name)))
        if level is None:
            hint = _meant(name, tree)
            text = f"The limit on {name} was not checked: there is no such book{hint}."
            unchecked.append(Reason(Kind.NOT_CHECKED, name, text))
        for measure, heading, amount, cell in given:
            place = records.place(row, heading)
            if amount is not None and amount <= 0:
                raise InputError(f"{place}: a limit must be a positive amount")
            if (level, measure) in amounts:
                raise InputError(f"{place}: {name} already has this limit")
            if level is not None and amount is not None:
                amounts[level, measure] = amount
            elif level is not None:
                bad.add((level, measure))
                text = (
                    f"The {MEASURES[measure]} limit of {tree.name(level)} was not checked: {place} "
                    f"reads {shown(cell)}. Give an amount, or empty the cell if there is no limit."
                )
                unchecked.append(Reason(Kind.NOT_CHECKED, tree.name(level), text))
    doubts = []
    if names := listing(heading for heading in unread if _may_hold_limits(heading, records)):
        text = f"{sheet.label}: no limit is read from {names}. Head a column of limits {usual}."
        doubts.append(Doubt(text, Rank.LEFT_OUT))
    reasons = tuple(unchecked) if amounts or unchecked else (none,)
    return Limits(amounts, reasons, tuple(notes), tuple(doubts), frozenset(bad))


def _meant(name: str, tree: Tree) -> str:
    """A hint at the level meant. A book is often named without the levels above it."""
    tail = folded(branch_of(name))
    within = [level for level in tree.levels if tail and folded(level)[-len(tail) :] == tail]
    if within:
        names = " or ".join(f'"{tree.name(level)}"' for level in within[:3])
        return f" (did you mean {names}?)"
    return nearest(name, map(tree.name, tree.levels))


def _may_hold_limits(heading: str, records: Records) -> bool:
    if not {"limit", "limits", *MEASURES} & set(re.findall("[a-z0-9]+", heading)):
        return False
    try:
        return any(records.numbers(heading))
    except InputError:
        return False
