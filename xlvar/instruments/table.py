"""The rows of a table as positions, each read and checked as its type declares."""

import math
from typing import Any

from xlvar.errors import InputError, listing
from xlvar.inputs.ranges import LARGEST
from xlvar.inputs.records import Records
from xlvar.instruments import cells
from xlvar.instruments.columns import SIZES, Column, Fault
from xlvar.instruments.position import Position, needed_terms, terms_of
from xlvar.instruments.register import TYPES, all_columns, type_words
from xlvar.options import shown

_FACES = ("face_value", "face_amount", "par", "par_value", "principal", "notional")
"""Other headings for the face in a table of bonds. Beside stocks they mean something else."""
_SCALES = {"pct": 100, "bp": 10_000, "bps": 10_000}
_SIDES = ("side", "direction", "long_short", "buy_sell")
_SIGNS = dict.fromkeys(("long", "buy", "l", "b"), 1) | dict.fromkeys(("short", "sell", "s"), -1)
_TEXT = Column("", "text")


class PositionTable:
    """`default` is the type of a row that states none."""

    def __init__(self, records: Records, default: str = "stock") -> None:
        self.records, self._default, self._words = records, default, type_words()
        self._declared = all_columns() | {"type": _TEXT, "side": Column("", "text", _SIDES)}
        at = {name: cells.heading_of(records, name, c.also) for name, c in self._declared.items()}
        at["maturity"] = next(iter(cells.maturity_headings(records)), "maturity")
        self._other_face = next((name for name in _FACES if name in records.columns), None)
        if "face" in TYPES[default].SIZES and not {at["quantity"], "face"} & set(records.columns):
            at["face"] = self._other_face or "face"
        self._headings = at
        self._used: set[str] = {"type", "side", *SIZES}
        self._cells: dict[str, list[Any]] = {}
        for name, column in self._declared.items():
            if at[name] in records.columns:
                self._cells[name] = cells.read_column(records, name, at[name], column)
            elif name == "weight" or column.largest:
                self._read_scaled(name)

    def unused_note(self, label: str, *also: str) -> tuple[str, ...]:
        """Of the rows read so far. `also` are the headings that the caller reads itself."""
        telling = (name for name, column in self._declared.items() if column.telling)
        used = {self._headings[name] for name in (*self._used, *telling)}
        used |= {*cells.maturity_headings(self.records), *also}
        unused = listing((name for name in self.records.columns if name not in used), 8)
        return (f"{label}: these columns are not used: {unused}.",) if unused else ()

    def given(self, row: int) -> dict[str, Any]:
        """The row's cells that are not blank."""
        return {name: own[row] for name, own in self._cells.items() if own[row] is not None}

    def position(self, row: int, asset: str, place: str, book: str | None = None) -> Position:
        try:
            given = self.given(row)
            kind = self._kind(cells.checked(given.pop("type", self._default)))
            unread = tuple(name for name in kind.UNREAD if given.get(name))
            given = self._usable(row, asset, kind, given)
            side = given.pop("side", None)
            stated, unit = _size(kind, given)
            size = _signed(kind, stated, side)
        except Fault as fault:
            raise InputError(self._placed(row, asset, fault)) from None
        given["twice_short"] = side is not None and stated < 0
        return kind(
            asset=asset, size=size, unit=unit, place=place, book=book, unread=unread, **given
        )

    def _placed(self, row: int, asset: str, fault: Fault) -> str:
        column, message = fault.args
        where = self.records.place(row, self._headings.get(column, column))
        return f"{where}: {shown(asset)} {message}"

    def _usable(
        self, row: int, asset: str, kind: type[Position], given: dict[str, Any]
    ) -> dict[str, Any]:
        """`_own`, less the bad cells that the type can do without, which it lists as `ignored`."""
        ignored: list[tuple[str, str]] = []
        while True:
            try:
                return self._own(kind, given) | {"ignored": tuple(ignored)}
            except (Fault, InputError) as error:
                if isinstance(error, Fault):
                    name, text = error.args[0], self._placed(row, asset, error)
                else:
                    name, text = next((x for x in given if given[x] is error), ""), str(error)
                if name not in given or not kind.does_without(name, given):
                    raise
                ignored.append((name, text))
                del given[name]

    def _read_scaled(self, name: str) -> None:
        """From a heading such as "Weight (%)" or "Spread (bp)"."""
        for unit, parts in _SCALES.items():
            if (scaled := f"{name}_{unit}") in self.records.columns and name not in self._cells:
                column = self._declared[name]
                self._cells[name] = cells.scaled_column(self.records, scaled, column, parts)
                self._headings[name] = scaled

    def _kind(self, text: str) -> type[Position]:
        word = "-".join(text.casefold().replace("_", " ").split())
        if word not in self._words:
            raise Fault("type", f"has the unknown type {shown(word)}; use {', '.join(TYPES)}")
        return self._words[word]

    def _own(self, kind: type[Position], given: dict[str, Any]) -> dict[str, Any]:
        """The cells that the type has, checked."""
        terms, own = terms_of(kind), {}
        for name, cell in given.items():
            column = self._declared[name]
            if name in terms or name in kind.SIZES or name == "side":
                own[name] = _in_range(name, terms.get(name, column), cells.checked(cell))
            elif column.telling and cells.checked(cell) not in (0, column.idle):
                raise Fault(
                    name, f"has a {name}, which a {kind.KIND} has not; clear it or set the type"
                )
        self._used.update(terms)
        for name in needed_terms(kind):
            if name not in own:
                raise Fault(name, f"is a {kind.KIND} with no {name}; fill in that column")
        if "face" in kind.SIZES and self._other_face and "quantity" in own and "face" not in own:
            raise Fault(
                "quantity",
                f"has a quantity and a {self._other_face}; head that column face to multiply "
                "the two, or keep only the face amount held",
            )
        kind.check(own)
        return own


