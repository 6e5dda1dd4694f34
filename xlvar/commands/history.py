"""Batches over time. It reads run records, not prices, so it is not a `Command`."""

import glob
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from xlvar.commands.declare import Outcome
from xlvar.commands.run import check_report
from xlvar.errors import InputError, OutputError
from xlvar.inputs.hints import HINTS
from xlvar.inputs.settings import read_settings
from xlvar.inputs.sheets import Sheet
from xlvar.options import Options, applicable, settle
from xlvar.parallel import Progress
from xlvar.phrases import counted
from xlvar.records.record import locate_record
from xlvar.threads import ONE_THREAD

SUMMARY = "Set each level's VaR against its profit over past batches, with limits and breaches."
PNL = "PnL"
OUTPUT = "history.xlsx"


def history(
    runs: Sequence[Path], pnl: Sheet | None, hints: Options, output: Path | None, progress: Progress
) -> Outcome:
    """With no `output`, write nothing."""
    from xlvar.jobs.history.track import trace

    if output is not None:
        check_report(output, [pnl.path] if pnl and pnl.path else [])
        is_recorded = output.name == "firm.xlsx" or output.parent.name == "books"
        if is_recorded and locate_record(output).exists():
            raise OutputError(f"{output} belongs to a batch; choose another output with -o")
    with ONE_THREAD:
        found = trace(runs, pnl, hints, progress)
    if output is not None:
        from xlvar.report.history import history_report

        history_report(found).save(output)
    results = found.summary()
    firm, *others = results["levels"]
    lines = map(_line, (firm, *(x for x in others if x["zone"] not in (None, "green"))))
    return Outcome(results, (found.span, *lines), results["warnings"], found.notes)


def _line(level: Mapping[str, Any]) -> str:
    counts = ", ".join(
        f"{level[f'{profit}_breaches']:,} of {counted(days, 'day')} breached by {profit} profit"
        for profit in ("actual", "hypothetical")
        if (days := level[f"{profit}_days"])
    )
    said = f"{counts}; {level['zone']} zone" if counts else "no day could be tested"
    return f"{level['book']}: {said}"


def of_workbook(
    folder: Path, stem: str, sheets: Mapping[str, Sheet], output: Path, progress: Progress
) -> Outcome:
    """The button: the batches that Run all books wrote in `folder` for the workbook `stem`."""
    from xlvar.jobs.history.runs import is_batch_folder

    runs = sorted(filter(is_batch_folder, folder.glob(f"{glob.escape(stem)} batch *")))
    if not runs:
        raise InputError(f"{folder} has no batch of this workbook; press Run all books each day")
    filled = {name.casefold(): sheet for name, sheet in sheets.items() if not sheet.is_empty}
    hints = settle({}, HINTS)
    if "settings" in filled:
        hints = settle(applicable(read_settings(filled["settings"], None, hints), HINTS), HINTS)
    return history(runs, filled.get(PNL.casefold()), hints, output, progress)
