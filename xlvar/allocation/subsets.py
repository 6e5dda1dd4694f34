"""Chromosomes that hold exactly `count` of the assets.

Kim and Kim (2015) use one bit a stock. A chromosome here lists the places of its set bits, in
order, so that its size does not grow with the number of assets. Crossing two at one point takes
the first stocks of one parent and the last of the other. A stock that then comes twice, or that a
mutation removes, is replaced by a random one that is not held.

A gene's whole part is the asset. When weights are searched too, its fraction sets the weight.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from xlvar.models.sample import Array
from xlvar.models.tails.evolution import Genes

HOLE = 2**30
LEVELS = np.array([0.1, 0.3, 0.5, 0.62, 0.72, 0.82, 0.91, 0.99])
"""A few fractions are enough, as the polish sets the exact weights, and children then recur."""


@dataclass(frozen=True)
class Subsets:
    """Assets are numbered so that the first `fixed` of them are those that must be held."""

    assets: int
    count: int
    fixed: int = 0
    weighted: bool = False

    @property
    def ways(self) -> int:
        return math.comb(self.assets - self.fixed, self.count - self.fixed)

    def first(self, size: int, random: np.random.Generator) -> Genes:
        genes = np.full((size, self.count), HOLE, dtype=float if self.weighted else np.int64)
        genes[:, : self.fixed] = self._genes(np.tile(np.arange(self.fixed), (size, 1)), random)
        return self.repair(genes, random)

    def mutate(self, genes: Genes, random: np.random.Generator) -> Genes:
        """Swap one stock for another, or draw one weight again."""
        rows = np.arange(len(genes))
        if self.weighted:
            redrawn = random.random(len(genes)) < 0.5
            at = rows[redrawn], random.integers(self.count, size=redrawn.sum())
            genes[at] = self._genes(np.floor(genes[at]), random)
            rows = rows[~redrawn]
        if self.count > self.fixed:
            genes[rows, random.integers(self.fixed, self.count, len(rows))] = HOLE
        return genes

    def repair(self, genes: Genes, random: np.random.Generator) -> Genes:
        """Put each row in order, and fill its holes and repeats with stocks that it lacks."""
        assets = genes.astype(np.int64, copy=False).ravel()
        wrong = np.empty(len(assets), dtype=bool)
        np.less_equal(assets[1:], assets[:-1], out=wrong[1:])
        wrong[:: self.count] = genes[:, -1] == HOLE
        rows = np.bincount(wrong.nonzero()[0] // self.count).nonzero()[0]
        genes[rows] = self._filled(genes.take(rows, axis=0), random)
        return genes

    def _filled(self, genes: Genes, random: np.random.Generator) -> Genes:
        genes.sort(axis=1)
        assets = genes.astype(np.int64, copy=False)
        genes[:, 1:][assets[:, 1:] == assets[:, :-1]] = HOLE
        genes.sort(axis=1)
        while len(rows := (genes[:, -1] == HOLE).nonzero()[0]):
            part = genes.take(rows, axis=0)
            absent = self.assets - (part == HOLE).argmax(axis=1)
            pick = (random.random(len(rows)) * absent).astype(np.int64)
            # The pick-th absent stock lies one place further on for each held stock before it.
            before = part.astype(np.int64, copy=False) - np.arange(self.count) <= pick[:, None]
            part[:, -1] = self._genes(pick + before.argmin(axis=1), random)
            part.sort(axis=1)
            genes[rows] = part
        return genes

    def swaps(self, chosen: Genes, size: int, most: int, costs: Array | None = None) -> Genes:
        """Every way to replace one or two of `chosen`, in place; none if more than `most`.

        With each asset's `costs`, only the ways that lower their sum are given.
        """
        absent = np.setdiff1d(np.arange(self.assets), chosen, assume_unique=True)
        ways = math.comb(self.count - self.fixed, size) * math.comb(len(absent), size)
        if not 0 < ways <= most:
            return np.empty((0, self.count), dtype=np.int64)
        pairs = np.transpose(np.triu_indices(len(absent), 1)) if size == 2 else None
        arrivals = absent[:, None] if pairs is None else absent[pairs]
        places = np.array(list(itertools.combinations(range(self.fixed, self.count), size)))
        wanted = np.ones((len(places), len(arrivals)), dtype=bool)
        if costs is not None:
            wanted = costs[chosen[places]].sum(axis=1)[:, None] > costs[arrivals].sum(axis=1)
        leaving, coming = wanted.nonzero()
        found = np.tile(chosen, (len(leaving), 1))
        np.put_along_axis(found, places.take(leaving, axis=0), arrivals.take(coming, axis=0), 1)
        return found

    def _genes(self, assets: Genes, random: np.random.Generator) -> Genes:
        return assets + random.choice(LEVELS, assets.shape) if self.weighted else assets
