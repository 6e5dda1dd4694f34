"""The register of methods. Each is the `METHOD` of the module with its name, loaded on use."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any

from xlvar.errors import InputError
from xlvar.models.method import Method
from xlvar.options import Options, applicable, choice, shown

NAMES = (
    "historical",
    "weighted",
    "normal",
    "t",
    "cornish-fisher",
    "ewma",
    "diagonal",
    "montecarlo",
    "hill",
    "gpd",
    "garch",
    "fhs",
    "garch-gpd",
    "copula",
    "ewma-gpd",
)


def find_method(name: Any, argument: str = "method") -> Method:
    word = choice(*NAMES)(name, argument)
    method: Method = import_module(f"{__name__}.{word.replace('-', '_')}").METHOD
    return method


def share_options(methods: Iterable[Method], given: Mapping[str, Any]) -> list[Options]:
    """Options for several methods at once: each takes those it knows, and none may go unused."""
    chosen = list(methods)
    parts = [applicable(given, method.options) for method in chosen]
    for name in given:
        if not any(name in part for part in parts):
            valid = dict.fromkeys(option.name for method in chosen for option in method.options)
            raise InputError(
                f"option {shown(name)} has no effect on the chosen methods; "
                f"valid here: {', '.join(valid) or 'none'}"
            )
    return [method.settle(part) for method, part in zip(chosen, parts, strict=True)]
