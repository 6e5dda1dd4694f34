"""Named options: how one is declared, and how a user's values are checked against it."""

import math
import numbers
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from xlvar.errors import InputError

Parser = Callable[[Any, str], Any]
"""Takes a value as the user gave it and the name to blame; returns the checked value."""


def to_number(value: Any, name: str) -> float:
    """A finite number, from a number or from text such as "0.94" or "5%"."""
    result = math.nan
    try:
        if isinstance(value, str):
            text = value.strip()
            result = float(Decimal(text[:-1]) / 100) if text.endswith("%") else float(text)
        elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
            result = float(value)
    except (ValueError, ArithmeticError):
        pass
    if not math.isfinite(result):
        has_commas = isinstance(value, str) and re.fullmatch(r"-?\d+(,\d+)+[\d.%]*", value.strip())
        hint = "; write it with no commas, as in 1000000 or 0.99" if has_commas else ""
        raise InputError(f"{name} must be a number, not {shown(value)}{hint}")
    return result


def to_confidence(value: Any, name: str = "confidence") -> float:
    """A confidence level as a fraction: 0.99, 99 and "99%" are the same."""
    level = to_number(value, name)
    if level > 1:
        level = round(level / 100, 12)
    if 0 < level < 0.5:
        raise InputError(f"{name} {shown(value)} is a tail size; did you mean {1 - level:.10g}?")
    if not 0.5 <= level <= 1 - 1e-9:
        raise InputError(f"{name} must be from 0.5 to below 1, such as 0.99, not {shown(value)}")
    return level


def to_text(value: Any, name: str) -> str:
    """Text. A whole number loses the ".0" that Excel gives it."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if not isinstance(value, str | numbers.Real):
        raise InputError(f"{name} must be one piece of text, not {shown(value)}")
    return str(value).strip()


def to_switch(value: Any, name: str) -> bool:
    """Yes or no."""
    word = to_text(value, name).casefold()
    if word not in ("yes", "true", "on", "1", "no", "false", "off", "0"):
        raise InputError(f"{name} must be yes or no, not {shown(value)}")
    return word in ("yes", "true", "on", "1")


def number(above: float = -math.inf, below: float = math.inf) -> Parser:
    """A parser of numbers strictly between two bounds."""

    def parse(value: Any, name: str) -> float:
        result = to_number(value, name)
        if not above < result < below:
            limits = {"above": above, "below": below}
            wanted = [f"{word} {limit:g}" for word, limit in limits.items() if math.isfinite(limit)]
            raise InputError(f"{name} must be {' and '.join(wanted)}, not {shown(value)}")
        return result

    return parse


def whole(least: int, most: int = 2**53) -> Parser:
    """A parser of whole numbers from `least` to `most`."""

    def parse(value: Any, name: str) -> int:
        result = to_number(value, name)
        if not result.is_integer() or not least <= result <= most:
            span = f"{least:,} or more" if most == 2**53 else f"from {least:,} to {most:,}"
            raise InputError(f"{name} must be a whole number, {span}, not {shown(value)}")
        return int(result)

    return parse


@dataclass(frozen=True)
class Choice:
    """A parser of one word from a list. Case is ignored, and "_" or a space stands for "-"."""

    words: tuple[str, ...]

    def __call__(self, value: Any, name: str) -> str:
        word = to_text(value, name).casefold().replace("_", "-").replace(" ", "-")
        if word not in self.words:
            raise InputError(f"unknown {name} {shown(value)}; use {', '.join(self.words)}")
        return word


def choice(*words: str) -> Choice:
    return Choice(words)


def shown(value: Any) -> str:
    """A user's value as a message quotes it."""
    if value is None:
        return "a blank"
    if isinstance(value, tuple | list) or getattr(value, "ndim", 0) > 0:
        return "a range"
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    text = text if len(text) <= 30 else text[:27] + "..."
    return f'"{text}"' if isinstance(value, str) else text


@dataclass(frozen=True)
class Option:
    """One `name=value` setting.

    `only_with` is another option's name and the values of it under which this one has an effect.
    Giving it under any other value is refused, so that no setting is silently ignored.
    """

    name: str
    parse: Parser
    default: Any
    help: str
    only_with: tuple[str, tuple[str, ...]] | None = None


class Options(Mapping[str, Any]):
    """Checked values for every declared option. `given` names those that the user set."""

    def __init__(self, values: Mapping[str, Any], given: Iterable[str] = ()) -> None:
        self._values = dict(values)
        self.given = frozenset(given)

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Options({self._values})"


HOLDS_PAIRS = ("fx", "columns")
"""Settings whose value has an "=" of its own, as in "fx=DEXKOUS=KRW per USD"."""


def parse_options(text: str) -> dict[str, Any]:
    """Split "lambda=0.97; seed=7" into names and unchecked values."""
    pairs = []
    for part in filter(str.strip, text.replace("\n", ";").split(";")):
        name, equals, value = part.partition("=")
        if not equals or ("=" in value and name.strip().casefold() not in HOLDS_PAIRS):
            raise InputError(f'write options as "name=value; name=value", not {shown(part)}')
        pairs.append((name, value.strip()))
    return collect_options(pairs)


def collect_options(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    """Names in their one spelling (lower case, "_" between words), each given once."""
    found: dict[str, Any] = {}
    for raw, value in pairs:
        name = to_text(raw, "an option's name").casefold().replace("-", "_").replace(" ", "_")
        name = name.rstrip("_")  # Python callers must write lambda_
        if name in found:
            raise InputError(f"option {shown(name)} is given twice; keep one")
        found[name] = value
    return found


def settle(
    given: Mapping[str, Any], declared: Iterable[Option], also: Iterable[str] = ()
) -> Options:
    """Check `given` and fill in defaults. `also` names options valid here but read elsewhere."""
    known = {option.name: option for option in declared}
    for name in given:
        if name not in known:
            valid = ", ".join([*known, *also]) or "none"
            raise InputError(f"unknown option {shown(name)}; valid here: {valid}")
    values = {
        name: option.parse(given[name], name) if name in given else option.default
        for name, option in known.items()
    }
    for name in given:
        needs = known[name].only_with
        if needs and values[needs[0]] not in needs[1]:
            wanted = " or ".join(f"{needs[0]}={word}" for word in needs[1])
            raise InputError(f"option {name} has an effect only with {wanted}")
    return Options(values, given)


def applicable(given: Mapping[str, Any], declared: Iterable[Option]) -> dict[str, Any]:
    """The part of `given` that has an effect under `declared`, where methods share options."""
    known = {option.name: option for option in declared}

    def acts(option: Option) -> bool:
        if option.only_with is None:
            return True
        name, words = option.only_with
        other = known[name]
        return (other.parse(given[name], name) if name in given else other.default) in words

    return {name: value for name, value in given.items() if name in known and acts(known[name])}
