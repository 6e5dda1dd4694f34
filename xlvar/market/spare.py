"""A workbook's other price sheets, beside one called Prices: they are read only if needed.

Such a sheet is often a copy or a what-if, and joining it would change the figures unasked.
"""

import re
from collections.abc import Collection
from dataclasses import replace

from xlvar.errors import InputError, listing
from xlvar.inputs.bundle import SETTINGS, Inputs
from xlvar.inputs.reading.grid import text_of
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import Sheet
from xlvar.inputs.statement.identifiers import Catalogue
from xlvar.market.currencies import find_quotes
from xlvar.market.volatility import without_unit
from xlvar.phrases import counted


def without_spare(inputs: Inputs) -> Inputs:
    """Those that the `sheet` setting lists are kept. A note names any that is left out."""
    listed = {name.strip().casefold() for name in re.split("[|,]", inputs.settings["sheet"] or "")}
    prices = list(inputs.prices)
    for main in (sheet for sheet in inputs.prices if _name(sheet).casefold() == "prices"):
        others = (x for x in prices if x is not main and x.path == main.path)
        unasked = [sheet for sheet in others if _name(sheet).casefold() not in listed]
        if not unasked or (known := _series(main, inputs)) is None:
            continue
        words = _words(inputs)
        spare = [x for x in unasked if not _adds(_series(x, inputs), known, words)]
        if spare and main in prices:
            note = (
                f"skipped {counted(len(spare), 'sheet')} beside it ({listing(map(_name, spare))}), "
                "since no other series is needed; to join or choose among them, give --sheet (the "
                "sheet setting)"
            )
            prices[prices.index(main)] = replace(main, notes=(note,) * (not any(listed)))
            prices = [sheet for sheet in prices if sheet not in spare]
    return replace(inputs, prices=tuple(prices))


def _name(sheet: Sheet) -> str:
    return sheet.label.rpartition(", sheet ")[2].strip()


def _series(sheet: Sheet, inputs: Inputs) -> Catalogue | None:
    try:
        reading = read_series([sheet], inputs.settings, "unknown")
    except InputError:
        return None
    bare = [(name, without_unit(name)) for name in reading.panel.names]
    return Catalogue(reading.panel.names, (*reading.aliases, *bare))


def _words(inputs: Inputs) -> set[str]:
    """Whatever might name a series or a currency."""
    tables = (x for name, x in inputs.tables.items() if name not in (SETTINGS.name, "curves"))
    cells = {text_of(cell) for sheet in tables for row in sheet.cells() for cell in row}
    stated = (re.split("[=,;|]", str(value)) for value in inputs.given.values())
    return (cells | {word.strip() for words in stated for word in words}) - {""}


def _adds(own: Catalogue | None, known: Catalogue, words: Collection[str]) -> bool:
    if own is None:
        return False
    new = [name for name in own.names if not known.has(name)]
    codes = {code for quote in find_quotes(new, {}).values() for code in quote} if new else set()
    return bool(new) and any(
        word.upper() in codes or (own.find(word) and not known.find(word)) for word in words
    )
