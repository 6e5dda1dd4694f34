"""Roll forecasts through history, each made only from the rows before its own.

Days are cut into fixed blocks, and each block starts a fresh forecaster. So a warm start never
crosses a block, and no figure depends on which core ran it. Blocks and contenders advance side by
side, a day at a time, so that their fits are made in one pass and shared.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from xlvar.backtest.contenders import Contender, Forecaster
from xlvar.backtest.plan import SHORTEST_WINDOW
from xlvar.errors import ModelError, TooLittleData, XlvarError
from xlvar.models.losses import LossDistribution
from xlvar.models.sample import Array
from xlvar.models.together import together
from xlvar.parallel import IN_PROCESS, Progress, Workers, available_cores, ordered_map
from xlvar.processes import tell_share

BLOCK_DAYS = 125
MOST_ABREAST, MOST_WIDTH = 16, 160
USUAL_WINDOWS = (1000, 500, 250)

_NO_FORECAST = (ModelError, TooLittleData)
_FIGURE = re.compile(r"-?\d[\d.,]*(e[-+]?\d+)?")


@dataclass(frozen=True)
class Schedule:
    """The `rows` to forecast, each from the `window` rows before it, or from all before it."""

    rows: range
    window: int
    expanding: bool = False

    @classmethod
    def of(
        cls, total: int, window: int | None = None, expanding: bool = False, days: int | None = None
    ) -> "Schedule":
        """Test the last `days` of `total` rows, or all that the window leaves."""
        if window is None:
            usual = (size for size in USUAL_WINDOWS if 2 * size <= total)
            window = next(usual, max(SHORTEST_WINDOW, total // 2))
        if total < window + (days or 1):
            wanted = f"{days:,} days" if days else "a day"
            raise TooLittleData(
                f"{total:,} returns are too few for a window of {window:,} and {wanted} to test; "
                "give more history or ask for less"
            )
        return cls(range(total - days if days else window, total), window, expanding)

    def start(self, row: int) -> int:
        return 0 if self.expanding else row - self.window


@dataclass(frozen=True)
class Forecasts:
    """One contender's VaR and ES at one confidence, for each scheduled row.

    On the `missed` days the model gave no VaR, the first time because of `error`. The last
    forecast then stands, as it would on a desk; before there is any, the figures are NaN.
    """

    method: str
    refit: int
    confidence: float
    var: Array
    es: Array
    missed: int
    error: XlvarError | None
    notes: tuple[str, ...]


@dataclass
class _Log:
    """What a run of days gave at one confidence."""

    var: list[float] = field(default_factory=list)
    es: list[float] = field(default_factory=list)
    warnings: Counter[str] = field(default_factory=Counter)
    error: XlvarError | None = None

    def read(self, losses: LossDistribution, confidence: float) -> None:
        try:
            var = losses.var(confidence)
            if not math.isfinite(var):
                raise ModelError("the VaR is not a finite number; look for extreme returns")
        except _NO_FORECAST as error:
            return self.miss(error)
        self.var.append(var)
        try:
            self.es.append(losses.es(confidence))
        except _NO_FORECAST as error:
            self.es.append(math.nan)
            self.warnings[f"No ES: {error}."] += 1
        for warning in losses.warnings(confidence):
            self.warnings[warning] += 1

    def miss(self, error: XlvarError) -> None:
        self.var.append(math.nan)
        self.es.append(math.nan)
        self.error = self.error or error.with_traceback(None)


def roll(
    contenders: Sequence[Contender],
    schedule: Schedule,
    confidences: Sequence[float],
    workers: Workers = IN_PROCESS,
    progress: Progress | None = None,
) -> list[Forecasts]:
    """Forecasts for each contender and, within it, each confidence."""
    tasks = _tasks(contenders, schedule.rows, workers)
    shared = (contenders, schedule, confidences)
    blocks: list[list[list[_Log]]] = [[] for _ in contenders]
    steps = list(map(len, tasks))
    done = ordered_map(_roll_blocks, shared, tasks, workers, progress, "Backtesting", steps)
    for task, found in zip(tasks, done, strict=True):
        for (at, _), logs in zip(task, found, strict=True):
            blocks[at].append(logs)
    return [
        _joined(contender, confidence, [logs[level] for logs in own])
        for contender, own in zip(contenders, blocks, strict=True)
        for level, confidence in enumerate(confidences)
    ]


_Task = list[tuple[int, range]]
"""Blocks that advance side by side, each with its contender's place."""


