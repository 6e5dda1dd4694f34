"""The rows of a positions table as contracts: what each is, on what terms, and how much is held."""

import datetime
import itertools
import math
from dataclasses import dataclass, field
from typing import Any

from xlvar.errors import InputError, listing
from xlvar.inputs.ranges import LARGEST
from xlvar.inputs.records import Records
from xlvar.instruments import columns
from xlvar.instruments.cashflows import DAYS_A_YEAR
from xlvar.instruments.columns import Maturity
from xlvar.options import shown

_OPTION_TERMS = (
    "underlying",
    "strike",
    "maturity",
    "volatility",
    "rate",
    "dividend_yield",
    "curve",
)
TERMS = {
    "stock": ("underlying", "multiplier"),
    "future": ("underlying", "multiplier", "maturity"),
    "call": (*_OPTION_TERMS, "multiplier"),
    "put": (*_OPTION_TERMS, "multiplier"),
    "bond": ("face", "coupon", "frequency", "maturity", "curve", "spread"),
    "zero": ("face", "maturity", "curve", "spread"),
    "cash": (),
}
"""The terms that each type of position can have."""

_REQUIRED = {
    "future": ("multiplier",),
    "call": ("underlying", "strike", "maturity", "volatility"),
    "put": ("underlying", "strike", "maturity", "volatility"),
    "bond": ("coupon", "maturity"),
    "zero": ("maturity",),
}
_SYNONYMS = {
    **dict.fromkeys(("equity", "share", "common-stock", "etf", "fund", "index", "주식"), "stock"),
    **dict.fromkeys(("futures", "선물"), "future"),
    **dict.fromkeys(("zero-coupon", "zero-coupon-bond", "bill"), "zero"),
    **{"call-option": "call", "put-option": "put", "채권": "bond", "현금": "cash"},
}
_ALL_TERMS = tuple(dict.fromkeys(term for terms in TERMS.values() for term in terms))
_SIZES = ("quantity", "value", "weight", "face", "multiplier")
_NUMBERS = (*_SIZES, "strike", "coupon", "frequency", "spread", "rate", "dividend_yield")
_TEXTS = ("type", "underlying", "curve", "currency", "sector", "group")
_FACES = ("face_value", "face_amount", "par", "par_value", "principal", "notional")
"""Other headings for the face in a table of bonds. Beside stocks they mean something else."""
_SCALES = {"pct": 100, "bp": 10_000, "bps": 10_000}
_SIDES = ("side", "direction", "long_short", "buy_sell")
_SIGNS = dict.fromkeys(("long", "buy", "l", "b"), 1) | dict.fromkeys(("short", "sell", "s"), -1)
_LARGEST = {"coupon": 0.245, "spread": 0.245, "rate": 0.6, "dividend_yield": 0.3, "volatility": 3}
"""A larger figure is far more likely a percentage that has lost its sign."""

_CLASSES = {"stock": "Stocks", "future": "Futures", "call": "Options", "put": "Options"}
_CLASSES |= {"bond": "Bonds", "zero": "Bonds", "cash": "Cash"}


@dataclass(frozen=True)
class Contract:
    """One position. Money is in its own currency. Just one of its three sizes is given.

    `units` counts shares (for a future or an option, of the underlying), or face value, or cash.
    `weight` is a share of the book's value in the base currency.
    `volatility` is a fraction, or the name of a series.
    """

    name: str
    kind: str
    units: float | None = None
    value: float | None = None
    weight: float | None = None
    underlying: str | None = None
    strike: float = 0.0
    maturity: Maturity | None = None
    volatility: float | str | None = None
    rate: float | None = None
    dividend_yield: float = 0.0
    coupon: float = 0.0
    frequency: int = 2
    spread: float = 0.0
    curve: str | None = None
    currency: str | None = None
    sector: str | None = None
    group: str | None = None
    lacks_multiplier: bool = field(default=False, compare=False)

    @property
    def is_bond(self) -> bool:
        return self.kind in ("bond", "zero")

    @property
    def asset_class(self) -> str:
        return _CLASSES[self.kind]

    @property
    def is_option(self) -> bool:
        return self.kind in ("call", "put")

    @property
    def needs_curve(self) -> bool:
        return self.is_bond or (self.is_option and self.rate is None)


def years_to(maturity: Maturity, today: datetime.date | None, name: str) -> float:
    if not isinstance(maturity, datetime.date):
        return maturity
    if today is None:
        raise InputError(
            f"{name} matures on {maturity}, but there is no date to value it on; give dates "
            "with the data, or give the maturity in years"
        )
    return (maturity - today).days / DAYS_A_YEAR


