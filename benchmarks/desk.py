"""Swaps, American options and a whole mixed book beside QuantLib, on simulated terms and markets.

QuantLib's instruments are built once, outside the timing; each scenario then moves their quotes
and relinks their curves.
"""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.quantlib_book import QuantLibBook
from benchmarks.timing import at_least, at_most, best_of, peak_megabytes
from xlvar.book.loading import make_book
from xlvar.book.revalue import Revaluer
from xlvar.book.settings import BookSettings
from xlvar.inputs.panel import Panel
from xlvar.instruments.position import Position
from xlvar.instruments.register import TYPES
from xlvar.market.factors import Factors
from xlvar.market.prices import Market
from xlvar.models.sample import Array

TODAY = datetime.date(2024, 6, 28)
TENOR_DAYS = (30, 91, 182, 365, 730, 1825, 2555, 3650, 7300, 10950, 14600)
CURVES = {"USD": (0.03, 0.045), "OIS": (0.027, 0.04), "EUR": (-0.006, 0.012)}
STOCKS = 20
LEVELS = {"USD per EUR": 1.1, "EUR vol": 0.09, "Credit": 0.015}
LEVELS |= {f"Stock {at}": 100.0 for at in range(STOCKS)}
LEVELS |= {f"Volatility {at}": 0.15 + 0.02 * at for at in range(STOCKS)}
DAILY = {"price": 0.02, "currency": 0.006, "volatility": 0.01, "rate": 0.0007, "spread": 0.0005}
DAY_COUNTS = ("act/act", "act/360", "act/365", "30/360", "30e/360")
KINDS = ("bond", "floater", "swap", "forward", "european", "american", "on-future", "on-rate")
COUNT, SCENARIOS = 1000, 10_000


def revalued(held: Sequence[Position]) -> Revaluer:
    dates = np.datetime64(TODAY) + np.array([-1, 0], "timedelta64[D]")
    prices = Panel(np.tile([*LEVELS.values()], (2, 1)), tuple(LEVELS), dates)
    names = tuple(f"{curve} {days}D" for curve in CURVES for days in TENOR_DAYS)
    zeros = np.concatenate([np.linspace(*ends, len(TENOR_DAYS)) for ends in CURVES.values()])
    settings = BookSettings(base_currency="USD", curve_kind="spot", curve_units="fraction")
    yields = Panel(np.tile(zeros, (2, 1)), names, dates)
    market = Market(prices, False, (), yields=yields, settings=settings)
    return make_book(market, held, settings).revaluer


def scenarios(factors: Factors, count: int, days: float = 1.0) -> Array:
    sizes = np.array([DAILY[kind] for kind in factors.kinds]) * days**0.5
    return np.random.default_rng(2).standard_normal((count, len(sizes))) * sizes


def positions(kind: str, count: int, seed: int = 1) -> list[Position]:
    """Month ends, stubs, forward starts, negative rates, and deep in and out of the money."""
    random = np.random.default_rng(seed)
    return [_position(kind, f"{kind} {at}", random) for at in range(count)]


