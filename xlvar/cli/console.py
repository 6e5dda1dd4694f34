"""What the command line shows. Results go to standard output; all else to standard error."""

import contextlib
import io
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from xlvar.commands.declare import Outcome
from xlvar.parallel import Progress
from xlvar.records.provenance import plain


def use_utf8() -> None:
    """A redirected stream on Windows would otherwise use a code page that may lack Korean."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def say(message: str) -> None:
    print(message, file=sys.stderr)


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """Bars on a terminal. In a log, a line at each quarter of a long task."""
    if not sys.stderr.isatty():
        quarters: dict[str, int] = {}

        def log(label: str, done: int, total: int) -> None:
            quarter = 4 * done // max(total, 1)
            if quarter > quarters.get(label, 0 if total >= 20 else 3):
                quarters[label] = quarter
                say(f"{label}: {done:,} of {total:,}")

        yield log
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress as Bars
    from rich.progress import TaskID

    tasks: dict[str, TaskID] = {}
    with Bars(console=Console(stderr=True), transient=True) as bars:

        def update(label: str, done: int, total: int) -> None:
            if label not in tasks:
                tasks[label] = bars.add_task(escape(label))
            bars.update(tasks[label], completed=done, total=total)

        yield update


def show(outcome: Outcome, output: Path | None, as_json: bool) -> None:
    for note in outcome.notes:
        say(f"note: {note}")
    for warning in outcome.warnings:
        say(f"warning: {warning}")
    print(json.dumps(plain(outcome.results), indent=2) if as_json else "\n".join(outcome.headline))
    if output is not None:
        say(f"Wrote {outcome.opens or output}")
