"""A level with the figures that its limits ask for, beside VaR and ES."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from xlvar.book.firm.measures import gross_delta, net_dv01, worst_loss
from xlvar.book.risk import Risk
from xlvar.book.settings import BookSettings
from xlvar.book.stress import Stress, stress_book
from xlvar.doubts import Doubt, Rank
from xlvar.errors import XlvarError, listing
from xlvar.inputs.shocks import Scenario
from xlvar.jobs.batch.level import Level
from xlvar.market.prices import Market


def with_exposures(level: Level, risk: Risk | None, limited: Collection[str]) -> Level:
    """Net DV01 and gross exposure, each only if it is `limited`. A flat level has no `risk`."""
    if risk is None:
        return replace(level, dv01=0.0, gross=0.0)
    book = risk.book
    if "dv01" in limited:
        level = replace(level, dv01=net_dv01(book))
    if "gross" in limited:
        level = replace(level, gross=gross_delta(book))
        legs = book.revaluer.positions
        if names := listing(x.name for x in legs if x.links.curves and not x.links.has_underlying):
            text = f"Gross exposure leaves out what has no delta: {names}."
            level = level.doubted(Doubt(text, Rank.REMARK))
    return level


def with_stress(
    level: Level,
    risk: Risk,
    market: Market,
    scenarios: Sequence[Scenario],
    settings: BookSettings,
    idle: Rank | None,
) -> tuple[Level, Stress | None]:
    """Only the user's scenarios count.

    Most books lack some shocked factor. `idle` is the rank of saying so, or `None` not to.
    """
    try:
        stress = stress_book(market, risk, scenarios, settings)
    except XlvarError as error:
        failed = Doubt(f"No stress test: {error}.", Rank.LEFT_OUT)
        return level.doubted(failed) if scenarios else level, None
    if not scenarios:
        return level, stress
    loss, name = worst_loss(stress)
    level = replace(level, stress=loss, worst_scenario=name)
    told = (Doubt(text, idle) for text in stress.warnings if idle is not None)
    return level.doubted(*told), stress
