"""The assets that a selection may choose from, and those that it must keep."""

from collections.abc import Sequence

from xlvar.errors import InputError
from xlvar.inputs.names import match_names


def offered(
    names: Sequence[str], must_hold: Sequence[str], exclude: Sequence[str], where: str
) -> tuple[list[int], list[int]]:
    """The columns that are not excluded, and those that must be held."""
    required, barred = (set(match_names(part, names, where)) for part in (must_hold, exclude))
    if both := required & barred:
        raise InputError(f"{names[min(both)]} is in both must_hold and exclude; choose one")
    if len(barred) == len(names):
        raise InputError("exclude leaves no assets to choose from")
    return [at for at in range(len(names)) if at not in barred], sorted(required)
