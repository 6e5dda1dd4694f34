"""What was filled, as every result gives it."""

from dataclasses import asdict, dataclass
from typing import Any

from xlvar.doubts import Doubt, Rank, texts
from xlvar.errors import listing
from xlvar.phrases import counted
from xlvar.table import Table

WARNED_SHARE = 0.10
UNCHECKED_SHARE = 0.25
STALE_ROWS = 10
ASK_FOR_PROXY = "name a series with a longer history in the positions' proxy column"


@dataclass(frozen=True)
class FilledSeries:
    """`rows` were filled, and on `holidays` more the last price was kept.

    `residuals` is "own", "peers" if it borrowed their size, or "none".
    """

    series: str
    rows: int
    holidays: int
    proxy: str | None = None
    beta: float | None = None
    residuals: str | None = None

    @property
    def described(self) -> str:
        source = f"{self.proxy}, beta {self.beta:.2f}" if self.proxy else "its own moves"
        return f"{self.series} ({counted(self.rows, 'row')} from {source})"

    @property
    def is_riskless(self) -> bool:
        return self.residuals == "none" and self.proxy is None


@dataclass(frozen=True)
class OldPrice:
    """A position whose `series` was last quoted on `date` (or that row, if there are no dates)."""

    position: str
    series: str
    date: str | None

    @property
    def described(self) -> str:
        series = "" if self.series == self.position else f"{self.series}, "
        return f"{self.position} ({series}{self.date or 'no price at all'})"


@dataclass(frozen=True)
class Filled:
    """`share` is of the exposure-days. The `series` with the most of them come first.

    `stale_share` is of the exposure, on prices `STALE_ROWS` old or more. `remarks` and `skipped`
    tell of the dates left out, and `is_cut` says that the files hold more than were used.
    """

    share: float = 0.0
    series: tuple[FilledSeries, ...] = ()
    old_prices: tuple[OldPrice, ...] = ()
    stale_share: float = 0.0
    remarks: tuple[Doubt, ...] = ()
    skipped: tuple[str, ...] = ()
    is_cut: bool = False

    @property
    def statement(self) -> str | None:
        if not (filled := [one.described for one in self.series if one.rows]):
            return None
        share = f"{self.share:.1%}" if self.share >= 0.001 else "Under 0.1%"
        return f"{share} of the exposure-days had no price and were filled: {listing(filled, 3)}."

    @property
    def old_price_doubts(self) -> tuple[Doubt, ...]:
        if not self.old_prices:
            return ()
        each = {old.position: old.described for old in reversed(self.old_prices)}
        text = f"Valued at an old price: {listing(reversed(each.values()))}."
        if self.stale_share <= UNCHECKED_SHARE:
            return (Doubt(text, Rank.ESTIMATED),)
        text += f" Prices {STALE_ROWS} rows old or more carry {self.stale_share:.0%} of the book."
        return (Doubt(text, Rank.WRONG, voids_limits=True),)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        found = [*self.remarks, *self.old_price_doubts]
        if self.share > WARNED_SHARE:
            text = f"{self.statement} A shorter window may rest on less filling."
            found.insert(0, Doubt(text, Rank.ESTIMATED, self.share > UNCHECKED_SHARE))
        if still := listing(one.series for one in self.series if one.is_riskless):
            text = f"With no proxy and no moves of its own, risk is left out for: {still}."
            found.append(Doubt(text, Rank.LEFT_OUT))
        return tuple(found)

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.doubts)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [self.statement] if self.statement and self.share <= WARNED_SHARE else []
        if closed := [one.series for one in self.series if one.holidays]:
            notes.append(f"The last price is kept through holidays in {listing(closed)}.")
        return (*notes, *self.skipped)

    def summary(self) -> dict[str, Any]:
        return {
            "filled_share": self.share,
            "filled": [asdict(one) for one in self.series if one.rows],
            "old_prices": [asdict(old) for old in self.old_prices],
        }

    def listed(self, rows: int) -> Table:
        """For a cell: each series of so many `rows`, then all of them together."""
        each = [{**asdict(one), "share": one.rows / rows} for one in self.series]
        header = ("series", "rows", "share", "holidays", "proxy", "beta", "residuals")
        total = ("Total", sum(one.rows for one in self.series), self.share, *[None] * 4)
        return Table.of_rows(header, (*([one[key] for key in header] for one in each), total))

    def table(self) -> Table:
        header = ("Series", "Rows filled", "Holidays", "Proxy", "Beta", "Residuals")
        return Table.of_rows(header, (tuple(asdict(one).values()) for one in self.series))
