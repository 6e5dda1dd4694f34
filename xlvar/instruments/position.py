"""A row of the positions. Each type is a subclass in a file of its own, named in `register.py`.

Reading, checks, the template, the reference page, sensitivities, stress, capital and reports all
follow from what the subclass says here.
"""

import datetime
import functools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Annotated, Any, ClassVar, get_type_hints

from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError
from xlvar.instruments.columns import CURRENCY, GROUP, PROXY, SECTOR, Column, Maturity
from xlvar.instruments.payoff import Leg
from xlvar.market.currencies import currencies_in
from xlvar.market.curves import CurveHistory
from xlvar.market.factors import Follower, Links
from xlvar.market.moved import Today
from xlvar.market.prices import Market
from xlvar.market.table import Wants

DAYS_A_YEAR = 365

Remark = tuple[str, Rank]
"""The start of a sentence, which goes on to list the positions that it is true of."""


@dataclass(frozen=True)
class Setting:
    """Where a position finds what it is priced from. `date` is the valuation date.

    `contracts` are the series, by their loose names, that the book holds as futures, and `priced`
    all those that it takes as the price of something.
    """

    market: Market
    base: str | None
    date: datetime.date | None
    contracts: frozenset[str] = frozenset()
    priced: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Held:
    """A valued position. Amounts are in the base currency."""

    value: float
    delta: float
    size: float
    life: float | None
    date: datetime.date | None


@dataclass(frozen=True)
class Chargeable:
    """An amount under the standardised capital rule.

    The position's own `group` counts if it has one. A `debt` must be in a group that has rates;
    anything else falls back on the `usual` group. If it is `derived`, its life is not that of its
    underlying, which a rate by life needs. `treated` is how, where the rule is silent.
    """

    amount: float
    life: float | None
    usual: str = "equity"
    debt: bool = False
    derived: bool = False
    treated: str | None = None


