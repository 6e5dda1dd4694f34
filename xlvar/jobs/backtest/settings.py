"""The typed settings of a backtest."""

from dataclasses import dataclass

from xlvar.book.settings import BookSettings


@dataclass(frozen=True, kw_only=True)
class BacktestSettings(BookSettings):
    method: tuple[str, ...] | None
    compare: tuple[str, ...] | None
    confidence: tuple[float, ...]
    horizon: int
    refit: int | None
    expanding: bool
    test_days: int | None
    cores: int | None
