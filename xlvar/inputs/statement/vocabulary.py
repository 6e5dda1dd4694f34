"""What a heading or a type word means: by the columns setting, as declared, or as brokers write."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from xlvar.errors import InputError, nearest
from xlvar.inputs.reading.grid import Cell, text_of
from xlvar.inputs.reading.lists import column_name
from xlvar.inputs.reading.words import CURRENCIES
from xlvar.inputs.statement import words
from xlvar.inputs.statement.words import key_of
from xlvar.options import shown

IGNORE = "ignore"
SIZES = ("quantity", "face", "value", "weight")
LEGS = ("long_quantity", "short_quantity")
"""A clearing statement counts what is held long and what is held short in two columns."""
_PARTS = {"pct": 100.0, "bp": 1e4, "bps": 1e4}
_CODE = "|".join(CURRENCIES)
_CURRENCY = re.compile(rf"(?:^|[\s_(\[/])(?:(?:in|en|em) )?({_CODE})(?=$|[\s_)\]])", re.IGNORECASE)
_BRACKET = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\W*")
_LETTER = re.compile(r"(?:column )?([a-z]{1,2})", re.IGNORECASE)
_SIGNS = dict.fromkeys(words.LONG, "long") | dict.fromkeys(words.SHORT, "short")


@dataclass(frozen=True)
class Meaning:
    """`role` is our name for the column. Of two with one role, the lower `rank` is read.

    A `firm` heading is the positions table's own, or the user's choice, and is taken at its word.
    Any other is a broker's, and is checked against the cells under it. Figures are multiplied by
    `scale` and, unless they wear a % sign, divided by `parts`.
    """

    role: str
    rank: int = 0
    firm: bool = False
    parts: float = 1.0
    scale: float = 1.0
    currency: str | None = None

    @property
    def is_chosen(self) -> bool:
        return self.rank < 0


class Vocabulary:
    """`columns` has the declared headings of each column, and `types` the words of each type.

    `rates` are the columns that a heading may give in percent or basis points. `chosen` is the
    columns setting: pairs of a heading and a column, or of a word and a type or a side.
    """

    def __init__(
        self,
        columns: Mapping[str, Sequence[str]],
        types: Mapping[str, Sequence[str]],
        rates: Sequence[str] = (),
        chosen: Sequence[tuple[str, str]] = (),
    ) -> None:
        self._rates = {"weight", *rates}
        self._firm: dict[str, Meaning] = {}
        self._loose: dict[str, list[Meaning]] = {}
        for role, headings in columns.items():
            for rank, heading in enumerate(headings):
                self._firm.setdefault(heading, Meaning(role, rank, firm=True))
        for role in dict.fromkeys((*words.HEADINGS, *columns)):
            known = (*words.HEADINGS.get(role, ()), *map(key_of, columns.get(role, ())))
            for rank, key in enumerate(dict.fromkeys(known), 100):
                self._loose.setdefault(key, []).append(Meaning(role, rank))
        every = (*words.TYPES.items(), *types.items())
        self._types = {key_of(word): kind for kind, own in every for word in (kind, *own)}
        self._declared = {key_of(word) for kind, own in types.items() for word in (kind, *own)}
        self._sides = dict(_SIGNS)
        self._known: dict[Cell, tuple[Meaning, ...]] = {}
        self.chosen: dict[str, str] = {}
        roles = (*dict.fromkeys((*columns, *words.HEADINGS)), IGNORE)
        for theirs, ours in chosen:
            if ours in roles:
                self.chosen[theirs] = ours
            elif ours in types:
                self._types[key_of(theirs)] = ours
                self._declared.add(key_of(theirs))
            elif ours in ("long", "short"):
                self._sides[key_of(theirs)] = ours
            else:
                raise InputError(
                    f"columns has {shown(ours)}{nearest(ours, (*roles, *types))}, which is not a "
                    f"column, a type or a side; use one such as asset, {', '.join(SIZES)} or ignore"
                )

    def meanings(self, heading: Cell) -> tuple[Meaning, ...]:
        """What a heading may mean. "Holding" is a name or a count, as its cells will show."""
        if heading not in self._known:
            self._known[heading] = self._meanings(heading) if isinstance(heading, str) else ()
        return self._known[heading]

    def by_letter(self, letter: str) -> str | None:
        """The entry of the columns setting that names a column by its letter."""
        named = ((theirs, _LETTER.fullmatch(theirs)) for theirs in self.chosen)
        return next((theirs for theirs, own in named if own and own[1].upper() == letter), None)

    def is_letter(self, theirs: str) -> bool:
        """Whether an entry names a column by one letter, which as a cell would be a ticker."""
        own = _LETTER.fullmatch(theirs)
        return bool(own and len(own[1]) == 1 and theirs in self.chosen)

    def by_heading(self, heading: Cell) -> str | None:
        for form in (key_of, column_name):
            for theirs in self.chosen:
                if form(theirs) == form(heading) != "":
                    return theirs
        return None

    def type_of(self, word: Cell) -> str | None:
        return self._types.get(key_of(word))

    def is_declared(self, word: Cell) -> bool:
        """Whether a type word is the positions table's own, or the user's."""
        return key_of(word) in self._declared

    def type_within(self, text: Cell) -> str | None:
        """By the last known word: an "Equity Index Future" is a future, a "Bond ETF" a stock."""
        head = re.split(r" on | - |[(,:/]", text_of(text))[0].split()
        tails = (
            " ".join(head[start:end]) for end in range(len(head), 0, -1) for start in range(end)
        )
        return next(filter(None, map(self.type_of, tails)), None)

    def side_of(self, word: Cell) -> str | None:
        key = key_of(word)
        return self._sides.get(key) or (
            self._sides[key[-2:]] if key[-2:] in ("매수", "매도") else None
        )

    def _meanings(self, heading: str) -> tuple[Meaning, ...]:
        text = unicodedata.normalize("NFKC", text_of(heading))
        money = _CURRENCY.search(text)
        currency = money[1].upper() if money else None
        name = column_name(heading)
        stem, _, unit = name.rpartition("_")
        bracket = _BRACKET.fullmatch(text)
        inside = re.sub(rf"(?i)\b(?:in|of|rs|{_CODE})\b", "", bracket[2]) if bracket else ""
        scale = words.SCALES.get(key_of(inside), 1.0)
        if (theirs := self.by_heading(heading)) is not None:
            role = self.chosen[theirs]
            marks = [_PARTS[word] for word in name.split("_") if word in _PARTS]
            parts = marks[0] if marks and role in self._rates else 1.0
            return (Meaning(role, -1, True, parts, scale, currency),)
        if name in self._firm:
            return (replace(self._firm[name], currency=currency),)
        if unit in _PARTS and stem in self._firm and self._firm[stem].role in self._rates:
            own = self._firm[stem]
            return (replace(own, rank=own.rank + 50, parts=_PARTS[unit]),)
        found = self._lookup(text) or self._lookup(_CURRENCY.sub(" ", text))
        if bracket and not found:
            outer = self._lookup(bracket[1])
            is_unit = key_of(inside) in ("", *words.UNITS) or scale != 1
            same = {meaning.role for meaning in self._lookup(bracket[2])}
            found = [replace(m, scale=scale) for m in outer if is_unit or m.role in same]
        return tuple(replace(meaning, currency=currency) for meaning in found)

    def _lookup(self, text: str) -> list[Meaning]:
        key = key_of(text)
        if key in self._loose:
            return self._loose[key]
        if words.PERCENT_WEIGHT.fullmatch(key):
            return [Meaning("weight", 200, parts=100.0)]
        for unit, parts in _PARTS.items():
            bare = self._loose.get(key.removesuffix(unit), [])
            if rates := [replace(m, parts=parts) for m in bare if m.role in self._rates]:
                return rates
        return []


def remedy(*entries: str) -> str:
    """How a message shows the columns setting that would get past it."""
    return f'give --columns "{", ".join(entries)}" (the columns setting)'
