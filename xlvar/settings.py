"""Checked settings as the frozen, typed object that a job takes."""

from dataclasses import dataclass, field, fields
from typing import Self

from xlvar.options import Options


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A subclass has a field for each `Option` that its job uses, under the option's name.

    A field that a command does not declare keeps its default. `given` names those that were set.
    """

    given: frozenset[str] = field(default_factory=frozenset)

    @classmethod
    def of(cls, checked: Options) -> Self:
        own = {each.name: checked[each.name] for each in fields(cls) if each.name in checked}
        return cls(given=checked.given, **own)
