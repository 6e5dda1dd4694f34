"""`xlvar read`: print the table as it was understood."""

import csv
import sys
from pathlib import Path
from typing import Any

from xlvar.cli import flags
from xlvar.cli.console import say
from xlvar.commands.check import COMMAND as CHECK
from xlvar.commands.run import from_files
from xlvar.errors import InputError
from xlvar.inputs.checks import require_prices
from xlvar.jobs.market import RETURNS_REMEDY, read_market
from xlvar.jobs.settings import AS_OF, READING


def _read(files: list[Path], **values: Any) -> None:
    """Print the data as understood: UTF-8 CSV, ISO dates ascending, gaps empty."""
    market = read_market(from_files(CHECK, flags.expanded(files), {}, flags.given_settings(values)))
    panel = market.panel
    for note in market.notes:
        say(f"note: {note}")
    if not market.is_returns:
        try:
            require_prices(panel, RETURNS_REMEDY)
        except InputError as error:
            say(f"note: {error}.")
    days = range(1, len(panel.values) + 1) if panel.dates is None else panel.dates
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["row" if panel.dates is None else "date", *panel.names])
    for day, row in zip(days, panel.values.tolist(), strict=True):
        writer.writerow([day, *("" if x != x else repr(x).removesuffix(".0") for x in row)])


read = flags.with_parameters(_read, flags.setting_parameters((AS_OF, *READING)))
