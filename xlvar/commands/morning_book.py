"""A worker's part of a batch: one level's figures and, for a book, its report."""

from dataclasses import dataclass, replace

from xlvar.book.evidence import gather
from xlvar.errors import InputError, XlvarError
from xlvar.inputs.bundle import Inputs
from xlvar.instruments.position import Position
from xlvar.jobs.batch.level import FLAT, Level, measure_level
from xlvar.jobs.batch.settings import BatchSettings
from xlvar.jobs.batch.sharing import SharedFits
from xlvar.market.prices import Market
from xlvar.report.firm import notice_report
from xlvar.report.risk import close_report, risk_report


@dataclass(frozen=True)
class Shared:
    """What each worker is sent once. `inputs` has its sheets' names and hashes, but no cells."""

    market: Market
    inputs: Inputs
    settings: BatchSettings
    fits: SharedFits


@dataclass(frozen=True)
class Task:
    name: str
    positions: tuple[Position, ...] | InputError
    before: tuple[Position, ...] | None
    with_report: bool


def work(shared: Shared, task: Task) -> tuple[Level, bytes | None]:
    """A failed book's report says so, replacing any older one."""
    settings = shared.settings
    shared.fits.install()
    try:
        if isinstance(task.positions, InputError):
            raise task.positions
        level, risk = measure_level(shared.market, task.positions, task.before, settings)
    except XlvarError as error:
        return Level(error=str(error)), _notice(shared, task, f"This book failed: {error}.")
    if not task.with_report or risk is None:
        return level, _notice(shared, task, FLAT)
    try:
        evidence = gather(risk, settings.compare, settings.options, lambda *_: None)
    except XlvarError as error:
        note = f"Its own report could not be made: {error}."
        return replace(level, warnings=[*level.warnings, note]), _notice(shared, task, note)
    report = risk_report(risk, evidence, task.name)
    close_report(report, risk, shared.inputs)
    return level, report.to_bytes()


def _notice(shared: Shared, task: Task, text: str) -> bytes | None:
    if not task.with_report:
        return None
    return notice_report(f"{task.name}: no report", text, shared.inputs.run).to_bytes()
