"""Books nested by name: `Equities/Korea` lies in `Equities`, which lies in the firm."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from xlvar.errors import InputError
from xlvar.files import names_a_device
from xlvar.instruments.position import Position

FIRM = "Firm"
UNASSIGNED = "(no book)"
OWN = "(own)"
LONGEST_FILE_NAME = 60

Branch = tuple[str, ...]
"""A level's place in the tree. The firm's is empty."""


def branch_of(name: str | None) -> Branch:
    parts = (" ".join(part.split()) for part in re.split(r"[/\\]", name or ""))
    return tuple(filter(None, parts)) or (UNASSIGNED,)


def folded(branch: Branch) -> Branch:
    return tuple(part.casefold() for part in branch)


@dataclass(frozen=True)
class Tree:
    """`books` are the leaves: each has its positions, or the reason they could not be read."""

    books: Mapping[Branch, tuple[Position, ...] | InputError]

    @classmethod
    def of(cls, listed: Mapping[str | None, tuple[Position, ...] | InputError]) -> "Tree":
        """Names that differ only in case or spacing are one book, under the first spelling.

        Positions held directly by a level that also has books become its book "(own)".
        """
        spelling: dict[Branch, Branch] = {(): ()}
        for branch in map(branch_of, listed):
            for depth in range(1, len(branch) + 1):
                above = spelling[folded(branch[: depth - 1])]
                spelling.setdefault(folded(branch[:depth]), (*above, branch[depth - 1]))
        parents = {branch[:-1] for branch in spelling.values()}
        books: dict[Branch, tuple[Position, ...] | InputError] = {}
        for name, found in listed.items():
            branch = spelling[folded(branch_of(name))]
            branch += (OWN,) * (branch in parents)
            before = books.get(branch, ())
            if not isinstance(before, InputError):
                books[branch] = found if isinstance(found, InputError) else before + found
        return cls(books)

    @property
    def levels(self) -> list[Branch]:
        """The firm, then every level, each followed by what it contains."""
        every = {book[:depth] for book in self.books for depth in range(len(book) + 1)}
        return sorted(every, key=folded)

    def name(self, branch: Branch) -> str:
        if branch:
            return "/".join(branch)
        return (
            "All books" if any(folded(book)[0] == FIRM.casefold() for book in self.books) else FIRM
        )

    def positions(self, books: Iterable[Branch]) -> tuple[Position, ...]:
        found = (self.books[book] for book in books)
        return tuple(row for rows in found if not isinstance(rows, InputError) for row in rows)

    def file_names(self) -> dict[Branch, str]:
        """A name for each book's report that Windows accepts and that no other book has."""
        stems = {
            book: re.sub(r'[<>:"|?*\[\]~\x00-\x1f]', "_", " - ".join(book)).strip(". ")
            for book in self.books
        }
        uses = Counter(stem.casefold() for stem in stems.values())
        for book, stem in stems.items():
            unfit = not 0 < len(stem) <= LONGEST_FILE_NAME or names_a_device(stem)
            if unfit or uses[stem.casefold()] > 1:
                mark = hashlib.sha256("/".join(book).encode("utf-8", "replace")).hexdigest()[:8]
                stems[book] = f"{stem[: LONGEST_FILE_NAME - 9].replace('.', '_')} {mark}".strip()
        return {book: f"{stem}.xlsx" for book, stem in stems.items()}


def within(branch: Branch, books: Iterable[Branch]) -> list[Branch]:
    """Those of `books` at or under `branch`, ignoring case."""
    top = folded(branch)
    return [book for book in books if folded(book[: len(top)]) == top]


def without_sectors(positions: tuple[Position, ...]) -> tuple[Position, ...]:
    """Two desks may class one stock differently, which must not stop their sum."""
    return tuple(replace(position, sector=None) for position in positions)
