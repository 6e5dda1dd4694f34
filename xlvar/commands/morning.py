"""Carrying out a batch: books on the workers, then their sums, then the firm's summary.

Workers only compute. Every file is written here, so a cluster needs no shared disk.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from xlvar.book.evidence import gather
from xlvar.book.loading import load_market
from xlvar.book.reading import position_cells, read_books
from xlvar.book.risk import Terms
from xlvar.commands.declare import Outcome
from xlvar.errors import InputError, OutputError, XlvarError
from xlvar.files import check_output, write_atomically
from xlvar.inputs.bundle import Inputs
from xlvar.instruments.position import Position
from xlvar.jobs.batch.level import FLAT, Level, measure_level, without_sectors
from xlvar.jobs.batch.limits import Limits, read_limits
from xlvar.jobs.batch.previous import TERMS, Comparison
from xlvar.jobs.batch.resume import Checkpoints, set_aside
from xlvar.jobs.batch.settings import BatchSettings
from xlvar.jobs.batch.sharing import SharedFits, fit_shared
from xlvar.jobs.batch.summary import NOTHING_LEFT, Firm, summarise
from xlvar.jobs.batch.tree import Branch, Tree, within
from xlvar.market.prices import Market
from xlvar.models.cache import fingerprint
from xlvar.parallel import Progress, Workers, ordered_map
from xlvar.records.provenance import plain, versions
from xlvar.report.firm import firm_report, notice_report
from xlvar.report.risk import close_report, risk_report

SUMMARY = "firm.xlsx"


@dataclass(frozen=True)
class Shared:
    """What each worker is sent once. `inputs` has its sheets' names and hashes, but no cells."""

    market: Market
    inputs: Inputs
    settings: BatchSettings
    fits: SharedFits


@dataclass(frozen=True)
class Task:
    """`title` is set for a book that needs a report."""

    positions: tuple[Position, ...] | InputError
    before: tuple[Position, ...] | None
    title: str | None = None


def work(shared: Shared, task: Task) -> tuple[Level, bytes | None]:
    """A level's figures and its report. A failed book's report says so, replacing any older one."""
    settings = shared.settings
    shared.fits.install()
    try:
        if isinstance(task.positions, InputError):
            raise task.positions
        level, risk = measure_level(shared.market, task.positions, task.before, settings)
    except XlvarError as error:
        return Level(error=str(error)), _notice(task, f"This book failed: {error}.")
    if task.title is None or risk is None:
        return level, _notice(task, FLAT)
    try:
        evidence = gather(risk, settings.compare, settings.options, lambda *_: None)
    except XlvarError as error:
        note = f"Its own report could not be made: {error}."
        return replace(level, warnings=[*level.warnings, note]), _notice(task, note)
    report = risk_report(risk, evidence, task.title)
    close_report(report, risk, shared.inputs)
    return level, report.to_bytes()


def _notice(task: Task, text: str) -> bytes | None:
    return None if task.title is None else notice_report(task.title, text).to_bytes()


