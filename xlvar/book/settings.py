"""The typed settings of a book, and of its risk. `options.py` declares each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from xlvar.market.settings import MarketSettings


@dataclass(frozen=True, kw_only=True)
class BookSettings(MarketSettings):
    """`options` are the method's, as the user wrote them; each method checks its own."""

    window: int | None = None
    gaps: str = "fill"
    value: float | None = None
    base_currency: str | None = None
    ageing: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def whole(self) -> Self:
        """The same, with all the history."""
        return replace(self, window=None)


@dataclass(frozen=True, kw_only=True)
class RiskSettings(BookSettings):
    method: str = "historical"
    confidence: float = 0.99
    horizon: int = 1
    compare: tuple[str, ...] = ()
