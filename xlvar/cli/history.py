"""`xlvar history`: batches over time."""

from pathlib import Path
from typing import Annotated

import typer

from xlvar.cli.console import progress_bar, show
from xlvar.cli.flags import expanded
from xlvar.commands import history as command
from xlvar.inputs.hints import hints_of
from xlvar.inputs.sheets import open_sheet

_RUNS = "Batches' folders or records, or a folder that holds such folders."
_PNL = "Actual profit: date, book and pnl, a loss being negative."
_OUTPUT = f"The workbook to write. Default: {command.OUTPUT}."
_JSON = "Print the results as JSON. The workbook is then written only if -o is given."


def history(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help=_RUNS)],
    pnl: Annotated[Path | None, typer.Option(help=_PNL)] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help=_OUTPUT)] = None,
    as_json: Annotated[bool, typer.Option("--json", help=_JSON)] = False,
    date_order: Annotated[str | None, typer.Option(help="dmy, mdy or ymd, for --pnl.")] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma, for --pnl.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The code page of --pnl.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of --pnl, if not PnL.")] = None,
) -> None:
    given = {"date_order": date_order, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    hints = hints_of(**{name: value for name, value in given.items() if value is not None})
    profits = None if pnl is None else open_sheet(pnl, hints, prefer=command.PNL)
    if output is None and not as_json:
        output = Path(command.OUTPUT)
    with progress_bar() as progress:
        outcome = command.history(expanded(runs), profits, hints, output, progress)
    show(outcome, output, as_json)
