"""Moves that are more likely a fault in the data than an event in the market.

A move is judged against the series' usual one: the median size of the 20 moves on either side
that are not zero. Prices, exchange rates and volatilities are judged by the logarithm of their
ratio, and yields and spreads by their difference, as fractions.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xlvar.models.sample import Array

ABSOLUTE = ("rate", "spread")
LARGE = {"volatility": math.log(3), "rate": 0.02, "spread": 0.02}
LARGE_RETURN = math.log(1.4)
"""A move of this size is a jump whatever it looks like, if it is `RARE` usual moves too."""
RARE = 8
SPIKE = 20
"""A smaller move must be so many usual ones, and be undone or have a telling ratio."""
LEAST_RETURN, LEAST_CHANGE = 0.05, 0.005
LEAST_SPLIT = 0.17
AROUND, BESIDE = 20, 5
SPLITS = {"3-for-2": 1.5, "5-for-2": 2.5} | {
    f"{n}-for-1": n for n in (2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50)
}
SMALL_SPLITS = {"4-for-3": (4 / 3, 10), "5-for-4": (5 / 4, 18)}
"""Each one's ratio, and how many usual moves it must be: real falls of this size are common."""
UNITS = (10, 100, 1000, 10_000)
VERY_LARGE = "a very large move"
UNDONE = "which the next move undoes"
RETURNED = "the way back from a bad value"
RESCALED = "a change of units, by a factor of"
INVERTED = "a rate quoted the other way round"


@dataclass(frozen=True)
class Jump:
    """The move into value `at` of a series: a return, or for a yield or spread a difference."""

    at: int
    move: float
    cause: str

    @property
    def is_suspect(self) -> bool:
        return self.cause != VERY_LARGE

    @property
    def is_undone(self) -> bool:
        return self.cause.endswith((UNDONE, RETURNED))

    @property
    def changes_units(self) -> bool:
        return self.cause.startswith((RESCALED, INVERTED))

    @property
    def is_small_split(self) -> bool:
        return any(name in self.cause for name in SMALL_SPLITS)


def find_jumps(
    values: Array,
    kind: str,
    marks: Mapping[int, float] | None = None,
    spans: Array | None = None,
    is_index: bool = False,
) -> list[Jump]:
    """`values` has no gaps, and `spans` counts the rows that each of its moves covers.

    `marks` gives the ratio of each split that the file marks, by its place in `values`.
    `is_index` says that the values were compounded from returns, so their digits tell nothing.
    """
    is_absolute = kind in ABSOLUTE
    if len(values) < 2:
        return []
    steps = np.diff(values if is_absolute else np.log(np.maximum(np.abs(values), 1e-300)))
    marked = {at - 1: ratio for at, ratio in (marks or {}).items() if at > 0}
    found = []
    for at in sorted({*_candidates(steps, kind), *marked}):
        span = 1.0 if spans is None else float(spans[at])
        move = _Move(values, steps, at, kind, _usual(steps, at) * math.sqrt(span))
        cause = (
            move.as_marked(marked.get(at))
            or (None if is_index else move.as_cut_off())
            or move.as_undone()
            or (None if is_index else move.as_inverted())
            or move.as_large()
            or move.as_small_split()
        )
        if cause and steps[at]:
            size = steps[at] if is_absolute else math.expm1(min(steps[at], 700))
            found.append(Jump(at + 1, float(size), cause))
    return found


def _candidates(steps: Array, kind: str) -> list[int]:
    """The few moves that are worth a closer look. Any may be, in the last row."""
    sizes = np.abs(steps)
    recent = sizes[-AROUND - 1 :]
    found = [len(steps) - 1] * bool(sizes[-1] * len(recent) > 2 * recent.sum())
    if kind in (*ABSOLUTE, "currency"):
        least = LEAST_CHANGE if kind in ABSOLUTE else LEAST_RETURN
        return found + np.flatnonzero(sizes > least).tolist()
    spike = max(LEAST_RETURN, SPIKE / 3 * sizes.sum() / len(sizes))
    for at in np.flatnonzero(sizes > min(spike, LEAST_SPLIT)).tolist():
        beside = steps[max(at - 1, 0) : at + 2]
        if sizes[at] > LEAST_SPLIT or np.abs(beside + steps[at]).min() < 0.15 * sizes[at]:
            found.append(at)
    return found