class Morning:
    def __init__(self, inputs: Inputs, folder: Path | None, progress: Progress) -> None:
        self.inputs, self.folder, self.progress = inputs, folder, progress
        self.settings = settings = BatchSettings.of(inputs.settings)
        self.terms = Terms.of(settings)
        self.workers = Workers(settings.cores, settings.scheduler)
        if "positions" not in inputs.tables:
            raise InputError("a batch needs positions with a book column; give --positions FILE")
        listed, notes = read_books(inputs.tables["positions"], inputs.settings)
        if not any(listed):
            label = inputs.tables["positions"].label
            raise InputError(f"{label} names no books; add a book column, or use xlvar report")
        self.tree = Tree.of(listed)
        self.limits = Limits({})
        if "limits" in inputs.tables:
            self.limits = read_limits(inputs.tables["limits"], self.tree, inputs.settings)
        held = self.tree.positions(self.tree.books)
        if settings.base_currency is None and len({p.currency for p in held}) > 1:
            raise InputError(
                "the books are not all in one currency; give --base-currency (the base_currency "
                "setting), so that they can be added up"
            )
        self.market = load_market(inputs, held)
        self.notes = (*self.market.notes, *notes)
        self.warnings: list[str] = []
        self.unwritten: list[str] = []
        self.before = self._comparison()
        self.levels: dict[Branch, Level] = {}

    @property
    def stated_terms(self) -> Mapping[str, Any]:
        settings = {**self.inputs.settings, "options": self.terms.options}
        return plain({name: settings.get(name) for name in TERMS})

    def _comparison(self) -> Comparison | None:
        previous = self.settings.previous
        if previous is None:
            return None
        if differing := previous.differences(self.stated_terms):
            self.warnings.append(
                f"VaR is not compared with {previous}, which had another {' and '.join(differing)}."
            )
            return None
        return Comparison(previous)

    def run(self) -> Outcome:
        tree, folder, inputs = self.tree, self.folder, self.inputs
        reports = {}
        checkpoints = None
        if folder is not None:
            check_output(folder / SUMMARY, inputs.paths)
            reports = {book: folder / "books" / name for book, name in tree.file_names().items()}
            checkpoints = Checkpoints(folder, self._key())
            self.levels = {
                b: done for b, path in reports.items() if (done := checkpoints.load(path))
            }
        if self.levels:
            self.notes += (f"Resumed: {len(self.levels)} books were already done.",)
        waiting = [book for book in tree.books if book not in self.levels]
        every = (tree.positions([book]) for book in waiting)
        fits = fit_shared(
            self.market, filter(None, every), self.settings, self.workers, self.progress
        )
        shared = Shared(self.market, inputs.stamped(), self.settings, fits)
        tasks = {
            b: self._task(b, tree.books[b], tree.name(b) if reports else None) for b in waiting
        }
        for book, content in self._measure(shared, tasks, "Books"):
            if checkpoints and content:
                self._store(reports[book], content, self.levels[book], checkpoints)
        self._sum_up(shared)
        firm = summarise(tree, self.levels, self.limits, self.before)
        if folder is not None and checkpoints:
            files = {tree.name(book): path.name for book, path in reports.items()}
            problems = (*self.unwritten, *self.warnings)
            firm_report(
                firm, self.terms, self.market.panel.dates, inputs, files, problems, self.notes
            ).save(folder / SUMMARY)
            set_aside(folder, reports.values())
            if not self.unwritten:
                checkpoints.clear()
        return self._outcome(firm)

    def _key(self) -> str:
        """Everything that a book's figures and report depend on."""
        settings = {**self.inputs.settings, "cores": None, "scheduler": None}
        hashes = [(role, sheet.sha256) for role, sheet in self.inputs.sheets]
        return fingerprint((hashes, plain(settings), versions())).hex()

    def _task(self, branch: Branch, positions: Any, title: str | None = None) -> Task:
        return Task(positions, self.before.positions(branch) if self.before else None, title)

    def _measure(
        self, shared: Shared, tasks: Mapping[Branch, Task], label: str
    ) -> Iterator[tuple[Branch, bytes | None]]:
        if not tasks:
            return
        done = ordered_map(work, shared, list(tasks.values()), self.workers, self.progress, label)
        for branch, (level, content) in zip(tasks, done, strict=True):
            self.levels[branch] = level
            yield branch, content

    def _store(self, path: Path, content: bytes, level: Level, checkpoints: Checkpoints) -> None:
        """A report that cannot be written costs only itself; the book's figures still count."""
        try:
            check_output(path, self.inputs.paths)
            write_atomically(path, content)
            checkpoints.save(path, content, level)
        except OutputError as error:
            self.unwritten.append(f"A report is out of date or missing: {error}.")

    def _sum_up(self, shared: Shared) -> None:
        """Each level above the books is measured from the positions of its books that finished."""
        tasks, finished = {}, self._finished()
        for branch in self.tree.levels:
            if branch in self.tree.books:
                continue
            if books := within(branch, finished):
                tasks[branch] = self._task(branch, without_sectors(self.tree.positions(books)))
            else:
                self.levels[branch] = Level(error=NOTHING_LEFT)
        list(self._measure(shared, tasks, "Totals"))

    def _finished(self) -> list[Branch]:
        return [book for book in self.tree.books if self.levels[book].error is None]

    def _outcome(self, firm: Firm) -> Outcome:
        total, previous = firm.total, self.settings.previous
        warnings = (*self.warnings, *total["warnings"])
        results = {
            **{name: total[name] for name in ("var", "es", "observations", "zone")},
            **{name: self.stated_terms[name] for name in ("method", "confidence", "horizon")},
            "complete": not total["lacks"] and not total["error"],
            "over_limit": firm.breaches,
            "failures": (*firm.failures, *self.unwritten),
            "terms": self.stated_terms,
            "levels": firm.rows,
            "warnings": (*firm.incomplete, *warnings),
        }
        var, es = (
            "none" if total[name] is None else f"{total[name]:,.0f}" for name in ("var", "es")
        )
        alarms = (*firm.incomplete, *firm.breaches, *firm.failures, *self.unwritten)
        books = f"{len(self._finished())} of {len(self.tree.books)} books"
        headline = (
            f"Firm VaR {var}, ES {es}; {books}; {self.terms.described(self.market.panel.dates)}",
            *alarms,
        )
        held = [
            replace(position, book=self.tree.name(book))
            for book in self._finished()
            for position in self.tree.positions([book])
        ]
        kept = {"positions": position_cells(held)} | (
            {"previous": previous.stored} if previous else {}
        )
        opens = self.folder and self.folder / SUMMARY
        return Outcome(results, headline, warnings, self.notes, bool(alarms), opens, kept)
