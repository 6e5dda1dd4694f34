"""Sheets to one table of dated series."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlvar.inputs.panel import Panel
from xlvar.inputs.sheets import Sheet
from xlvar.options import Options


@dataclass(frozen=True)
class Reading:
    panel: Panel
    notes: tuple[str, ...]


def read_series(sheets: Sequence[Sheet], hints: Options, kind: str = "prices") -> Reading:
    import pandas as pd

    frames = []
    for sheet in sheets:
        header, *rows = [row for row in sheet.rows if row[1] is not None or any(row[2:])]
        frame = pd.DataFrame(rows, columns=header).set_index(header[0]).astype(float)
        frame.index = pd.to_datetime([str(day)[:10] for day in frame.index])
        frames.append(frame)
    joined = pd.concat(frames, axis=1, sort=True).sort_index()
    dates = joined.index.to_numpy().astype("datetime64[D]")
    return Reading(Panel(joined.to_numpy(), tuple(map(str, joined.columns)), dates), ())