def _usual(steps: Array, at: int) -> float:
    near = np.abs(np.concatenate((steps[max(at - AROUND, 0) : at], steps[at + 1 :][:AROUND])))
    near = np.sort(near[near > 0])
    return float(near[(len(near) - 1) // 2]) if len(near) > 2 else 0.0


@dataclass(frozen=True)
class _Move:
    """Step `at`, from `values[at]` to the next. Each `as_` method gives a cause, or None."""

    values: Array
    steps: Array
    at: int
    kind: str
    usual: float

    @property
    def size(self) -> float:
        return abs(float(self.steps[self.at]))

    @property
    def noun(self) -> str:
        return {"rate": "yield", "currency": "rate"}.get(self.kind, self.kind)

    @property
    def is_large(self) -> bool:
        is_rare = self.size > RARE * self.usual or self.kind in ("rate", "volatility")
        return is_rare and self.size > LARGE.get(self.kind, LARGE_RETURN)

    def stands_out(self, times: float, partner: int | None = None) -> bool:
        """Whether it is `times` the usual move in calm days. Real crashes come in rough ones."""
        near = range(max(self.at - BESIDE, 0), min(self.at + BESIDE + 1, len(self.steps)))
        others = [abs(self.steps[at]) for at in near if at not in (self.at, partner)]
        return 0 < times * self.usual < self.size and self.size > 2.5 * max(others, default=0.0)

    def as_marked(self, ratio: float | None) -> str | None:
        """Files of adjusted prices mark their splits too, so the price must show it."""
        if ratio is None:
            return None
        expected = abs(math.log(ratio))
        if expected > 3 * self.usual and abs(self.size - expected) < expected / 2:
            return f"an unadjusted split of {ratio:.5g} to 1, which the file marks"
        return None

    def as_cut_off(self) -> str | None:
        """A download that stops inside its last number leaves 17, or 1, of 173.728."""
        if self.at != len(self.steps) - 1 or not 0 < RARE * self.usual < self.size:
            return None
        scale = 100.0 if self.kind in ABSOLUTE else 1.0
        recent = np.abs(self.values[-2 * AROUND :]) * scale
        before, last = recent[-2:]
        slack = 5 * self.usual * (scale if self.kind in ABSOLUTE else before)
        for digits in range(4):
            is_round = np.abs(recent - recent.round(digits)) < 1e-9
            if is_round[-1]:
                shifts = [1] * bool(is_round[:-1].mean() < 0.2 and self.stands_out(RARE))
                shifts += [10**n for n in range(1, 7)] * bool(digits == 0 and last > 0)
                unit = 10.0**-digits
                fits = (last * n - slack <= before <= (last + unit) * n + slack for n in shifts)
                if last < before and any(fits):
                    return f"a {self.noun} cut off in the file, or a change of units"
                break
        return None

    def as_undone(self) -> str | None:
        least = LEAST_CHANGE if self.kind in ABSOLUTE else LEAST_RETURN
        for other in (self.at - 1, self.at + 1):
            if not 0 <= other < len(self.steps):
                continue
            is_undone = abs(self.steps[self.at] + self.steps[other]) < 0.15 * self.size
            is_spike = self.size > least and self.stands_out(SPIKE, other)
            if is_undone and (self.is_large or is_spike):
                return f"a bad {self.noun}, {UNDONE}" if other > self.at else RETURNED
        return None

    def as_inverted(self) -> str | None:
        product = abs(self.values[self.at] * self.values[self.at + 1])
        is_inverse = self.kind == "currency" and abs(product - 1) < 5 * self.usual
        if is_inverse and self.size > LEAST_RETURN and self.stands_out(SPIKE):
            return INVERTED
        return None

    def as_large(self) -> str | None:
        before, after = np.abs(self.values[self.at : self.at + 2]).tolist()
        ratio = max(before, after) / max(min(before, after), 1e-300)
        is_absolute = self.kind in ABSOLUTE
        if not self.is_large and not (
            is_absolute and self.size > LEAST_CHANGE and self.stands_out(SPIKE) and ratio > 8
        ):
            return None
        if self.kind == "price":
            for name, split in SPLITS.items():
                if abs(ratio / split - 1) < 0.06 and (after < before or split % 1 == 0):
                    turned = "-for-".join(reversed(name.split("-for-")))
                    what = f"{name} split" if after < before else f"{turned} reverse split"
                    return f"an unadjusted {what}" + ", or a change of units" * (split == 10)
        for unit in UNITS:
            if abs(math.log(ratio / unit)) < 0.25:
                return f"{RESCALED} {unit:,}"
        if ratio > 3 and self.is_large:
            return (
                f"a bad {self.noun}, or a {'split' if self.kind == 'price' else 'change of units'}"
            )
        return VERY_LARGE if self.is_large else None

    def as_small_split(self) -> str | None:
        if self.kind != "price" or self.steps[self.at] > 0:
            return None
        off = {name: abs(self.size - math.log(split)) for name, (split, _) in SMALL_SPLITS.items()}
        name = min(off, key=off.__getitem__)
        if off[name] < min(4 * self.usual, 0.05) and self.stands_out(SMALL_SPLITS[name][1]):
            return f"an unadjusted {name} split"
        return None
