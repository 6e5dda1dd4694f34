"""Which method to use, and why.

Methods are ranked by the number of confidence levels at which the coverage tests reject them,
then by the number at which they fall outside the model confidence set, then by quantile loss.
Coverage comes first because a supervisor counts breaches.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xlvar.backtest.basel import BASEL_CONFIDENCE, BASEL_DAYS
from xlvar.backtest.league import Entry, League
from xlvar.backtest.verdict import FEW_EXPECTED, SIGNIFICANCE, Verdict
from xlvar.doubts import Doubt, Rank
from xlvar.errors import listing
from xlvar.phrases import percent

LEAST_EXPECTED = 2.5
"""The breaches expected in Basel's year at 99%. On less evidence nothing is recommended."""


@dataclass(frozen=True)
class Standing:
    """A method over all confidence levels.

    `excess_loss` is how far its quantile loss lies above the lowest, as a share, averaged over
    the levels. It is `None` if the method gave too few forecasts to be ranked.
    """

    method: str
    entries: tuple[Entry, ...]
    excess_loss: float | None

    @property
    def verdicts(self) -> dict[float, Verdict]:
        return {entry.confidence: entry.verdict for entry in self.entries if entry.verdict}

    @property
    def faults(self) -> dict[float, str]:
        return {level: found.fault for level, found in self.verdicts.items() if found.fault}

    @property
    def outside_set(self) -> int:
        return sum(not entry.best_set for entry in self.entries)

    @property
    def passes(self) -> bool:
        return self.excess_loss is not None and not self.faults

    @property
    def remark(self) -> str:
        if self.excess_loss is None:
            return "not ranked: too few forecasts"
        return _by_fault(self.faults) or "passes"


def ranking(league: League) -> list[Standing]:
    """Best first; methods that cannot be ranked come last."""
    losses = {
        (entry.method, entry.confidence): entry.verdict.quantile_loss
        for entry in league.entries
        if entry.verdict and entry.best_set is not None
    }
    standings = []
    for method in dict.fromkeys(entry.method for entry in league.entries):
        own = tuple(entry for entry in league.entries if entry.method == method)
        levels = [entry.confidence for entry in own]
        ranked = all((method, level) in losses for level in levels)
        excess = sum(_excess(losses, method, at) for at in levels) / len(own) if ranked else None
        standings.append(Standing(method, own, excess))
    return sorted(
        standings,
        key=lambda s: (s.excess_loss is None, len(s.faults), s.outside_set, s.excess_loss or 0),
    )


def _excess(losses: Mapping[tuple[str, float], float], method: str, confidence: float) -> float:
    lowest = min(loss for (_, level), loss in losses.items() if level == confidence)
    return losses[method, confidence] / lowest - 1 if lowest > 0 else 0.0


def recommended(standings: Sequence[Standing]) -> str | None:
    """The best method, unless even that one is rejected or the test was too short to tell."""
    return standings[0].method if standings[0].passes and _is_tested(standings[0]) else None


def _is_tested(standing: Standing) -> bool:
    return any(verdict.expected >= LEAST_EXPECTED for verdict in standing.verdicts.values())


def advice(standings: Sequence[Standing]) -> list[str]:
    """A sentence that says which to use and why, then any that qualify it."""
    best = standings[0]
    if best.excess_loss is None:
        return ["No method gave a VaR on enough days to be judged; see the warnings."]
    level = max(best.faults or best.verdicts)
    verdict = best.verdicts[level]
    record = (
        f"{verdict.breaches:,} breach{'es' * (verdict.breaches != 1)} in {verdict.days:,} days at "
        f"{percent(level)}, {verdict.expected:,.1f} expected"
    )
    if best.passes and not _is_tested(best):
        return [f"Too few days to recommend a method ({record}); give more history."]
    if best.passes:
        first = f"Use {best.method}: it passes the coverage tests ({record}){_edge(standings)}."
    elif len(standings) == 1:
        first = f"Do not rely on {best.method}: {best.remark} ({record})."
    else:
        first = f"No method passes. The nearest is {best.method}: {best.remark} ({record})."
    return [first, *_qualifications(standings)]


def zone_doubts(best: Standing) -> tuple[Doubt, ...]:
    basel = best.verdicts.get(BASEL_CONFIDENCE)
    if basel is None or basel.zone == "green":
        return ()
    text = f"The best method, {best.method}, is in Basel's {basel.zone} zone."
    return (Doubt(text, Rank.WRONG if basel.zone == "red" else Rank.ESTIMATED),)


def _edge(standings: Sequence[Standing]) -> str:
    best, *rivals = (standing for standing in standings if standing.passes)
    if len(standings) == 1:
        return ""
    if not rivals:
        return f", and no other of the {len(standings)} methods does"
    if all((best.excess_loss or 0) <= (rival.excess_loss or 0) for rival in rivals):
        return f" and has the lowest quantile loss of the {len(rivals) + 1} methods that do"
    return " and is in the best set at the most levels"


def _qualifications(standings: Sequence[Standing]) -> list[str]:
    best, sentences = standings[0], []
    equals = [s.method for s in standings[1:] if s.passes and not s.outside_set]
    if equals and not best.outside_set:
        sentences.append(f"The data cannot tell it apart from {listing(equals, len(equals))}.")
    if best.outside_set:
        sentences.append("A method that was not chosen has a significantly lower quantile loss.")
    basel = best.verdicts.get(BASEL_CONFIDENCE)
    if basel and basel.zone in ("yellow", "red"):
        sentences.append(
            f"It is in Basel's {basel.zone} zone, with {basel.zone_breaches} breaches in the last "
            f"{min(basel.days, BASEL_DAYS)} days."
        )
    doubts = {
        "The dynamic quantile test finds its breaches partly predictable": "dq_p",
        "The ES test finds its tail understated": "es_p",
    }
    for doubt, test in doubts.items():
        found = {level: getattr(verdict, test) for level, verdict in best.verdicts.items()}
        if levels := [at for at, p in found.items() if p is not None and p < SIGNIFICANCE]:
            sentences.append(f"{doubt} at {_levels(levels)}.")
    if thin := [at for at, verdict in best.verdicts.items() if verdict.expected < FEW_EXPECTED]:
        sentences.append(f"At {_levels(thin)} too few breaches are expected for firm evidence.")
    return sentences


def _by_fault(faults: Mapping[float, str]) -> str:
    return "; ".join(
        f"{fault} at {_levels([level for level in faults if faults[level] == fault])}"
        for fault in dict.fromkeys(faults.values())
    )


def _levels(confidences: Sequence[float]) -> str:
    return ", ".join(map(percent, confidences))