def _in_range(name: str, column: Column, cell: Any) -> Any:
    if column.holds == "currency":
        if cell in ("GBp", "ZAc", "ILa"):
            raise Fault(name, "is quoted in cents or pence; give the main unit, multiplier 0.01")
        return cell.upper()
    if column.words:
        if (word := column.word_for(cell)) is None:
            raise Fault(name, f"has the {name} {shown(cell)}; use {', '.join(column.words)}")
        return word
    if not isinstance(cell, float) or column.holds == "date":
        return cell
    if column.positive and cell <= 0:
        raise Fault(name, f"has the {name} {cell:g}; it must be above zero")
    if column.largest and abs(cell) > column.largest:
        raise Fault(name, f"has a {name} of {100 * cell:g}%; write {cell:g}% or {cell / 100:g}")
    if abs(cell) > LARGEST**0.5:
        raise Fault(name, f"has a {name} too large to be real; correct it")
    return cell


def _size(kind: type[Position], given: dict[str, Any]) -> tuple[float, str]:
    """Take the sizes out of `given`. Quantity and face come first, then value, then weight."""
    sizes = {name: given.pop(name) for name in SIZES if name in given and name in kind.SIZES}
    if counts := [sizes[name] for name in ("quantity", "face") if name in sizes]:
        if len(counts) == 2 and max(counts) < 0:
            raise Fault("face", "has a negative quantity and a negative face; keep one sign")
        return math.prod(counts), "quantity"
    for unit, size in sizes.items():
        return size, unit
    wanted = kind.SIZES[0]
    raise Fault(wanted, f"has no {wanted}. A blank is not a zero; fill it in or remove the row")


def _signed(kind: type[Position], size: float, side: str | None) -> float:
    words = " or ".join([*kind.SIDES][:2]) or "long, short, buy or sell"
    if side is None and kind.SIDES:
        raise Fault("side", f"is a {kind.KIND} with no side; write {words}")
    if side is None:
        return size
    word = side.casefold().removesuffix("fixed").rstrip(" _-")
    if (sign := (kind.SIDES or _SIGNS).get(word)) is None:
        raise Fault("side", f"has the side {shown(side)}; use {words}")
    if sign > 0 > size:
        way = word if kind.SIDES else "long"
        raise Fault("side", f"is {way} but negative; correct its side or its size")
    return sign * abs(size)