class ContractTable:
    """A table's rows as contracts. `default` is the type of a row that states none."""

    def __init__(self, records: Records, default: str = "stock") -> None:
        self.records, self._default = records, default
        at = {name: columns.heading_of(records, name) for name in (*_NUMBERS, *_TEXTS)}
        self._other_face = next((name for name in _FACES if name in records.columns), None)
        if default == "bond" and not {at["quantity"], "face"} & set(records.columns):
            at["face"] = self._other_face or "face"
        self._headings = at
        self._columns = {name: columns.number_column(records, at[name]) for name in _NUMBERS}
        self._columns |= {name: columns.text_column(records, at[name]) for name in _TEXTS}
        self._columns["maturity"] = columns.maturity_column(records)
        self._columns["volatility"] = columns.volatility_column(records)
        at |= {"maturity": next(iter(columns.maturity_headings(records)), "maturity")}
        if side := next((name for name in _SIDES if name in records.columns), None):
            self._columns["side"] = columns.text_column(records, side)
            at["side"] = side
        for name, (unit, parts) in itertools.product(("weight", *_LARGEST), _SCALES.items()):
            scaled = f"{name}_{unit}"
            if scaled in records.columns and at.get(name, name) not in records.columns:
                self._columns[name] = columns.scaled_column(records, scaled, parts)
                at[name] = scaled

    @property
    def has_sizes(self) -> bool:
        sizes = ("quantity", "value", "weight", "face")
        return any(self._headings[size] in self.records.columns for size in sizes)

    def unused_note(self, label: str, *also: str) -> tuple[str, ...]:
        """`also` are the headings that the caller reads itself."""
        maturities = columns.maturity_headings(self.records)
        used = {*self._headings.values(), *maturities, "volatility", *also}
        unused = listing((name for name in self.records.columns if name not in used), 8)
        return (f"{label}: these columns are not used: {unused}.",) if unused else ()

    def given(self, row: int) -> dict[str, Any]:
        """The row's cells that are not blank."""
        return {name: cells[row] for name, cells in self._columns.items() if cells[row] is not None}

    def contract(self, row: int, name: str) -> Contract:
        given = {column: columns.checked(cell) for column, cell in self.given(row).items()}
        try:
            unsure = self._other_face and "quantity" in given and "face" not in given
            contract = _contract(name, given, self._default)
            if contract.is_bond and unsure:
                raise _Fault(
                    "quantity",
                    f"has a quantity and a {self._other_face}; head that column face to multiply "
                    "the two, or keep only the face amount held",
                )
            return contract
        except _Fault as fault:
            column, message = fault.args
            place = self.records.place(row, self._headings.get(column, column))
            raise InputError(f"{place}: {shown(name)} {message}") from None


class _Fault(Exception):
    """A column, and what is wrong with it in this row."""


def _contract(name: str, given: dict[str, Any], default: str) -> Contract:
    word = "-".join(given.pop("type", default).casefold().replace("_", " ").split())
    kind = _SYNONYMS.get(word, word)
    if kind not in TERMS:
        raise _Fault("type", f"has the unknown type {shown(word)}; use {', '.join(TERMS)}")
    for term in _ALL_TERMS:
        if term not in TERMS[kind] and given.pop(term, None) not in (None, 0, _idle(term)):
            raise _Fault(term, f"has a {term}, which a {kind} has not; clear it or set the type")
    for term in _REQUIRED.get(kind, ()):
        if term not in given and (term != "multiplier" or "quantity" in given):
            raise _Fault(term, f"is a {kind} with no {term}; fill in that column")
    _check_ranges(given)
    lacks_multiplier = kind in ("call", "put") and "multiplier" not in given
    units = _units(kind, given)
    if (side := given.pop("side", None)) is not None:
        if units is not None:
            units = _signed(units, side)
        given |= {size: _signed(given[size], side) for size in ("value", "weight") if size in given}
    if kind in ("stock", "future"):
        given.setdefault("underlying", name)
    if "currency" in given:
        given["currency"] = given["currency"].upper()
    given["frequency"] = int(given.get("frequency", 2))
    return Contract(name, kind, units, **given, lacks_multiplier=lacks_multiplier)


def _signed(size: float, side: str) -> float:
    sign = _SIGNS.get(side.casefold())
    if sign is None:
        raise _Fault("side", f"has the side {shown(side)}; use long, short, buy or sell")
    if sign > 0 > size:
        raise _Fault("side", "is long but negative; correct its side or its size")
    return sign * abs(size)


def _idle(term: str) -> int | None:
    """A filler that changes nothing."""
    return 1 if term == "multiplier" else None


def _check_ranges(given: dict[str, Any]) -> None:
    for term in ("strike", "multiplier", "volatility"):
        if not isinstance(given.get(term, ""), str) and given[term] <= 0:
            raise _Fault(term, f"has the {term} {given[term]:g}; it must be above zero")
    for term, largest in _LARGEST.items():
        if not isinstance(given.get(term, ""), str) and abs(given[term]) > largest:
            figure = given[term]
            raise _Fault(
                term, f"has a {term} of {100 * figure:g}%; write {figure:g}% or {figure / 100:g}"
            )
    for term in _NUMBERS:
        if abs(given.get(term, 0)) > LARGEST**0.5:
            raise _Fault(term, f"has a {term} too large to be real; correct it")
    if given.get("frequency", 2) not in (1, 2, 3, 4, 6, 12):
        raise _Fault("frequency", "must pay 1, 2, 3, 4, 6 or 12 coupons a year")
    if given.get("currency") in ("GBp", "ZAc", "ILa"):
        raise _Fault("currency", "is quoted in cents or pence; give the main unit, multiplier 0.01")
    if "volatility" in given and given["volatility"] == given.get("underlying"):
        raise _Fault("volatility", "has its underlying's prices as its volatility; name another")
    if "rate" in given and "curve" in given:
        raise _Fault("rate", "has both a rate and a curve; keep one")


def _units(kind: str, given: dict[str, Any]) -> float | None:
    """Leave one size in `given`. Quantity and face come before value, and value before weight."""
    counts = [given.pop(column) for column in ("quantity", "face") if column in given]
    multiplier = given.pop("multiplier", 1.0)
    if counts or "value" in given:
        given.pop("weight", None)
    if counts:
        given.pop("value", None)
        if len(counts) == 2 and max(counts) < 0:
            raise _Fault("face", "has a negative quantity and a negative face; keep one sign")
        return math.prod(counts) * multiplier
    if kind in ("call", "put") or not {"value", "weight"} & set(given):
        wanted = {"bond": "face", "zero": "face", "cash": "value"}.get(kind, "quantity")
        raise _Fault(
            wanted, f"has no {wanted}. A blank is not a zero; fill it in or remove the row"
        )
    return None
