"""Genetic selection against pymoo and PyGAD, its time in a cell, and its memory. Simulated data."""

import numpy as np

from benchmarks.timing import at_least, at_most, best_of, peak_megabytes
from xlvar.formulas.selection import xv_ga_optimize, xv_safety_first
from xlvar.models.sample import Array
from xlvar.table import Table

POPULATION, GENERATIONS, COUNT, TARGET = 1000, 100, 10, 65
Z95 = 1.6448536269514722


def stocks(assets: int, rows: int = 574) -> Array:
    random = np.random.default_rng(3)
    market = 0.02 * random.standard_t(4, (rows, 1)) * random.uniform(0.5, 1.5, assets)
    own = random.standard_t(4, (rows, assets)) * random.uniform(0.02, 0.05, assets)
    return np.maximum(random.uniform(0, 0.008, assets) + market + own, -0.9)


class Problem:
    """The same aim for the peers, on a whole population of bit strings at once."""

    def __init__(self, returns: Array) -> None:
        self.gains, self.risks = returns.sum(axis=0), Z95 * returns.std(axis=0, ddof=1)
        self.target = np.percentile(self.gains, TARGET)
        self.first = np.argsort(np.random.default_rng(0).random((POPULATION, 66))) < COUNT

    def cost(self, bits: Array) -> Array:
        """The mean VaR, with a penalty that puts every miss behind every valid choice."""
        held = bits.sum(axis=1)
        size = np.maximum(held, 1)
        miss = np.maximum(self.target - bits @ self.gains / size, 0) + np.abs(held - COUNT)
        return bits @ self.risks / size + np.where(miss > 0, self.risks.max() + miss, 0)


def with_pymoo(problem: Problem) -> float:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem as Base
    from pymoo.operators.crossover.pntx import SinglePointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.optimize import minimize

    class Choice(Base):
        def _evaluate(self, bits: Array, out: dict[str, Array], *_: object, **__: object) -> None:
            out["F"] = problem.cost(bits.astype(float))

    algorithm = GA(
        POPULATION,
        sampling=problem.first,
        crossover=SinglePointCrossover(prob=0.8),
        mutation=BitflipMutation(prob=0.1),
        eliminate_duplicates=False,
    )
    choice = Choice(n_var=len(problem.gains), xl=0, xu=1, vtype=bool)
    return float(minimize(choice, algorithm, ("n_gen", GENERATIONS), seed=1).F.min())


def with_pygad(problem: Problem) -> float:
    import pygad

    search = pygad.GA(
        num_generations=GENERATIONS,
        num_parents_mating=POPULATION // 2,
        initial_population=problem.first.astype(int),
        gene_type=int,
        fitness_func=lambda _search, bits, _rows: -problem.cost(np.atleast_2d(bits)),
        fitness_batch_size=POPULATION,
        keep_elitism=POPULATION // 20,
        crossover_type="single_point",
        mutation_type="swap",
        random_seed=1,
        suppress_warnings=True,
    )
    search.run()
    return float(problem.cost(search.population).min())


def choose(returns: Array, method: str = "gpd", options: str = "") -> Table:
    found = xv_ga_optimize.evaluate(returns, COUNT, f"q{TARGET}", 0.95, method, options)
    assert isinstance(found, Table)
    return found


def against_peers() -> None:
    returns = stocks(66)
    problem = Problem(returns)
    ours, _ = best_of(7, lambda: choose(returns, "normal", "objective=average"))
    summary = dict(choose(returns, "normal", "objective=average; show=summary").rows)
    peers = {
        "pymoo": best_of(2, lambda: with_pymoo(problem)),
        "PyGAD": best_of(2, lambda: with_pygad(problem)),
    }
    times = ", ".join(f"{name} {seconds:.2f} s" for name, (seconds, _) in peers.items())
    fastest, best = (min(column) for column in zip(*peers.values(), strict=True))
    at_least(
        "GA, times faster than the faster peer", fastest / ours, 100, f"({ours:.3f} s; {times})"
    )
    detail = f"(gap to the exact optimum {summary['gap']:.2%})"
    at_most("GA's risk over the better peer's", round(summary["risk"] / best, 9), 1, detail)


def in_a_cell() -> None:
    for assets, rows in ((19, 574), (66, 574), (66, 2500), (500, 574)):
        _time_defaults(stocks(assets, rows))
    seconds, _ = best_of(1, lambda: choose(stocks(66), options="weights=optimal"))
    print(f"The same with weights=optimal, 66 assets by 574 rows: {seconds:.2f} s")


def _time_defaults(returns: Array) -> None:
    genetic, _ = best_of(1, lambda: choose(returns))
    safety, _ = best_of(1, lambda: xv_safety_first.evaluate(returns))
    print(
        f"{returns.shape[1]} assets by {len(returns):,} rows: XV_GA_OPTIMIZE (portfolio GPD VaR) "
        f"{genetic:.2f} s, XV_SAFETY_FIRST (historical) {safety:.2f} s"
    )


def memory() -> None:
    code = "from benchmarks.selection import choose, stocks\nchoose(stocks(500, 2500))\n"
    at_most("GA on 500 assets by 2,500 rows, peak MB", peak_megabytes(code), 1000)


if __name__ == "__main__":
    against_peers()
    in_a_cell()
    memory()
