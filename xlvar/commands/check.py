"""The data check: how the files were read, and what is doubtful in them."""

from pathlib import Path

from xlvar.book.options import AS_OF
from xlvar.book.settings import BOOK_SETTINGS, BOOK_SOURCES
from xlvar.commands.declare import Command, Outcome
from xlvar.errors import XlvarError
from xlvar.inputs.bundle import Inputs
from xlvar.parallel import Progress


def perform(inputs: Inputs, output: Path | None, progress: Progress) -> Outcome:
    from xlvar.book.loading import load_book
    from xlvar.market.prices import read_market
    from xlvar.market.quality import check_quality, row_label
    from xlvar.report.record import quality_page, record_page
    from xlvar.report.workbook import Report

    try:
        market, book = load_book(inputs)
        about_book, notes = book.warnings, book.notes
    except XlvarError as error:
        market = read_market(inputs)
        about_book, notes = (f"A risk report would stop: {error}.",), market.notes
    panel = market.panel
    quality = check_quality(market, panel)
    rows, series = panel.values.shape
    first, last = row_label(panel.dates, 0), row_label(panel.dates, rows - 1)
    if output is not None:
        report = Report()
        quality_page(report, quality, about_book, notes)
        record_page(report, inputs, {"First row": first, "Last row": last})
        report.save(output)
    warnings = about_book + quality.warnings
    results = {"series": series, "rows": rows, "first": first, "last": last, "warnings": warnings}
    headline = (
        f"{series:,} series, {rows:,} rows from {first} to {last}, {len(warnings)} warnings",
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
