"""A book's capital by the internal-model rule and by the standardised one."""

from collections.abc import Hashable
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
from xlvar.instruments.bond import WORST_GROUP
from xlvar.instruments.position import Chargeable, Held, Position
from xlvar.market.spacing import not_daily
from xlvar.models import capital
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.sample import Array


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
    try:
        charges = _charges(book, rates)
    except InputError as error:
        charges = str(error)
    debts = (h for h, parts in _chargeable(book) if any(part.debt for part in parts))
    ungrouped = listing(holding.asset for holding in debts if not holding.group)
    warning = f"No group is given for {ungrouped}, so each is charged as group {WORST_GROUP}."
    return Capital(internal, charges, rates, (warning,) if ungrouped else ())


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
    """Holdings that differ only in sector are one to the rule."""
    revaluer, totals = book.revaluer, dict[Hashable, tuple[Position, Held]]()
    figures = book.amounts.tolist(), (book.scale * deltas(revaluer)).tolist(), book.lives
    for holding, leg, value, delta, life in zip(
        book.holdings, revaluer.positions, *figures, strict=True
    ):
        key = identity(holding, leg, revaluer.factors)
        first, held = totals.get(key, (holding, Held(0.0, 0.0, life)))
        totals[key] = first, Held(held.value + value, held.delta + delta, life)
    return [(holding, holding.charges(held)) for holding, held in totals.values()]


def _charges(book: Book, rates: capital.RateTable) -> tuple[Charge, ...]:
    known, charges = {group.casefold() for group in rates.bands}, []
    for holding, parts in _chargeable(book):
        for part in parts:
            own = holding.group or ""
            group = own if own and (part.debt or own.casefold() in known) else part.usual
            if group != "cash" or group in known:
                charges.append(charge_on(holding.asset, group, part.life, part.amount, rates))
    return tuple(charges)
