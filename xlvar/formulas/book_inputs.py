"""What the book formulas share: their tables, and their way to the inputs of `xlvar report`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from xlvar.errors import InputError, nearest
from xlvar.formulas import common
from xlvar.formulas.declare import Arg, Block
from xlvar.inputs.arguments import to_options
from xlvar.inputs.kept import to_sheet
from xlvar.inputs.sheets import Sheet
from xlvar.models.methods import NAMES
from xlvar.options import shown
from xlvar.samples.book import BOOK_CREDIT, sample_book

if TYPE_CHECKING:
    from xlvar.inputs.bundle import Inputs

FAMILY = "Books"
OTHERS = "the method's own, any setting of xlvar report"


def _to_method(value: Any, name: str) -> str:
    from xlvar.book.methods import find_book_method

    return find_book_method(value, name).name


POSITIONS = Arg(
    "positions",
    to_sheet,
    "A table with a header, as on the Positions sheet. Blank rows at the foot are ignored.",
)
PRICES = Arg(
    "prices",
    to_sheet,
    "Prices, exchange rates and volatilities: a header row, dates, and a column for each series.",
)
CURVES = Arg(
    "curves",
    to_sheet,
    "Optional. Yield curves: dates, and a column for each tenor, such as 3M or EUR 10Y.",
    None,
)
TERMS = (
    replace(common.CONFIDENCE, default=None),
    Arg(
        "method",
        _to_method,
        f"Optional; historical by default. {', '.join(NAMES)}; or delta or delta-gamma.",
        None,
    ),
    replace(common.HORIZON, default=None),
)
"""Left blank, each is as the options give it, or else as the report takes it."""

BOOK = Block("Book", "An example book.", lambda: sample_book()["Positions"])
MARKET = Block("Market", BOOK_CREDIT, lambda: _latest("Prices"))
YIELDS = Block("Curves", "Simulated daily par yields, in percent.", lambda: _latest("Curves"))
SETTINGS = "base_currency=USD; fx=Simulated euro=USD per EUR; curve_kind=par"


def _latest(name: str) -> Any:
    header, *rows = sample_book()[name]
    return (header, *rows[-751:])


def book_inputs(
    prices: Sheet, tables: Mapping[str, Sheet | None], given: Mapping[str, Any], **terms: Any
) -> "Inputs":
    """`given` holds settings of the report and options of the method, side by side.

    `terms` are settings that were given as arguments, or `None`.
    """
    from xlvar.commands.report import COMMAND
    from xlvar.inputs.bundle import assemble

    known = {option.name for option in COMMAND.settings}
    flags = {name: value for name, value in given.items() if name in known}
    for name, value in terms.items():
        if value is not None and flags.setdefault(name, value) is not value:
            raise InputError(f"{name} is given as an argument and as an option; keep one")
    # A Settings sheet may be given whole, with its row for the workbook's format.
    loose = {name: x for name, x in given.items() if name not in {*known, "format"}}
    nested = to_options(flags.get("options", {}), "options")
    for name in nested.keys() & loose.keys():
        raise InputError(f"option {shown(name)} is given twice; keep one")
    if loose:
        flags["options"] = nested | loose
    filled = {name: sheet for name, sheet in tables.items() if sheet and not _is_empty(name, sheet)}
    inputs = assemble([] if prices.is_empty else [prices], filled, flags, COMMAND.settings, ())
    _require_known(inputs, known)
    return inputs


def _is_empty(name: str, sheet: Sheet) -> bool:
    """No positions would mean equal weights, so empty ones are left for the reader to refuse."""
    return name != POSITIONS.name and sheet.is_empty


def _require_known(inputs: "Inputs", known: set[str]) -> None:
    """A misspelt setting would otherwise be blamed on the method, or go unnoticed."""
    from xlvar.book.methods import find_book_method

    method = find_book_method(inputs.settings["method"])
    own = [option.name for option in method.options]
    for name in inputs.settings["options"]:
        if name not in own:
            raise InputError(
                f"unknown option {shown(name)}{nearest(name, [*own, *known])}; valid here: "
                f"{', '.join([*own, 'any setting of xlvar report'])}"
            )
