"""`xlvar read`: print the table as it was understood."""

import csv
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xlvar.book.options import AS_OF, READING
from xlvar.cli import flags
from xlvar.cli.console import say
from xlvar.commands.check import COMMAND as CHECK
from xlvar.commands.run import from_files
from xlvar.errors import InputError
from xlvar.inputs.checks import require_prices
from xlvar.market.curves import split_tenor
from xlvar.market.prices import RETURNS_REMEDY, read_market

_TENOR_WORD = re.compile(
    r"\d[ _-]?(?:[mywd]|mo|yr|month|year)s?\b|^DGS|\d(?:년|개월|年)", re.IGNORECASE
)


def _are_tenors(names: Sequence[str]) -> bool:
    """Whether the names are plainly points of a curve, as 2Y and DGS10 are and CAC 40 is not."""
    return all(split_tenor(name) and _TENOR_WORD.search(name) for name in names)


def _read(files: list[Path], **values: Any) -> None:
    """Print the data as understood: UTF-8 CSV, ISO dates ascending, gaps empty."""
    inputs = from_files(CHECK, flags.expanded(files), {}, flags.given_settings(values))
    market = read_market(inputs, "unknown")
    if is_curve := _are_tenors(market.panel.names):
        market = read_market(inputs, "levels")
    panel = market.panel
    for note in (*market.notes, *market.warnings):
        say(f"note: {note}")
    if not market.is_returns and not is_curve:
        try:
            require_prices(panel, RETURNS_REMEDY)
        except InputError as error:
            say(f"note: read as they are. If they are meant as prices: {error}.")
    days = range(1, len(panel.values) + 1) if panel.dates is None else panel.dates
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["row" if panel.dates is None else "date", *panel.names])
    for day, row in zip(days, panel.values.tolist(), strict=True):
        writer.writerow([day, *("" if x != x else repr(x).removesuffix(".0") for x in row)])


read = flags.with_parameters(_read, flags.setting_parameters((AS_OF, *READING)))
