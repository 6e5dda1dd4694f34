"""Random draws that no fitted parameter changes, kept because a backtest repeats them daily."""

import functools
import json
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from xlvar.models.sample import Array

Draw = Callable[[np.random.Generator, tuple[int, ...]], Array]

KEPT_CELLS = 500_000


def remembered(draw: Draw, random: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """`draw(random, shape)`, leaving `random` as that would. The result may be read-only."""
    if math.prod(shape) > KEPT_CELLS:
        return draw(random, shape)
    values, random.bit_generator.state = _drawn(draw, json.dumps(random.bit_generator.state), shape)
    return values


@functools.lru_cache(maxsize=3)
def _drawn(draw: Draw, state: str, shape: tuple[int, ...]) -> tuple[Array, Mapping[str, Any]]:
    random = np.random.default_rng(0)
    random.bit_generator.state = json.loads(state)
    values = draw(random, shape)
    values.flags.writeable = False
    return values, random.bit_generator.state
