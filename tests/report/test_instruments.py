"""The sheets of a risk report on a mixed book."""

import openpyxl
import pytest

from tests.jobs.books import MIXED, YIELDS, inputs_of
from tests.jobs.test_instruments import straddle
from xlvar.commands.report import COMMAND
from xlvar.commands.run import from_sheets
from xlvar.inputs.sheets import sheet_from_cells
from xlvar.samples.book import sample_book


def report(inputs, folder):
    outcome = COMMAND.perform(inputs, folder / "report.xlsx", lambda *_: None)
    alone = COMMAND.perform(inputs, None, lambda *_: None).results
    # Only a workbook has a Capital sheet, and so any doubt about it.
    doubts = [doubt for doubt in outcome.results["doubts"] if "Capital sheet" not in doubt["text"]]
    assert outcome.results | {"doubts": doubts} == alone
    book = openpyxl.load_workbook(folder / "report.xlsx")
    return outcome.results, {sheet.title: list(sheet.values) for sheet in book}


def rows_named(sheet, name):
    return [row for row in sheet if row[0] == name]


def test_the_sample_book_is_split_three_ways_that_each_add_up(tmp_path, no_backtest):
    sheets = {name: sheet_from_cells(cells, name) for name, cells in sample_book().items()}
    results, pages = report(from_sheets(COMMAND, sheets, {"compare": "fhs"}), tmp_path)
    assert [text.split(",")[0] for text in results["warnings"]] == ["Only the Greeks given count"]
    totals = rows_named(pages["Breakdown"], "Total")
    assert [row[3] for row in totals] == pytest.approx([results["var"]] * 3)
    assert [row[4] for row in totals] == pytest.approx([results["es"]] * 3)
    assert rows_named(pages["Stress"], "Euro down 10%")[0][1] == pytest.approx(-46_000, rel=0.01)
    assert rows_named(pages["Capital"], "Internal model")[0][1] > 3 * results["var"]
    assert rows_named(pages["Revaluation"], "fhs")
    assert rows_named(pages["Summary"], "American put 2400")[0][1] < 0  # the largest hedge


def test_delta_misses_a_straddle_and_delta_gamma_does_not(tmp_path):
    results, pages = report(inputs_of(straddle(), compare="montecarlo"), tmp_path)
    assert rows_named(pages["Revaluation"], "historical")[0][1] == pytest.approx(results["var"])
    for method in ("historical", "montecarlo"):
        _, full, delta, delta_gamma, *_ = rows_named(pages["Revaluation"], method)[0]
        assert abs(delta) < 1e-4 * full
        assert delta_gamma == pytest.approx(full, rel=0.05)


@pytest.mark.parametrize(
    ("inputs", "sheets"),
    [
        (lambda: inputs_of([MIXED[4]], YIELDS, None, compare="none"), {"Positions"}),
        (lambda: inputs_of([MIXED[3]], compare="none", method="delta"), {"Positions"}),
        (lambda: inputs_of([{"asset": "ACME", "weight": 1}], compare="none"), set()),
        (
            lambda: inputs_of([MIXED[0], {"asset": "BETA", "value": 5}], compare="delta-gamma"),
            {"Breakdown"},
        ),
    ],
    ids=["bonds from curves alone", "no net value", "weights", "sectors"],
)
def test_each_kind_of_book_gets_its_sheets(inputs, sheets, tmp_path):
    _, pages = report(inputs(), tmp_path)
    assert {"Positions", "Breakdown"} & set(pages) == sheets
    assert {"Stress", "Capital"} <= set(pages)
