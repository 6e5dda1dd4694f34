"""A small firm on simulated prices, run on one morning after another."""

import json
from pathlib import Path

from tests.cli.running import xlvar_cli
from tests.samples import simulated_prices
from xlvar.commands import morning_book

PRICES = simulated_prices(130, 3)
BOOKS = {"Desk/A": {"S0": 4000, "S1": -1000}, "Desk/B": {"S1": 3000}, "Macro": {"S2": 5000}}
QUICK = ("--cores", 1, "--compare", "none")


def write_inputs(rows=None, books=BOOKS, limits="book,var_limit\nFirm,1e9\nMacro,1e9"):
    PRICES[:rows].to_csv("prices.csv")
    lines = (f"{book},{name},{size}" for book, own in books.items() for name, size in own.items())
    Path("positions.csv").write_text("\n".join(["book,asset,quantity", *lines]))
    Path("limits.csv").write_text(limits)


def batch(*words):
    files = ("prices.csv", "--positions", "positions.csv", "--limits", "limits.csv")
    return xlvar_cli("batch", *files, *QUICK, *words)


def brief_reports(patch):
    """A line for each book's report, where only its being there matters, for speed."""
    patch.setattr(
        morning_book, "_report", lambda shared, task, *_: morning_book._notice(shared, task, "")
    )


def levels(ran):
    return {row["book"]: row for row in ran.json["levels"]}


def made(books, start, stop):
    """The profit of fixed quantities between two rows of the prices."""
    change = PRICES.iloc[stop] - PRICES.iloc[start]
    return sum(size * change[name] for book in books for name, size in BOOKS[book].items())


def edit_record(path, change):
    record = json.loads(Path(path).read_bytes())
    change(record)
    Path(path).write_text(json.dumps(record))


def as_format_1(record):
    record["format"] = 1
    for table, names in ((record, ("run", "seal")), (record["kept"], ("marks", "calendar"))):
        for name in names:
            table.pop(name, None)
    for level in record["results"].get("levels", ()):
        del level["hypothetical_pnl"]
