"""The commands that run a job and write a report."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from xlvar.cli import flags
from xlvar.cli.console import progress_bar, show
from xlvar.commands.declare import Command
from xlvar.commands.run import from_files, run
from xlvar.errors import InputError

ALARM = 3


def job_command(command: Command) -> Callable[..., None]:
    def call(files: list[Path], output: Path | None, as_json: bool, **values: Any) -> None:
        for name, reason in command.refuses.items():
            if values[name] is not None:
                raise InputError(f"xlvar {command.name} takes no {flags.flag(name)}: {reason}")
        sources = {source.name: values[source.name] for source in command.sources}
        inputs = from_files(command, flags.expanded(files), sources, flags.given_settings(values))
        if output is None and not as_json:
            output = Path(command.output)
        with progress_bar() as progress:
            outcome = run(command, inputs, output, progress)
        show(outcome, output, as_json)
        if outcome.alarm:
            raise typer.Exit(ALARM)

    kind = "folder" if command.writes_folder else "workbook"
    where = f"The {kind} to write. Default: {command.output}."
    as_json = "Print the results as JSON. Files are then written only if -o is given."
    return flags.with_parameters(
        call,
        [
            *(
                flags.parameter(
                    s.name, Path | None, typer.Option(flags.flag(s.name), help=s.help), None
                )
                for s in command.sources
            ),
            flags.parameter(
                "output", Path | None, typer.Option("--output", "-o", help=where), None
            ),
            flags.parameter("as_json", bool, typer.Option("--json", help=as_json), False),
            *flags.setting_parameters(command.settings),
            *(
                flags.parameter(name, str | None, typer.Option(flags.flag(name), hidden=True), None)
                for name in command.refuses
            ),
        ],
    )
