"""Every test of one VaR history at one confidence."""

from dataclasses import dataclass, replace

from xlvar.backtest import coverage
from xlvar.backtest.basel import BASEL_DAYS, zone
from xlvar.backtest.scoring import quantile_losses
from xlvar.backtest.shortfall import es_test
from xlvar.models.losses import tail_count
from xlvar.models.sample import Array

SIGNIFICANCE = 0.05
FEW_EXPECTED = 5


@dataclass(frozen=True)
class Verdict:
    """`zone` and `zone_breaches` are of the last 250 days. `None` is a test that cannot be run."""

    days: int
    breaches: int
    expected: float
    rate: float
    kupiec_p: float
    binomial_p: float
    independence_p: float
    conditional_p: float
    dq_p: float | None
    es_p: float | None
    zone: str | None
    quantile_loss: float
    zone_breaches: int
    es_z: float | None

    @property
    def fault(self) -> str | None:
        """Why the coverage tests reject this VaR, or `None` if they do not.

        The dynamic quantile test has no say, since with rare breaches it rejects a correct VaR
        more often than its p-value claims.
        """
        if min(self.kupiec_p, self.conditional_p) >= SIGNIFICANCE:
            return None
        if self.kupiec_p >= SIGNIFICANCE and self.independence_p < self.kupiec_p:
            return "breaches are not independent"
        return "too many breaches" if self.breaches > self.expected else "too few breaches"

    @property
    def warnings(self) -> tuple[str, ...]:
        notes = []
        if self.expected < FEW_EXPECTED:
            notes.append(
                f"Only {self.expected:.3g} breaches are expected in {self.days:,} days, so the "
                "p-values are rough and a poor VaR can pass."
            )
        if self.zone is None:
            notes.append("There is no Basel zone, since the rows are not daily.")
        elif self.days < BASEL_DAYS:
            notes.append(f"The zone rests on {self.days} days, not Basel's {BASEL_DAYS}.")
        return tuple(notes)

    def without_zone(self) -> "Verdict":
        """For rows that are not days: Basel's zones judge a year of one-day VaR."""
        return replace(self, zone=None)


def judge(profits: Array, var: Array, confidence: float, es: Array | None = None) -> Verdict:
    """Test at least one day's profit against the VaR (positive for a loss) forecast for that day.

    `profits` and `var` are finite, oldest first. `es` may be NaN on days that had none.
    """
    hits = coverage.breached(profits, var)
    days, breaches, recent = len(hits), int(hits.sum()), hits[-BASEL_DAYS:]
    es_z, es_p = (None, None) if es is None else es_test(profits, var, es, confidence)
    return Verdict(
        days=days,
        breaches=breaches,
        expected=tail_count(days, confidence),
        rate=breaches / days,
        kupiec_p=coverage.kupiec_p(breaches, days, confidence),
        binomial_p=coverage.binomial_p(breaches, days, confidence),
        independence_p=coverage.independence_p(hits),
        conditional_p=coverage.conditional_p(hits, confidence),
        dq_p=coverage.dq_p(hits, var, confidence),
        es_p=es_p,
        zone=zone(int(recent.sum()), len(recent), confidence),
        quantile_loss=float(quantile_losses(profits, var, confidence).mean()),
        zone_breaches=int(recent.sum()),
        es_z=es_z,
    )
