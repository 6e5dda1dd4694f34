"""A book's VaR by asset class, currency and sector, and beside its delta and delta-gamma forms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.book import Book
from xlvar.book.evidence import Evidence
from xlvar.book.methods import SCENARIO_METHODS
from xlvar.book.risk import Risk
from xlvar.book.sensitivities import sensitivities
from xlvar.errors import XlvarError
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.methods import find_method
from xlvar.models.sample import Array
from xlvar.models.scenarios import ScenarioModel
from xlvar.options import applicable

UNSTATED = "Not stated"


@dataclass(frozen=True)
class Group:
    """`standalone` is `None` if the method cannot fit the group on its own."""

    name: str
    value: float
    standalone: float | None
    component: float
    es_component: float


@dataclass(frozen=True)
class Approximated:
    """VaR on one set of scenarios: revalued in full, and by expansions in the factors' moves."""

    method: str
    full: float
    delta: float
    delta_gamma: float


def split_risk(risk: Risk, evidence: Evidence) -> dict[str, list[Group]]:
    """The groups under each heading, largest first. A heading with one group is left out."""
    book = risk.book
    labels: dict[str, Sequence[str | None]] = {
        "Asset class": [holding.ASSET_CLASS for holding in book.holdings],
        "Currency": [holding.currency or book.currency for holding in book.holdings],
        "Sector": book.sectors,
    }
    return {
        title: _groups(risk, evidence, own) for title, own in labels.items() if len(set(own)) > 1
    }


def _groups(risk: Risk, evidence: Evidence, labels: Sequence[str | None]) -> list[Group]:
    book, terms = risk.book, risk.terms
    model = book.fit(terms.method, terms.horizon, terms.options)
    names, groups = np.array([label or UNSTATED for label in labels]), []
    for name in dict.fromkeys(names.tolist()):
        inside = names == name
        try:
            alone = (
                book.scale
                * model.measures((book.weights * inside)[None], terms.confidence, "var")[0]
            )
        except XlvarError:
            alone = None
        var, es = (
            book.scale * part[inside].sum()
            for part in (evidence.parts.component, evidence.es_components)
        )
        groups.append(Group(name, book.amounts[inside].sum(), alone, var, es))
    return sorted(groups, key=lambda group: -group.component)


def approximate(risk: Risk, evidence: Evidence) -> list[Approximated] | None:
    """One row for each scenario method that gave a figure; `None` if delta is the whole truth."""
    book, terms = risk.book, risk.terms
    if book.linear or book.is_flat:
        return None
    found, rows = sensitivities(book.revaluer), []
    delta, gamma = found.delta(book.weights), found.gamma(book.weights)
    for name in SCENARIO_METHODS:
        figures = evidence.methods.get(name, "")
        if isinstance(figures, str):
            continue
        method = find_method(name)
        options = method.settle(applicable(evidence.given, method.options))
        model = method.fit(book.history.moves, terms.horizon, options)
        assert isinstance(model, ScenarioModel)
        first, second = _expansions(book, model, delta, gamma)
        first -= book.decay(terms.horizon) if book.settings.ageing else 0.0
        linear = EmpiricalLosses(-first, model.quantile)
        both = (linear, replace(linear, losses=-first - second))
        rows.append(Approximated(name, figures.var, *(x.var(terms.confidence) for x in both)))
    return rows


def _expansions(book: Book, model: ScenarioModel, delta: Array, gamma: Array) -> Array:
    """The first and the second-order term of each scenario's profit."""
    moves = (model.scale * block for block in model.scenarios.blocks())
    terms = [np.stack([x @ delta, (x @ gamma * x).sum(axis=1) / 2]) for x in moves]
    return book.scale * np.concatenate(terms, axis=1)
