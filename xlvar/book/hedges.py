"""The table of hedges: rows of positions whose size is to be found, within `min` and `max`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.holdings.settle import OWN_HEADINGS, vocabulary_of
from xlvar.book.joint import Joint, load_joint
from xlvar.book.live import live_positions
from xlvar.errors import InputError, listing
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.records import read_records
from xlvar.inputs.sheets import Sheet, sheet_from_cells
from xlvar.instruments.columns import SIZES
from xlvar.instruments.forward import Forward
from xlvar.instruments.position import Position
from xlvar.market.prices import Market
from xlvar.models.sample import Array
from xlvar.options import Options

ASSET_HEADINGS = (*OWN_HEADINGS["asset"], "name", "instrument")
BOUNDS = {
    "min": ("min", "minimum", "min_quantity", "min_qty", "lower"),
    "max": ("max", "maximum", "max_quantity", "max_qty", "upper"),
}
_SMALL_WEIGHT = 2.0**-20
"""A hedge in a book of weights is listed at this, which leaves their sum as it is."""


@dataclass(frozen=True)
class Hedges:
    """`sheet` lists each instrument at a size of `units`. The bounds are in the same terms.

    `unknown` are the headings of figures that are neither bounds nor terms.
    """

    sheet: Sheet
    units: Array
    lower: Array
    upper: Array
    unknown: tuple[str, ...] = ()

    @property
    def bounds(self) -> tuple[Array, Array]:
        """On the multiples of the listed rows."""
        ends = np.array([self.lower, self.upper]) / self.units
        return ends.min(axis=0), ends.max(axis=0)

    def warnings(self, rows: Sequence[Position], multiples: Array) -> list[str]:
        """What else must change in a row for its quantity to be traded, and what was not read."""
        found = []
        for row, quantity in zip(rows, self.quantities(multiples).tolist(), strict=True):
            if row.SIDES and quantity < 0:
                found.append(
                    f"{row.asset} is wanted the other way round: change its side, and drop the "
                    "minus sign."
                )
            if isinstance(row, Forward) and quantity:
                other = -quantity * abs(row.other_quantity / row.size)
                found.append(f"At the same rate, {row.asset} has the other_quantity {other:,.2f}.")
        if self.unknown:
            found.append(
                f"{self.sheet.label}: these columns are not used: {listing(self.unknown)}. Head "
                "bounds min and max."
            )
        return found

    def quantities(self, multiples: Array) -> Array:
        return np.clip(multiples * self.units, self.lower, self.upper)


def load_hedges(inputs: Inputs, sheet: Sheet) -> tuple[Market, Joint, Hedges]:
    """A book of weights is hedged in weights, and one with no prices in values."""
    positions, _ = live_positions(inputs)
    unit = "value" if inputs.settings["returns"] else "quantity"
    if positions and positions[0].unit == "weight":
        unit = "weight"
    listed = read_hedges(sheet, unit, inputs.settings)
    tables = {**inputs.tables, "hedges": listed.sheet}
    market, joint = load_joint(replace(inputs, tables=tables), "hedges")
    if len(joint.rows) != len(listed.units):
        raise InputError(
            f"some rows of {sheet.label} have no prices or are no positions; remove them"
        )
    return market, joint, listed


def read_hedges(sheet: Sheet, unit: str, hints: Options) -> Hedges:
    """`unit` is the column that the sizes are for: quantity, value or weight."""
    records = read_records(sheet, ASSET_HEADINGS, hints)
    key = next(heading for heading in ASSET_HEADINGS if heading in records.columns)
    names = records.text(key)
    if not names:
        raise InputError(f"{sheet.label} lists no instruments")
    if None in names:
        raise InputError(f"{records.place(names.index(None), key)}: a hedge has no asset; name it")

    def figures(headings: tuple[str, ...], blank: float) -> Array:
        found = records.numbers(next((x for x in headings if x in records.columns), headings[0]))
        return np.array([blank if figure is None else figure for figure in found])

    lower, upper = figures(BOUNDS["min"], -np.inf), figures(BOUNDS["max"], np.inf)
    for row in np.flatnonzero(lower > upper).tolist():
        raise InputError(f"{records.place(row, 'min')}: {names[row]} has a min above its max")
    vocabulary = vocabulary_of(hints)
    for heading in records.columns:
        if all(meaning.role != "side" for meaning in vocabulary.meanings(heading)):
            continue
        for row, side in enumerate(records.raw(heading)):
            if vocabulary.side_of(side) == "short":
                raise InputError(
                    f"{records.place(row, heading)}: the sign of a hedge is found with its size; "
                    "clear the side, and give a max of 0 to allow only selling"
                )
    # A stated quantity stays, since other terms may go with it, as a forward's other leg does.
    units = figures((unit, *SIZES[unit].also), 0.0)
    units = np.where(units == 0, 1.0, units) if unit != "weight" else 0 * units + _SMALL_WEIGHT
    sizes = {x for name in ("quantity", "value", "weight") for x in (name, *SIZES[name].also)}
    kept = [x for x in records.columns if x not in {*sizes, *BOUNDS["min"], *BOUNDS["max"]}]
    rows = zip(*map(records.raw, kept), units.tolist(), strict=True)
    cells = [[*kept, unit], *map(list, rows)]
    listed = sheet_from_cells(cells, sheet.label)
    unknown = (
        x
        for x in kept
        if not vocabulary.meanings(x) and any(isinstance(c, int | float) for c in records.raw(x))
    )
    return Hedges(listed, units, lower, upper, tuple(unknown))
