"""Typer commands whose flags come from declared settings."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from xlvar.options import Choice, Option, to_switch
from xlvar.records.provenance import setting_text

FILES = typer.Argument(
    metavar="FILE...",
    help="Price files, or one workbook with Prices, Positions and Settings sheets.",
)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def parameter(
    name: str, kind: Any, info: Any, default: Any = inspect.Parameter.empty
) -> inspect.Parameter:
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=default, annotation=Annotated[kind, info])


def setting_help(option: Option) -> str:
    words = f" One of {', '.join(option.parse.words)}." if isinstance(option.parse, Choice) else ""
    default = "" if option.default is False else setting_text(option.default)
    return option.help + words + (f" Default: {default}." if default else "")


def setting_parameters(settings: Iterable[Option]) -> list[inspect.Parameter]:
    """Values stay text, so that a flag and a Settings row meet the same checks and messages."""
    parameters = []
    for option in settings:
        kind: Any = str | None
        names = flag(option.name)
        if option.parse is to_switch:
            kind, names = bool | None, f"{names}/{flag('no_' + option.name)}"
        info = typer.Option(names, help=setting_help(option), show_default=False)
        parameters.append(parameter(f"setting_{option.name}", kind, info, None))
    return parameters


def given_settings(values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name.removeprefix("setting_"): value
        for name, value in values.items()
        if name.startswith("setting_") and value is not None
    }


def with_parameters(
    function: Callable[..., None], parameters: Iterable[inspect.Parameter]
) -> Callable[..., None]:
    """Give `function(files, **values)` the signature that Typer reads its flags from."""
    every = [parameter("files", list[Path], FILES), *parameters]
    vars(function)["__signature__"] = inspect.Signature(every)
    function.__annotations__ = {each.name: each.annotation for each in every}
    return function


def expanded(files: Iterable[Path]) -> list[Path]:
    """Windows shells leave `*.csv` to the program."""
    found: list[Path] = []
    for file in files:
        is_pattern = not file.exists() and any(mark in file.name for mark in "*?")
        found += (sorted(file.parent.glob(file.name)) if is_pattern else []) or [file]
    return found
