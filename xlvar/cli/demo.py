"""`xlvar demo`: every job on sample data."""

from pathlib import Path
from typing import Annotated

import typer

from xlvar.cli.console import progress_bar


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")] = Path(
        "xlvar-demo"
    ),
) -> None:
    """Write sample input files and a report from every job, on real index data."""
    from xlvar.commands.demo import demo as run_demo

    with progress_bar() as progress:
        for path, outcome in run_demo(output, progress):
            print(f"{path}\n    {outcome.headline[0]}", flush=True)
    print(f"Start with {output / 'report.xlsx'}. README.txt lists the commands that made these.")
