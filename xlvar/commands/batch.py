"""The morning run: a report for every book, and a summary of the firm."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from xlvar.backtest.plan import REFIT
from xlvar.book.options import (
    AS_OF,
    BOOK_METHOD,
    BOOK_SETTINGS,
    BOOK_SOURCES,
    CONFIDENCE,
    CORES,
    HORIZON,
    OPTIONS,
    WINDOW,
)
from xlvar.commands.declare import Command, Outcome
from xlvar.commands.report import COMPARE
from xlvar.inputs.bundle import Inputs, Source
from xlvar.options import Option, to_text
from xlvar.parallel import Progress


def to_previous(value: Any, name: str) -> Any:
    """From a path; or, in a replay, from the copy that the record keeps."""
    from xlvar.jobs.batch.previous import Previous

    return (
        Previous(value) if isinstance(value, Mapping) else Previous.read(Path(to_text(value, name)))
    )


LIMITS = Source("limits", "Limits in money: book, and var_limit or es_limit. Firm is the total.")
PREVIOUS = Option(
    "previous", to_previous, None, "An earlier batch's folder or record, to explain changes in VaR."
)
SCHEDULER = Option(
    "scheduler", to_text, None, "The address of a Dask scheduler to run the books on."
)


def perform(inputs: Inputs, output: Path | None, progress: Progress) -> Outcome:
    from xlvar.commands.morning import Morning

    return Morning(inputs, output, progress).run()


COMMAND = Command(
    "batch",
    "Run all books",
    "Write a report for every book, and a firm summary with limits and the Basel zone.",
    (
        BOOK_METHOD,
        CONFIDENCE,
        HORIZON,
        WINDOW,
        AS_OF,
        OPTIONS,
        replace(COMPARE, default=("historical", "normal", "ewma")),
        *BOOK_SETTINGS,
        REFIT,
        PREVIOUS,
        CORES,
        SCHEDULER,
    ),
    (*BOOK_SOURCES, LIMITS),
    "batch",
    perform,
    refuses={"value": "each book is valued from its positions, as quantities or values"},
)
