"""One book's risk, with its stress tests and capital if they are wanted."""

from dataclasses import dataclass
from typing import Any

from xlvar.book.capital import Capital, capital_for, load_rates
from xlvar.book.loading import load_book
from xlvar.book.risk import Risk, Terms, assess
from xlvar.book.settings import RiskSettings
from xlvar.book.stress import Stress, load_shocks, stress_book
from xlvar.doubts import Doubt, Rank, as_json, texts
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.skipped import on_skipped
from xlvar.jobs.report.backtest import Checkup, check_method


@dataclass(frozen=True)
class Findings:
    """Only the user's own scenarios count in the results, which are the same with no workbook."""

    risk: Risk
    checkup: Checkup
    stress: Stress | None
    capital: Capital | None

    @property
    def warnings(self) -> tuple[str, ...]:
        return (
            self.risk.warnings
            + texts(self.checkup.doubts)
            + (self.stress.warnings if self.stress and self.stress.own else ())
        )

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        stressed = self.stress.warnings if self.stress and self.stress.own else ()
        unrun = (Doubt(text, Rank.LEFT_OUT) for text in stressed)
        return (*self.risk.doubts, *self.checkup.doubts, *unrun, *on_skipped(self.risk.book.notes))

    def summary(self) -> dict[str, Any]:
        stressed = self.stress.summary() if self.stress and self.stress.own else {}
        return (
            self.risk.summary()
            | stressed
            | {"backtest": self.checkup.summary()}
            | {"warnings": list(self.warnings), "doubts": as_json(self.doubts)}
        )


def examine(inputs: Inputs, settings: RiskSettings, for_workbook: bool) -> Findings:
    terms, scenarios, rates = Terms.of(settings), load_shocks(inputs), load_rates(inputs)
    market, book = load_book(inputs)
    risk = assess(market, book, terms, looks_back=bool(scenarios) or for_workbook)
    checkup = check_method(market, risk, settings)
    if not (scenarios or for_workbook):
        return Findings(risk, checkup, None, None)
    stress = stress_book(market, risk, scenarios, settings)
    capital = capital_for(stress.book, settings.window, rates) if for_workbook else None
    return Findings(risk, checkup, stress, capital)
