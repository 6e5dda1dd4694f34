"""Full revaluation of 1,000 bonds and 1,000 options under 10,000 scenarios, against QuantLib.

The book and its scenarios are simulated. QuantLib's instruments are built once, outside the
timing; each scenario then moves their quotes and relinks their curve.
"""

import datetime
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.timing import at_least, at_most, best_of, peak_megabytes
from xlvar.book.revalue import Revaluer
from xlvar.book.settings import BookSettings
from xlvar.book.valuing import value_positions
from xlvar.inputs.panel import Panel
from xlvar.instruments.bond import Bond
from xlvar.instruments.option import Call, Put
from xlvar.instruments.position import Position
from xlvar.market.factors import Factors
from xlvar.market.prices import Market
from xlvar.models.sample import Array

TODAY = datetime.date(2024, 6, 28)
TENOR_DAYS = (30, 91, 182, 365, 730, 1825, 2555, 3650, 7300, 10950)
YIELDS = np.linspace(0.03, 0.045, len(TENOR_DAYS))
BONDS = OPTIONS = 1000
STOCKS, SCENARIOS, PEER_SCENARIOS = 50, 10_000, 100
SPOT, VOLATILITY = 100.0, 0.25


def contracts(bonds: int, options: int) -> list[Position]:
    random, held = np.random.default_rng(1), list[Position]()
    for at in range(bonds):
        maturity = TODAY + datetime.timedelta(int(random.integers(30, TENOR_DAYS[-1])))
        coupon = float(random.uniform(0.005, 0.07))
        held.append(Bond(asset=f"Bond {at}", size=100.0, maturity=maturity, coupon=coupon))
    for at in range(options):
        terms: dict[str, Any] = {
            "underlying": f"Stock {at % STOCKS}",
            "volatility": f"Volatility {at % STOCKS}",
            "strike": float(random.uniform(70, 130)),
            "maturity": TODAY + datetime.timedelta(int(random.integers(7, 730))),
        }
        held.append((Call, Put)[random.choice(2)](asset=f"Option {at}", size=1.0, **terms))
    return held


def revalued(held: list[Position], kind: str = "spot") -> Revaluer:
    dates = np.datetime64(TODAY) + np.array([-1, 0], "timedelta64[D]")
    names = [f"{word} {at}" for word in ("Stock", "Volatility") for at in range(STOCKS)]
    prices = Panel(np.tile(np.repeat([SPOT, VOLATILITY], STOCKS), (2, 1)), tuple(names), dates)
    yields = Panel(np.tile(YIELDS, (2, 1)), tuple(f"{days}D" for days in TENOR_DAYS), dates)
    settings = BookSettings(curve_kind=kind, curve_units="fraction")
    market = Market(prices, False, (), yields=yields, settings=settings)
    return value_positions(held, market, None, settings).revaluer


def scenarios(factors: Factors, count: int) -> Array:
    sizes = [{"price": 0.02, "volatility": 0.01, "rate": 0.0007}[kind] for kind in factors.kinds]
    return np.random.default_rng(2).standard_normal((count, len(sizes))) * sizes


def ours(kind: str = "spot") -> Array:
    """From the contracts to every position's profit in every scenario."""
    revaluer = revalued(contracts(BONDS, OPTIONS), kind)
    return revaluer.profits(scenarios(revaluer.factors, SCENARIOS))


def quantlib_pricer(held: list[Position], factors: Factors) -> Callable[[Array], list[float]]:
    """A function from one scenario's moves to the value of each position."""
    import QuantLib as ql

    today, basis, calendar = ql.Date.from_date(TODAY), ql.Actual365Fixed(), ql.NullCalendar()
    ql.Settings.instance().evaluationDate = today
    curve = ql.RelinkableYieldTermStructureHandle()
    quotes = {name: ql.SimpleQuote(0.0) for name in factors.names}
    no_dividend = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, basis))

    def bond(contract: Bond) -> Any:
        end, rule = ql.Date.from_date(contract.maturity), ql.DateGeneration.Backward
        plain, month_end = ql.Unadjusted, ql.Date.isEndOfMonth(end)
        dates = ql.Schedule(
            today - 400, end, ql.Period("6M"), calendar, plain, plain, rule, month_end
        )
        made = ql.FixedRateBond(
            0, 100.0, dates, [contract.coupon], ql.ActualActual(ql.ActualActual.ISMA)
        )
        made.setPricingEngine(ql.DiscountingBondEngine(curve))
        return made

    def option(contract: Any) -> Any:
        spot, quote = (
            ql.QuoteHandle(quotes[str(x)]) for x in (contract.underlying, contract.volatility)
        )
        surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, calendar, quote, basis))
        right = ql.Option.Call if contract.KIND == "call" else ql.Option.Put
        expiry = ql.EuropeanExercise(ql.Date.from_date(contract.maturity))
        made = ql.VanillaOption(ql.PlainVanillaPayoff(right, contract.strike), expiry)
        process = ql.BlackScholesMertonProcess(spot, no_dividend, curve, surface)
        made.setPricingEngine(ql.AnalyticEuropeanEngine(process))
        return made

    instruments = [
        bond(contract) if isinstance(contract, Bond) else option(contract) for contract in held
    ]
    pillars, is_rate = [today, *(today + days for days in TENOR_DAYS)], factors.of_kind("rate")

    def price(moves: Array) -> list[float]:
        for name, kind, move in zip(factors.names, factors.kinds, moves.tolist(), strict=True):
            quotes[name].setValue(SPOT * (1 + move) if kind == "price" else VOLATILITY + move)
        zeros = (YIELDS + moves[is_rate]).tolist()
        curve.linkTo(ql.ZeroCurve(pillars, [zeros[0], *zeros], basis))
        return [instrument.NPV() for instrument in instruments]

    return price


def main() -> None:
    held = contracts(BONDS, OPTIONS)
    factors = revalued(held).factors
    price, moves = quantlib_pricer(held, factors), scenarios(factors, SCENARIOS)[:PEER_SCENARIOS]
    peer, values = best_of(2, lambda: [price(move) for move in moves])
    peer *= SCENARIOS / PEER_SCENARIOS
    own, profits = best_of(3, ours)
    detail = f"{own:.2f} s against {peer:.0f} s, scaled from {PEER_SCENARIOS} scenarios"
    at_least("Full revaluation, times a QuantLib loop", peer / own, 200, detail)
    par, _ = best_of(2, lambda: ours("par"))
    at_least(
        "The same, with a par curve bootstrapped in each scenario", peer / par, 50, f"{par:.2f} s"
    )
    expected = np.array(values) - price(np.zeros(len(factors.names)))
    gap = float(np.abs(profits[:PEER_SCENARIOS] - expected).max())
    at_most("Largest difference from QuantLib, on prices near 100", gap, 1e-9)
    at_most(
        "Peak memory, MB", peak_megabytes("from benchmarks.revaluation import ours\nours()"), 1000
    )


if __name__ == "__main__":
    main()
