"""The demo: input files to learn from, and every job run on them."""

import csv
import datetime
import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from xlvar.commands.declare import Outcome
from xlvar.commands.register import COMMANDS
from xlvar.commands.run import from_files, run
from xlvar.errors import OutputError
from xlvar.files import write_atomically
from xlvar.parallel import Progress
from xlvar.samples.book import BOOK_CREDIT, sample_book
from xlvar.samples.indicators import INDICATOR_CREDIT, INDICATOR_SETTINGS, monthly_indicators
from xlvar.samples.prices import Cells, index_prices, simulated_stocks

POSITIONS = (
    ("asset", "quantity", "sector"),
    ("S&P 500", 2000, "Equity"),
    ("NASDAQ", 450, "Equity"),
    ("WTI oil", 40_000, "Energy"),
)
LIMITS = (("book", "var_limit"), ("Firm", 600_000), ("Markets", 550_000), ("Treasury", 40_000))
BOOK_OF_SECTOR = {"Equity": "Markets/Equity", "Energy": "Markets/Energy", "Rates": "Treasury/Rates"}


@dataclass(frozen=True)
class Step:
    """`sources` maps a flag to a file in the inputs folder."""

    command: str
    output: str
    prices: str
    sources: Mapping[str, str]
    flags: Mapping[str, Any]

    def __str__(self) -> str:
        files = (f"--{name} inputs/{file}" for name, file in self.sources.items())
        flags = (f"--{name.replace('_', '-')} {value}" for name, value in self.flags.items())
        words = ["xlvar", self.command, f"inputs/{self.prices}", *files, *flags, "-o", self.output]
        return " ".join(words)


_HELD = {"positions": "positions.csv"}
_MIXED = {name: f"mixed-{name}.csv" for name in ("positions", "curves", "shocks", "settings")}
_FIRM = {name: _MIXED[name] for name in ("positions", "curves", "settings")}
STEPS = (
    Step("report", "report.xlsx", "prices.csv", _HELD, {}),
    Step("backtest", "backtest.xlsx", "prices.csv", _HELD, {"test_days": 500, "refit": 5}),
    Step("optimize", "optimize.xlsx", "simulated-stocks.csv", {}, {"count": 6, "confidence": 0.95}),
    Step(
        "outlook",
        "outlook.xlsx",
        "prices.csv",
        {**_HELD, "indicators": "indicators.csv"},
        INDICATOR_SETTINGS,
    ),
    Step("report", "mixed-book.xlsx", "mixed-prices.csv", _MIXED, {"compare": "normal,ewma-gpd"}),
    Step("batch", "batch", "mixed-prices.csv", {**_FIRM, "limits": "limits.csv"}, {"cores": 1}),
)


def demo(folder: Path, progress: Progress) -> Iterator[tuple[Path, Outcome]]:
    """Write the inputs, then yield each job's output and outcome as it finishes."""
    home = folder / "inputs"
    for name, cells in _tables().items():
        _write_input(home / name, _csv(cells))
    write_atomically(folder / "README.txt", _guide().encode())
    for step in STEPS:
        command, output = COMMANDS[step.command], folder / step.output
        sources = {name: home / file for name, file in step.sources.items()}
        inputs = from_files(command, [home / step.prices], sources, step.flags)
        outcome = run(command, inputs, output, progress)
        yield outcome.opens or output, outcome


def _tables() -> dict[str, Cells]:
    mixed = sample_book()
    header, *rows = mixed["Positions"]
    books = (BOOK_OF_SECTOR.get(row[header.index("sector")], "Treasury/Cash") for row in rows)
    mixed["Positions"] = (
        ("book", *header),
        *((b, *row) for b, row in zip(books, rows, strict=True)),
    )
    names, *weeks = simulated_stocks()
    moves = np.maximum([row[1:] for row in weeks], -0.2)  # a larger fall would pass for a split
    prices = (100 * np.cumprod(1 + moves, axis=0)).round(2)
    stocks = ((week[0], *row) for week, row in zip(weeks, prices.tolist(), strict=True))
    return {
        "prices.csv": index_prices()[:-1],  # the oil price ends a day before the indices
        "positions.csv": POSITIONS,
        "indicators.csv": monthly_indicators(),
        "simulated-stocks.csv": (names, *stocks),
        "limits.csv": LIMITS,
        **{f"mixed-{name.lower()}.csv": cells for name, cells in mixed.items()},
    }


def _csv(cells: Cells) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [cell.date() if isinstance(cell, datetime.datetime) else cell for cell in row]
        for row in cells
    )
    return text.getvalue().encode("utf-8-sig")


def _write_input(path: Path, content: bytes) -> None:
    """Someone may have put their own data in a file from an earlier demo."""
    if not path.is_file():
        write_atomically(path, content)
    elif path.read_bytes() != content:
        raise OutputError(f"{path} holds other data, and is kept; choose another folder with -o")


def _guide() -> str:
    commands = "\n".join(map(str, STEPS))
    return (
        f"These commands, run in this folder, make its reports.\n\n{commands}\n\n"
        f"{BOOK_CREDIT}\n{INDICATOR_CREDIT}\nThe prices in simulated-stocks.csv are simulated.\n"
    )
