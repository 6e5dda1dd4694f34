"""The `xlvar` program. Exit status: 0 done; 2 bad input; 3 a limit breached or a book failed."""

import signal
import sys
from typing import Annotated

import typer

from xlvar.cli.addin import addin, doctor
from xlvar.cli.console import say, use_utf8
from xlvar.cli.demo import demo
from xlvar.cli.history import history
from xlvar.cli.jobs import job_command
from xlvar.cli.read import read
from xlvar.cli.verify import verify
from xlvar.commands.history import SUMMARY as HISTORY
from xlvar.commands.register import COMMANDS
from xlvar.errors import XlvarError
from xlvar.version import VERSION

BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"xlvar {VERSION}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Value at risk for market-risk desks."""


app.command()(demo)
for _command in COMMANDS.values():
    app.command(_command.name, help=_command.summary)(job_command(_command))
app.command("read")(read)
app.command(help=HISTORY)(history)
app.command()(verify)
app.add_typer(addin, name="addin")
app.command()(doctor)


def _stop_tidily(number: int, _: object) -> None:
    """Unwind as for Ctrl+C, so that no draft, lock or worker is left behind."""
    signal.signal(number, signal.SIG_DFL)
    sys.exit(128 + number)


def run() -> None:
    use_utf8()
    stops = [
        vars(signal)[name] for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if name in vars(signal)
    ]
    taken = [number for number in stops if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, _stop_tidily)
    try:
        app(prog_name="xlvar")
    except XlvarError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except MemoryError:
        say("error: out of memory; use fewer assets, rows or simulations")
        sys.exit(BAD_INPUT)
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
