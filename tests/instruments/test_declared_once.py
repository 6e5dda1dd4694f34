"""A type that is declared in one place is read, valued, stressed and reported."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import openpyxl
import pytest

from docs.generate import pages
from tests.jobs.books import SERIES, inputs_of, simple_returns
from xlvar.commands.report import COMMAND
from xlvar.commands.run import run
from xlvar.errors import InputError
from xlvar.instruments.columns import UNDERLYING, Column
from xlvar.instruments.payoff import Leg, Payoff, columns_of
from xlvar.instruments.position import Position
from xlvar.instruments.register import TYPES
from xlvar.market.table import Wants


@dataclass(frozen=True)
class Powered(Payoff):
    IS_OPTION = True
    power: float

    @classmethod
    def pricer(cls, payoffs, links, factors):
        powers = np.array([[payoff.power] for payoff in payoffs])
        columns = columns_of(links, "price"), columns_of(links, "per")
        return lambda market: market.growth(*columns) ** powers


@dataclass(frozen=True, kw_only=True)
class Power(Position):
    KIND, WORDS, SUMMARY = "power", ("power-note",), "Worth its underlying to a power"
    ASSET_CLASS, RISK = "Notes", "equity"

    underlying: Annotated[str, UNDERLYING]
    exponent: Annotated[float, Column("The power.", positive=True)]

    def wants(self, setting):
        return Wants(self.column(self.underlying, setting), currency=self.currency)

    def leg(self, links, today):
        return Leg(self.asset, today.spot(links) ** self.exponent, Powered(self.exponent), links)


ROW = {"asset": "Square", "type": "Power note", "quantity": 3, "underlying": "ACME", "exponent": 2}


@pytest.fixture(autouse=True)
def _declared(monkeypatch):
    monkeypatch.setitem(TYPES, "power", Power)


def test_it_is_read_valued_stressed_and_reported(tmp_path):
    shocks = {"Shocks": [{"scenario": "Fall", "factor": "all prices", "shock": -0.2}]}
    inputs = inputs_of([ROW, {"asset": "BETA", "value": 0.001}], tables=shocks, compare="none")
    found = run(COMMAND, inputs, tmp_path / "r.xlsx", lambda *_: None).results
    losses = 30_000 * (1 - (1 + simple_returns(SERIES["ACME"])) ** 2)
    assert found["value"] == pytest.approx(30_000)
    assert found["var"] == pytest.approx(np.quantile(losses, 0.99))
    assert found["stress"]["Fall"] == pytest.approx(30_000 * (0.8**2 - 1))
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")

    def row(sheet, first):
        return next(cells for cells in book[sheet].values if first in cells)

    assert pytest.approx(60_000) in row("Positions", "power")
    assert pytest.approx(0.08 * 60_000) in row("Capital", "Square")
    assert pytest.approx(found["var"]) in row("Breakdown", "Notes")


def test_its_columns_are_checked_and_documented():
    with pytest.raises(InputError, match=r"row 2.*exponent -2; it must be above zero"):
        run(COMMAND, inputs_of([ROW | {"exponent": -2}]), None, lambda *_: None)
    reference = next(text for path, text in pages().items() if path.name == "types.md")
    assert "Worth its underlying to a power" in reference
    assert "| `exponent` | The power. |" in reference
