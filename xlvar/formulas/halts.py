"""Returns that end in a run of zeros, as those of a halted or frozen series do."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from xlvar.errors import Objection, listing
from xlvar.models.sample import Array, Returns
from xlvar.models.stillness import STALE_RUN, frozen_rows

MOST_HALTED = 0.25
LEAST_KEPT = 0.6
"""A decay that leaves less of the weight on the rows before the zeros has lost the risk."""


def on_halts(returns: Returns, weights: Array, fitted: Mapping[str, Any]) -> tuple[str, ...]:
    """An objection, if the `fitted` decay forgets series that carry much of the usual risk."""
    values = returns.values
    ended = np.flatnonzero(~values[-STALE_RUN:].any(axis=0) & (weights != 0)).tolist()
    rows = {at: count for at in ended if (count := frozen_rows(values[:, at] == 0))}
    if not rows:
        return ()
    names = listing(f"{returns.names[at]} for {count:,} rows" for at, count in rows.items())
    text = f"Returns have been zero, as in a halt or a frozen feed: {names}."
    risks, decay = np.abs(weights) * values.std(axis=0), fitted.get("lambda", 1.0)
    lost = [at for at, count in rows.items() if decay**count < LEAST_KEPT]
    if risks[lost].sum() <= MOST_HALTED * risks.sum():
        return (f"{text} If those are stale prices, VaR and ES may be too low.",)
    cure = "Leave those rows out, or use historical."
    return (Objection(f"{text} The decay takes that for calm, so VaR and ES are too low. {cure}"),)
