"""The risk report."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlvar.book.methods import BOOK_METHODS
from xlvar.book.options import (
    AGEING,
    BENCHMARK,
    BOOK_METHOD,
    BOOK_SETTINGS,
    BOOK_SOURCES,
    CHARGES,
    CORES,
    LIMITS,
    METHOD,
    RISK,
    SHOCKS,
    TRADES,
)
from xlvar.book.settings import RiskSettings
from xlvar.commands.declare import Command, Outcome
from xlvar.inputs.arguments import list_of
from xlvar.inputs.bundle import Inputs
from xlvar.models.methods import NAMES
from xlvar.options import Option, choice
from xlvar.parallel import Progress, lending

if TYPE_CHECKING:
    from xlvar.jobs.report.steps import Findings


def to_methods(value: Any, name: str) -> tuple[str, ...]:
    words = list_of(choice(*BOOK_METHODS, "all", "none"))(value, name)
    named = (word for word in words if word not in ("all", "none"))
    return tuple(dict.fromkeys((*NAMES * ("all" in words), *named)))


COMPARE = Option(
    "compare", to_methods, NAMES, "The methods to set side by side: a list, all or none."
)


def amount_text(amount: float | None, base: float, in_money: bool) -> str:
    """An amount for a line of text: money with its share of `base`, or the share alone."""
    if amount is None:
        return "none"
    share = f"{amount / base:.2%}"
    return f"{amount:,.{0 if base >= 100_000 else 2}f} ({share})" if in_money else share


def perform(inputs: Inputs, output: Path | None, progress: Progress) -> Outcome:
    from xlvar.jobs.report.steps import examine

    settings = RiskSettings.of(inputs.settings)
    with lending(inputs.settings[CORES.name]):
        found = examine(inputs, settings, output is not None)
        if output is not None:
            _write(output, inputs, settings, found, progress)
    book, figures = found.risk.book, found.risk.figures
    var, es = (amount_text(x, book.base, book.in_money) for x in (figures.var, figures.es))
    basis = f"{found.risk.terms.described(book.dates)}, {book.days:,} returns"
    headline = (f"VaR {var}, ES {es}", basis, *found.headline)
    alarm = bool(found.trial and found.trial.alarms)
    return Outcome(found.summary(), headline, found.warnings, book.notes + found.notes, alarm)


def _write(
    output: Path, inputs: Inputs, settings: RiskSettings, found: "Findings", progress: Progress
) -> None:
    from xlvar.book.evidence import gather
    from xlvar.book.tails import book_tail
    from xlvar.report.beside import benchmark_page, trades_page
    from xlvar.report.capital import capital_page
    from xlvar.report.risk import close_report, risk_report
    from xlvar.report.risk_summary import amount_format
    from xlvar.report.stress import stress_page
    from xlvar.report.tails import tail_page

    risk, book = found.risk, found.risk.book
    assert found.stress and found.capital
    evidence = gather(risk, settings.compare, settings.options, progress)
    passing = (*found.headline, *found.checkup.otherwise)
    report = risk_report(risk, evidence, None, found.doubts, lambda page, _: page.text(*passing))
    if found.trial:
        trades_page(report, found.trial, amount_format(book))
    if found.relative:
        benchmark_page(report, found.relative, amount_format(book))
    stress_page(report, risk, found.stress)
    capital_page(report, book, found.capital)
    tail_page(report, book_tail(book, settings.options), book.base / book.scale)
    close_report(report, risk, inputs)
    report.save(output)


COMMAND = Command(
    "report",
    "Risk report",
    "Write the risk report: VaR, ES, contributions, every method side by side, stress and capital.",
    (*(BOOK_METHOD if x is METHOD else x for x in RISK), COMPARE, AGEING, *BOOK_SETTINGS, CORES),
    (*BOOK_SOURCES, SHOCKS, CHARGES, TRADES, LIMITS, BENCHMARK),
    "report.xlsx",
    perform,
)
