"""A formula is declared once, here in these terms.

The xlwings function, the VBA wrapper, the Function Wizard text, the reference page, the example
workbooks and the Python API all come from the declaration.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import InputError
from xlvar.formulas.limits import NO_LIMITS, Limits
from xlvar.formulas.remarks import gathering, keep
from xlvar.formulas.results import Result
from xlvar.inputs.arguments import is_blank, to_options, unwrapped
from xlvar.options import Option, Parser, settle
from xlvar.samples.prices import Cells
from xlvar.threads import ONE_THREAD

REQUIRED: Any = object()
OPTIONS_HELP = 'Optional. Text such as "name=value; name=value", or a two-column range.'


@dataclass(frozen=True)
class Arg:
    """One argument. An omitted or blank one takes `default`, which is not parsed.

    `spreads` says that a single number stands for every asset.
    """

    name: str
    parse: Parser
    help: str
    default: Any = REQUIRED
    spreads: bool = False

    @property
    def optional(self) -> bool:
        return self.default is not REQUIRED


@dataclass(frozen=True)
class Block:
    """A named range of example data. `note` says what it is, and whether it is simulated.

    `cells` gives floats, text, `datetime`s and `None`, as Excel would.
    """

    name: str
    note: str
    cells: Callable[[], Cells]


@dataclass(frozen=True)
class Example:
    """A call by position, with a line of explanation. An argument is a literal or a `Block`."""

    args: tuple[Any, ...]
    note: str
    options: str = ""


@dataclass(frozen=True)
class Formula:
    """`compute` takes the parsed arguments in order, then the checked `Options`.

    With `method_options`, it also takes the options left over, unchecked, for the method named
    in the call; as text, it says what those may be.
    With `options=None` the formula has no options argument at all.
    """

    name: str
    family: str
    summary: str
    args: tuple[Arg, ...]
    options: tuple[Option, ...] | None
    examples: tuple[Example, ...]
    compute: Callable[..., Result]
    method_options: bool | str = False

    @property
    def parameters(self) -> tuple[Arg, ...]:
        """The arguments as Excel sees them, the final `options` included."""
        if self.options is None:
            return self.args
        names = [option.name for option in self.options]
        if others := self.method_options:
            names.append(others if isinstance(others, str) else "the method's own")
        valid = f" Valid: {', '.join(names)}." if names else " This formula has none."
        return (*self.args, Arg("options", to_options, OPTIONS_HELP + valid, {}))

    def evaluate(self, *given: Any, limits: Limits = NO_LIMITS) -> Result:
        """The result for cell values or pandas objects, or an `XlvarError`."""
        parameters = self.parameters
        if len(given) > len(parameters):
            raise InputError(f"{self.name} takes at most {len(parameters)} arguments")
        padded = (*given, *[None] * (len(parameters) - len(given)))
        values = [_parsed(arg, value) for arg, value in zip(parameters, padded, strict=True)]
        named = {arg.name: value for arg, value in zip(self.args, values, strict=False)}
        if self.options is not None:
            limits, options = limits.taken_from(values[-1])
            values[-1:] = self._split(options, self.options)
            named = {**options, **values[len(self.args)], **named}
        with ONE_THREAD, gathering() as remarks:
            result = limits.apply(self.name, named, lambda: self.compute(*values))
        keep(result, remarks)
        return result

    def _split(self, given: Mapping[str, Any], declared: Sequence[Option]) -> list[Any]:
        names = {option.name for option in declared}
        if not self.method_options:
            for place, arg in enumerate(self.args, 1):
                if arg.name in given and arg.name not in names:
                    raise InputError(
                        f"{arg.name} is not an option; give it as argument {place} of {self.name}"
                    )
            return [settle(given, declared)]
        own = settle({name: given[name] for name in given if name in names}, declared)
        return [own, {name: given[name] for name in given if name not in names}]


def _parsed(arg: Arg, given: Any) -> Any:
    value = unwrapped(given, arg.name)
    if arg.spreads and isinstance(value, int | float) and np.size(given) > 1:
        raise InputError(
            f"{arg.name} has one number and then blanks; fill in every cell, or give that one "
            "cell to apply it to all"
        )
    if not is_blank(value):
        return arg.parse(value, arg.name)
    if not arg.optional:
        raise InputError(f"{arg.name} is required, but is blank")
    return arg.default


def formula(
    family: str,
    summary: str,
    args: Sequence[Arg],
    options: Sequence[Option] | None,
    examples: Sequence[Example],
    method_options: bool | str = False,
) -> Callable[[Callable[..., Result]], Formula]:
    """Declare the formula named after the function: `xv_var` is `XV_VAR`."""

    def declare(compute: Callable[..., Result]) -> Formula:
        return Formula(
            compute.__name__.upper(),
            family,
            summary,
            tuple(args),
            None if options is None else tuple(options),
            tuple(examples),
            compute,
            method_options,
        )

    return declare