@dataclass(frozen=True, kw_only=True)
class Position(ABC):
    """`size` is in the `unit` named: quantity, value or weight. Money is in its own currency.

    A field annotated with a `Column` is read from the table, and is needed if it has no default.
    """

    KIND: ClassVar[str]
    SUMMARY: ClassVar[str]
    ASSET_CLASS: ClassVar[str]
    RISK: ClassVar[str]
    """What it mainly carries: equity, rates, credit, currency or volatility."""
    WORDS: ClassVar[tuple[str, ...]] = ()
    """Other words for the type, in lower case with hyphens."""
    SIZES: ClassVar[tuple[str, ...]] = ("quantity", "value", "weight")
    """The columns that may give its size, the usual one first."""
    SIDES: ClassVar[Mapping[str, int]] = {}
    """Its own words for a side, with their signs, if it needs one in place of long and short."""
    UNREAD: ClassVar[tuple[str, ...]] = ()
    """Terms of other types that a user may well expect it to have. Giving one draws a warning."""
    IS_QUOTED: ClassVar[bool] = True
    """Whether its currency must be that of its underlying and its curve."""

    asset: str
    size: float
    unit: str = "quantity"
    place: str = field(default="the positions", compare=False)
    doubts: tuple[Doubt, ...] = field(default=(), compare=False, repr=False)
    """What reading its statement left in doubt."""
    stated_value: float | None = field(default=None, compare=False, repr=False)
    """What its statement says it is worth, where only its pricer can check that."""
    unread: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """Those of `UNREAD` that its row fills in."""
    ignored: tuple[tuple[str, str], ...] = field(default=(), compare=False, repr=False)
    """Each column whose cell it does without, and what is wrong with that cell."""
    twice_short: bool = field(default=False, compare=False, repr=False)
    """Whether both its side and a minus sign say short, or pay. The two do not cancel."""
    book: str | None = None
    proposal: int = 0
    """Numbers a trade or hedge that is tried on a book. It is not netted, and sets no calendar."""
    currency: Annotated[str | None, CURRENCY] = None
    sector: Annotated[str | None, SECTOR] = None
    group: Annotated[str | None, GROUP] = None
    proxy: Annotated[str | None, PROXY] = None

    @classmethod
    def check(cls, given: dict[str, Any]) -> None:
        """Raise a `Fault` if a row's cells, each good alone, do not fit together; or tidy them."""
        return

    @classmethod
    def does_without(cls, name: str, given: Mapping[str, Any]) -> bool:
        """Whether a row whose cell `name` is unusable still has all that its pricer needs."""
        return False

    @abstractmethod
    def wants(self, setting: Setting) -> Wants:
        """The factors that it is priced from."""

    @abstractmethod
    def leg(self, links: Links, today: Today) -> Leg:
        """One of its quantity, in its own currency."""

    def settlement(self, links: Links, today: Today) -> float:
        """What one of its quantity pays on the day that it ends."""
        return 0.0

    def follower(self, links: Links, today: Today) -> Follower | None:
        """How its underlying follows yields, if that is a bond's price."""
        return None

    def cells(self) -> dict[str, Any]:
        """A row of plain values that reads back as the same position."""
        row = {"asset": self.asset, self.unit: self.size, "book": self.book, "type": self.KIND}
        for name in terms_of(type(self)):
            term = getattr(self, name)
            row[name] = term.isoformat() if isinstance(term, datetime.date) else term
        sides = (word for word, sign in self.SIDES.items() if (sign < 0) == (self.size < 0))
        return row | {"side": next(sides, None)}

    def remarks(self, setting: Setting) -> Iterator[Remark]:
        """What is doubtful in its terms, or left out of its risk."""
        return iter(())

    def remarks_as_valued(self, leg: Leg, today: Today) -> Iterator[Remark]:
        """What is doubtful in the terms that its price implies."""
        return iter(())

    def charges(self, held: Held) -> tuple[Chargeable, ...]:
        return (Chargeable(held.delta, held.life),)

    @property
    def end(self) -> Maturity | None:
        return getattr(self, "maturity", None)

    @property
    def series(self) -> tuple[str, ...]:
        """The series among the prices that it names, its underlying first."""
        return ()

    @property
    def priced_from(self) -> str | None:
        """The series that it takes as a price."""
        return next(iter(self.series), None)

    @property
    def contract(self) -> str | None:
        """The series that is the price of this very contract, if it is a future."""
        return None

    @property
    def may_follow(self) -> bool:
        """Whether its underlying could be a bond future, for all that its terms say."""
        return False

    @property
    def needs_curve(self) -> bool:
        return False

    @property
    def is_plain(self) -> bool:
        """Whether it is simply a holding of the series with its name, or of money."""
        return False

    def life(self, today: datetime.date | None) -> float | None:
        return None if self.end is None else years_to(self.end, today, self.asset)

    def column(self, name: str, setting: Setting) -> int:
        """The series' column among the prices."""
        try:
            return setting.market.column(name)
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None

    def other_curve_to_end(
        self, name: str | None, setting: Setting, currency: str
    ) -> tuple[CurveHistory, float]:
        try:
            return self.curve_to_end(name, setting, currency)
        except InputError as error:
            raise InputError(str(error).replace("its curve col", "its other_curve col")) from None

    def on_foreign_curve(self, name: str | None, setting: Setting) -> Iterator[Remark]:
        named = currencies_in(name or "")
        if setting.base and not self.currency and named and setting.base not in named:
            text = f"The curve is named after {named[0]}, but a blank currency is {setting.base}"
            yield text, Rank.WRONG

    def curve_to_end(
        self, name: str | None, setting: Setting, currency: str | None = None
    ) -> tuple[CurveHistory, float]:
        """The curve named, else that of `currency`, else of its own; and how far it is read."""
        own = currency or self.currency or setting.base
        curve = setting.market.curve_for(name, own, setting.base, self.asset)
        return curve, self.life(setting.date) or 0.0


@functools.cache
def terms_of(kind: type[Position]) -> Mapping[str, Column]:
    """Its columns by heading, those of every type last."""
    hints = get_type_hints(kind, include_extras=True)
    marks = {name: getattr(hint, "__metadata__", ()) for name, hint in hints.items()}
    found = {name: mark[0] for name, mark in marks.items() if mark}
    return dict(sorted(found.items(), key=lambda item: item[0] in Position.__annotations__))


@functools.cache
def needed_terms(kind: type[Position]) -> tuple[str, ...]:
    return tuple(f.name for f in fields(kind) if f.default is MISSING and f.name in terms_of(kind))


@functools.cache
def decisive_terms(kind: type[Position]) -> tuple[tuple[str, str | None], ...]:
    """Each with the word that changes nothing, if it has one."""
    columns = terms_of(kind).items()
    return tuple((name, column.usual) for name, column in columns if column.decisive)


def years_to(maturity: Maturity, today: datetime.date | None, name: str) -> float:
    if not isinstance(maturity, datetime.date):
        return maturity
    if today is None:
        raise InputError(
            f"{name} matures on {maturity}, but there is no date to value it on; give dates "
            "with the data, or give the maturity in years"
        )
    return (maturity - today).days / DAYS_A_YEAR
