"""Small statements, read against the invented prices in tests/exports."""

from functools import cache
from pathlib import Path

from xlvar.book.holdings.listed import Listed
from xlvar.book.reading import read_positions
from xlvar.inputs.hints import COLUMNS, HINTS, UNPRICED
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import open_sheet
from xlvar.options import Options, settle

EXPORTS = Path(__file__).parents[1] / "exports"
LAST = {"KAPA": 50, "LUMO": 200, "MERX": 80, "IDXU4": 5000}
BOTH = {"KAPA": 5000, "LUMO": 8000}


def hints(base_currency=None, as_of=None, **given):
    checked = settle(given, (*HINTS, COLUMNS, UNPRICED))
    return Options({**checked, "base_currency": base_currency, "as_of": as_of})


@cache
def prices(path=EXPORTS / "prices.csv"):
    reading = read_series([open_sheet(path, hints())], hints())
    return Listed(reading.panel, reading.aliases)


class Read:
    """`exposures` are worked out here, from each position's size and the known last prices."""

    def __init__(self, folder, content, listed=None, name="held.csv", **given):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        sheet = open_sheet(folder / name, hints(**given), "Positions")
        self.positions, notes = read_positions(sheet, hints(**given), listed or prices())
        self.doubts = list(dict.fromkeys(d for p in self.positions for d in p.doubts))
        self.notes, self.warned = " ".join(notes), " ".join(d.text for d in self.doubts)

    @property
    def exposures(self):
        found = {}
        for p in self.positions:
            name, amount = "cash" if p.KIND == "cash" else p.series[0].upper(), p.size
            if p.unit == "quantity" and p.KIND != "cash":
                amount *= p.multiplier * LAST[name]
            found[name] = round(found.get(name, 0) + amount, 6)
        return found
