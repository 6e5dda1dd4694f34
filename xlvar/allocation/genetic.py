"""Choose exactly `count` stocks with the least risk V and a return R of at least the target.

This is the second stage of Kim and Kim (2015). A choice that meets the target has fitness -V. One
that misses it ranks below the richest choice, and lower the more it misses by. The fittest choices
are then polished: stocks are swapped, one or two at a time, for as long as that lowers V.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

from xlvar.allocation.gauge import Gauge
from xlvar.allocation.mandate import Mandate, Menu
from xlvar.allocation.published import published_choice
from xlvar.allocation.search import lifted, maximise, onto, polish
from xlvar.allocation.selection import Selection
from xlvar.allocation.subsets import Subsets
from xlvar.errors import InputError
from xlvar.models.sample import Array
from xlvar.models.tails.evolution import Evolution, Genes, evolve

MOST_EFFORT = 120e6
"""A search that could take more microseconds than this, by the gauge's cost, is refused."""

POLISH_EFFORT = 3e5
POLISHED = 8


def select(gauge: Gauge, mandate: Mandate) -> Selection:
    menu, random = Menu(gauge, mandate), np.random.default_rng(mandate.seed)
    _require_affordable(menu)
    weights = None
    if mandate.fitness == "published":
        chosen, evolution = published_choice(menu, random)
    elif mandate.weights == "equal":
        menu.require_reachable()
        chosen, evolution = _EqualSearch(menu).run(random)
    else:
        menu.require_reachable()
        chosen, found, evolution = _WeightedSearch(menu).run(random)
        weights = found[None]
    dense = menu.spread(chosen[None], weights)[0]
    average = mandate.objective == "average"
    risk = float(menu.risks(chosen[None], weights)[0]) if average else gauge.var(dense)
    return Selection(dense, float(menu.earned(chosen[None], weights)[0]), risk, evolution, menu)


