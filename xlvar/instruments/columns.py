"""How a column of the positions is declared, and those that several types share."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

Maturity = datetime.date | float
"""A date, or the years from the valuation date."""


@dataclass(frozen=True)
class Column:
    """It takes its heading from the field that it annotates, and is also read under `also`.

    `holds` is "number", "text", "currency", "date" (or years, or a tenor), or "series" (a
    name or a number). Text may be limited to `words`, which have other `spellings`.
    A rate above `largest` is far more likely a percentage that has lost its sign.
    If it is `telling`, a type without the term refuses it, since the type is then surely wrong;
    an `idle` value changes nothing, and passes. A `decisive` term changes the pricer, unless it
    is the `usual` word, so results name it.
    """

    help: str
    holds: str = "number"
    also: tuple[str, ...] = ()
    largest: float | None = None
    positive: bool = False
    words: tuple[str, ...] = ()
    spellings: Mapping[str, str] = field(default_factory=dict, hash=False)
    telling: bool = False
    idle: float = 0
    decisive: bool = False
    usual: str | None = None

    def word_for(self, cell: str) -> str | None:
        """The one of `words` that the cell spells, ignoring case, spaces and marks."""
        known = {**dict(zip(self.words, self.words, strict=True)), **self.spellings}
        return next(
            (word for form, word in known.items() if _letters(form) == _letters(cell)), None
        )


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


class Fault(Exception):
    """A column, and what is wrong with it in one row, as the rest of a sentence on the row."""


QUANTITY = Column(
    "Shares, contracts or units of cash; negative for a short.", also=("qty", "수량", "보유수량")
)
VALUE = Column("Market value in the position's own currency.", also=("market_value", "평가금액"))
WEIGHT = Column("A share of the book's value, such as 0.25.", also=("비중",))
FACE = Column("The face or notional amount.", telling=True)
SIZES = {"quantity": QUANTITY, "value": VALUE, "weight": WEIGHT, "face": FACE}

CURRENCY = Column("A three-letter code; blank is the base currency.", "currency", ("ccy",))
SECTOR = Column("Any text. The report splits VaR by it.", "text")
GROUP = Column("The group in the standardised capital charge.", "text")
PROXY = Column("A price series that stands in where the position's own has a gap.", "text")

UNDERLYING = Column("A series among the prices.", "text", telling=True)
MULTIPLIER = Column("Units of the underlying in one contract.", positive=True, telling=True, idle=1)
MATURITY = Column("A date, a number of years, or a tenor such as 6M.", "date", telling=True)
CURVE = Column("The yield curve; else the one named after the currency.", "text", telling=True)
OTHER_CURVE = Column("The other currency's curve; else the one named after it.", "text")
COUPON = Column("The fixed yearly rate.", also=("coupon_rate",), largest=0.245, telling=True)
FREQUENCY = Column(
    "Coupons in a year; 2 by default.", also=("freq", "coupon_frequency"), telling=True
)
SPREAD = Column(
    "Added to the continuous zero rate: a number, or a series' name, which carries credit risk.",
    "series",
    largest=0.245,
    telling=True,
)
VOLATILITY = Column(
    "A number, or the name of a series. Only a series carries volatility risk.",
    "series",
    largest=3,
    positive=True,
    telling=True,
)
PRICE = Column(
    "Sets the spread of a bond (clean, per 100) or the volatility of an option (per unit).",
    also=("clean_price",),
    decisive=True,
)
FIXING = Column("The rate set for the coupon now running, with no margin.", largest=0.6)
MARGIN = Column("Added to each floating coupon's rate.", also=("quoted_margin",), largest=0.15)
DAY_COUNT = Column(
    "By default act/act (ICMA), under which a whole period pays the rate over the frequency.",
    "text",
    ("daycount", "day_count_convention"),
    words=("act/act", "act/360", "act/365", "30/360", "30e/360"),
    spellings={
        **dict.fromkeys(("actual/actual", "act/act icma", "act/act isma", "icma"), "act/act"),
        **dict.fromkeys(("actual/actual icma", "actual/actual isma"), "act/act"),
        **dict.fromkeys(("actual/360", "a/360"), "act/360"),
        **dict.fromkeys(("actual/365", "a/365", "act/365f", "a/365f"), "act/365"),
        **dict.fromkeys(("act/365 fixed", "actual/365 fixed", "actual/365f"), "act/365"),
        **dict.fromkeys(("30/360 bond basis", "bond basis", "30/360 us", "30u/360"), "30/360"),
        **dict.fromkeys(("30/360 european", "eurobond basis", "30/360e"), "30e/360"),
    },
    decisive=True,
    usual="act/act",
)


def payments_a_year(frequency: float, column: str = "frequency") -> int:
    if frequency not in (1, 2, 3, 4, 6, 12):
        raise Fault(column, "must pay 1, 2, 3, 4, 6 or 12 coupons a year")
    return int(frequency)