def _tasks(contenders: Sequence[Contender], rows: range, workers: Workers) -> list[_Task]:
    """As few as memory allows while every core has work. Each contender's blocks stay in order."""
    cores = workers.cores or available_cores()
    abreast = max(1, min(MOST_ABREAST, MOST_WIDTH // max(one.width for one in contenders)))
    alike: dict[int, list[int]] = {}
    for at, contender in enumerate(contenders):
        # A block starts on a day of refitting.
        alike.setdefault(contender.refit * math.ceil(BLOCK_DAYS / contender.refit), []).append(at)
    tasks = []
    for size, places in alike.items():
        blocks = [rows[start : start + size] for start in range(0, len(rows), size)]
        count = min(len(blocks), cores * math.ceil(len(blocks) / (abreast * cores)))
        teams = min(len(places), math.ceil(cores / count))
        for part in range(count):
            own = blocks[len(blocks) * part // count : len(blocks) * (part + 1) // count]
            tasks += [
                [(at, block) for block in own for at in places[team::teams]]
                for team in range(teams)
            ]
    return tasks


class _Lane:
    """One contender's way through one block."""

    def __init__(self, contender: Contender, schedule: Schedule, levels: Sequence[float]) -> None:
        self.contender, self.schedule, self.confidences = contender, schedule, levels
        self.logs = [_Log() for _ in levels]
        self.forecaster: Forecaster | None = None
        self.is_fitted = False

    def forecast(self, day: int, row: int) -> None:
        refit = not self.is_fitted or day % self.contender.refit == 0
        self.forecaster = self.forecaster or self.contender.begin()
        try:
            losses = self.forecaster(self.schedule.start(row), row, refit)
        except _NO_FORECAST as error:
            # It may have stopped half-way through taking in the day.
            self.forecaster, self.is_fitted = None, False
            for log in self.logs:
                log.miss(error)
        else:
            self.is_fitted = True
            for log, confidence in zip(self.logs, self.confidences, strict=True):
                log.read(losses, confidence)


def _roll_blocks(
    shared: tuple[Sequence[Contender], Schedule, Sequence[float]], task: _Task
) -> list[list[_Log]]:
    contenders, schedule, confidences = shared
    lanes = [(_Lane(contenders[at], schedule, confidences), rows) for at, rows in task]
    days = max(len(rows) for _, rows in task)
    for day in range(days):
        tell_share(day / days)
        together(
            [partial(lane.forecast, day, rows[day]) for lane, rows in lanes if day < len(rows)]
        )
    return [lane.logs for lane, _ in lanes]


def _joined(contender: Contender, confidence: float, logs: Sequence[_Log]) -> Forecasts:
    var = np.concatenate([log.var for log in logs])
    es = np.concatenate([log.es for log in logs])
    gaps = np.isnan(var)
    latest = np.maximum.accumulate(np.where(gaps, 0, np.arange(len(var))))
    error = next((log.error for log in logs if log.error), None)
    notes = list(contender.notes)
    if error:
        notes.append(f"No new VaR on {gaps.sum():,} of {len(var):,} days, first because {error}.")
    notes += _summarised(sum((log.warnings for log in logs), Counter()), len(var))
    terms = contender.name, contender.refit, confidence
    return Forecasts(*terms, var[latest], es[latest], int(gaps.sum()), error, tuple(notes))


def _summarised(warnings: Counter[str], days: int) -> list[str]:
    """One line for each kind of warning, commonest first."""
    kinds: dict[str, list[str]] = {}
    for warning in warnings:
        # Texts of a kind differ in their figures, and in the assets that they name in the middle.
        words = _FIGURE.sub("", warning).split()
        kinds.setdefault(" ".join(words[:3] + words[-3:]), []).append(warning)
    counted = [(sum(warnings[text] for text in texts), texts) for texts in kinds.values()]
    return [
        f"On {min(count, days):,} of {days:,} days{', such as' * (len(texts) > 1)}: {texts[-1]}"
        for count, texts in sorted(counted, key=lambda pair: -pair[0])
    ]
