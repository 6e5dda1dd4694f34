"""The data check: how the files were read, and what is doubtful in them."""

from pathlib import Path

from xlvar.book.options import AS_OF, BOOK_SETTINGS, BOOK_SOURCES
from xlvar.commands.declare import Command, Outcome
from xlvar.doubts import as_json
from xlvar.inputs.bundle import Inputs
from xlvar.parallel import Progress
from xlvar.phrases import counted


def perform(inputs: Inputs, output: Path | None, progress: Progress) -> Outcome:
    from xlvar.jobs.check.steps import check_data
    from xlvar.market.quality import row_label
    from xlvar.report.record import quality_page, record_page
    from xlvar.report.workbook import Report

    found = check_data(inputs)
    panel, quality, about_book, notes = found.panel, found.quality, found.about_book, found.notes
    rows, series = panel.values.shape
    first, last = row_label(panel.dates, 0), row_label(panel.dates, rows - 1)
    if output is not None:
        report = Report()
        quality_page(report, quality, about_book, notes, found.filled, found.doubts)
        record_page(report, inputs, {"First row": first, "Last row": last})
        report.save(output)
    warnings = about_book + quality.warnings
    results = {
        "series": series,
        "rows": rows,
        "first": first,
        "last": last,
        "warnings": warnings,
        "doubts": as_json(found.doubts),
    }
    results |= found.filled.summary()
    headline = (
        f"{series:,} series, {rows:,} rows from {first} to {last}, "
        + counted(len(warnings), "warning"),
    )
    return Outcome(results, headline, warnings, notes)


COMMAND = Command(
    "check",
    "Check data",
    "Check the data for gaps, stale prices, jumps and positions with no prices.",
    (AS_OF, *BOOK_SETTINGS),
    BOOK_SOURCES,
    "data-check.xlsx",
    perform,
)
