"""Carrying out a batch: books on the workers, then their sums, then the firm's summary.

Workers only compute. Every file is written here, so a cluster needs no shared disk.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from xlvar.book.firm.reasons import Kind, Reason
from xlvar.book.firm.tree import Branch, within, without_sectors
from xlvar.book.firm.trial import Books, try_trades
from xlvar.commands.declare import Outcome
from xlvar.commands.morning_book import Shared, Task, work
from xlvar.errors import OutputError
from xlvar.inputs.bundle import Inputs
from xlvar.jobs.batch.basel import count_together
from xlvar.jobs.batch.level import Level
from xlvar.jobs.batch.results import headline, kept, results
from xlvar.jobs.batch.resume import Checkpoints
from xlvar.jobs.batch.setup import load_batch
from xlvar.jobs.batch.sharing import fit_shared
from xlvar.jobs.batch.summary import NOTHING_LEFT, Firm, summarise
from xlvar.models.cache import fingerprint
from xlvar.options import Options
from xlvar.parallel import Progress, Workers, ordered_map
from xlvar.records.folder import Folder
from xlvar.records.provenance import plain, versions
from xlvar.records.record import FOLDER_RECORD, digest
from xlvar.records.reports import BOOKS, SUMMARY
from xlvar.records.writing import record_files
from xlvar.report.firm import firm_report, notice_report


class Morning:
    def __init__(self, inputs: Inputs, output: Path | None, progress: Progress) -> None:
        self.setup = load_batch(inputs, output)
        if before := self.setup.before:  # a repeated run is not compared with the one it was given
            settings = {**inputs.settings, "previous": before.previous}
            inputs = replace(inputs, settings=Options(settings, inputs.settings.given))
        self.inputs, self.output, self.progress = inputs, output, progress
        self.workers = Workers(self.setup.settings.cores, self.setup.settings.scheduler)
        tree = self.setup.tree
        books: Books = {tree.name(book): rows for book, rows in tree.books.items()}
        self.trial, on_trades = try_trades(inputs, self.setup.settings, books)
        self.notes = self.setup.notes + on_trades
        self.unwritten: list[Reason] = []
        self.levels: dict[Branch, Level] = {}

    def run(self) -> Outcome:
        if self.output is None:
            list(self._measure_all(with_reports=False))
            return self._outcome(self._firm())
        folder = Folder(self.output, self.inputs.paths)
        with folder.claimed():
            return self._fill(folder)

    def _fill(self, folder: Folder) -> Outcome:
        tree = self.setup.tree
        reports = {book: folder.path / BOOKS / name for book, name in tree.file_names().items()}
        checkpoints = Checkpoints(folder, self._key(), self.inputs.run)
        self.levels = checkpoints.resume(reports)
        self.inputs = replace(self.inputs, run=checkpoints.run)
        if self.levels:
            self.notes += (f"Resumed: {len(self.levels)} books were already done.",)
        for book, content in self._measure_all(with_reports=True):
            if not folder.is_touched:
                notice = notice_report("Unfinished run", folder.notice, self.inputs.run)
                folder.withdraw_summary(notice.to_bytes())
            self._store(folder, book, reports[book], content, checkpoints)
        folder.set_aside(list(reports.values()), checkpoints.written)
        firm = self._firm()
        outcome = self._outcome(firm)
        files = {tree.name(book): path.name for book, path in reports.items()}
        summary = firm_report(
            firm, self.setup, self.inputs, files, self.notes, self.trial
        ).to_bytes()
        folder.adopt(folder.path / SUMMARY, digest(summary))
        record = record_files(
            folder.path / FOLDER_RECORD,
            "batch",
            self.inputs,
            folder.reports,
            outcome.results,
            outcome.kept,
        )
        folder.finish({folder.path / SUMMARY: summary} | record)
        if not self.unwritten:
            checkpoints.clear()
        return outcome

    def _key(self) -> str:
        """Everything that a book's figures and report depend on."""
        before = self.setup.before
        settings = {**self.inputs.settings, "cores": None, "scheduler": None}
        settings["previous"] = before and before.previous.stored
        hashes = [(role, sheet.sha256) for role, sheet in self.inputs.sheets]
        return fingerprint((hashes, plain(settings), versions())).hex()

    def _measure_all(self, with_reports: bool) -> Iterator[tuple[Branch, bytes]]:
        """Each book's report as it is made. A sum is measured from its books that finished."""
        tree, market = self.setup.tree, self.setup.market
        waiting = [book for book in tree.books if book not in self.levels]
        every = filter(None, (tree.positions([book]) for book in waiting))
        fits = fit_shared(market, every, self.setup.settings, self.workers, self.progress)
        shared = Shared.of(self.setup, self.inputs, fits)
        tasks = {book: self._task(book, tree.books[book], with_reports) for book in waiting}
        yield from self._measure(shared, tasks, "Books")
        tasks, finished = {}, [book for book in tree.books if self.levels[book].error is None]
        for branch in tree.levels:
            if branch in tree.books:
                continue
            if books := within(branch, finished):
                tasks[branch] = self._task(branch, without_sectors(tree.positions(books)), False)
            else:
                self.levels[branch] = Level(error=NOTHING_LEFT)
        yield from self._measure(shared, tasks, "Totals")

    def _task(self, branch: Branch, positions: Any, with_report: bool) -> Task:
        setup = self.setup
        before = setup.before.positions(branch) if setup.before else None
        name = setup.tree.name(branch)
        unread = tuple(reason.text for reason in setup.limits.unchecked if reason.book == name)
        return Task(
            name, positions, before, with_report, setup.limits.of(branch), unread, not branch
        )

    def _measure(
        self, shared: Shared, tasks: Mapping[Branch, Task], label: str
    ) -> Iterator[tuple[Branch, bytes]]:
        if not tasks:
            return
        due = list(tasks.values())
        if shared.fits.any and len(due) > 1:
            held = [task.positions if isinstance(task.positions, tuple) else () for task in due]
            counts = count_together(
                shared.market, held, shared.settings, self.workers, self.progress
            )
            due = [replace(task, breaches=count) for task, count in zip(due, counts, strict=True)]
        done = ordered_map(work, shared, due, self.workers, self.progress, label)
        for branch, (level, content) in zip(tasks, done, strict=True):
            self.levels[branch] = level
            if content:
                yield branch, content

    def _store(
        self, folder: Folder, book: Branch, path: Path, content: bytes, checkpoints: Checkpoints
    ) -> None:
        """A report that cannot be written costs only itself; the book's figures still count."""
        try:
            folder.write(path, content)
            checkpoints.save(path, content, self.levels[book])
        except OutputError as error:
            text = f"A report is out of date or missing: {error}."
            self.unwritten.append(Reason(Kind.UNWRITTEN, self.setup.tree.name(book), text))

    def _firm(self) -> Firm:
        alarms = self.trial.alarms if self.trial else ()
        traded = (Reason(Kind.TRADES, None, text) for text in alarms)
        return summarise(self.setup, self.levels, (*self.unwritten, *traded))

    def _outcome(self, firm: Firm) -> Outcome:
        found, traded = results(firm, self.setup), self.trial.headline if self.trial else ()
        return Outcome(
            found | (self.trial.summary() if self.trial else {}),
            tuple(dict.fromkeys((*headline(firm, self.setup), *traded))),
            tuple(text for text in found["warnings"] if text not in firm.alarms),
            self.notes,
            bool(firm.reasons),
            self.output and self.output / SUMMARY,
            kept(self.setup, self.levels),
        )
