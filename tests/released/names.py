"""Every name that a user's workbook or program can hold.

`python -m tests.released.names` adds today's to names.txt. Nothing is ever taken out of that file.
"""

import inspect
from pathlib import Path

import xlvar
from xlvar.commands.register import COMMANDS
from xlvar.formulas.register import FORMULAS
from xlvar.models.methods import NAMES, find_method

RELEASED = Path(__file__).with_name("names.txt")


def option_names(owner, options):
    for option in options:
        yield f"{owner} {option.name}"
        yield from (f"{owner} {option.name}={word}" for word in getattr(option.parse, "words", ()))


def public_names():
    for formula in FORMULAS:
        yield formula.name
        for place, arg in enumerate(formula.parameters, 1):
            yield f"{formula.name} argument {place} {arg.name}"
        yield from option_names(formula.name, formula.options or ())
    for method in map(find_method, NAMES):
        yield from option_names(f"method {method.name}", method.options)
    for command in COMMANDS.values():
        yield from option_names(f"xlvar {command.name}", command.settings)
        yield from (f"xlvar {command.name} table {source.name}" for source in command.sources)
    for name in xlvar.__all__:
        if inspect.isfunction(function := getattr(xlvar, name)):
            for place, parameter in enumerate(inspect.signature(function).parameters, 1):
                yield f"xlvar.{name} argument {place} {parameter}"


def released_names():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    every = sorted({*released_names(), *public_names()})
    RELEASED.write_text("\n".join(every) + "\n", encoding="utf-8", newline="\n")
