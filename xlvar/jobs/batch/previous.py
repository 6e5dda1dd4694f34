"""The previous run, as far as is needed to say what changed since."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xlvar.book.options import BOOK_SETTINGS
from xlvar.book.reading import read_books
from xlvar.errors import InputError
from xlvar.inputs.hints import hints_of
from xlvar.inputs.sheets import sheet_from_cells
from xlvar.instruments.position import Position
from xlvar.jobs.batch.tree import Branch, Tree, branch_of, folded, within
from xlvar.records.record import read_record

TERMS = ("method", "confidence", "horizon", "window", "options", *(o.name for o in BOOK_SETTINGS))
"""A VaR measured in other terms would differ for a third reason, so it is not compared."""


@dataclass(frozen=True)
class Previous:
    """`stored` is plain JSON. Today's record keeps it, so a replay needs no older record."""

    stored: Mapping[str, Any]

    @classmethod
    def read(cls, path: Path) -> "Previous":
        record = read_record(path)
        if record.command != "batch":
            raise InputError(f"{path} records xlvar {record.command}; previous needs a batch's")
        try:
            keys = ("book", "path", "is_book", "var")
            levels = [{key: level[key] for key in keys} for level in record.results["levels"]]
            terms = {name: record.results["terms"].get(name) for name in TERMS}
            return cls(
                {
                    "made": record.made,
                    "terms": terms,
                    "levels": levels,
                    "positions": record.kept["positions"],
                }
            )
        except (KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged: it lacks {error}") from None

    def __str__(self) -> str:
        return f"the run of {self.stored['made']}"

    def differences(self, terms: Mapping[str, Any]) -> list[str]:
        return [name for name in TERMS if self.stored["terms"].get(name) != terms.get(name)]


class Comparison:
    """The previous run's figures and positions, by today's levels."""

    def __init__(self, previous: Previous) -> None:
        levels = previous.stored["levels"]
        self._var = {folded(tuple(level["path"])): level["var"] for level in levels}
        self._books = {tuple(level["path"]): level["var"] for level in levels if level["is_book"]}
        cells = sheet_from_cells(previous.stored["positions"], "the previous positions")
        listed = read_books(cells, hints_of())[0] if len(previous.stored["positions"]) > 1 else {}
        self._tree = Tree({branch_of(name): rows for name, rows in listed.items()})

    def var(self, branch: Branch) -> float | None:
        """0 for a level that is new, and `None` for one that failed then."""
        return self._var.get(folded(branch), 0.0)

    def positions(self, branch: Branch) -> tuple[Position, ...] | None:
        """The positions that were in the level's figure."""
        if self.var(branch) is None:
            return None
        return self._tree.positions(within(branch, self._tree.books))

    def lacked(self, branch: Branch) -> set[Branch]:
        """The level's books that failed then, with their case folded."""
        return set(
            map(folded, within(branch, (b for b, var in self._books.items() if var is None)))
        )

    def closed(self, tree: Tree) -> list[tuple[str, float | None]]:
        """The books that are gone, with the VaR that they had."""
        today = set(map(folded, tree.levels))
        return [
            ("/".join(book), var) for book, var in self._books.items() if folded(book) not in today
        ]
