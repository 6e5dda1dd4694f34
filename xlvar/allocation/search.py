"""Maximise a rugged score, such as one built on VaR, over weights that sum to one within bounds.

Differential evolution spreads out from good starting weights and draws together on the best
region. Then weight is moved between pairs of assets, in ever smaller amounts, while that helps.
The result is never worse than the best start, but it is not proved to be the best of all.
"""

from collections.abc import Callable

import numpy as np

from xlvar.allocation.bounds import Bounds
from xlvar.models.sample import Array

Score = Callable[[Array], Array]
"""Scores each row of weights; minus infinity rules one out."""

SMALLEST_MOVE = 1e-6


def onto(weights: Array, bounds: Bounds) -> Array:
    """Each row made feasible: clipped, then shifted in proportion to each weight's room."""
    clipped = np.clip(weights, bounds.lower, bounds.upper)
    gap = 1 - clipped.sum(axis=-1, keepdims=True)
    room = np.where(gap > 0, bounds.upper - clipped, clipped - bounds.lower)
    # An asset that is out stays out, if those that are in can take up the slack.
    inside = np.where(clipped > bounds.lower, room, 0.0)
    room = np.where(inside.sum(axis=-1, keepdims=True) > gap, inside, room)
    shifted = clipped + gap * (room / np.maximum(room.sum(axis=-1, keepdims=True), 1e-300))
    return np.clip(shifted, bounds.lower, bounds.upper)


def lifted(weights: Array, richest: Array, gains: Array, target: float) -> Array:
    """Each row moved towards the `richest` weights until it earns `target`, or gets there."""
    earned, most = ((w * gains).sum(axis=-1, keepdims=True) for w in (weights, richest))
    short = np.clip(target - earned, 0, np.maximum(most - earned, 0))
    return weights + short / np.where(short > 0, most - earned, 1.0) * (richest - weights)


def maximise(
    score: Score, starts: Array, bounds: Bounds, budget: int, random: np.random.Generator
) -> Array:
    """The best weights found in about `budget` scores, beside those of the feasible `starts`."""
    scores = score(starts)
    if (bounds.upper > bounds.lower).sum() < 2:
        return starts[np.argmax(scores)]
    leaders = starts[np.argsort(-scores, kind="stable")]
    # Among few assets a run settles early, and not always in the best place, so it starts afresh.
    runs = max(1, budget // max(6000, 1500 * starts.shape[1]))
    share = budget // runs
    size = int(np.clip(share // 200, 10, 150))
    ends = []
    for run in range(runs):
        kept = leaders[: 0 if run else size // 4]
        others = _scattered(leaders[: size // 4], size - len(kept), bounds, random)
        end = _evolved(score, np.concatenate([kept, others]), bounds, 3 * share // 4, random)
        ends.append(polish(score, end, bounds, share // 4, random))
    return ends[np.argmax(score(np.array(ends)))]


def _evolved(
    score: Score, population: Array, bounds: Bounds, budget: int, random: np.random.Generator
) -> Array:
    scores = score(population)
    for _ in range(budget // len(population) - 1):
        trials = onto(_trials(population, scores, random), bounds)
        found = score(trials)
        better = _beats(found, scores)
        population[better], scores[better] = trials[better], found[better]
        if np.ptp(population, axis=0).max() < SMALLEST_MOVE:
            break
    return population[np.argmax(scores)]


def polish(
    score: Score, weights: Array, bounds: Bounds, budget: int, random: np.random.Generator
) -> Array:
    """Move weight between pairs of assets for as long as that raises the score."""
    best, move, width = score(weights[None])[0], 0.05, int(np.clip(budget // 30, 4, 400))
    while budget > 0 and move > SMALLEST_MOVE:
        moves = _transfers(weights, bounds, move, width, random)
        if not len(moves):
            break
        found = score(weights + moves)
        order = np.argsort(-found, kind="stable")
        helpful = order[_beats(found[order], best)][: max(2, width // 8)]
        budget -= len(moves) + len(helpful)
        if not len(helpful):
            move /= 3
            continue
        # Moves that help one at a time usually help together too.
        joint = onto(weights + np.cumsum(moves[helpful], axis=0), bounds)
        found = score(joint)
        if found.max() > best:
            weights, best = joint[np.argmax(found)], found.max()
    return weights


def _beats(found: Array, standing: Array) -> np.ndarray:
    """Better by more than rounding, so that the search takes the same path in any units."""
    return found > standing + 1e-10 * np.abs(np.where(np.isfinite(standing), standing, 0.0))


def _scattered(leaders: Array, count: int, bounds: Bounds, random: np.random.Generator) -> Array:
    """Blends of the leaders with random portfolios, from slight to total."""
    assets = leaders.shape[1]
    shares = random.dirichlet(np.full(assets, min(1.0, 4 / assets)), count)
    wild = bounds.lower + (1 - bounds.lower.sum()) * shares
    blend = random.random((count, 1))
    near = leaders[random.integers(len(leaders), size=count)]
    return onto(near + blend * (wild - near), bounds)


def _trials(population: Array, scores: Array, random: np.random.Generator) -> Array:
    """Each member stepped towards one of the best third, and along the gap between two others."""
    size = len(population)
    good = np.argsort(-scores, kind="stable")[random.integers(max(2, size // 3), size=size)]
    one, other = random.permutation(size), random.permutation(size)
    steps = population[good] - population + population[one] - population[other]
    return population + random.uniform(0.3, 0.9, (size, 1)) * steps


def _transfers(
    weights: Array, bounds: Bounds, move: float, most: int, random: np.random.Generator
) -> Array:
    """Up to `most` changes of weight, each taking `move` from one asset and giving it another."""
    spare, room = weights - bounds.lower, bounds.upper - weights
    possible = np.outer(spare > 1e-12, room > 1e-12)
    np.fill_diagonal(possible, False)
    sellers, buyers = np.nonzero(possible)
    if len(sellers) > most:
        # Among many assets, most of the gain lies between those already held.
        odds = np.where(spare[buyers] > 1e-12, 1.0, (spare > 1e-12).mean())
        chosen = random.choice(len(sellers), most, replace=False, p=odds / odds.sum())
        sellers, buyers = sellers[chosen], buyers[chosen]
    amounts = np.minimum(move, np.minimum(spare[sellers], room[buyers]))
    moves, rows = np.zeros((len(sellers), len(weights))), np.arange(len(sellers))
    moves[rows, sellers], moves[rows, buyers] = -amounts, amounts
    return moves
