"""The stress sheet."""

import numpy as np

from xlvar.book.book import Book
from xlvar.book.risk import Risk
from xlvar.book.stress import Stress, Stressed
from xlvar.models.stress import STRESS_WINDOW
from xlvar.report import style
from xlvar.report.charts import Axis, bar_chart
from xlvar.report.page import Page
from xlvar.report.risk_summary import amount_format
from xlvar.report.workbook import Report
from xlvar.table import Table


def stress_page(report: Report, risk: Risk, stress: Stress) -> None:
    book, money = risk.book, amount_format(risk.book)
    page = report.page(
        "Stress",
        "Stress tests",
        "Today's positions, revalued in full under moves applied at once. A loss is a negative "
        "profit. The whole history is searched, whatever the window.",
    )
    if stress.warnings:
        page.warnings(stress.warnings)
    page.heading("Your scenarios" if stress.own else "Standard shocks")
    header = ("Scenario", "Profit", "Profit %", "Worst position", "Its profit", "What moves")
    formats = {"Profit": money, "Profit %": style.PERCENT, "Its profit": money}
    rows = [_scenario_row(scenario, book) for scenario in stress.scenarios]
    placed = page.table(_in_units(Table.of_rows(header, rows), book), formats)
    if not stress.own:
        page.text("For your own scenarios, give a table of shocks: the Shocks sheet, or --shocks.")
    # Left to itself, the axis of a row of similar losses would not reach zero.
    axis = Axis("Profit", money, high=0 if all(s.profit < 0 for s in stress.scenarios) else None)
    chart = bar_chart("Profit in each scenario", placed, "Scenario", ["Profit"], axis)
    page.charts(chart, rows=8 + min(len(rows), 24))
    if stress.windows:
        page.heading(f"The worst {STRESS_WINDOW}-row windows, by historical simulation")
        spans = ((s.label, s.figure, s.figure / book.base, s.first, s.last) for s in stress.windows)
        table = Table.of_rows(("Measure", "Loss", "Loss %", "From", "To"), spans)
        page.table(_in_units(table, book), {"Loss": money, "Loss %": style.PERCENT})
    if stress.worst:
        page.heading("The worst periods")
        spans = ((s.label, s.figure, s.figure / book.base, s.first, s.last) for s in stress.worst)
        table = Table.of_rows(("Length", "Profit", "Profit %", "From", "To"), spans)
        page.table(_in_units(table, book), formats)
    if stress.own:
        _moves(
            report.page("Stress moves", "How each factor moves in each scenario", _MOVES), stress
        )


_MOVES = (
    "Prices and currencies move by returns; rates, spreads and volatilities by percentage points."
)


def _scenario_row(scenario: Stressed, book: Book) -> tuple[object, ...]:
    at, profit = int(np.argmin(scenario.profits)), scenario.profit
    worst = (
        (scenario.names[at], scenario.profits[at])
        if scenario.profits[at] < -1e-9 * book.base
        else (None, None)
    )
    return scenario.name, profit, profit / book.base, *worst, scenario.description


def _in_units(table: Table, book: Book) -> Table:
    return table if book.in_money else table.without("Profit %", "Loss %")


def _moves(page: Page, stress: Stress) -> None:
    factors = list(dict.fromkeys(name for scenario in stress.scenarios for name in scenario.moves))
    names = [scenario.name for scenario in stress.scenarios]
    rows = ((factor, *(s.moves.get(factor) for s in stress.scenarios)) for factor in factors)
    page.table(
        Table.of_rows(("Factor", *names), rows), dict.fromkeys(names, style.PERCENT), freeze=True
    )
