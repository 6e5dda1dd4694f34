"""The morning run: a report for every book, and a summary of the firm."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from xlvar.backtest.plan import REFIT
from xlvar.book.options import (
    AGEING,
    AS_OF,
    BOOK_METHOD,
    BOOK_SETTINGS,
    BOOK_SOURCES,
    CHARGES,
    CONFIDENCE,
    CORES,
    HORIZON,
    LIMITS,
    OPTIONS,
    SHOCKS,
    TRADES,
    WINDOW,
)
from xlvar.commands.declare import Command, Outcome
from xlvar.commands.report import COMPARE
from xlvar.inputs.arguments import list_of
from xlvar.inputs.bundle import Inputs
from xlvar.options import Option, choice, to_text
from xlvar.parallel import Progress


def to_previous(value: Any, name: str) -> Any:
    """From a path; or, in a replay, from the copy that the record keeps."""
    from xlvar.jobs.batch.previous import Previous

    return (
        Previous(value) if isinstance(value, Mapping) else Previous.read(Path(to_text(value, name)))
    )


def to_sheets(value: Any, name: str) -> tuple[str, ...]:
    every = ("tail", "stress", "capital")
    words = list_of(choice(*every, "all", "none"))(value, name)
    return tuple(sheet for sheet in every if sheet in words or "all" in words)


EXTRA_SHEETS = Option(
    "extra_sheets",
    to_sheets,
    (),
    "More sheets in each report of a batch: any of tail, stress and capital, or all. Shocks "
    "bring the stress sheet, and charges the capital sheet.",
)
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
        AGEING,
        *BOOK_SETTINGS,
        EXTRA_SHEETS,
        REFIT,
        PREVIOUS,
        CORES,
        SCHEDULER,
    ),
    (*BOOK_SOURCES, LIMITS, SHOCKS, CHARGES, TRADES),
    "batch",
    perform,
    refuses={"value": "each book is valued from its positions, as quantities or values"},
)
