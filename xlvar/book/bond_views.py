"""Duration, convexity and key rates, all in moves of the yields as they are quoted.

With V a value that includes accrued interest and y a parallel move:

    duration = -V'(y) / V      convexity = V''(y) / V      dv01 = -V'(y) / 10,000
"""

from typing import Any

import numpy as np

from xlvar.book.book import Book
from xlvar.book.sensitivities import BASIS_POINT, sensitivities
from xlvar.models.method import RiskModel
from xlvar.models.sample import Array
from xlvar.table import Table


def per_value(figures: Array, values: Array, gross: float = 0.0) -> list[float | None]:
    """A value of about nothing, as a hedged book has, gives no duration."""
    pairs = zip(figures.tolist(), values.tolist(), strict=True)
    return [figure / value if abs(value) > 1e-9 * gross else None for figure, value in pairs]


def totals(bonds: Book) -> dict[str, Any]:
    found, values = sensitivities(bonds.revaluer), bonds.revaluer.values
    slope = found.slopes("rate").sum()
    figures = np.array([-slope, found.curvatures("rate").sum()])
    duration, convexity = per_value(figures, np.full(2, values.sum()), np.abs(values).sum())
    return {
        "value": values.sum(),
        "duration": duration,
        "convexity": convexity,
        "dv01": -slope * BASIS_POINT,
        "valued_on": None if bonds.dates is None else bonds.dates[-1],
        "curve": "; ".join(dict.fromkeys(bonds.readings.values())).replace("yield curve, ", ""),
        "observations": bonds.history.moves.days,
    }


def by_bond(bonds: Book, model: RiskModel, confidence: float) -> Table:
    revaluer = bonds.revaluer
    found, values = sensitivities(revaluer), revaluer.values
    return Table.of_columns(
        {
            "asset": bonds.names,
            "life": bonds.lives,
            "dirty_price": 100 * revaluer.unit_prices,
            "value": values,
            "duration": per_value(-found.slopes("rate"), values),
            "convexity": per_value(found.curvatures("rate"), values),
            "dv01": -found.slopes("rate") * BASIS_POINT,
            "component": model.marginal(np.ones(len(values)), confidence, "var"),
        }
    )


def key_rates(bonds: Book) -> Table:
    revaluer = bonds.revaluer
    values = revaluer.values
    slopes = sensitivities(revaluer).delta(np.ones(len(values)))
    return Table.of_columns(
        {
            "tenor": revaluer.factors.names,
            "years": [tenor for quoted in revaluer.factors.curves for tenor in quoted.curve.tenors],
            "yield": revaluer.levels,
            "dv01": -slopes * BASIS_POINT,
            "duration": per_value(
                -slopes, np.full(len(slopes), values.sum()), np.abs(values).sum()
            ),
        }
    )
