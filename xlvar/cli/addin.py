"""`xlvar addin` and `xlvar doctor`. Each imports the Excel layer only when it runs."""

from pathlib import Path
from typing import Annotated

import typer

from xlvar.cli.console import say
from xlvar.cli.jobs import ALARM
from xlvar.errors import OutputError
from xlvar.excel.machine import MAC_LIMIT, Machine
from xlvar.files import check_output, write_atomically

addin = typer.Typer(no_args_is_help=True, help="Build, install or remove the Excel add-in.")

Folder = Annotated[
    Path | None,
    typer.Option(help="Excel's start-up folder, if it is not the usual one.", show_default=False),
]


@addin.command()
def build(
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path(
        "xlvar.xlam"
    ),
    python: Annotated[
        str | None, typer.Option(help="The full path of the Python to start. Default: this one.")
    ] = None,
) -> None:
    """Write the add-in to a file, on any system."""
    from xlvar.excel.xlam import build_addin

    if output.suffix.casefold() != ".xlam":
        raise OutputError(
            f"Excel opens an add-in only if its name ends in .xlam, not {output.name}"
        )
    check_output(output)
    write_atomically(output, build_addin(python or Machine.this().interpreter()))
    say(f"Wrote {output}")


@addin.command()
def install(folder: Folder = None) -> None:
    """Put the add-in in your Excel start-up folder, set to use this Python."""
    from xlvar.excel import install as installer

    machine = Machine.this()
    say(f"Installed {installer.install(machine, folder)}. Start Excel again to see the xlvar tab.")
    if machine.is_mac:
        say(MAC_LIMIT)


@addin.command()
def remove(folder: Folder = None) -> None:
    """Take the add-in out of your Excel start-up folder."""
    from xlvar.excel import install as installer

    path = installer.remove(Machine.this(), folder)
    say(f"Removed {path}" if path else "The add-in is not installed; nothing was removed.")


def doctor(folder: Folder = None) -> None:
    """Check what commonly breaks the add-in, and give each remedy."""
    from xlvar.excel.doctor import diagnose

    healthy = True
    for finding in diagnose(Machine.this(), folder):
        print(finding)
        healthy &= finding.status != "problem"
    if not healthy:
        raise typer.Exit(ALARM)
