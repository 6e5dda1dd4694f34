"""The typed settings of the outlook."""

from dataclasses import dataclass

from xlvar.book.settings import RiskSettings
from xlvar.inputs.onefactor.keyed import Keyed


@dataclass(frozen=True, kw_only=True)
class OutlookSettings(RiskSettings):
    periods: int | None
    forecast: Keyed | None
    forecast_sd: Keyed | None
    factors: tuple[str, ...] | None
    leading: tuple[str, ...] | None
    choose_by: str
    publication_lag: Keyed | None
    aggregate: str
    basis: str
    drift: str
    decay: float
    max_loss: float | None
    max_weight: float | None
