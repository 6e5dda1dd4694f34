"""The risk report."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlvar.book.methods import BOOK_METHODS
from xlvar.book.options import METHOD, RISK
from xlvar.book.settings import BOOK_METHOD, BOOK_SETTINGS, BOOK_SOURCES, CHARGES, SHOCKS
from xlvar.commands.declare import Command, Outcome
from xlvar.inputs.arguments import list_of
from xlvar.inputs.bundle import Inputs
from xlvar.models.methods import NAMES
from xlvar.options import Option, choice
from xlvar.parallel import Progress

if TYPE_CHECKING:
    from xlvar.book.capital import Capital
    from xlvar.book.risk import Risk
    from xlvar.book.stress import Stress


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
    from xlvar.book.capital import capital_for, load_rates
    from xlvar.book.loading import load_book
    from xlvar.book.risk import Terms, assess
    from xlvar.book.stress import load_shocks, stress_book

    settings = inputs.settings
    terms, scenarios, rates = Terms.of(settings), load_shocks(inputs), load_rates(inputs)
    market, book = load_book(inputs)
    risk = assess(market, book, terms)
    results, warnings = risk.summary(), risk.warnings
    if scenarios or output is not None:
        stress = stress_book(market, risk, scenarios, settings)
    if scenarios:
        warnings += stress.warnings
        results |= stress.summary() | {"warnings": list(warnings)}
    if output is not None:
        capital = capital_for(stress.book, settings["window"], rates)
        _write(output, inputs, risk, stress, capital, progress)
    var, es = (
        amount_text(x, book.base, book.in_money) for x in (risk.figures.var, risk.figures.es)
    )
    basis = f"{terms.described(book.dates)}, {book.returns.days:,} returns"
    headline = (f"VaR {var}, ES {es}", basis)
    return Outcome(results, headline, warnings, book.notes)


def _write(
    output: Path,
    inputs: Inputs,
    risk: "Risk",
    stress: "Stress",
    capital: "Capital",
    progress: Progress,
) -> None:
    from xlvar.book.evidence import gather
    from xlvar.book.tails import examine_tail
    from xlvar.report.capital import capital_page
    from xlvar.report.risk import close_report, risk_report
    from xlvar.report.stress import stress_page
    from xlvar.report.tails import tail_page

    book, options = risk.book, inputs.settings["options"]
    report = risk_report(risk, gather(risk, inputs.settings["compare"], options, progress))
    stress_page(report, risk, stress)
    capital_page(report, book, capital)
    base = book.base / book.scale
    gross = abs(book.weights).sum() if book.is_linear else base
    tail_page(report, examine_tail(book.returns.values @ book.weights, options, gross), base)
    close_report(report, risk, inputs)
    report.save(output)


COMMAND = Command(
    "report",
    "Risk report",
    "Write the risk report: VaR, ES, contributions, every method side by side, stress and capital.",
    (*(BOOK_METHOD if x is METHOD else x for x in RISK), COMPARE, *BOOK_SETTINGS),
    (*BOOK_SOURCES, SHOCKS, CHARGES),
    "report.xlsx",
    perform,
)
