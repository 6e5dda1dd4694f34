"""An option that takes one value for all, one for each in order, or "name: value" pairs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xlvar.errors import InputError
from xlvar.inputs.arguments import is_range, list_of
from xlvar.inputs.names import match_names
from xlvar.options import Parser, shown


@dataclass(frozen=True)
class Keyed:
    values: tuple[Any, ...]
    names: tuple[str, ...] | None = None

    def __str__(self) -> str:
        if self.names is None:
            return ", ".join(map(str, self.values))
        return ", ".join(f"{n}: {value}" for n, value in zip(self.names, self.values, strict=True))

    def each(self, known: Sequence[str], option: str, default: Any) -> list[Any]:
        """A value for each of `known`; `default` for one that the pairs leave out."""
        if self.names is None:
            if len(self.values) not in (1, len(known)):
                raise InputError(
                    f"{option} has {len(self.values)} values for {len(known)} series; give one, "
                    'one for each, or "name: value" pairs'
                )
            return list(self.values) * (len(known) // len(self.values))
        places = match_names(self.names, known, f"the series that {option} applies to")
        if len(set(places)) < len(places):
            raise InputError(f"{option} names a series twice; keep one")
        given = dict(zip(places, self.values, strict=True))
        return [given.get(at, default) for at in range(len(known))]


def keyed(parse: Parser) -> Parser:
    def parse_all(value: Any, name: str) -> Keyed:
        if isinstance(value, Keyed):
            return value
        if isinstance(value, Mapping):
            return Keyed(tuple(parse(v, name) for v in value.values()), tuple(map(str, value)))
        if not isinstance(value, str) or ":" not in value:
            listed = is_range(value) or isinstance(value, str)
            return Keyed(list_of(parse)(value, name) if listed else (parse(value, name),))
        pairs = [
            part.rpartition(":") for part in value.replace(";", ",").split(",") if part.strip()
        ]
        if not all(key.strip() for key, _, _ in pairs):
            raise InputError(f'write {name} as "name: value, name: value", not {shown(value)}')
        values = tuple(parse(text.strip(), name) for _, _, text in pairs)
        return Keyed(values, tuple(key.strip() for key, _, _ in pairs))

    return parse_all
