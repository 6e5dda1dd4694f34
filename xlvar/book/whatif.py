"""What trades do to a book's risk. Both sides are revalued in full on the same scenarios."""

import math
from dataclasses import dataclass

import numpy as np

from xlvar.book.joint import Joint
from xlvar.book.live import warnings_on
from xlvar.book.methods import curvature_warning
from xlvar.book.risk import Terms, measure, on_decay, over_value
from xlvar.doubts import texts
from xlvar.errors import XlvarError
from xlvar.market.prices import Market
from xlvar.models.sample import Array


@dataclass(frozen=True)
class Reading:
    """VaR and ES in money. `es` is `None` where the method has none."""

    var: float
    es: float | None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Change:
    before: Reading
    after: Reading
    warnings: tuple[str, ...] = ()

    @property
    def figures(self) -> dict[str, float | None]:
        found: dict[str, float | None] = {}
        for name in ("var", "es"):
            before, after = getattr(self.before, name), getattr(self.after, name)
            change = None if before is None or after is None else after - before
            found |= {f"{name}_before": before, f"{name}_after": after, f"{name}_change": change}
        return found


def read(joint: Joint, terms: Terms, weights: Array) -> Reading:
    book, confidence = joint.book, terms.confidence
    # No tail can be fitted to a book that has been closed out.
    profits = book.returns.values
    if np.abs(profits @ weights).max() <= 1e-13 * (np.abs(profits) @ np.abs(weights)).max():
        return Reading(0.0, 0.0)
    model = book.fit(terms.method, terms.horizon, terms.options)
    losses = model.losses(weights)
    var, (es, no_es) = losses.var(confidence), losses.es_or_warning(confidence)
    warnings = (*losses.warnings(confidence), *over_value(book, model, weights, var, terms), *no_es)
    return Reading(book.scale * var, es and book.scale * es, warnings)


def change(market: Market, joint: Joint, terms: Terms, after: Array) -> Change:
    """From the positions to the weights `after`, with every warning on either."""
    before, differs = before_of(joint, terms)
    later = before if np.array_equal(after, joint.held) else read(joint, terms, after)
    general = warnings_on(market, joint.book) + curvature_warning(
        terms.method.name, joint.book.revaluer
    )
    decaying = on_decay(joint.book, joint.book.decay(terms.horizon, after), later.var)
    own = (*before.warnings, *later.warnings, *differs, *texts(decaying))
    return Change(before, later, tuple(dict.fromkeys((*general, *own))))


def each_alone(joint: Joint, terms: Terms) -> list[Change]:
    before, _ = before_of(joint, terms)
    return [
        Change(before, read(joint, terms, joint.held + row) if row.any() else before)
        for row in joint.added
    ]


def before_of(joint: Joint, terms: Terms) -> tuple[Reading, tuple[str, ...]]:
    """The report's own figures if they differ only by rounding; else a warning that gives them."""
    found = read(joint, terms, joint.held)
    try:
        own = measure(joint.alone, terms) if joint.alone else None
    except XlvarError:
        own = None
    if own is None:
        return found, ()
    if math.isclose(own.var, found.var, rel_tol=1e-7):
        return Reading(own.var, own.es, own.warnings), ()
    return found, (
        f"Alone, the positions have a VaR of {own.var:,.7g}. The figure here differs, since it is "
        "from one set of scenarios for them and the rows that they are set against.",
    )
