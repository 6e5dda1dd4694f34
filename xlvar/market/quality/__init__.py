"""What is doubtful in the data: stale series, and jumps that look like splits or bad values."""

from xlvar.inputs.panel import Panel
from xlvar.market.prices import Market
from xlvar.market.quality.findings import Quality
from xlvar.market.quality.survey import row_label, survey

__all__ = ["Quality", "check_quality", "row_label"]


def check_quality(market: Market, panel: Panel) -> Quality:
    """Examine `panel`, which is some rows and columns of the market's, as prices or returns."""
    return survey(panel, is_returns=market.is_returns)
