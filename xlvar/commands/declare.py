"""A command is declared once: its flags, its rows in the Settings sheet and its button follow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from xlvar.book.options import READING
from xlvar.inputs.bundle import SETTINGS, Inputs, Source
from xlvar.options import Option
from xlvar.parallel import Progress


@dataclass(frozen=True)
class Outcome:
    """What a command found.

    `results` is what `--json` prints and the run's record keeps, so it must be the same on every
    run, with or without a report. `headline` is a few lines for a person. `alarm` says that a
    limit was breached or a book failed. `opens` is the file to show, if not the output itself.
    `kept` is what only the record holds; under a setting's name, a replay takes it as its value.
    """

    results: Mapping[str, Any]
    headline: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    alarm: bool = False
    opens: Path | None = None
    kept: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Command:
    """`perform` runs the job and writes its report to the path, unless that is `None`.

    It imports the job and the report when called, so that declaring a command costs nothing.
    `output` is the default name of what it writes: a workbook, or a folder if it has no suffix.
    `refuses` gives the reason for each of the risk report's flags that has no meaning here.
    """

    name: str
    button: str
    summary: str
    own_settings: tuple[Option, ...]
    own_sources: tuple[Source, ...]
    output: str
    perform: Callable[[Inputs, Path | None, Progress], Outcome]
    refuses: Mapping[str, str] = field(default_factory=dict)

    @property
    def settings(self) -> tuple[Option, ...]:
        return (*self.own_settings, *READING)

    @property
    def sources(self) -> tuple[Source, ...]:
        return (*self.own_sources, SETTINGS)

    @property
    def writes_folder(self) -> bool:
        return not Path(self.output).suffix
