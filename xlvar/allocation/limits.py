"""A fund's limits on weights that sum to one, and the best weights within them.

Turnover is half of all buying and selling. It is linear in one more variable for each asset,
b >= max(w - current, 0): turnover = sum(b) - (1 - sum(current)) / 2.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from xlvar.allocation.region import Region
from xlvar.allocation.shortfall import least_shortfall
from xlvar.allocation.variance import least_variance
from xlvar.errors import ModelError, listing
from xlvar.models.sample import Array, Mask


@dataclass(frozen=True)
class Group:
    name: str
    members: Mask
    lower: float
    upper: float


@dataclass(frozen=True)
class Rule:
    """One limit: `kind` as the user wrote it, on the asset or group called `name`."""

    kind: str
    name: str
    limit: float


@dataclass(frozen=True)
class Limits:
    """Arrays have shape (assets,). An infinite bound is no limit."""

    names: tuple[str, ...]
    means: Array
    lower: Array
    upper: Array
    groups: tuple[Group, ...] = ()
    current: Array | None = None
    max_turnover: float | None = None
    target_return: float | None = None

    def least_variance(self, covariance: Array, benchmark: Array | None = None) -> Array:
        """The weights with the least variance, or the least tracking error to a benchmark."""
        centre = np.zeros(len(self.names)) if benchmark is None else benchmark
        return self._tidy(least_variance(covariance, centre, self._met()))

    def least_shortfall(self, returns: Array, confidence: float) -> Array:
        """The weights with the least historical ES."""
        return self._tidy(least_shortfall(returns, confidence, self._met(), self._guess(returns)))

    def turnover(self, weights: Array) -> float | None:
        return None if self.current is None else float(np.abs(weights - self.current).sum() / 2)

    def standing(self, weights: Array) -> list[tuple[Rule, float]]:
        """Each limit, with the figure that these weights give it."""
        figures: dict[str, Any] = {
            "max_turnover": self.turnover(weights),
            "target_return": self.means @ weights,
        }
        of_asset = dict(zip(self.names, weights, strict=True))
        of_group = {group.name: weights[group.members].sum() for group in self.groups}
        found = {"min": of_asset, "max": of_asset, "group min": of_group, "group max": of_group}
        return [
            (rule, found[rule.kind][rule.name] if rule.name else figures[rule.kind])
            for rule in self._rows[0]
            if rule and rule.kind != "budget"
        ]

    def _guess(self, returns: Array) -> Array:
        """Roughly the least variance, whose bad days are mostly those of the least ES."""
        moments = returns.T @ returns
        moments += (1e-3 * np.trace(moments) / len(moments) or 1.0) * np.eye(len(moments))
        free, guess = np.ones(len(moments), bool), np.zeros(len(moments))
        for _ in range(4):
            guess[:] = 0.0
            guess[free] = np.linalg.solve(moments[np.ix_(free, free)], np.ones(free.sum()))
            free &= (guess > 0) | (self.lower < 0)
        return np.clip(guess / guess.sum(), self.lower, self.upper)

    def _tidy(self, weights: Array) -> Array:
        """Rounding must not show as a trade, a holding or a breach."""
        for mark in (self.current, self.lower, self.upper):
            if mark is not None:
                weights = np.where(np.abs(weights - mark) < 1e-11, mark, weights)
        return np.clip(weights, self.lower, self.upper)

    @cached_property
    def _rows(self) -> tuple[list[Rule | None], Region]:
        """The region, and the rule behind each row; `None` for those that only define buying."""
        from scipy import sparse

        size = len(self.names)
        ones, unit = np.ones(size), np.eye(size)
        found = [(Rule("budget", "", 1.0), ones, 1.0)]
        spans: list[tuple[str, str, Any, Any, Any]] = [
            ("", *each) for each in zip(self.names, unit, self.lower, self.upper, strict=True)
        ]
        spans += [("group ", g.name, g.members * 1.0, g.lower, g.upper) for g in self.groups]
        for prefix, name, row, low, high in spans:
            found.append((Rule(f"{prefix}min", name, low), -row, -low))
            found.append((Rule(f"{prefix}max", name, high), row, high))
        if (target := self.target_return) is not None:
            scale = np.abs(self.means).max() or 1.0
            found.append((Rule("target_return", "", target), -self.means / scale, -target / scale))
        found = [each for each in found if np.isfinite(each[2])]
        rules: list[Rule | None] = [each[0] for each in found]
        matrix = sparse.csr_array(np.array([each[1] for each in found]))
        limits = np.array([each[2] for each in found])
        if self.max_turnover is not None and self.current is not None:
            one = sparse.eye_array(size)
            blocks = [
                [matrix, None],
                [None, sparse.csr_array(ones[None])],
                [one, -one],
                [None, -one],
            ]
            matrix = sparse.block_array(blocks, format="csr")
            most = self.max_turnover + (1 - self.current.sum()) / 2
            limits = np.concatenate([limits, [most], self.current, np.zeros(size)])
            rules += [Rule("max_turnover", "", self.max_turnover), *[None] * (2 * size)]
        return rules, Region(matrix, limits, np.arange(len(limits)) == 0)

    def _met(self) -> Region:
        rules, region = self._rows
        if region.least(np.zeros(region.width)) is not None:
            return region
        blamed = [rule for rule, bad in zip(rules, region.conflict(), strict=True) if rule and bad]
        raise ModelError(f"these limits conflict: {_named(blamed)}. {self._remedy(blamed)}")

    def _remedy(self, blamed: list[Rule]) -> str:
        rules, region = self._rows
        for rule in blamed:
            if rule.kind not in ("target_return", "max_turnover"):
                continue
            row = rules.index(rule)
            others = region.only(np.arange(len(rules)) != row)
            least = others.least(region.matrix[[row]].toarray()[0])
            if least is None:
                continue
            if rule.kind == "max_turnover":
                needed = rule.limit + least - region.limits[row]
                return f"The others need a turnover of {needed:.4g}"
            best = -least * np.abs(self.means).max()
            return f"The others allow a return of {best:.4g} a row"
        return "Loosen one"


def _named(blamed: list[Rule]) -> str:
    """Short enough for a cell's message, however many assets are involved."""
    parts = []
    for kind in ("target_return", "max_turnover", "group min", "group max", "min", "max"):
        if not (rules := [rule for rule in blamed if rule.kind == kind]):
            continue
        total, names = sum(rule.limit for rule in rules), listing((r.name for r in rules), 3)
        if not names:
            parts.append(f"{kind} {total:.6g}")
        else:
            parts.append(f"{kind} of {names} ({total:.6g}{' in all' * (len(rules) > 1)})")
    budget = ["weights sum to 1"] * any(rule.kind == "budget" for rule in blamed)
    return "; ".join([*parts, *budget]) or "they miss each other by a rounding error"
