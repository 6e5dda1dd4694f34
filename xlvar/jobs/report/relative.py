"""The book against a benchmark of the same value, on the book's own calendar."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.book.beside import rows_beside
from xlvar.book.book import Book
from xlvar.book.joint import Joint, join
from xlvar.book.live import warnings_on
from xlvar.book.loading import load_market, make_book
from xlvar.book.options import BENCHMARK
from xlvar.book.risk import Risk
from xlvar.book.whatif import before_of
from xlvar.errors import InputError
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.mandate import MOST_INVESTED
from xlvar.instruments.position import Position
from xlvar.market.prices import Market
from xlvar.models.relative import RelativeRisk, relative_risk
from xlvar.models.sample import Array
from xlvar.table import Table


@dataclass(frozen=True)
class Relative:
    """The VaRs are in money, and the tracking error a share of the book's value, for one row."""

    risk: RelativeRisk
    active: Table

    @property
    def headline(self) -> str:
        found = self.risk
        ratio = "" if found.var_ratio is None else f", VaR {found.var_ratio:.2f} times its VaR"
        return f"Against the benchmark: tracking error {found.tracking_error:.2%} a row{ratio}"

    def summary(self) -> dict[str, Any]:
        return {"benchmark": {**self.risk.figures, "warnings": list(self.risk.warnings)}}


def against_benchmark(inputs: Inputs, risk: Risk) -> tuple[Relative | None, tuple[str, ...]]:
    """The comparison if there is a benchmark, and notes."""
    rows, notes = rows_beside(inputs, BENCHMARK.name)
    if not rows:
        return None, notes
    own, terms = risk.book, risk.terms
    if own.base_name != "value":
        raise InputError(
            "a benchmark is bought with the book's value, but the positions have next to none; "
            "give the fund's with --value"
        )
    market = load_market(inputs, [*own.positions, *rows])
    joint, index, remarks = _bought(market, own, rows)
    book = joint.book
    model = book.fit(terms.method, terms.horizon, terms.options)
    found = relative_risk(model, book.returns.values, joint.held, index, terms.confidence)
    before, differs = before_of(joint, terms)
    # The two portfolios' weights are not meant to add up to 1 together.
    general = [x for x in warnings_on(market, book) if not x.startswith("The weights add up")]
    warnings = (*remarks, *found.warnings, *differs, *general)
    found = replace(
        found,
        tracking_error=found.tracking_error * book.scale / own.base,
        active_var=book.scale * found.active_var,
        var=before.var,
        benchmark_var=book.scale * found.benchmark_var,
        warnings=tuple(text for text in dict.fromkeys(warnings) if text not in risk.warnings),
    )
    return Relative(found, _active(joint, index, own.base)), notes


def _bought(market: Market, own: Book, rows: Sequence[Position]) -> tuple[Joint, Array, list[str]]:
    """The joint book, the benchmark's weights in it, and any warning.

    Weights are used as given. Quantities and values are scaled to the book's value.
    """
    in_weights = [row.unit == "weight" for row in rows]
    if any(in_weights) and not all(in_weights):
        raise InputError(f"{rows[0].place}: a benchmark has weights in every row, or in none")
    if not in_weights[0]:
        joint = join(market, own.positions, rows, own.settings, own)
        if (total := make_book(market, rows, own.settings).amounts.sum()) <= 0:
            raise InputError(f"{rows[0].place}: the benchmark has no value; give it as weights")
        return joint, joint.added.sum(axis=0) * own.base / total, []
    shares = np.array([row.size for row in rows])
    if not 0 < shares.sum() <= MOST_INVESTED:
        raise InputError(
            f"{rows[0].place}: the benchmark's weights add up to {shares.sum():.6g}; give them as "
            "fractions, or with a % sign"
        )
    if own.positions[0].unit != "weight":
        rows = [replace(row, size=row.size * own.base, unit="value") for row in rows]
    joint = join(market, own.positions, rows, own.settings, own)
    # A value is in the row's own currency, which is put right here.
    bought = (joint.added != 0) @ _exposures(joint.book)
    multiples = shares * own.base / np.where(bought, bought, 1.0)
    text = f"The benchmark's weights add up to {shares.sum():.6g}, not 1, and are used as given."
    return joint, multiples @ joint.added, [text] * (abs(float(shares.sum()) - 1) > 0.005)


def _exposures(book: Book) -> Array:
    """Each holding's value, or a future's exposure."""
    return book.scale * book.revaluer.layout.sizes * book.revaluer.unit_prices


def _active(joint: Joint, index: Array, value: float) -> Table:
    """Each asset's weight in the book and in the benchmark, the largest difference first."""
    book, found = joint.book, dict[str, Array]()
    each = _exposures(book) / np.where(book.weights, book.weights, 1.0) / value
    for name, pair in zip(
        book.names, np.column_stack([joint.held, index]) * each[:, None], strict=True
    ):
        found[name] = found.get(name, 0.0) + pair
    rows = ((name, own, other, own - other) for name, (own, other) in found.items())
    return Table.of_rows(
        ("Asset", "Book", "Benchmark", "Active"), sorted(rows, key=lambda r: -abs(r[3]))
    )
