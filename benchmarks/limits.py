"""Every formula on oversized input, as a cell calls it: `python -m benchmarks.limits [WORD]`.

Each call runs in a process of its own under a cap on memory and time, so this needs Linux. It
prints the processor time used under a short time limit, and the memory used and estimated.
"""

import os
import resource
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from workbooks.calls import CALLS
from xlvar.excel.functions import answer
from xlvar.formulas import limits
from xlvar.formulas.declare import Formula
from xlvar.formulas.register import FORMULAS

SECONDS = 1
SHAPES = ((5000, 50), (2500, 2000), (120, 6000))
METHODS = ("historical", "montecarlo", "fhs", "copula")
MEMORY_CAP, TIME_CAP = 8 * 2**30, 60

Case = tuple[str, Formula, dict[str, Any]]


def large_inputs(random: np.random.Generator, rows: int, assets: int) -> dict[str, Any]:
    """By the name of the argument that takes each."""
    values = (random.standard_t(5, (rows, assets)) + random.standard_t(5, (rows, 1))) / 200
    names = [f"A{at}" for at in range(assets)]
    days = np.busday_offset(["2000-01-03"], np.arange(rows), "forward").astype(str).tolist()

    def dated(table: Any, header: list[str]) -> list[list[Any]]:
        body = zip(days, table.tolist(), strict=True)
        return [["Date", *header], *([day, *row] for day, row in body)]

    book: list[list[Any]] = [["asset", "quantity"], *([name, 100.0] for name in names)]
    return {
        "returns": dated(values, names),
        "prices": dated(100 * np.exp(values.cumsum(axis=0)), names),
        "factor": dated(values.mean(axis=1, keepdims=True), ["Market"]),
        "positions": book,
        "trades": book[:3],
        "hedges": [row[:1] for row in book[:21]],
        "weights": [2 / assets] * assets,
        "benchmark": [1 / assets] * assets,
        "shocks": "worst",
    }


def cases() -> Iterator[Case]:
    """Each formula's first example, with larger ranges or ten million draws."""
    random = np.random.default_rng(1)
    tables = {f"{rows} x {assets}": large_inputs(random, rows, assets) for rows, assets in SHAPES}
    for formula in FORMULAS:
        call = next(call for call in CALLS if call.formula is formula)
        names = [arg.name for arg in formula.args]
        example = dict(zip(names, call.values, strict=False))
        needed = {arg.name: example[arg.name] for arg in formula.args if not arg.optional}
        for method in METHODS if formula.method_options and "method" in names else [None]:
            if method == "montecarlo" or "simulations" in [o.name for o in formula.options or ()]:
                options = f"{call.example.options}; simulations=1e7"
                more = {"method": "montecarlo", "options": options}
                yield "1e7 draws", formula, example | more
            for label, table in tables.items():
                if {"returns", "prices"} & set(names):
                    large = {name: table[name] for name in needed.keys() & table.keys()}
                    large |= {name: table[name] for name in ("prices",) if name in names}
                    yield f"{label} {method or ''}", formula, needed | large | {"method": method}
        if "sigma" in names:
            many = {"sigma": [0.05] * 16_000, "rho": random.uniform(0.1, 0.6, 16_000).tolist()}
            if formula.name == "XV_ONEFACTOR_VAR":
                many["value"] = [1.0] * 16_000
            yield "16000 assets", formula, needed | many | {"forecast": -1.0}


def measure(label: str, formula: Formula, given: dict[str, Any]) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (TIME_CAP, TIME_CAP))
    estimates, estimate = [0], limits.estimate

    def noting(*args: Any) -> Any:
        estimates.append((size := estimate(*args)).memory)
        return size

    # The limit follows processor time here, so that a busy machine gives the same figures.
    limits.estimate, time.monotonic = noting, time.process_time  # type: ignore[assignment]
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    result = answer(formula, [given.get(arg.name) for arg in formula.parameters])
    used = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3
    figures = f"{time.process_time() - start:5.1f} s {used:6.0f} MB {estimates[-1] / 1e6:6.0f} MB"
    ending = result[:60] if isinstance(result, str) else "answered"
    print(f"{formula.name:21}{label:23}{figures}  {ending}", flush=True)


def main() -> None:
    import scipy.optimize
    import scipy.signal
    import scipy.stats  # noqa: F401  (loaded once, so that no call pays for it)

    os.environ[limits.VARIABLE] = f"time_limit={SECONDS}"
    print(f"{'formula':21}{'input':23}{'time':>7} {'used':>9} {'estimated':>9}", flush=True)
    for label, formula, given in cases():
        if all(word in f"{formula.name} {label}" for word in sys.argv[1:]):
            if not (child := os.fork()):
                measure(label, formula, given)
                os._exit(0)
            if os.waitpid(child, 0)[1]:
                print(f"{formula.name:21}{label:23}killed at a cap", flush=True)


if __name__ == "__main__":
    main()
