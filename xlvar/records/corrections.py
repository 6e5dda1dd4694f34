"""Results that an earlier release got wrong. `xlvar verify` names those that touch a record."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from xlvar.backtest.plan import USUAL_LEAGUE


@dataclass(frozen=True)
class Replayed:
    """A recorded run. `said` is all the warnings and notes that it gives today, as one text.

    `recorded` is the results that it gave then, with their warnings, as another.
    """

    command: str
    settings: Mapping[str, Any]
    said: str
    recorded: str


@dataclass(frozen=True)
class Correction:
    """`release` is the first with the right result. `touches` should be as narrow as it can."""

    name: str
    release: str
    effect: str
    touches: Callable[[Replayed], bool]


def _methods(run: Replayed) -> set[str]:
    """Those whose figures the record holds, which a report's comparison is not among."""
    named = [run.settings.get("method") or ()]
    if run.command == "backtest":
        compared = run.settings.get("compare")
        named.append(USUAL_LEAGUE if compared is None else compared)
    return {word for words in named for word in ([words] if isinstance(words, str) else words)}


def _fits_garch(run: Replayed) -> bool:
    words = {*_methods(run), (run.settings.get("options") or {}).get("covariance", "")}
    return any("garch" in word or word in ("fhs", "copula") for word in words)


_REREAD = re.compile(
    r"of lots|of other dates|other tables?:|kind of account|notional value|as short|"
    r"as a stock, not|as cash|pence|weights are in percent|by its count|gave .* the multiplier|"
    r'" as (?:side|multiplier|type|currency|face|maturity|underlying|exercise)|named like a total'
)
_OBJECTED = re.compile(
    "residuals as independent, and|VaR (and ES are|is) unreliable|copula cannot hold|"
    "They stand still on"
)
_GUESSED = re.compile("returns were read as units=(percent|money)")

CORRECTIONS: tuple[Correction, ...] = (
    Correction(
        "compounded paths",
        "0.2.0",
        "Over a horizon, fhs, garch, garch-gpd and copula added the days' returns, which "
        "overstated a long holding's risk and understated a short one's.",
        lambda run: (
            (run.settings.get("horizon") or 1) > 1
            and bool(_methods(run) & {"fhs", "garch", "garch-gpd", "copula"})
        ),
    ),
    Correction(
        "highest GARCH peak",
        "0.2.0",
        "In a backtest, a GARCH fit that started from the day before's could stay for some days on "
        "a lower peak of its likelihood.",
        lambda run: run.command in ("backtest", "batch") and _fits_garch(run),
    ),
    Correction(
        "empirical copula",
        "0.2.0",
        "For three or more assets copula=auto took a symmetric family, which understated a long "
        "book's risk and overstated a short one's. copula=aic gives the earlier figures.",
        lambda run: (
            "copula" in _methods(run)
            and (run.settings.get("options") or {}).get("copula", "auto") == "auto"
        ),
    ),
    Correction(
        "doubtful figures",
        "0.2.0",
        "A limit was passed on a figure that is not to be trusted, such as that of diagonal on a "
        "hedge, of cornish-fisher outside its valid range or of a price that never moves. It is "
        "left unchecked.",
        lambda run: run.command == "batch" and bool(_OBJECTED.search(run.said)),
    ),
    Correction(
        "conditional contributions",
        "0.2.0",
        "Under garch and garch-gpd, contributions were the historical shares, which ignored "
        "today's volatility.",
        lambda run: (
            run.command != "backtest" and run.settings.get("method") in ("garch", "garch-gpd")
        ),
    ),
    Correction(
        "one series, one factor",
        "0.2.0",
        "An exchange rate or a volatility that was also an underlying counted as two factors, so "
        "a shock moved only part of what depends on it, and all prices moved exchange rates. An "
        "option on an exchange rate left out the foreign curve.",
        lambda run: "as one factor" in run.said,
    ),
    Correction(
        "one kind of book",
        "0.2.0",
        "A row of cash changed how stocks were modelled, and stopped rows of one asset from being "
        "netted.",
        lambda run: "fitted to the stocks alone" in run.said or "added together" in run.said,
    ),
    Correction(
        "markets that close at different times",
        "0.2.0",
        "A conditional shock used same-day covariance, which missed the next day's move of a "
        "market that had already closed.",
        lambda run: "five-day covariance" in run.said,
    ),
    Correction(
        "units of a volatility",
        "0.2.0",
        "A volatility's units were guessed from its level though its heading gave them.",
        lambda run: "as its heading says" in run.said,
    ),
    Correction(
        "units of a book's returns",
        "0.2.0",
        "Under montecarlo, a book whose prices typically move by over 25% a row had its returns "
        "read as percent, so they hardly compounded.",
        lambda run: bool(_GUESSED.search(run.recorded)) and not _GUESSED.search(run.said),
    ),
    Correction(
        "rows that are not daily",
        "0.2.0",
        "Weekly and monthly rows were given a Basel zone and capital, which are for daily VaR.",
        lambda run: "s, not days." in run.said and run.command in ("backtest", "batch"),
    ),
    Correction(
        "holdings as exported",
        "0.2.0",
        "A statement's lots, other dates and other tables were added to its holdings, or its "
        "sides, multipliers, notional values, kinds of account, pence or percent were misread.",
        lambda run: bool(_REREAD.search(run.said)),
    ),
    Correction(
        "1904 date system",
        "0.2.0",
        "In a workbook that counts dates from 1904, a maturity given as a serial number was four "
        "years early.",
        lambda run: "bare number is counted from 1904" in run.said,
    ),
    Correction(
        "dates in UTC",
        "0.2.0",
        "An eastern market's prices, stamped in UTC, were dated a day early.",
        lambda run: "moved to the next day" in run.said,
    ),
    Correction(
        "terms that were ignored",
        "0.2.0",
        "The columns price, exercise, day_count, underlying_type, underlying_maturity and duration "
        "were not read, so a position was priced as if it had no such term.",
        lambda run: "is priced with terms" in run.said,
    ),
)


def corrections_since(release: str, run: Replayed) -> list[Correction]:
    """Those that can explain why `run`, made with `release`, gives other figures today."""
    return [c for c in CORRECTIONS if _number(release) < _number(c.release) and c.touches(run)]


def _number(release: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", release)]
