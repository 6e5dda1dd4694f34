"""Reading 2,500 days of 500 simulated prices, against openpyxl and pandas, and how it scales."""

import datetime
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import xlsxwriter

from benchmarks.timing import at_least, at_most, best_of, peak_megabytes
from xlvar.inputs.hints import hints_of
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import open_sheet
from xlvar.models.sample import Array

_READ = """
from xlvar.inputs.hints import hints_of
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import open_sheet
read_series([open_sheet({!r}, hints_of())], hints_of())
"""


def prices(days: int, assets: int = 500) -> pd.DataFrame:
    moves = np.random.default_rng(1).normal(0, 0.01, (days, assets))
    index = pd.bdate_range(end="2024-12-31", periods=days, name="Date")
    names = [f"S{n:03}" for n in range(assets)]
    return pd.DataFrame((100 * np.exp(moves.cumsum(axis=0))).round(4), index, names)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    frame.to_csv(path)


def write_xlsx(frame: pd.DataFrame, path: Path) -> None:
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Date", *frame.columns])
        days: list[datetime.date] = list(frame.index.date)
        for at, (day, row) in enumerate(zip(days, frame.to_numpy().tolist(), strict=True), 1):
            sheet.write_row(at, 0, [day, *row])


def read(path: Path) -> Array:
    return read_series([open_sheet(path, hints_of())], hints_of()).panel.values


def read_with_openpyxl(path: Path) -> int:
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    count = len(list(book.worksheets[0].iter_rows(values_only=True)))
    book.close()
    return count


def measure(
    folder: Path, suffix: str, write: Callable[[pd.DataFrame, Path], None], days: int
) -> tuple[Path, float, float]:
    """A file, the seconds that reading it takes, and the megabytes above those for a tiny file."""
    frame, path, tiny = prices(days), folder / f"{days}.{suffix}", folder / f"tiny.{suffix}"
    write(frame, path)
    write(prices(5, 2), tiny)
    seconds, values = best_of(3 if suffix == "xlsx" else 5, lambda: read(path))
    np.testing.assert_array_equal(values, frame.to_numpy())
    memory, floor = (peak_megabytes(_READ.format(str(file))) for file in (path, tiny))
    return path, seconds, memory - floor


def growth(label: str, small: tuple[Path, float, float], large: tuple[Path, float, float]) -> None:
    for what, unit, at in (("time", "s", 0), ("memory", "MB", 1)):
        before, after = small[1:][at], large[1:][at]
        detail = f"{before:.3g} {unit} to {after:.4g} {unit}"
        at_most(f"{label}, {what} for ten times the cells", after / before, 12, detail)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        text = measure(folder, "csv", write_csv, 2500)
        peer, _ = best_of(5, lambda: pd.read_csv(text[0]))
        at_most(
            "CSV, time over pandas.read_csv", text[1] / peer, 2, f"{text[1]:.3f} s, {peer:.3f} s"
        )
        growth("CSV from 2,500 x 500", text, measure(folder, "csv", write_csv, 25_000))
        book = measure(folder, "xlsx", write_xlsx, 2500)
        peer, _ = best_of(2, lambda: read_with_openpyxl(book[0]))
        detail = f"{book[1]:.2f} s, {peer:.2f} s"
        at_least("xlsx, speed over openpyxl read-only", peer / book[1], 10, detail)
        growth("xlsx to 2,500 x 500", measure(folder, "xlsx", write_xlsx, 250), book)


if __name__ == "__main__":
    main()
