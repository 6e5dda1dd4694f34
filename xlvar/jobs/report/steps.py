"""One book's risk, with its stress tests and capital if they are wanted."""

from dataclasses import dataclass
from typing import Any

from xlvar.book.capital import Capital, capital_for, load_rates
from xlvar.book.firm.trial import Trial, try_trades
from xlvar.book.loading import load_book
from xlvar.book.options import LIMITS
from xlvar.book.risk import Risk, Terms, assess
from xlvar.book.settings import RiskSettings
from xlvar.book.stress import Stress, load_shocks, stress_book
from xlvar.doubts import Doubt, Rank, as_json, texts
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.skipped import on_skipped
from xlvar.instruments.position import Position
from xlvar.jobs.report.backtest import Checkup, check_method
from xlvar.jobs.report.relative import Relative, against_benchmark

IDLE_LIMITS = "The limits were not checked: a report checks them only against trades. Run a batch."


@dataclass(frozen=True)
class Findings:
    """Only the user's own scenarios count in the figures, which are the same with no workbook."""

    risk: Risk
    checkup: Checkup
    stress: Stress | None
    capital: Capital | None
    trial: Trial | None = None
    relative: Relative | None = None
    notes: tuple[str, ...] = ()

    @property
    def headline(self) -> tuple[str, ...]:
        traded = self.trial.headline if self.trial else ()
        return (*traded, self.relative.headline) if self.relative else traded

    @property
    def warnings(self) -> tuple[str, ...]:
        stressed = self.stress.warnings if self.stress and self.stress.own else ()
        return (*self.risk.warnings, *texts(self.checkup.doubts), *stressed, *texts(self._beside))

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        stressed = self.stress.warnings if self.stress and self.stress.own else ()
        unrun = (Doubt(text, Rank.LEFT_OUT) for text in stressed)
        skipped = on_skipped(self.risk.book.notes)
        capital = self.capital.doubts if self.capital else ()
        return (*self.risk.doubts, *self.checkup.doubts, *unrun, *skipped, *self._beside, *capital)

    @property
    def _beside(self) -> list[Doubt]:
        """What only the trades or the benchmark give rise to."""
        traded = self.trial.warnings if self.trial else ()
        own = (text for text in traded if not text.endswith(self.risk.warnings))
        found = [Doubt(f"With the trades: {text}") for text in own]
        relative = self.relative.risk.warnings if self.relative else ()
        return found + [Doubt(f"Against the benchmark: {text}") for text in relative]

    def summary(self) -> dict[str, Any]:
        stressed = self.stress.summary() if self.stress and self.stress.own else {}
        return (
            self.risk.summary()
            | stressed
            | {"backtest": self.checkup.summary()}
            | (self.trial.summary() if self.trial else {})
            | (self.relative.summary() if self.relative else {})
            | {"warnings": list(self.warnings), "doubts": as_json(self.doubts)}
        )


def examine(inputs: Inputs, settings: RiskSettings, for_workbook: bool) -> Findings:
    terms, scenarios, rates = Terms.of(settings), load_shocks(inputs), load_rates(inputs)
    market, book = load_book(inputs)
    risk = assess(market, book, terms, looks_back=bool(scenarios) or for_workbook)
    checkup = check_method(market, risk, settings)
    stress = stress_book(market, risk, scenarios, settings) if scenarios or for_workbook else None
    capital = capital_for(stress.book, settings.window, rates) if stress and for_workbook else None
    books: dict[str | None, list[Position]] = {}
    for position in book.positions:
        books.setdefault(position.book, []).append(position)
    held = {name: tuple(rows) for name, rows in books.items()}
    trial, on_trades = try_trades(inputs, settings, held, book.positions)
    relative, on_benchmark = against_benchmark(inputs, risk)
    idle = (IDLE_LIMITS,) * (LIMITS.name in inputs.tables and trial is None)
    return Findings(
        risk, checkup, stress, capital, trial, relative, (*on_trades, *on_benchmark, *idle)
    )
