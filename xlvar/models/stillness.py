"""Series that stand still for longer than chance allows.

A bill yield near zero, quoted to a basis point, is unchanged on most days, and a policy rate for
months. So a run of n unchanged rows counts only if p^n is under 1%, where p is the share of the
60 rows before it that were unchanged.
"""

import numpy as np

from xlvar.models.sample import Mask

STALE_RUN = 10
BEFORE = 60
CHANCE = 0.01


def runs(still: Mask) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of unchanged rows starts, and its length. The last one reaches the end."""
    moved = np.flatnonzero(~np.concatenate(([False], still, [False])))
    return moved[:-1], np.diff(moved) - 1


def is_frozen(still: Mask, start: int, length: int) -> bool:
    """Whether that run is one of a series that used to move."""
    before = still[max(start - BEFORE, 0) : start]
    return length >= STALE_RUN and start > 0 and bool(before.mean() ** length < CHANCE)


def frozen_rows(still: Mask) -> int:
    """For how many of its last rows a series that used to move has been still; 0 if it is live."""
    if len(still) < STALE_RUN or not still[-STALE_RUN:].all():
        return 0
    starts, lengths = runs(still)
    return int(lengths[-1]) if is_frozen(still, int(starts[-1]), int(lengths[-1])) else 0
