"""Every type of position."""

import functools
from importlib import import_module

from xlvar.instruments.columns import SIZES, Column
from xlvar.instruments.position import Position, terms_of

MODULES = ("stock", "future", "option", "bond", "floater", "swap", "forward", "sensitivity", "cash")

TYPES: dict[str, type[Position]] = {
    kind.KIND: kind for name in MODULES for kind in import_module(f"xlvar.instruments.{name}").TYPES
}


def type_words() -> dict[str, type[Position]]:
    """Each word for a type, in lower case with hyphens."""
    return {word: kind for kind in TYPES.values() for word in (kind.KIND, *kind.WORDS)}


def all_columns() -> dict[str, Column]:
    """Every size and term, by heading. A heading is read the same way for every type."""
    return _columns_of(tuple(TYPES.values()))


@functools.lru_cache(maxsize=1)
def _columns_of(kinds: tuple[type[Position], ...]) -> dict[str, Column]:
    found = dict(SIZES)
    for kind in kinds:
        found |= {name: column for name, column in terms_of(kind).items() if name not in found}
    return found


def types_with(heading: str) -> list[str]:
    return [name for name, kind in TYPES.items() if heading in (*kind.SIZES, *terms_of(kind))]
