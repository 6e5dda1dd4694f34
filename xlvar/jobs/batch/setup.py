"""What a batch reads before it measures anything: books, limits, prices and the run before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from xlvar.book.capital import load_rates
from xlvar.book.firm.limits import Limits, read_limits
from xlvar.book.firm.stated import TERMS
from xlvar.book.firm.tree import Tree
from xlvar.book.holdings.listed import Listed
from xlvar.book.loading import load_market, make_book
from xlvar.book.options import CHARGES
from xlvar.book.reading import read_books
from xlvar.book.risk import Terms
from xlvar.book.stress import load_shocks
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, XlvarError
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.shocks import Scenario
from xlvar.inputs.skipped import on_skipped
from xlvar.jobs.batch.comparison import Comparison
from xlvar.jobs.batch.previous import Previous, kept_books
from xlvar.jobs.batch.settings import BatchSettings
from xlvar.market.prices import Market
from xlvar.models.capital import RateTable
from xlvar.records.provenance import plain


@dataclass(frozen=True)
class Setup:
    """`stated` is the terms as a record keeps them. `before` is `None` with no previous run."""

    settings: BatchSettings
    tree: Tree
    limits: Limits
    market: Market
    terms: Terms
    scenarios: Sequence[Scenario]
    rates: RateTable
    stated: Mapping[str, Any]
    doubts: tuple[Doubt, ...]
    notes: tuple[str, ...]
    before: Comparison | None = None

    @property
    def currency(self) -> str | None:
        held = self.tree.positions(self.tree.books)
        return self.settings.base_currency or next((p.currency for p in held), None)


def load_batch(inputs: Inputs, folder: Path | None) -> Setup:
    settings = BatchSettings.of(inputs.settings)
    terms, scenarios, rates = Terms.of(settings), load_shocks(inputs), load_rates(inputs)
    implied = ("stress",) * bool(scenarios) + ("capital",) * (CHARGES.name in inputs.tables)
    settings = replace(settings, extra_sheets=(*settings.extra_sheets, *implied))
    if "positions" not in inputs.tables:
        raise InputError("a batch needs positions with a book column; give --positions FILE")
    listed, notes = read_books(inputs.tables["positions"], inputs.settings, Listed.of(inputs))
    if not any(listed):
        label = inputs.tables["positions"].label
        raise InputError(f"{label} names no books; add a book column, or use xlvar report")
    tree, limits = Tree.of(listed), Limits({})
    if "limits" in inputs.tables:
        limits = read_limits(inputs.tables["limits"], tree, inputs.settings)
    held = tree.positions(tree.books)
    if settings.base_currency is None and len({p.currency for p in held}) > 1:
        raise InputError(
            "the books are not all in one currency; give --base-currency (the base_currency "
            "setting), so that they can be added up"
        )
    market = load_market(inputs, held)
    notes = (*market.notes, *notes, *limits.notes)
    stated = plain(
        {name: terms.options if name == "options" else inputs.settings[name] for name in TERMS}
    )
    doubts = on_skipped(notes)
    setup = Setup(settings, tree, limits, market, terms, scenarios, rates, stated, doubts, notes)
    return _compared(setup, settings.previous, folder) if settings.previous else setup


def _compared(setup: Setup, previous: Previous, folder: Path | None) -> Setup:
    settings, market, stated, notes = setup.settings, setup.market, setup.stated, setup.notes
    baseline = previous.baseline(folder, market, settings.as_of is not None)
    if baseline is not previous:
        notes += (f"This repeats {previous}, so it is compared with {baseline}, as that was.",)
    compared = stated
    if baseline.differences(stated) == ["gaps"] and _meets_no_gap(baseline, market, settings):
        compared = {**stated, "gaps": baseline.stored["terms"].get("gaps")}
    differing = " and ".join(baseline.differences(compared))
    differing = differing.replace("gaps", "rule for gaps")
    text = f"VaR is not compared with {baseline}, which had another {differing}."
    doubts = (Doubt(text, Rank.LEFT_OUT),) * bool(differing) + setup.doubts
    return replace(
        setup, doubts=doubts, notes=notes, before=Comparison(baseline, compared, setup.tree, market)
    )


def _meets_no_gap(previous: Previous, market: Market, settings: BatchSettings) -> bool:
    """Whether both rules for gaps give the previous positions the same history."""
    tree = kept_books(previous.stored["positions"])
    try:
        book = make_book(market, tree.positions(tree.books), replace(settings, gaps="fill"))
    except XlvarError:
        return False
    return not (book.filled.series or book.dropped)
