"""The firm as a whole: diversification, use of limits, and each change in VaR split in two.

from the market    = today's VaR of the previous positions - the previous VaR
from the positions = today's VaR - today's VaR of the previous positions
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from xlvar.errors import listing
from xlvar.jobs.batch.level import Level
from xlvar.jobs.batch.limits import HEADINGS, Limits
from xlvar.jobs.batch.previous import Comparison
from xlvar.jobs.batch.tree import Branch, Tree, folded, within

Row = dict[str, Any]

NOTHING_LEFT = "all of its books failed"


@dataclass(frozen=True)
class Firm:
    """A row per level, the firm first. Any breach or failure is for a scheduler to hear of."""

    rows: tuple[Row, ...]
    breaches: tuple[str, ...]
    failures: tuple[str, ...]
    closed: tuple[tuple[str, float | None], ...]

    @property
    def total(self) -> Row:
        return self.rows[0]

    @property
    def incomplete(self) -> tuple[str, ...]:
        lacking = self.total["lacks"]
        if not lacking:
            return ()
        books = sum(row["is_book"] for row in self.rows)
        return (
            f"The firm total is incomplete: it lacks {len(lacking)} of {books} books "
            f"({listing(lacking)}).",
        )


def summarise(
    tree: Tree, levels: Mapping[Branch, Level], limits: Limits, before: Comparison | None
) -> Firm:
    failed = [book for book in tree.books if levels[book].error]
    parts: dict[Branch, list[Level]] = {}
    for branch in tree.levels[1:]:
        if levels[branch].error is None or branch not in tree.books:
            parts.setdefault(branch[:-1], []).append(levels[branch])
    rows = []
    for branch in tree.levels:
        level, is_book = levels[branch], branch in tree.books
        row = {"book": tree.name(branch), "path": list(branch), "is_book": is_book, **asdict(level)}
        row["lacks"] = [] if is_book else [tree.name(book) for book in within(branch, failed)]
        row["diversification"] = None if is_book else _saved(level, parts.get(branch, []))
        for measure in HEADINGS:
            limit, figure = limits.amounts.get((branch, measure)), row[measure]
            row[f"{measure}_limit"] = limit
            row[f"{measure}_use"] = None if limit is None or figure is None else figure / limit
        row["breached"] = any((row[f"{measure}_use"] or 0) > 1 for measure in HEADINGS)
        held = row.pop("held_var")
        if before and before.lacked(branch) != set(map(folded, within(branch, failed))):
            held = None  # a book that failed in one run only would pass for trading
        rows.append(row | _change(row, held, before.var(branch) if before else None))
    return Firm(
        tuple(rows),
        tuple(text for row in rows for text in _breaches(row)),
        (*(text for row in rows for text in _failures(row)), *limits.unmatched),
        tuple(before.closed(tree)) if before else (),
    )


def _saved(level: Level, parts: list[Level]) -> float | None:
    """The sum of the VaRs one level down, less the level's own."""
    figures = [part.var for part in parts if part.error != NOTHING_LEFT]
    if level.var is None or None in figures:
        return None
    return sum(figure or 0.0 for figure in figures) - level.var


def _change(row: Row, held: float | None, previous: float | None) -> Row:
    change: Row = dict.fromkeys(("var_change", "from_positions", "from_market"))
    if previous is not None and row["var"] is not None:
        change["var_change"] = row["var"] - previous
        if held is not None:
            change |= {"from_positions": row["var"] - held, "from_market": held - previous}
    return {"previous_var": previous, **change}


def _breaches(row: Row) -> list[str]:
    return [
        f"{row['book']} is over its {label} limit: {row[name]:,.0f} against "
        f"{row[name + '_limit']:,.0f} ({row[name + '_use']:.1%})."
        for name, label in (("var", "VaR"), ("es", "ES"))
        if (row[name + "_use"] or 0) > 1
    ]


def _failures(row: Row) -> list[str]:
    if row["error"]:
        return [f"{row['book']} failed: {row['error']}."]
    found = []
    if row["out_of_date"]:
        found.append(f"{row['book']} is out of date. {row['out_of_date']}")
    if row["es_limit"] is not None and row["es"] is None:
        found.append(f"The ES limit of {row['book']} was not checked, since it has no ES.")
    return found
