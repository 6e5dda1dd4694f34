"""The previous run beside today's: its figures and positions, and signs of stale inputs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from xlvar.book.carried import Valued
from xlvar.book.firm.limits import MEASURES, Limits
from xlvar.book.firm.reasons import Kind, Reason
from xlvar.book.firm.tree import OWN, Branch, Tree, folded, within
from xlvar.errors import listing
from xlvar.instruments.position import Position
from xlvar.jobs.batch.previous import Previous, as_date, kept_books
from xlvar.jobs.batch.repricing import repriced
from xlvar.market.prices import Market


class Comparison:
    """The previous run's figures and positions, by today's levels."""

    def __init__(
        self, previous: Previous, terms: Mapping[str, Any], today: Tree, market: Market
    ) -> None:
        levels = previous.stored["levels"]
        self.previous, self._is_alike = previous, not previous.differences(terms)
        self._var = {folded(tuple(level["path"])): level["var"] for level in levels}
        self._books = {tuple(level["path"]): level["var"] for level in levels if level["is_book"]}
        self.tree = kept_books(previous.stored["positions"])
        dates = {folded(tuple(level["path"])): level.get("last_date") for level in levels}
        marks = previous.stored.get("marks") or {}
        self.valued = {
            book: Valued(as_date(dates.get(folded(book))), marks.get("/".join(book), {}))
            for book in self.tree.books
        }
        self._repriced = repriced(self.tree, self.valued, today, market)

    def var(self, branch: Branch) -> float | None:
        """0 for a level that is new; `None` for one that failed then, or had other terms."""
        return self._var.get(folded(branch), 0.0) if self._is_alike else None

    def positions(self, branch: Branch) -> tuple[Position, ...] | None:
        """The positions that were in the level's figure, with today's prices."""
        if self.var(branch) is None:
            return None
        return self._repriced.positions(within(branch, self.tree.books))

    def lacked(self, branch: Branch) -> set[Branch]:
        """The level's books that failed then, with their case folded."""
        return set(
            map(folded, within(branch, (b for b, var in self._books.items() if var is None)))
        )

    def closed(self, tree: Tree) -> list[tuple[str, float | None]]:
        """The books that are gone, with the VaR that they had."""
        today = set(map(folded, (*tree.levels, *((*book, OWN) for book in tree.books))))
        return [
            ("/".join(book), var) for book, var in self._books.items() if folded(book) not in today
        ]

    def reasons(self, tree: Tree, market: Market, date: str | None) -> list[Reason]:
        """Signs that today's inputs are not today's. `date` is this run's."""
        stalled = self._stalled(market, date)
        return [Reason(Kind.NOT_ADVANCED, None, text) for text in filter(None, [stalled])] + [
            Reason(
                Kind.VANISHED,
                book,
                f"{book} has vanished: it was in {self.previous}"
                + ("" if var is None else f", with a VaR of {var:,.0f}")
                + ", and has no positions today. The totals leave it out.",
            )
            for book, var in self.closed(tree)
            if var != 0
        ]

    def dropped_limits(self, tree: Tree, limits: Limits) -> list[Reason]:
        """Those that a level had then and lacks today. A bad cell has a reason of its own."""
        levels, found = self.previous.stored["levels"], []
        had = {folded(tuple(level["path"])): level.get("limits", {}) for level in levels}
        for branch in tree.levels:
            name = tree.name(branch)
            gone = [
                f"{MEASURES[measure]} limit of {amount:,.0f}"
                for measure, amount in had.get(folded(branch), {}).items()
                if (branch, measure) not in limits.amounts
                and (branch, measure) not in limits.unread
            ]
            if gone:
                text = f"{name} has lost its {listing(gone)} since {self.previous}."
                found.append(Reason(Kind.NOT_CHECKED, name, f"{text} It was not checked."))
        return found

    def _stalled(self, market: Market, date: str | None) -> str | None:
        previous, then = self.previous, self.previous.date
        if since := previous.stored.get("stalled_since"):
            return f"The prices have not advanced since the run of {since}: they end on {date}."
        if then is None or date is None:
            return None
        if then > date:
            return (
                f"The previous run is the later one: {previous} had prices to {then}, and this "
                f"one only to {date}."
            )
        if then == date:
            return f"The prices have not advanced since {previous}: they still end on {date}."
        if _repeats(market, then, date):
            return f"The prices have not advanced since {previous}: {date} repeats all of {then}."
        return None


def _repeats(market: Market, then: str, date: str) -> bool:
    """A feed that fails may copy its last row under a new date. One price may well stand still."""
    panel = market.panel
    if panel.dates is None:
        return False
    rows = panel.values[
        np.isin(panel.dates.astype("datetime64[D]"), np.array([then, date], "M8[D]"))
    ]
    both = rows[:, ~np.isnan(rows).any(axis=0)]
    return both.shape[0] == 2 and both.shape[1] > 1 and bool((both[0] == both[1]).all())
