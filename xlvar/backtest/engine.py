"""Roll forecasts through history, each made only from the rows before its own.

Days are cut into fixed blocks, and each block starts a fresh forecaster. So a warm start never
crosses a block, and no figure depends on which core ran it.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from xlvar.backtest.contenders import Contender, Forecaster
from xlvar.backtest.plan import SHORTEST_WINDOW
from xlvar.errors import ModelError, TooLittleData, XlvarError
from xlvar.models.losses import LossDistribution
from xlvar.models.sample import Array
from xlvar.parallel import IN_PROCESS, Progress, Workers, ordered_map

BLOCK_DAYS = 125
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
    tasks = [
        (at, rows)
        for at, contender in enumerate(contenders)
        for rows in _blocks(schedule.rows, contender.refit)
    ]
    shared = (contenders, schedule, confidences)
    blocks: list[list[list[_Log]]] = [[] for _ in contenders]
    done = ordered_map(_roll_block, shared, tasks, workers, progress, "Backtesting")
    for (at, _), logs in zip(tasks, done, strict=True):
        blocks[at].append(logs)
    return [
        _joined(contender, confidence, [logs[level] for logs in own])
        for contender, own in zip(contenders, blocks, strict=True)
        for level, confidence in enumerate(confidences)
    ]


def _blocks(rows: range, refit: int) -> list[range]:
    size = refit * math.ceil(BLOCK_DAYS / refit)  # so that a block starts on a day of refitting
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _roll_block(
    shared: tuple[Sequence[Contender], Schedule, Sequence[float]], task: tuple[int, range]
) -> list[_Log]:
    contenders, schedule, confidences = shared
    contender, rows = contenders[task[0]], task[1]
    logs = [_Log() for _ in confidences]
    forecaster: Forecaster | None = None
    for day, row in enumerate(rows):
        refit = forecaster is None or day % contender.refit == 0
        forecaster = forecaster or contender.begin()
        try:
            losses = forecaster(schedule.start(row), row, refit)
        except _NO_FORECAST as error:
            forecaster = None  # it may have stopped half-way through taking in the day
            for log in logs:
                log.miss(error)
        else:
            for log, confidence in zip(logs, confidences, strict=True):
                log.read(losses, confidence)
    return logs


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
