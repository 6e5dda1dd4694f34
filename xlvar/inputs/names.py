"""Matching the names in one table to those in another, as Excel and people change them."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence

from xlvar.errors import InputError, listing, nearest
from xlvar.options import shown


def match_names(wanted: Iterable[str], known: Sequence[str], where: str) -> list[int]:
    """The index in `known` of each wanted name: exact, else ignoring case, else leading zeros.

    `where` completes the sentence '"X" is not in ...', for example "the price files".
    """
    index = NameIndex(known, where)
    return [index.find(name) for name in wanted]


class NameIndex:
    """`match_names`, for many look-ups among the same names."""

    def __init__(self, known: Sequence[str], where: str) -> None:
        self._known, self._where = known, where
        self._indexes = [(form, _index(known, form)) for form in (str, _caseless, loose_name)]

    def matches(self, name: str) -> list[int]:
        return next((found for form, at in self._indexes if (found := at.get(form(name)))), [])

    def find(self, name: str) -> int:
        matches, known, where = self.matches(name), self._known, self._where
        if not matches:
            raise InputError(f"{shown(name)} is not in {where}{_suggestion(name, known)}")
        if len(matches) > 1:
            rivals = listing((shown(known[match]) for match in matches), 3)
            raise InputError(f"{shown(name)} could be any of {rivals} in {where}; rename one")
        return matches[0]


def loose_name(name: str) -> str:
    """The form in which two spellings of one name agree: Excel saves 005930 as 5930."""
    word = _caseless(name)
    digits = word.removesuffix(".0")
    return digits.lstrip("0") or "0" if digits.isdecimal() else word


def _caseless(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _index(known: Sequence[str], form: Callable[[str], str]) -> dict[str, list[int]]:
    index: dict[str, list[int]] = {}
    for position, name in enumerate(known):
        index.setdefault(form(name), []).append(position)
    return index


def _suggestion(name: str, known: Sequence[str]) -> str:
    """A name that differs by a vendor's suffix (AAPL US Equity, 005930.KS), else the closest."""

    def root(text: str) -> str:
        return loose_name(text.replace(".", " ").strip().partition(" ")[0])

    same_root = [other for other in known if root(other) == root(name)]
    if len(same_root) == 1:
        return f" (did you mean {shown(same_root[0])}?)"
    return nearest(name, known) or f"; the names there are {listing(map(shown, known), 3)}"
