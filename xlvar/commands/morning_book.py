"""A worker's part of a batch: one level's figures and, for a book, its report."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from xlvar.book.capital import capital_for
from xlvar.book.evidence import gather
from xlvar.book.loading import make_book
from xlvar.book.risk import Risk
from xlvar.book.stress import Stress
from xlvar.book.tails import book_tail
from xlvar.doubts import Doubt, Rank, from_json
from xlvar.errors import InputError, XlvarError
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.shocks import Scenario
from xlvar.inputs.skipped import on_skipped
from xlvar.instruments.position import Position
from xlvar.jobs.batch.exposures import with_exposures, with_stress
from xlvar.jobs.batch.level import FLAT, Level, measure_level
from xlvar.jobs.batch.settings import BatchSettings
from xlvar.jobs.batch.setup import Setup
from xlvar.jobs.batch.sharing import SharedFits
from xlvar.jobs.batch.summary import level_row
from xlvar.market.prices import Market
from xlvar.models.capital import RateTable
from xlvar.report.capital import capital_page
from xlvar.report.firm import notice_report
from xlvar.report.risk import close_report, risk_report
from xlvar.report.standing import standing
from xlvar.report.stress import stress_page
from xlvar.report.tails import tail_page


@dataclass(frozen=True)
class Shared:
    """What each worker is sent once. `inputs` has its sheets' names and hashes, but no cells.

    `limited` are the measures that any level has a limit on.
    """

    market: Market
    inputs: Inputs
    settings: BatchSettings
    fits: SharedFits
    scenarios: Sequence[Scenario]
    rates: RateTable
    limited: Collection[str]

    @classmethod
    def of(cls, setup: Setup, inputs: Inputs, fits: SharedFits) -> "Shared":
        given = setup.scenarios, setup.rates, setup.limits.measures
        return cls(
            setup.market, inputs.stamped(), replace(setup.settings, previous=None), fits, *given
        )


@dataclass(frozen=True)
class Task:
    name: str
    positions: tuple[Position, ...] | InputError
    before: tuple[Position, ...] | None
    with_report: bool
    limits: Mapping[str, float]
    unread: tuple[str, ...]
    is_firm: bool
    breaches: int | None = None


def work(shared: Shared, task: Task) -> tuple[Level, bytes | None]:
    """A failed book's report says so, replacing any older one."""
    shared.fits.install()
    try:
        level, risk, stress = _measure(shared, task)
    except XlvarError as error:
        return Level(error=str(error)), _notice(shared, task, f"This book failed: {error}.")
    if not task.with_report or risk is None:
        return level, _notice(shared, task, FLAT)
    try:
        return level, _report(shared, task, level, risk, stress)
    except XlvarError as error:
        note = f"Its own report could not be made: {error}."
        return level.doubted(Doubt(note)), _notice(shared, task, note)


def _measure(shared: Shared, task: Task) -> tuple[Level, Risk | None, Stress | None]:
    if isinstance(task.positions, InputError):
        raise task.positions
    market, settings, scenarios = shared.market, shared.settings, shared.scenarios
    level, risk = measure_level(market, task.positions, task.before, settings, task.breaches)
    level, stress = with_exposures(level, risk, shared.limited), None
    if risk is None:
        return replace(level, stress=0.0), None, None
    if scenarios or (task.with_report and "stress" in settings.extra_sheets):
        idle = Rank.LEFT_OUT if task.is_firm else Rank.REMARK if "stress" in task.limits else None
        level, stress = with_stress(level, risk, market, scenarios, settings, idle)
    return level, risk, stress


def _report(shared: Shared, task: Task, level: Level, risk: Risk, stress: Stress | None) -> bytes:
    settings, book = shared.settings, risk.book
    row = {"book": task.name} | level_row(level, task.limits)
    evidence = gather(risk, settings.compare, settings.options, lambda *_: None)
    doubts = (*from_json(level.doubts), *on_skipped(book.notes))
    report = risk_report(risk, evidence, task.name, doubts, partial(standing, row, task.unread))
    if stress:
        stress_page(report, risk, stress)
    if "capital" in settings.extra_sheets:
        whole = stress.book if stress else book
        if not stress and settings.window is not None:
            whole = make_book(shared.market, book.positions, settings.whole)
        capital = capital_for(whole, settings.window, shared.rates)
        capital_page(report, book, capital, level.breaches)
    if "tail" in settings.extra_sheets:
        tail_page(report, book_tail(book, settings.options), book.base / book.scale)
    close_report(report, risk, shared.inputs)
    return report.to_bytes()


def _notice(shared: Shared, task: Task, text: str) -> bytes | None:
    if not task.with_report:
        return None
    return notice_report(f"{task.name}: no report", text, shared.inputs.run).to_bytes()
