"""The fitness as Kim and Kim (2015) print it, equation 3.4, with one bit a stock.

    (max(R - target, 0) - V) * max(count + 1 - N, 1),  for N stocks held

Nothing in it penalises a missed target or too many stocks, and once the bracket is positive the
multiplier rewards holding too few. So its choice may have any size, and may miss the target.
"""

import numpy as np

from xlvar.allocation.mandate import Menu
from xlvar.errors import InputError
from xlvar.models.sample import Array
from xlvar.models.tails.evolution import Evolution, Genes, evolve, flip_one_bit


def published_choice(menu: Menu, random: np.random.Generator) -> tuple[Genes, Evolution]:
    """The numbers of the stocks in the fittest chromosome, and how it evolved."""
    if menu.mandate.target is None:
        raise InputError('fitness=published needs a target_return, such as "q65"')
    breeding, assets = menu.mandate.breeding, len(menu.columns)

    def repair(bits: Genes, random: np.random.Generator) -> Genes:
        bits[:, : menu.fixed] = True
        empty = np.flatnonzero(~bits.any(axis=1))
        bits[empty, random.integers(assets, size=len(empty))] = True
        return bits

    first = repair(random.random((breeding.population, assets)) < 0.5, random)
    evolution = evolve(first, lambda b: _fitness(menu, b), flip_one_bit, breeding, random, repair)
    return np.flatnonzero(evolution.population[0]), evolution


def _fitness(menu: Menu, bits: Genes) -> Array:
    _, distinct, back = np.unique(
        np.packbits(bits, axis=1), axis=0, return_index=True, return_inverse=True
    )
    held = bits[distinct].sum(axis=1)
    weights = bits[distinct] / held[:, None]
    every = np.broadcast_to(np.arange(bits.shape[1]), weights.shape)
    risks = menu.risks(every, weights)
    usable = np.isfinite(risks)
    if not usable.any():  # The method says why it has no answer.
        menu.gauge.var(menu.spread(every, weights)[0])
    surplus = np.maximum(menu.earned(every, weights) - menu.target, 0)
    scores = (surplus - risks) * np.maximum(menu.mandate.count + 1 - held, 1)
    lowest = scores[usable].min()
    return np.where(usable, scores, lowest - abs(lowest))[back.ravel()]
