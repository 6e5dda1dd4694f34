"""The genetic algorithm of Kim and Kim (2015), on a whole population at once.

Each generation keeps its elite as it is. The other places go to children of parents drawn with a
chance that falls linearly with rank: pairs are crossed at one point, then some children mutate.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlvar.models.sample import Array

Genes = NDArray[Any]
"""A population: one chromosome a row."""


@dataclass(frozen=True)
class Breeding:
    """`elite` is a share of the population, `crossover` a chance per pair, `mutation` per child."""

    population: int = 1000
    generations: int = 100
    elite: float = 0.05
    crossover: float = 0.8
    mutation: float = 0.1


@dataclass(frozen=True)
class Evolution:
    """The last population, fittest first, and the fitness of each generation from the first."""

    population: Genes
    best: Array
    mean: Array


def evolve(
    first: Genes,
    fitness: Callable[[Genes], Array],
    mutate: Callable[[Genes, np.random.Generator], Genes],
    breeding: Breeding,
    random: np.random.Generator,
    repair: Callable[[Genes, np.random.Generator], Genes] | None = None,
    finished: Callable[[], bool] = lambda: False,
) -> Evolution:
    """Maximise `fitness`. `repair` makes children valid. At least the fittest is always kept."""
    size = len(first)
    elite = min(size - 1, max(1, round(breeding.elite * size)))
    population, scores = first, fitness(first)
    best, mean = [], []
    for generation in range(1, breeding.generations + 1):
        order = (-scores).argsort(kind="stable")
        population, scores = population.take(order, axis=0), scores[order]
        best.append(scores[0])
        mean.append(scores.sum() / size)
        if generation == breeding.generations or finished():
            break
        children = _children(population, size - elite, breeding.crossover, random)
        mutants = (random.random(len(children)) < breeding.mutation).nonzero()[0]
        children[mutants] = mutate(children.take(mutants, axis=0), random)
        population[elite:] = repair(children, random) if repair else children
        scores[elite:] = fitness(population[elite:])
    return Evolution(population, np.array(best), np.array(mean))


def flip_one_bit(bits: Genes, random: np.random.Generator) -> Genes:
    bits[np.arange(len(bits)), random.integers(bits.shape[1], size=len(bits))] ^= True
    return bits


def _children(ranked: Genes, count: int, crossover: float, random: np.random.Generator) -> Genes:
    pairs, length = (count + 1) // 2, ranked.shape[1]
    ranks = (len(ranked) * (1 - np.sqrt(1 - random.random((2, pairs))))).astype(np.intp)
    parents = ranked.take(ranks, axis=0)
    cuts = random.integers(1, max(2, length), pairs)
    cuts[random.random(pairs) >= crossover] = length
    kept = (np.arange(length) < np.arange(length + 1)[:, None]).take(cuts, axis=0)
    return np.where(kept, parents, parents[::-1]).reshape(-1, length)[:count]
