"""The risk report."""

from pathlib import Path
from typing import Any

from xlvar.commands.declare import Command, Outcome
from xlvar.inputs.arguments import list_of
from xlvar.jobs.inputs import POSITIONS, Inputs
from xlvar.jobs.settings import RISK
from xlvar.models.methods import NAMES
from xlvar.options import Option, choice
from xlvar.parallel import Progress


def to_methods(value: Any, name: str) -> tuple[str, ...]:
    words = list_of(choice(*NAMES, "all", "none"))(value, name)
    return NAMES if "all" in words else tuple(word for word in words if word != "none")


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
    from xlvar.jobs.book import load_book
    from xlvar.jobs.evidence import gather
    from xlvar.jobs.risk import Terms, assess

    settings = inputs.settings
    terms = Terms.of(settings)
    market, book = load_book(inputs)
    risk = assess(market, book, terms)
    if output is not None:
        from xlvar.report.risk import close_report, risk_report

        report = risk_report(risk, gather(risk, settings["compare"], settings["options"], progress))
        close_report(report, risk, inputs)
        report.save(output)
    var, es = (
        amount_text(x, book.base, book.in_money) for x in (risk.figures.var, risk.figures.es)
    )
    headline = (f"VaR {var}, ES {es}", f"{terms}, {book.returns.days:,} returns")
    return Outcome(risk.summary(), headline, risk.warnings, book.notes)


COMMAND = Command(
    "report",
    "Risk report",
    "Write the risk report: VaR, ES, contributions and every method side by side.",
    (*RISK, COMPARE),
    (POSITIONS,),
    "report.xlsx",
    perform,
)