def _require_affordable(menu: Menu) -> None:
    mandate, gauge = menu.mandate, menu.gauge
    candidates = mandate.breeding.population * mandate.breeding.generations
    if mandate.weights == "equal" and mandate.fitness != "published":
        ways = Subsets(len(menu.columns), mandate.count, menu.fixed).ways
        candidates = min(candidates // 2, ways)
    if mandate.objective == "portfolio" and candidates * gauge.cost > MOST_EFFORT:
        raise InputError(
            f"{gauge.method} is too slow here to try {candidates:,} portfolios; use "
            f"objective=average, or bring population times generations under "
            f"{int(MOST_EFFORT / gauge.cost):,}"
        )


class _Search:
    """The fitness that both searches share."""

    def __init__(self, menu: Menu, weighted: bool) -> None:
        self.menu, self.mandate = menu, menu.mandate
        self.subsets = Subsets(len(menu.columns), self.mandate.count, menu.fixed, weighted)
        self.average = self.mandate.objective == "average"
        self.cost = 0.05 if self.average else menu.gauge.cost
        self.ceiling: float | None = None
        self.spread = float(np.ptp(menu.gains)) or 1.0
        self.tags = np.random.default_rng(0).integers(2**64, size=len(menu.gains), dtype=np.uint64)
        self.known: dict[int, float] = {}

    def recall(self, hashes: Genes, genes: Genes, score: Callable[[Genes], Array]) -> Array:
        """Most children have been seen before, so each chromosome is scored once."""
        keys = hashes.tolist()
        new = {key: row for row, key in enumerate(keys) if key not in self.known}
        if new:
            self.known.update(zip(new, score(genes[list(new.values())]).tolist(), strict=True))
        return np.array([self.known[key] for key in keys])

    def score(self, chosen: Genes, weights: Array | None = None) -> Array:
        """The first call must hold a choice that meets the target; it sets the penalty's scale."""
        menu = self.menu
        short = menu.target - menu.earned(chosen, weights)
        met = short <= menu.slack
        if self.average:
            risks = np.where(met, menu.risks(chosen, weights), np.inf)
        else:
            risks = np.full(len(chosen), np.inf)
            risks[met] = menu.risks(chosen[met], None if weights is None else weights[met])
        usable = np.isfinite(risks)
        if self.ceiling is None:
            if not usable.any():  # The method says why it has no answer.
                menu.gauge.var(menu.spread(chosen, weights)[np.argmax(met)])
            self.ceiling = float(risks[usable].max())
        penalty = (abs(self.ceiling) or 1.0) * (0.01 + np.maximum(short, 0) / self.spread)
        return -np.where(usable, risks, self.ceiling + penalty)


class _EqualSearch(_Search):
    def __init__(self, menu: Menu) -> None:
        super().__init__(menu, weighted=False)
        self.leaders: list[Genes] = []

    def fitness(self, chosen: Genes) -> Array:
        if self.average:
            return self.score(chosen)
        return self.recall(self.tags.take(chosen).sum(axis=1), chosen, self._noted)

    def _noted(self, chosen: Genes) -> Array:
        scores = self.score(chosen)
        self.leaders.append(chosen[np.argsort(-scores, kind="stable")[:POLISHED]])
        return scores

    def run(self, random: np.random.Generator) -> tuple[Genes, Evolution]:
        subsets, breeding = self.subsets, self.mandate.breeding
        first = subsets.first(breeding.population, random)
        first[0] = self.menu.richest
        evolution = evolve(first, self.fitness, subsets.mutate, breeding, random, subsets.repair)
        best = evolution.population[0]
        if self.mandate.polish:
            starts = np.concatenate(self.leaders or [best[None]])
            starts = starts[np.argsort(-self.fitness(starts), kind="stable")[:POLISHED]]
            best = self._polished(starts)
        return best, evolution

    def _polished(self, starts: Genes) -> Genes:
        """The best of the local optima near `starts`, or near as many as are affordable."""
        effort = len(self.known) + POLISH_EFFORT / self.cost
        ends = [self._descend(starts[0], (1,))]
        ends += [self._descend(start, (1,)) for start in starts[1:] if len(self.known) < effort]
        return self._descend(ends[np.argmax(self.fitness(np.array(ends)))], (1, 2))

    def _descend(self, chosen: Genes, sizes: tuple[int, ...]) -> Genes:
        best = self.fitness(chosen[None])[0]
        risks = self.menu.own_risks if self.average else None
        for size in sizes:
            effort = POLISH_EFFORT * (10 if size == 1 else 1)
            most = int(min(effort / self.cost, 2e6 / len(chosen)))
            near = self.subsets.swaps(chosen, size, most, risks)
            scores = self.fitness(near) if len(near) else np.array([-np.inf])
            if scores.max() > best + 1e-12 * abs(best):
                return self._descend(np.sort(near[np.argmax(scores)]), sizes)
        return chosen


class _WeightedSearch(_Search):
    def __init__(self, menu: Menu) -> None:
        super().__init__(menu, weighted=True)
        self.budget = int(np.clip(POLISH_EFFORT / self.cost, 100, 6000))

    def lift(self, chosen: Genes, weights: Array) -> Array:
        """The weights, tilted to the stocks that earn more just as far as the target needs."""
        menu = self.menu
        if menu.target == -np.inf:
            return weights
        return lifted(weights, menu.richest_weights(chosen), menu.gains[chosen], menu.target)

    def decode(self, genes: Genes) -> tuple[Genes, Array]:
        chosen, bounds = genes.astype(np.int64), self.menu.bounds
        shares = (genes - chosen) ** 3
        shares *= (1 - bounds.lower.sum()) / shares.sum(axis=1, keepdims=True)
        return chosen, self.lift(chosen, onto(bounds.lower + shares, bounds))

    def fitness(self, genes: Genes) -> Array:
        hashes = (self.tags.take(genes.astype(np.int64)) * (100 * genes).astype(np.uint64)).sum(1)
        return self.recall(hashes, genes, lambda fresh: self.score(*self.decode(fresh)))

    def run(self, random: np.random.Generator) -> tuple[Genes, Array, Evolution]:
        subsets, breeding = self.subsets, self.mandate.breeding
        first = subsets.first(breeding.population, random)
        first[0] = self.menu.richest + 0.5
        first[1] = self._equal_choice(random) + 0.5
        evolution = evolve(first, self.fitness, subsets.mutate, breeding, random, subsets.repair)
        chosen, weights = (part[0] for part in self.decode(evolution.population[:1]))
        if self.mandate.polish:
            chosen, weights = self._polished(chosen, weights, random)
        return chosen, weights, evolution

    def _equal_choice(self, random: np.random.Generator) -> Genes:
        """Starting from the best choice under equal weights means never doing worse than it."""
        menu = Menu(self.menu.gauge, dataclasses.replace(self.mandate, weights="equal"))
        if menu.earned(menu.richest[None])[0] < menu.target - menu.slack:
            return menu.richest
        return _EqualSearch(menu).run(np.random.default_rng(self.mandate.seed))[0]

    def _polished(
        self, chosen: Genes, weights: Array, random: np.random.Generator
    ) -> tuple[Genes, Array]:
        """Tune the weights, then the most promising swaps, until no swap is better."""
        weights, best = self._tuned(chosen, weights, self.budget, random)
        for _ in range(self.mandate.count):
            near = self.subsets.swaps(chosen, 1, int(10 * POLISH_EFFORT / self.cost))
            if not len(near):
                break
            carried = self.lift(near, np.tile(weights, (len(near), 1)))
            tried = np.argsort(-self.score(near, carried), kind="stable")[:POLISHED]
            tuned = [self._tuned(near[at], carried[at], self.budget // 12, random) for at in tried]
            top = int(np.argmax([score for _, score in tuned]))
            if tuned[top][1] <= best + 1e-9 * abs(best):
                break
            chosen = near[tried[top]]
            weights, best = self._tuned(chosen, tuned[top][0], self.budget, random)
        return chosen, weights

    def _tuned(
        self, chosen: Genes, start: Array, budget: int, random: np.random.Generator
    ) -> tuple[Array, float]:
        def score(weights: Array) -> Array:
            rows = np.tile(chosen, (len(weights), 1))
            return self.score(rows, self.lift(rows, weights))

        if budget < self.budget:
            found = polish(score, start, self.menu.bounds, budget, random)
        else:
            found = maximise(score, start[None], self.menu.bounds, budget, random)
        return self.lift(chosen[None], found[None])[0], float(score(found[None])[0])
