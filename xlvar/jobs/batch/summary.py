"""The firm as a whole: diversification, use of limits, and each change in VaR split in two.

from the market    = today's VaR of the previous positions - the previous VaR
from the positions = today's VaR - today's VaR of the previous positions
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xlvar.book.data import LAST_IN_DOUBT
from xlvar.book.firm.limits import MEASURES, limit_use
from xlvar.book.firm.reasons import Kind, Reason
from xlvar.book.firm.stated import latest_date
from xlvar.book.firm.tree import Branch, folded, within
from xlvar.doubts import Doubt, Rank, from_json, ranked
from xlvar.errors import listing
from xlvar.jobs.batch.hypothetical import hypothetical_profits
from xlvar.jobs.batch.level import Level
from xlvar.jobs.batch.setup import Setup

Row = dict[str, Any]

NOTHING_LEFT = "all of its books failed"


@dataclass(frozen=True)
class Firm:
    """A row per level, the firm first. Any of `reasons` is for a scheduler to hear of."""

    rows: tuple[Row, ...]
    reasons: tuple[Reason, ...]
    doubts: tuple[Doubt, ...]
    closed: tuple[tuple[str, float | None], ...]

    @property
    def total(self) -> Row:
        return self.rows[0]

    @property
    def alarms(self) -> tuple[str, ...]:
        return (*self.incomplete, *(reason.text for reason in self.reasons))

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


def summarise(setup: Setup, levels: Mapping[Branch, Level], more: Sequence[Reason]) -> Firm:
    """`more` are the reasons that do not come from the levels' figures."""
    tree, before = setup.tree, setup.before
    failed = [book for book in tree.books if levels[book].error]
    parts: dict[Branch, list[Level]] = {}
    for branch in tree.levels[1:]:
        if levels[branch].error is None or branch not in tree.books:
            parts.setdefault(branch[:-1], []).append(levels[branch])
    profits, on_profits = hypothetical_profits(setup, before, levels) if before else ({}, [])
    rows = []
    for branch in tree.levels:
        level, is_book = levels[branch], branch in tree.books
        row: dict[str, Any] = {"book": tree.name(branch), "path": list(branch), "is_book": is_book}
        row |= level_row(level, setup.limits.of(branch))
        row["hypothetical_pnl"] = profits.get(branch)
        row["lacks"] = [] if is_book else [tree.name(book) for book in within(branch, failed)]
        row["diversification"] = None if is_book else _saved(level, parts.get(branch, []))
        held = row.pop("held_var")
        if before and before.lacked(branch) != set(map(folded, within(branch, failed))):
            held = None  # a book that failed in one run only would pass for trading
        rows.append(row | _change(row, held, before.var(branch) if before else None))
    reasons = [reason for row in rows for reason in level_reasons(row)]
    reasons += (*setup.limits.unchecked, *more)
    if before:
        reasons += before.reasons(tree, setup.market, latest_date(rows))
        reasons += before.dropped_limits(tree, setup.limits)
    reasons.sort(key=lambda reason: list(Kind).index(reason.kind))
    doubts = ranked(
        (*_zones(rows), *setup.doubts, *setup.limits.doubts, *_gathered(rows), *on_profits)
    )
    return Firm(tuple(rows), tuple(reasons), doubts, tuple(before.closed(tree)) if before else ())


def level_row(level: Level, limits: Mapping[str, float]) -> Row:
    row = {name: value for name, value in vars(level).items() if name != "marks"}
    return row | limit_use(row, limits)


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


def level_reasons(row: Row) -> list[Reason]:
    """`row` has a level's name, figures and use of limits."""
    book, found = row["book"], []
    if row["error"]:
        return [Reason(Kind.FAILED, book, f"{book} failed: {row['error']}.")]
    for measure, label in MEASURES.items():
        limit, use = row[f"{measure}_limit"], row[f"{measure}_use"]
        if use is not None and use > 1:
            text = f"{use * limit:,.0f} against {limit:,.0f} ({use:.1%})"
            found.append(Reason(Kind.BREACH, book, f"{book} is over its {label} limit: {text}."))
        elif limit is not None and use is None:
            remedy = "; it needs scenarios that can be run, from --shocks" * (measure == "stress")
            text = f"The {label} limit of {book} was not checked, since it has no {label}{remedy}."
            found.append(Reason(Kind.NOT_CHECKED, book, text))
    uses = {label: row[f"{measure}_use"] for measure, label in MEASURES.items()}
    within_limits = [label for label, use in uses.items() if use is not None and use <= 1]
    if row["unchecked"] and within_limits:
        limits = f"{' and '.join(within_limits)} limit{'s' * (len(within_limits) > 1)}"
        verb = "were" if len(within_limits) > 1 else "was"
        text = f"The {limits} of {book} {verb} not checked. {row['unchecked']}"
        found.append(Reason(Kind.NOT_CHECKED, book, text))
    elif row.get("is_book"):
        suspect = (text for text in row["warnings"] if text.startswith(LAST_IN_DOUBT))
        found += (Reason(Kind.SUSPECT_PRICE, book, f"{book}: {text}") for text in suspect)
    if row["out_of_date"]:
        found.append(Reason(Kind.OUT_OF_DATE, book, f"{book} is out of date. {row['out_of_date']}"))
    return found


def _zones(rows: Sequence[Row]) -> list[Doubt]:
    found = []
    for colour, rank, verb in (
        ("red", Rank.WRONG, "understates"),
        ("yellow", Rank.ESTIMATED, "may understate"),
    ):
        levels = sorted((r for r in rows if r["zone"] == colour), key=lambda r: -r["breaches"])
        if names := listing(f"{row['book']} ({row['breaches']})" for row in levels):
            text = f"Basel's {colour} zone, so the method {verb} the risk."
            found.append(Doubt(f"{text} Breaches in 250 days: {names}.", rank))
    return found


def _gathered(rows: Sequence[Row]) -> list[Doubt]:
    """Every level's doubts, each once, under the names of the books that have it."""
    holders: dict[Doubt, list[Row]] = {}
    for row in rows:
        for doubt in from_json(row["doubts"]):
            holders.setdefault(doubt, []).append(row)
    found = []
    for doubt, levels in holders.items():
        names = [row["book"] for row in levels if row["is_book"]] or [r["book"] for r in levels]
        is_general = len(levels) == len(rows)
        text = doubt.text if is_general else f"{listing(names, 3)}: {doubt.text}"
        found.append(Doubt(text, doubt.rank, doubt.voids_limits))
    return found
