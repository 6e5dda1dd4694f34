"""The dashboard: as the report reads it, and as LibreOffice calculates its screen."""

import io

import openpyxl
import pytest

from tests.cli.running import xlvar_cli
from tests.excel.test_workbooks import ALWAYS_RECALCULATE, alike, cells
from tests.samples import cells as as_cells
from tests.samples import simulated_prices
from workbooks.build import FOLDER
from workbooks.dashboard import dashboard
from xlvar.formulas.book import xv_book_contrib, xv_book_stress, xv_book_var

PATH = FOLDER / "dashboard.xlsx"


@pytest.fixture(scope="module")
def stored():
    return openpyxl.load_workbook(PATH, data_only=True)


def test_the_report_on_the_same_workbook_gives_the_screens_figures(stored):
    report, screen = xlvar_cli("report", PATH, "--json").json, stored["Dashboard"]
    assert [screen[at].value for at in ("B7", "D7", "H7", "M11")] == pytest.approx(
        [report["var"], report["es"], report["value"], report["stress"]["Crash"]]
    )


def test_the_samples_shocks_serve_a_book_that_is_pasted_in(stored):
    options, shocks = "", list(stored["Shocks"].values)
    positions, prices = [("Ticker", "Qty"), ("S0", 10.0), ("S1", 5.0)], as_cells(simulated_prices())
    blank, terms = [(None,) * 5] * 50, (0.99, "historical", 1)
    var = xv_book_var.evaluate(positions, prices, blank, *terms, options)
    parts = xv_book_contrib.evaluate(positions, prices, blank, *terms, f"by=risk; {options}")
    assert parts.column("component") == pytest.approx([var])
    stress = dict(xv_book_stress.evaluate(positions, prices, shocks, blank, options).rows)
    assert stress["Crash"] == pytest.approx(-0.2 * (10 * prices[-1][1] + 5 * prices[-1][2]))


def test_libreoffice_calculates_the_stored_screen_from_the_results(stored, convert, tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(dashboard(addin=False)))
    # The named ranges must reach a book that is much larger than the sample.
    for row in range(1, 400):
        book["Positions"].append([f"More {row}", None, 1])
    book["Results"]["B1"] = "=COUNTA(Positions)-COUNTA(Positions!A1:AZ500)"
    book["Results"]["B2"] = "=ROWS(Positions)"
    (tmp_path / "in").mkdir()
    book.save(tmp_path / "in" / "screen.xlsx")
    book["Prices"].delete_cols(2, 20)
    book["Settings"].append(["window", 250])
    book.save(tmp_path / "in" / "own.xlsx")
    (tmp_path / "profile" / "user").mkdir(parents=True)
    (tmp_path / "profile" / "user" / "registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)
    convert("xlsx", *(tmp_path / "in").iterdir())
    own = openpyxl.load_workbook(tmp_path / "own.xlsx", data_only=True, read_only=True)
    assert own["Results"]["B3"].value == "window=250"
    found, kept = (
        cells(openpyxl.load_workbook(tmp_path / "screen.xlsx", data_only=True)),
        cells(stored),
    )
    assert (found.pop(("Results", 0, 1)), found.pop(("Results", 1, 1)) > 400) == (0, True)
    places = [at for at in kept.keys() | found.keys() if at[0] in ("Dashboard", "Results")]
    assert len(places) > 2500
    differing = [at for at in places if not alike(found.get(at) or 0, kept.get(at) or 0)]
    assert [(at, found.get(at), kept.get(at)) for at in differing] == []
