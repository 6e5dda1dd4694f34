"""The typed settings of a batch."""

from dataclasses import dataclass

from xlvar.book.settings import RiskSettings
from xlvar.jobs.batch.previous import Previous


@dataclass(frozen=True, kw_only=True)
class BatchSettings(RiskSettings):
    extra_sheets: tuple[str, ...] = ()
    refit: int | None = None
    previous: Previous | None = None
    cores: int | None = None
    scheduler: str | None = None
