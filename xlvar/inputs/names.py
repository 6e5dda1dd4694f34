"""Matching the names in one table to those in another, as Excel and people change them."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence

from xlvar.errors import InputError, listing, nearest
from xlvar.options import shown


def match_names(wanted: Iterable[str], known: Sequence[str], where: str) -> list[int]:
    """The index in `known` of each wanted name: exact, else ignoring case, else leading zeros.

    `where` completes the sentence '"X" is not in ...', for example "the price files".
    """
    indexes = [(form, _index(known, form)) for form in (str, _caseless, loose_name)]
    found = []
    for name in wanted:
        matches = next((index[form(name)] for form, index in indexes if form(name) in index), [])
        if not matches:
            raise InputError(f"{shown(name)} is not in {where}{_suggestion(name, known)}")
        if len(matches) > 1:
            rivals = listing((shown(known[match]) for match in matches), 3)
            raise InputError(f"{shown(name)} could be any of {rivals} in {where}; rename one")
        found.append(matches[0])
    return found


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
