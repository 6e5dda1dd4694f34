"""How a column of the positions is declared, and those that several types share."""

import datetime
from dataclasses import dataclass

Maturity = datetime.date | float
"""A date, or the years from the valuation date."""


@dataclass(frozen=True)
class Column:
    """It takes its heading from the field that it annotates, and is also read under `also`.

    `holds` is "number", "text", "date" (or years, or a tenor), or "series" (a name or a number).
    A rate above `largest` is far more likely a percentage that has lost its sign.
    If it is `telling`, a type without the term refuses it, since the type is then surely wrong;
    an `idle` value changes nothing, and passes.
    """

    help: str
    holds: str = "number"
    also: tuple[str, ...] = ()
    largest: float | None = None
    positive: bool = False
    words: tuple[str, ...] = ()
    telling: bool = False
    idle: float = 0

    def word_for(self, cell: str) -> str | None:
        """The one of `words` that the cell spells, ignoring case, spaces and marks."""
        return next((word for word in self.words if _letters(word) == _letters(cell)), None)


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

CURRENCY = Column("A three-letter code; blank is the base currency.", "text", ("ccy",))
SECTOR = Column("Any text. The report splits VaR by it.", "text")
GROUP = Column("The group in the standardised capital charge.", "text")
PROXY = Column("A price series that stands in where the position's own has a gap.", "text")

UNDERLYING = Column("A series among the prices.", "text", telling=True)
MULTIPLIER = Column("Units of the underlying in one contract.", positive=True, telling=True, idle=1)
MATURITY = Column("A date, a number of years, or a tenor such as 6M.", "date", telling=True)
CURVE = Column("The yield curve; else the one named after the currency.", "text", telling=True)
COUPON = Column("The fixed yearly rate.", also=("coupon_rate",), largest=0.245, telling=True)
FREQUENCY = Column("Coupons in a year.", also=("freq", "coupon_frequency"), telling=True)
SPREAD = Column("A fixed addition to the continuous zero rate.", largest=0.245, telling=True)


def payments_a_year(frequency: float, column: str = "frequency") -> int:
    if frequency not in (1, 2, 3, 4, 6, 12):
        raise Fault(column, "must pay 1, 2, 3, 4, 6 or 12 coupons a year")
    return int(frequency)
