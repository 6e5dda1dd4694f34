"""The previous run, as far as is needed to say what changed since."""

import contextlib
import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xlvar.book.firm.limits import MEASURES
from xlvar.book.firm.stated import TERMS, changed_terms, latest_date
from xlvar.book.firm.tree import Tree, branch_of, folded
from xlvar.book.reading import read_books
from xlvar.errors import InputError, XlvarError
from xlvar.inputs.hints import hints_of
from xlvar.inputs.panel import Dates
from xlvar.inputs.sheets import sheet_from_cells
from xlvar.market.prices import Market
from xlvar.records.provenance import now
from xlvar.records.record import (
    Record,
    damaged,
    is_unfinished,
    locate_record,
    read_record,
    unfinished,
)


def as_date(text: Any) -> datetime.date | None:
    with contextlib.suppress(ValueError, TypeError):
        return datetime.date.fromisoformat(text[:10])
    return None


def market_dates(market: Market) -> Dates | None:
    """Those of the prices, or of the curves if there are only they."""
    return (market.panel if market.panel.names else market.yields or market.panel).dates


def kept_books(cells: Any) -> Tree:
    """The positions that a record keeps."""
    sheet = sheet_from_cells(cells, "the previous positions")
    listed = read_books(sheet, hints_of())[0] if len(cells) > 1 else {}
    return Tree({branch_of(name): rows for name, rows in listed.items()})


@dataclass(frozen=True)
class Previous:
    """`stored` is plain JSON. Today's record keeps it, so a replay needs no older record.

    `path` is the record that it was read from, and `earlier` that run's own previous run.
    """

    stored: Mapping[str, Any]
    path: Path | None = None
    earlier: Mapping[str, Any] | None = None

    @classmethod
    def read(cls, path: Path) -> "Previous":
        record = read_record(path := locate_record(path))
        if record.command != "batch":
            raise InputError(f"{path} records xlvar {record.command}; previous needs a batch's")
        try:
            books = kept_books(record.kept["positions"]).books
        except (XlvarError, TypeError):
            raise damaged(path, "it has no usable positions") from None
        levels = record.results["levels"]
        finished = {folded(tuple(x["path"])) for x in levels if x["is_book"] and not x["error"]}
        if finished != set(map(folded, books)):
            raise damaged(path, "its positions are not those of its books")
        return cls(_stored(record), path, record.kept.get("previous"))

    def __str__(self) -> str:
        return f"the run of {self.stored['made']}"

    @property
    def date(self) -> str | None:
        return self.stored.get("date")

    def differences(self, terms: Mapping[str, Any]) -> list[str]:
        return changed_terms(self.stored["terms"], terms)

    def baseline(self, folder: Path | None, market: Market, is_dated: bool) -> "Previous":
        """Itself; or, if the new run repeats it in its own folder, what it was compared with.

        The same prices on a later day are no repeat, unless as_of asks for them (`is_dated`).
        """
        if self.path is None:
            return self
        if folder is None or self.path.resolve() != locate_record(folder).resolve():
            if is_unfinished(self.path):
                raise InputError(unfinished(self.path))
            return self
        dates = market_dates(market)
        if not self.earlier or dates is None or not len(dates):
            return self
        if str(dates[-1].astype("datetime64[D]")) != self.stored.get("market_date"):
            return self
        is_stalled = not is_dated and self.stored["made"][:10] < now()[:10]
        stalled = {"stalled_since": self.stored["made"]} if is_stalled else {}
        return Previous({**self.earlier, **stalled})


def _stored(record: Record) -> dict[str, Any]:
    levels = record.results["levels"]
    date = latest_date(levels)
    return {
        "made": record.made,
        "run": record.run,
        "date": date,
        "market_date": record.kept.get("calendar", [date])[-1],
        "terms": {name: record.results["terms"].get(name) for name in TERMS},
        "levels": [
            {key: level[key] for key in ("book", "path", "is_book", "var", "last_date")}
            | {"limits": {name: x for name in MEASURES if (x := level.get(f"{name}_limit"))}}
            for level in levels
        ],
        "positions": record.kept["positions"],
        "marks": record.kept.get("marks", {}),
    }
