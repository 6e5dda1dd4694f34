"""The methods that a run took by default. A later release may know more, and must not add them."""

from typing import Any

from xlvar.records.record import Record


def recorded_methods(record: Record) -> dict[str, Any]:
    """Settings that make a replay compare the methods, over the days, that the run did."""
    compared = record.settings.get("compare")
    if compared is not None:
        return {"compare": compared or "none"}
    if record.command != "backtest" or not record.results.get("league"):
        return {}
    methods = dict.fromkeys(row.get("method") for row in record.results["league"])
    return {"compare": list(methods), "test_days": record.results.get("days")}
