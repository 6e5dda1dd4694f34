"""Finding a holding's price series, under whatever name, code or market tag either side uses."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from xlvar.inputs.names import loose_name
from xlvar.inputs.reading.words import is_unit
from xlvar.inputs.statement.words import MARKETS, key_of

_MARKET_OF = {tag: market for market, tags in MARKETS.items() for tag in tags}
_TAGS = "|".join(_MARKET_OF)
_FORMS = (
    re.compile(rf"(?P<code>\S+?)[ .:-](?P<tag>{_TAGS})(?: equity)?"),
    re.compile(rf"(?P<tag>{_TAGS}): ?(?P<code>\S+)"),
    re.compile(r"(?P<tag>sh|sz|hk|us)\.?(?P<code>\d{5,6})"),
    re.compile(r"(?P<code>.+) (?:equity|index|comdty)"),
)
_KOREAN = re.compile(r"[aq](\d[\da-z]{5})|kr7(\d{5}0)00\d")
_BOTH = re.compile(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]")
_COMPANY = re.compile(r"^\(주\)|\(주\)$|,? (?:inc|corp|co|ltd|plc|ag|sa|nv|se)\.?$")


@dataclass(frozen=True)
class Code:
    """An identifier without its vendor's trimmings, and the market that they named."""

    root: str
    market: str | None = None

    @classmethod
    def of(cls, name: str) -> "Code":
        text = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).strip("*")
        if korean := _KOREAN.fullmatch(text):
            return cls(loose_name(korean[1] or korean[2]), "kr")
        parts = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
        code = parts["code"] if parts else _COMPANY.sub("", text)
        # BRK.B, BRK-B and BRK/B are one share. BP. is how London writes BP.
        root = loose_name(re.sub(r"[-./ ]+", "", code))
        return cls(root, _MARKET_OF.get(parts.groupdict().get("tag", "")) if parts else None)

    def fits(self, other: "Code") -> bool:
        is_open = None in (self.market, other.market)
        return self.root == other.root and (is_open or self.market == other.market)


class Catalogue:
    """The price series, by their names and by the other names that their files give them."""

    def __init__(self, names: Sequence[str] = (), aliases: Iterable[tuple[str, str]] = ()) -> None:
        self.names, self._aliases = names, aliases
        self._exact = set(names)
        self._plain: dict[str, list[str]] = {}
        for name in names:
            self._plain.setdefault(loose_name(name), []).append(name)
        self._found: dict[str, str | None] = {}

    def has(self, name: str) -> bool:
        """Whether the name as it stands is a series', apart from case and leading zeros."""
        return name in self._exact or loose_name(name) in self._plain

    def find(self, name: str) -> str | None:
        """The name to look up among the prices; None if no series fits, or several do."""
        if name not in self._found:
            self._found[name] = name if self.has(name) else self._by_code(name)
        return self._found[name]

    def own_name(self, name: str) -> str:
        """The series' own spelling of a name that `find` gave."""
        return name if name in self._exact else self._plain[loose_name(name)][0]

    def nearest(self, names: Sequence[str]) -> str | None:
        """The series that a holding with these identifiers most resembles."""
        for name in names:
            if same := self._codes.get(Code.of(name).root):
                return same[0][1]
        scored = (
            (difflib.SequenceMatcher(None, key, close).ratio(), self._keys[close])
            for key in map(key_of, names)
            for close in difflib.get_close_matches(key, self._keys, 1, 0.5)
        )
        return max(scored, default=(0, None))[1]

    @cached_property
    def _keys(self) -> dict[str, str]:
        return {key_of(name): name for name in self.names}

    @cached_property
    def _codes(self) -> dict[str, list[tuple[Code, str]]]:
        index: dict[str, list[tuple[Code, str]]] = {}
        others = [(self.own_name(name), other) for name, other in self._aliases if self.has(name)]
        for name, other in (*zip(self.names, self.names, strict=True), *others):
            for code in map(Code.of, _parts(other)):
                index.setdefault(code.root, []).append((code, name))
        return index

    def _by_code(self, name: str) -> str | None:
        for code in map(Code.of, _parts(name)):
            fitting = {own for other, own in self._codes.get(code.root, ()) if code.fits(other)}
            if len(fitting) == 1:
                return fitting.pop()
        return None


def _parts(name: str) -> tuple[str, ...]:
    """A name with its code in brackets is known by the code, and by the rest if it is a number.

    Letters may instead make it another security, as in "Acme (ADR)". A currency is no code.
    """
    both = _BOTH.fullmatch(name)
    code = both[2].upper() if both else ""
    if not both or not re.fullmatch(r"[A-Z\d][A-Z\d.:-]+", code) or is_unit(code):
        return (name,)
    return (name, code, both[1]) if re.search(r"\d{4}", code) else (name, code)


def match_rows(names: Sequence[Sequence[str]], catalogue: Catalogue) -> list[str | None]:
    """The series of each holding, by the first of its identifiers that finds one.

    Two different holdings never share a series by a guess: two classes of a share may have one
    company's name, and two listings one code.
    """
    owners = Counter(name for own in set(map(tuple, names)) for name in set(own[1:]))
    found = [
        next(filter(None, (catalogue.find(n) for n in own if n == own[0] or owners[n] < 2)), None)
        for own in names
    ]
    if all(series is None or series == own[0] for own, series in zip(names, found, strict=True)):
        return found
    claims: dict[str, set[Code]] = {}
    for own, series in zip(names, found, strict=True):
        if series:
            claims.setdefault(loose_name(series), set()).add(Code.of(own[0]))
    disputed = {
        series
        for series, codes in claims.items()
        if not all(a.fits(b) for a in codes for b in codes)
    }
    return [
        None if series and series != own[0] and loose_name(series) in disputed else series
        for own, series in zip(names, found, strict=True)
    ]
