"""A book: positions matched to their history, ready for any method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.names import match_names
from xlvar.inputs.panel import Dates
from xlvar.inputs.positions import Position, read_positions
from xlvar.jobs.inputs import POSITIONS, Inputs
from xlvar.jobs.market import Market, common_history, read_market
from xlvar.models.method import Method, RiskModel
from xlvar.models.sample import Array, Returns
from xlvar.options import Options


@dataclass(frozen=True)
class Book:
    """Profit on a past day is `scale * returns.values @ weights`.

    `weights` and `scale` are what XV_VAR takes as `weights` and `value`: money amounts and 1, or
    fractions and the portfolio's value. Percentages are of `base`, which `base_name` describes.
    Without `in_money`, no value is known and figures are fractions of the portfolio.
    `columns` are the market's columns that the book uses.
    """

    returns: Returns
    weights: Array
    scale: float
    in_money: bool
    base: float
    base_name: str
    dates: Dates | None
    columns: tuple[int, ...]
    dropped: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return self.returns.names

    @property
    def amounts(self) -> Array:
        return self.scale * self.weights

    @property
    def profits(self) -> Array:
        """What today's positions would have made on each past day."""
        return self.scale * (self.returns.values @ self.weights)

    def fit(self, method: Method, horizon: int, options: Options) -> RiskModel:
        """A model to be given `weights`; multiply its figures by `scale`."""
        return method.fit(self.returns, horizon, options)


def load_book(inputs: Inputs, all_history: bool = False) -> tuple[Market, Book]:
    """The market and the one book in `inputs`. `all_history` ignores the window setting."""
    market = read_market(inputs)
    positions, notes = load_positions(inputs)
    settings = {**inputs.settings, "window": None} if all_history else inputs.settings
    return market, make_book(market, positions, settings, notes)


def load_positions(inputs: Inputs) -> tuple[tuple[Position, ...] | None, tuple[str, ...]]:
    if POSITIONS.name not in inputs.tables:
        return None, ()
    return read_positions(inputs.tables[POSITIONS.name], inputs.settings)


def make_book(
    market: Market,
    positions: Sequence[Position] | None,
    settings: Mapping[str, Any],
    notes: tuple[str, ...] = (),
) -> Book:
    """With no positions, every series is held with an equal weight."""
    names, warnings = market.panel.names, []
    if positions is None:
        positions = [Position(name, 1 / len(names), "weight", "the prices") for name in names]
        if len(names) > 1:
            warnings.append(
                f"No positions were given, so all {len(names)} series are held equally."
            )
    by_weight = _in_weights(positions)
    held = [_column(market, position) for position in positions]
    wanted = [settings.get("options", {}).get(role) for role in ("market", "factor")]
    extra = match_names([str(name) for name in wanted if name], names, "the prices")
    live = [column for column, position in zip(held, positions, strict=True) if position.size]
    if not live:
        raise InputError("every position is zero, so there is no portfolio")
    columns = sorted({*live, *extra})
    history = common_history(market, columns, settings.get("window"))
    totals = np.zeros(len(names))
    np.add.at(totals, held, [_size(market, *pair) for pair in zip(positions, held, strict=True)])
    weights, value = totals[columns], settings.get("value")
    if len(set(held)) < len(held):
        notes += ("Rows of the positions that name the same asset were added together.",)
    if by_weight and abs(weights.sum() - 1) > 0.005:
        hint = " If they are percent, write 25% or 0.25 for 25." if weights.sum() > 10 else ""
        warnings.append(
            f"The weights add up to {weights.sum():.6g}, not 1, and are used as given.{hint}"
        )
    base, base_name = (value or 1.0, "value") if by_weight or value else _base(weights)
    return Book(
        returns=Returns(history.returns.values, history.returns.names),
        weights=weights,
        scale=base if by_weight else 1.0,
        in_money=not by_weight or value is not None,
        base=base,
        base_name=base_name,
        dates=history.returns.dates,
        columns=tuple(columns),
        dropped=history.dropped,
        warnings=(*warnings, *history.warnings),
        notes=market.notes + notes,
    )


def _in_weights(positions: Sequence[Position]) -> bool:
    by_weight = positions[0].unit == "weight"
    for position in positions:
        if (position.unit == "weight") != by_weight:
            raise InputError(
                f"{position.place}: weights cannot be mixed with quantities or values in one book"
            )
    return by_weight


def _column(market: Market, position: Position) -> int:
    try:
        return match_names([position.asset], market.panel.names, "the prices")[0]
    except InputError as error:
        raise InputError(f"{position.place}: {error}") from None


def _size(market: Market, position: Position, column: int) -> float:
    if position.unit != "quantity" or not position.size:
        return position.size
    if market.is_returns:
        raise InputError(f"{position.place}: a quantity needs a price; with returns, give a value")
    return position.size * market.last_price(column)


def _base(amounts: Array) -> tuple[float, str]:
    """A hedged or short book has no net value that a percentage could sensibly be of."""
    net, gross = float(amounts.sum()), float(np.abs(amounts).sum())
    if gross == 0:
        raise InputError("the positions cancel exactly, so there is no portfolio")
    return (net, "value") if net > 0.1 * gross else (gross, "gross exposure")
