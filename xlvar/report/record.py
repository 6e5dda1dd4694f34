"""The sheets that end every report: the quality of the data, and the record of the run."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple
from typing import Any

from xlvar.doubts import Doubt
from xlvar.inputs.bundle import Inputs
from xlvar.market.gaps.record import Filled
from xlvar.market.quality import Quality
from xlvar.records.provenance import now, setting_text, versions
from xlvar.report import style
from xlvar.report.workbook import Report
from xlvar.table import Table


def quality_page(
    report: Report,
    quality: Quality,
    warnings: Sequence[str],
    notes: Sequence[str],
    filled: Filled | None = None,
    doubts: Sequence[Doubt] = (),
) -> None:
    """`warnings` are those about the history as a whole, and `notes` are the reader's.

    Where this is a report's first page, its ranked `doubts` stand in for the warnings.
    """
    about = "No price was corrected. Any gap that was filled is listed here."
    page = report.page("Data quality", "Data quality", about)
    if doubts:
        page.doubts(doubts, most=None)
    else:
        page.warnings([*warnings, *quality.warnings])
    if filled and filled.series:
        page.heading(f"Gaps: {filled.share:.1%} of the exposure-days were filled")
        page.table(filled.table(), {"Beta": "0.00"})
    if filled and filled.old_prices:
        page.heading("Positions valued at an old price")
        page.table(Table.of_rows(("Position", "Series", "Priced"), map(astuple, filled.old_prices)))
    if notes:
        page.heading("How the files were read")
        page.text(*notes)
    if quality.jumps.rows:
        page.heading("Jumps")
        page.table(quality.jumps, {"Move": style.SHARE})
    if quality.yields.rows:
        page.heading("Each yield and spread")
        moves = dict.fromkeys(("Worst move, bp", "Best move, bp"), "#,##0.0")
        page.table(quality.yields, {"Unchanged": style.SHARE, **moves})
    if quality.assets.rows:
        page.heading("Each series")
        shares = ("Unchanged", "Worst move", "Best move")
        page.table(quality.assets, dict.fromkeys(shares, style.SHARE))


def record_page(report: Report, inputs: Inputs, facts: Mapping[str, Any]) -> None:
    """`facts` is what the job adds, by label: the date range, the seed, what was fitted."""
    page = report.page("Run", "Record of the run", "What is needed to get these figures again.")
    used = {name: text for name, value in inputs.settings.items() if (text := setting_text(value))}
    report.stamp(inputs.run)
    sections = {
        "Run": {"Identity": inputs.run, "Made": now(), **facts},
        "Setting": used,
        "Software": versions(),
    }
    for title, entries in sections.items():
        rows = ((label, setting_text(value)) for label, value in entries.items())
        page.table(Table.of_rows((title, "Value"), rows))
    hashes = ((f"{role}: {sheet.label}", sheet.sha256) for role, sheet in inputs.sheets)
    page.table(Table.of_rows(("Input", "SHA-256"), hashes))