def _position(kind: str, name: str, random: np.random.Generator) -> Position:
    def pick(*choices: Any) -> Any:
        return choices[random.integers(len(choices))]

    def day(first: int, last: int) -> datetime.date:
        date = TODAY + datetime.timedelta(int(random.integers(first, last)))
        month_end: Any = (np.datetime64(date, "M") + np.timedelta64(1, "M")).item()
        return pick(date, date, month_end - datetime.timedelta(1))

    own: dict[str, Any] = {"asset": name, "size": pick(100.0, -100.0)}
    if kind == "forward":
        other = -own["size"] * random.uniform(1.0, 1.2)
        own |= {"currency": "EUR", "other_currency": "USD", "other_quantity": other}
        own["maturity"] = day(2, 1500)
        return TYPES[kind](**own)
    if kind in ("bond", "floater", "swap"):
        own |= {"maturity": day(400, 10950), "currency": pick("USD", "USD", "EUR")}
        own |= {"frequency": pick(1, 2, 4), "day_count": pick(*DAY_COUNTS)}
        own |= {} if kind == "floater" else {"coupon": random.uniform(0.0, 0.07)}
        own |= {} if kind == "bond" else {"fixing": random.uniform(-0.005, 0.05)}
        if kind == "swap":
            own |= {
                "start": pick(None, day(-900, -1), day(-60, 300)),
                "float_frequency": pick(2, 4),
            }
            own |= {"discount_curve": pick(None, "OIS") if own["currency"] == "USD" else None}
        else:
            own |= {
                "spread": pick(0.0, 0.01, "Credit"),
                "price": pick(None, random.uniform(60, 110)),
            }
            own |= {"margin": random.uniform(0, 0.02)} if kind == "floater" else {}
        return TYPES[kind](**own)
    at, moneyness = random.integers(STOCKS), float(np.exp(random.normal(0, 0.25)))
    own |= {"size": own["size"] / 100, "multiplier": 1.0, "maturity": day(3, 1100)}
    own |= {
        "underlying": f"Stock {at}",
        "volatility": f"Volatility {at}",
        "strike": 100 * moneyness,
    }
    own["exercise"] = kind if kind in ("european", "american") else pick("european", "american")
    if kind == "on-future":
        own["underlying_type"] = "future"
    elif kind == "on-rate":
        own |= {"underlying": "USD per EUR", "volatility": "EUR vol", "multiplier": 100.0}
        own["strike"] = 1.1 * moneyness**0.4
    else:
        own["dividend_yield"] = pick(0.0, random.uniform(0, 0.06))
    return TYPES[pick("call", "put")](**own)


def ours(kind: str) -> Array:
    """From the positions to each one's profit in every scenario."""
    revaluer = revalued(positions(kind, COUNT))
    return revaluer.profits(scenarios(revaluer.factors, SCENARIOS))


def _race(kind: str, title: str, target: float, rows: int, scheme: str = "accurate") -> None:
    held = positions(kind, COUNT)
    revaluer = revalued(held)
    peer_book = QuantLibBook(held, revaluer.factors, revaluer.levels, TODAY, scheme)
    moves = scenarios(revaluer.factors, rows)
    peer = best_of(1, lambda: [peer_book.values(move) for move in moves])[0] * SCENARIOS / rows
    own = best_of(2, lambda: ours(kind))[0]
    detail = f"{own:.2f} s against {peer:.0f} s, scaled from {rows} scenarios"
    at_least(f"{title}, times a QuantLib loop", peer / own, target, detail)
    script = f"from benchmarks.desk import ours\nours({kind!r})"
    at_most("Peak memory, MB", peak_megabytes(script), 1000)


def mixed_book(each: int, count: int) -> tuple[Array, Array]:
    """The whole book's profit in ten-day scenarios, by xlvar and by QuantLib."""
    held = [position for kind in KINDS for position in positions(kind, each)]
    revaluer = revalued(held)
    peer = QuantLibBook(held, revaluer.factors, revaluer.levels, TODAY)
    moves = scenarios(revaluer.factors, count, days=10)
    today = peer.values(0 * moves[0]).sum()
    return revaluer.totals(moves), np.array([peer.values(move).sum() - today for move in moves])


def main() -> None:
    _race("swap", "1,000 swaps under 10,000 scenarios", 200, 20)
    _race("american", "1,000 American options under 10,000 scenarios", 50, 20)
    own, peer = mixed_book(25, 500)
    var, peer_var = (float(np.quantile(-profits, 0.99)) for profits in (own, peer))
    print(f"Mixed book: 99% VaR {var:.4f}, by QuantLib {peer_var:.4f}")
    at_most("Largest gap in a scenario, over the VaR", float(np.abs(own - peer).max()) / var, 1e-3)


if __name__ == "__main__":
    main()
