"""`xlvar verify`: run a recorded run again."""

from pathlib import Path
from typing import Annotated

import typer

from xlvar.cli.console import progress_bar
from xlvar.cli.jobs import ALARM


def verify(
    record: Annotated[
        Path,
        typer.Argument(metavar="RECORD", help="A run record, its report, or a batch's folder."),
    ],
    inputs: Annotated[
        Path | None, typer.Option(help="The folder that the input files have moved to.")
    ] = None,
) -> None:
    """Run a recorded run again, and say whether its figures reproduce, or which file differs."""
    from xlvar.commands.verify import verify as replay

    with progress_bar() as progress:
        found = replay(record, inputs, progress)
    print("\n".join(found.lines))
    if not found.reproduced:
        raise typer.Exit(ALARM)
