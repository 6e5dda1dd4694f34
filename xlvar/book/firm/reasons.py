"""Why a batch ends with exit status 3, in a form that a scheduler can sort."""

from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    """In the order in which they are shown."""

    BREACH = "breach"
    FAILED = "failed"
    NOT_ADVANCED = "not_advanced"
    VANISHED = "vanished"
    OUT_OF_DATE = "out_of_date"
    NOT_CHECKED = "not_checked"
    SUSPECT_PRICE = "suspect_price"
    TRADES = "trades"
    UNWRITTEN = "unwritten"


@dataclass(frozen=True)
class Reason:
    """`book` is `None` for what concerns the whole run."""

    kind: Kind
    book: str | None
    text: str
