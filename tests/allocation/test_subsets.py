from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from xlvar.allocation.bounds import Bounds
from xlvar.allocation.search import onto
from xlvar.allocation.subsets import Subsets
from xlvar.models.tails.evolution import Breeding, evolve, flip_one_bit


@given(st.lists(st.integers(0, 12), min_size=3, max_size=3), st.booleans(), st.integers(0, 99))
def test_every_chromosome_holds_count_assets_and_those_it_must(sizes, weighted, seed):
    fixed, count, assets = sorted(sizes)
    subsets = Subsets(assets + 1, count + 1, fixed, weighted)
    random = np.random.default_rng(seed)

    def fitness(genes):
        for row in genes.astype(int).tolist():
            assert len(set(row)) == count + 1
            assert set(range(fixed)) <= set(row) <= set(range(assets + 1))
        return random.random(len(genes))

    breeding = Breeding(21, 6, mutation=0.5)
    evolve(subsets.first(21, random), fitness, subsets.mutate, breeding, random, subsets.repair)


def test_the_first_generation_draws_every_choice_alike():
    counts = Counter(map(tuple, Subsets(6, 3).first(10_000, np.random.default_rng(0)).tolist()))
    assert len(counts) == 20
    assert stats.chisquare(list(counts.values())).pvalue > 0.01


def test_swaps_list_every_neighbour_once():
    near = Subsets(7, 4, fixed=1).swaps(np.array([0, 2, 3, 6]), 2, 100)
    assert len({frozenset(row) for row in near.tolist()}) == len(near) == 3 * 3
    assert all(row[0] == 0 and len(set(row) & {2, 3, 6}) == 1 for row in near.tolist())


def test_evolution_fills_a_string_with_ones_and_never_loses_its_best():
    random = np.random.default_rng(0)
    first = random.random((200, 40)) < 0.5
    found = evolve(first, lambda bits: bits.mean(axis=1), flip_one_bit, Breeding(200, 60), random)
    assert found.population[0].all()
    assert (np.diff(found.best) >= 0).all()
    assert found.mean[0] == pytest.approx(first.mean())


@given(st.integers(0, 999), st.floats(-0.5, 0.2), st.floats(0.2, 1.5))
def test_any_weights_are_brought_within_the_bounds(seed, lower, upper):
    weights = onto(
        np.random.default_rng(seed).normal(size=(20, 5)), Bounds.of("abcde", lower, upper)
    )
    assert weights.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert lower <= weights.min() <= weights.max() <= upper


def test_costs_leave_just_the_swaps_that_lower_them():
    subsets, chosen = Subsets(9, 4, 1), np.array([0, 2, 5, 7])
    costs = np.sqrt([1, 2, 3, 5, 7, 11, 13, 17, 19])
    for size in (1, 2):
        every = subsets.swaps(chosen, size, 1000)
        cheaper = every[costs[every].sum(axis=1) < costs[chosen].sum()]
        assert 0 < len(cheaper) < len(every)
        assert subsets.swaps(chosen, size, 1000, costs).tolist() == cheaper.tolist()
