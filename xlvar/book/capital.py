"""A book's capital by the internal-model rule and by the standardised one."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from xlvar.backtest.basel import BASEL_DAYS, plus_factor, zone
from xlvar.backtest.coverage import breached
from xlvar.backtest.engine import Schedule
from xlvar.book.book import Book
from xlvar.book.charges import Charge, charge_on, read_rates
from xlvar.book.greeks import deltas
from xlvar.book.history import FactorHistory
from xlvar.book.netting import identity
from xlvar.book.options import CHARGES
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, TooLittleData, XlvarError, listing
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.records import read_records
from xlvar.instruments.debt import WORST_GROUP
from xlvar.instruments.position import Chargeable, Held, Position
from xlvar.market.spacing import not_daily
from xlvar.models import capital
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.sample import Array

NO_GROUP = "No group is given for {}, so each is charged as group GROUP."
UNKNOWN_GROUP = "The rates have no such group as that of {}, so each is charged as GROUP."
NO_LIFE = (
    "The life of the bond under {} is not known, so the longest band is used; a future takes it "
    "from underlying_maturity."
)


@dataclass(frozen=True)
class Internal:
    """`ten_day` holds the VaRs that were averaged."""

    figures: capital.InternalCapital
    window: int
    breaches: int
    zone: str
    ten_day: Array


@dataclass(frozen=True)
class Capital:
    """A rule that gave no figure has its reason in its place."""

    internal: Internal | str
    charges: tuple[Charge, ...] | str
    rates: capital.RateTable
    warnings: tuple[str, ...]

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        internal = self.internal
        if isinstance(internal, str) or internal.zone == "green":
            return ()
        text = (
            f"The Capital sheet's model, a {internal.window:,}-day historical simulation, is in "
            f"Basel's {internal.zone} zone, with {internal.breaches} breaches in {BASEL_DAYS} days."
        )
        return (Doubt(text, Rank.WRONG if internal.zone == "red" else Rank.ESTIMATED),)


def load_rates(inputs: Inputs) -> capital.RateTable:
    sheet = inputs.tables.get(CHARGES.name)
    return (
        read_rates(read_records(sheet, ("group",), inputs.settings))
        if sheet
        else capital.KOREA_1998
    )


def capital_for(book: Book, window: int | None, rates: capital.RateTable) -> Capital:
    """`book` holds the whole history."""
    internal: Internal | str
    charges: tuple[Charge, ...] | str
    try:
        internal = _internal(book, window)
    except XlvarError as error:
        internal = str(error)
    remarks: dict[str, dict[str, None]] = {}
    try:
        charges = tuple(_charges(book, rates, remarks))
    except InputError as error:
        charges = str(error)
    warnings = (text.format(listing(names)) for text, names in remarks.items())
    return Capital(internal, charges, rates, tuple(warnings))


def _internal(book: Book, window: int | None) -> Internal:
    """Historical simulation of today's positions on each of the last 250 days' own markets."""
    if reason := not_daily(book.dates):
        raise InputError(reason)
    history, total = book.history, book.days
    if total < 2 * BASEL_DAYS:
        raise TooLittleData(
            f"it needs {2 * BASEL_DAYS} daily returns, a year to estimate from and a year to "
            f"backtest, but there are {total:,}"
        )
    window = min(max(window or 0, BASEL_DAYS), total - BASEL_DAYS)
    tested = range(total - BASEL_DAYS, total)
    one_day = np.array([_var(history, day, window, 1) for day in tested])
    lived = history.lived(Schedule(tested, window)).between(tested.start, total)
    breaches = int(breached(lived.realised(), one_day).sum())
    averaged = range(total + 1 - capital.AVERAGED_DAYS, total + 1)
    ten_day = book.scale * np.array(
        [_var(history, day, window, capital.CAPITAL_HORIZON) for day in averaged]
    )
    figures = capital.internal_capital(ten_day, plus_factor(breaches))
    return Internal(figures, window, breaches, zone(breaches), ten_day)


def _var(history: FactorHistory, day: int, window: int, horizon: int) -> float:
    moves = horizon**0.5 * history.windows().between(day - window, day).values
    losses = -history.on(day).totals(moves)
    return EmpiricalLosses(losses).var(capital.CAPITAL_CONFIDENCE)


def _chargeable(book: Book) -> list[tuple[Position, tuple[Chargeable, ...]]]:
    """Holdings that differ only in sector are one to the rule, and expired ones are nothing."""
    revaluer, rows = book.revaluer, dict[Hashable, list[int]]()
    for at, (holding, leg) in enumerate(zip(book.holdings, revaluer.positions, strict=True)):
        rows.setdefault(identity(holding, leg, revaluer.factors), []).append(at)
    figures = book.scale * np.array([revaluer.values, deltas(revaluer), revaluer.layout.sizes])
    found, lives = [], book.lives
    for own in rows.values():
        holding, life = book.holdings[own[0]], lives[own[0]]
        if life is None or life > 0:
            value, delta, size = figures[:, own].sum(axis=1).tolist()
            found.append((holding, holding.charges(Held(value, delta, size, life, book.valued_on))))
    return found


def _charges(
    book: Book, rates: capital.RateTable, remarks: dict[str, dict[str, None]]
) -> Iterator[Charge]:
    """`remarks` gains a sentence for each choice made, with the holdings that it was made for."""
    known = {group.casefold(): group for group in rates.bands}
    for holding, parts in _chargeable(book):
        for part in parts:
            own, life = holding.group or "", part.life
            group = own if own and (part.debt or own.casefold() in known) else part.usual
            said = [f"{part.treated}: {{}}."] if part.treated else []
            if group != own and (own or group == WORST_GROUP):
                said.append((UNKNOWN_GROUP if own else NO_GROUP).replace("GROUP", group))
            if (
                part.derived
                and group.casefold() in known
                and rates.needs_life(known[group.casefold()])
            ):
                said, life = [*said, NO_LIFE], None
            for text in said:
                remarks.setdefault(text, {})[holding.asset] = None
            if group != "cash" or group in known:
                yield charge_on(holding.asset, group, life, part.amount, rates, NO_LIFE in said)
