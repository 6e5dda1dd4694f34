"""The stocks that a genetic search chose, and the evidence on that choice."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.allocation.exact import least_average_risk
from xlvar.allocation.mandate import Menu
from xlvar.errors import XlvarError
from xlvar.models.sample import Array
from xlvar.models.tails.evolution import Evolution
from xlvar.table import Table


@dataclass(frozen=True)
class Selection:
    """A weight for every asset, zero if not chosen. `risk` is V and `earned` is R."""

    weights: Array
    earned: float
    risk: float
    evolution: Evolution
    menu: Menu

    @property
    def chosen(self) -> list[int]:
        return np.flatnonzero(self.weights).tolist()

    @property
    def target(self) -> float | None:
        return self.menu.target if np.isfinite(self.menu.target) else None

    def history(self) -> Table:
        best, mean = self.evolution.best, self.evolution.mean
        return Table.of_columns({"generation": range(1, len(best) + 1), "best": best, "mean": mean})

    def summary(self, proved: bool = True) -> tuple[dict[str, Any], tuple[str, ...]]:
        """Figures by name, and warnings. Only if `proved` is the exact optimum sought."""
        gauge, mandate = self.menu.gauge, self.menu.mandate
        try:
            var, warnings = gauge.var(self.weights), gauge.warnings(self.weights)
        except XlvarError as error:
            var, warnings = None, (f"The chosen portfolio has no VaR of its own: {error}.",)
        figures = {
            "count": len(self.chosen),
            "return": self.earned,
            "target_return": self.target,
            "mean": self.earned / gauge.returns.days,
            "risk": self.risk,
            "var": var,
            "objective": mandate.objective,
        }
        if mandate.fitness == "published":
            warnings += self._departures()
        elif proved and mandate.objective == "average":
            figures["optimum"], figures["gap"] = self._optimum()
            if figures["gap"] is None:
                warnings += ("The exact optimum could not be proved, so there is no gap.",)
        return figures | {"seed": mandate.seed}, warnings

    def _optimum(self) -> tuple[float | None, float | None]:
        """The least V of all, and how far above it this choice lies, as a share of it."""
        least = least_average_risk(self.menu)
        if least is None:
            return None, None
        gap = (self.risk - least) / (abs(least) or 1.0)
        return (least, gap) if abs(gap) > 1e-9 else (self.risk, 0.0)

    def _departures(self) -> tuple[str, ...]:
        count, notes = self.menu.mandate.count, []
        if len(self.chosen) != count:
            notes.append(f"fitness=published chose {len(self.chosen)} assets, not {count}.")
        if self.earned < self.menu.target - self.menu.slack:
            notes.append("fitness=published chose assets that miss the target.")
        return tuple(notes)
