"""Real monthly indicators that ship with the arch package, for the demo and the examples."""

import functools

from xlvar.samples.prices import Cells

INDICATOR_CREDIT = (
    "Real data from the arch package (FRED), in percentage points: the monthly change in Moody's "
    "Baa less Aaa corporate bond yield, and the monthly change in US core consumer prices."
)
INDICATOR_SETTINGS = {"publication_lag": 1}
"""Both are published in the month after the one that they describe."""


@functools.cache
def monthly_indicators() -> Cells:
    """Two indicators from 1999 to 2018 under a header row, with `None` for a gap."""
    import pandas as pd
    from arch.data import core_cpi, default

    yields = default.load()
    changes = {
        "Spread change": (yields["BAA"] - yields["AAA"]).diff(),
        "Core inflation": 100 * core_cpi.load()["CPILFESL"].pct_change(),
    }
    frame = pd.DataFrame(changes).loc["1999":"2018"].round(4)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = ((date.to_pydatetime(), *row) for date, row in zip(frame.index, cells, strict=True))
    return (("Date", *frame.columns), *rows)
