"""The book formulas against the report, and against the same sums written out."""

import numpy as np
import pandas as pd
import pytest

import xlvar
from tests.cli.running import sheet_rows, xlvar_cli
from tests.jobs.books import DATES, MIXED, SERIES, YIELDS, dated, simple_returns, table
from xlvar.commands.report import COMMAND
from xlvar.errors import InputError, XlvarError
from xlvar.formulas.book import xv_book_contrib, xv_book_var
from xlvar.formulas.remarks import latest

PRICES, CURVES = (pd.DataFrame(series, pd.DatetimeIndex(DATES)) for series in (SERIES, YIELDS))
BOOK = pd.DataFrame(MIXED)
USD = {"base_currency": "USD", "curve_kind": "par"}
TEXT = "base_currency=USD; curve_kind=par"
SHOCKS = pd.DataFrame(
    {"scenario": ["Crash", "Crash", "Up"], "factor": ["ACME", "all rates", "EUR"]}
).assign(shock=[-0.2, -0.005, 0.1])


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    PRICES.to_csv(folder / "prices.csv", index_label="Date")
    CURVES.to_csv(folder / "curves.csv", index_label="Date")
    BOOK.to_csv(folder / "positions.csv", index=False)
    SHOCKS.to_csv(folder / "shocks.csv", index=False)
    tables = [x for n in ("positions", "curves", "shocks") for x in (f"--{n}", folder / f"{n}.csv")]
    return [folder / "prices.csv", *tables, "--base-currency", "USD", "--curve-kind", "par"]


@pytest.mark.parametrize(
    ("method", "own", "settings"),
    [
        ("historical", {}, {}),
        ("weighted", {"lambda": 0.98}, {"window": 300, "as_of": "2024-05-31"}),
        ("montecarlo", {"simulations": 2000}, {}),
        ("delta-gamma", {}, {"value": 1e6}),
    ],
)
def test_the_figures_are_the_reports_to_the_last_digit(files, method, own, settings):
    flags = [x for name, value in settings.items() for x in (f"--{name.replace('_', '-')}", value)]
    flags += ["--options", "; ".join(f"{name}={value}" for name, value in own.items())] * bool(own)
    report = xlvar_cli("report", *files, "--method", method, "--horizon", 5, *flags, "--json").json
    args, options = (BOOK, PRICES, CURVES, 0.99, method, 5), USD | own | settings
    assert xlvar.book_var(*args, **options) == report["var"]
    assert xlvar.book_var(*args, measure="es", **options) == report["es"]
    assert set(latest()) <= set(report["warnings"])
    stress = xlvar.book_stress(BOOK, PRICES, SHOCKS, CURVES, **USD, **settings)
    assert stress.to_dict() == report["stress"]


def test_contributions_and_greeks_are_those_of_the_reports_sheets(files, tmp_path):
    path = tmp_path / "report.xlsx"
    assert xlvar_cli("report", *files, "--compare", "none", "-o", path).status == 0

    def column(sheet, key, heading):
        rows = sheet_rows(path, sheet)
        top = next(at for at, row in enumerate(rows) if row[0] == key)
        end = next(at for at in range(top, len(rows)) if rows[at][0] == "Total")
        found = {row[0]: row[rows[top].index(heading)] for row in rows[top + 1 : end]}
        return pytest.approx({n: x for n, x in found.items() if x is not None}, rel=1e-14)

    parts = xlvar.book_contributions(BOOK, PRICES, CURVES, **USD)
    for name in ("standalone", "component", "incremental"):
        assert parts[name].to_dict() == column("Contributions", "Asset", f"{name.title()} VaR")
    for by in ("sector", "currency"):
        groups = xlvar.book_contributions(BOOK, PRICES, CURVES, by=by, measure="es", **USD)
        assert groups["component"].to_dict() == column("Breakdown", by.title(), "Component ES")
    greeks = xlvar.book_greeks(BOOK, PRICES, CURVES, **USD)
    for name in ("Value", "Delta", "Gamma", "Vega", "DV01"):
        assert greeks[name.lower()].dropna().to_dict() == column("Positions", "Asset", name)
    factors = xlvar.book_greeks(BOOK, PRICES, CURVES, show="factors", **USD)
    for name in ("dv01", "vega"):
        assert factors[name].sum() == pytest.approx(greeks[name].sum())


def test_the_scenarios_give_the_var_by_excels_own_percentile():
    found = xlvar.formula("XV_BOOK_VAR", BOOK, PRICES, CURVES, show="scenarios", **USD)
    assert found["scenario"].iloc[-1] == "2024-06-28"
    var = xlvar.book_var(BOOK, PRICES, CURVES, **USD)
    assert -np.quantile(found["profit"], 0.01) == pytest.approx(var)


METHODS = ["historical", "weighted", "normal", "diagonal", "gpd", "delta", "delta-gamma"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("by", ["type", "book", "risk"])
def test_components_add_up_to_the_var(by, method):
    book = pd.concat([BOOK.assign(book="One"), BOOK.iloc[:1].assign(book="Two")])
    args = (book, PRICES, CURVES, 0.95, method)
    parts = xlvar.book_contributions(*args, by=by, **USD)
    assert parts["component"].sum() == pytest.approx(xlvar.book_var(*args, **USD), rel=1e-6)
    if by == "book":
        assert parts["weight"]["Two"] == pytest.approx(100_000)
    if by == "risk":
        assert list(parts.index) == ["equity", "rates", "currency", "volatility"]


@pytest.mark.parametrize("method", ["historical", "normal", "delta"])
def test_spreads_are_credit_a_bond_future_is_rates_and_time_has_its_own_row(method):
    prices = PRICES.assign(**{"BBB (bp)": 7 * PRICES["ACME vol"]})
    future = {"asset": "BETA", "type": "future", "value": 1e5, "underlying_maturity": 9}
    args = (pd.DataFrame([MIXED[4] | {"spread": "BBB (bp)"}, future]), prices, CURVES, 0.99, method)
    parts = xlvar.book_contributions(*args, by="risk", ageing=True, **USD)["component"]
    assert list(parts.index) == ["rates", "credit", "time decay"]
    assert not any("scaled to add up" in text for text in latest())
    at_once, aged = (xlvar.book_var(*args, ageing=x, **USD) for x in (False, True))
    assert parts.sum() == pytest.approx(aged)
    assert parts["time decay"] == pytest.approx(aged - at_once, rel=0.1)


def test_a_foreign_share_is_equity_risk_and_currency_risk():
    share, euro = (simple_returns(SERIES[name]) for name in ("BETA", "USD per EUR"))
    parts = xlvar.book_contributions(BOOK.iloc[[1]], PRICES, by="risk", measure="es", **USD)
    tail = np.argsort(share + euro + share * euro)[:6]
    for name, own, other in (("equity", share, euro), ("currency", euro, share)):
        row = parts.loc[name] / 88_000
        assert row["component"] == pytest.approx(-(own * (1 + other / 2))[tail].mean())
        assert row["standalone"] == pytest.approx(-np.sort(own)[:6].mean())


def test_top_keeps_the_largest_and_the_total():
    every = xlvar.book_contributions(BOOK, PRICES, CURVES, **USD)["component"]
    few = xlvar.book_contributions(BOOK, PRICES, CURVES, top=3, **USD)["component"]
    assert set(few.index) == {*every.abs().nlargest(2).index, "The rest"}
    assert few.sum() == pytest.approx(every.sum())


def test_a_book_of_stocks_is_xv_var_and_xv_contrib():
    stocks = pd.DataFrame({"value": [1e5, -4e4]}, ["ACME", "BETA"])
    args = (xlvar.returns(PRICES[["ACME", "BETA"]]), 0.99, "t", stocks["value"])
    assert xlvar.book_var(stocks, PRICES, method="t") == xlvar.var(*args)
    assert xlvar.book_contributions(stocks, PRICES, method="t").equals(xlvar.contributions(*args))
    assert list(xlvar.book_contributions(stocks, PRICES, by="risk")["share"]) == pytest.approx([1])


def cell_var(positions, prices=None, options=TEXT):
    return xv_book_var.evaluate(
        positions, prices or dated(SERIES), dated(YIELDS), None, None, None, options
    )


def test_blank_rows_and_columns_leave_room_and_a_settings_range_serves_as_options():
    rows = [(*row, None) for row in table(MIXED)]
    roomy = [*rows, *[(None,) * len(rows[0])] * 9, ("",) * len(rows[0])]
    renamed = dated({name.replace("USD per EUR", "Euro"): x for name, x in SERIES.items()})
    fx = "Euro=USD per EUR"
    sheet = [("setting", "value"), *USD.items(), ("fx", fx), ("window", None), ("format", 1.0)]
    expected = cell_var(table(MIXED))
    assert (
        cell_var(roomy, renamed, sheet) == cell_var(roomy, renamed, f"{TEXT}; fx={fx}") == expected
    )


def test_every_setting_of_the_report_is_an_option():
    for option in COMMAND.settings:
        with pytest.raises(XlvarError) as caught:
            cell_var([("asset", "quantity"), ("None", 1.0)], options={option.name: "?"})
        assert "unknown option" not in str(caught.value)


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ((None, None, None, "windw=250"), 'did you mean "window"'),
        ((0.95, None, None, "confidence=0.99"), "as an argument and as an option"),
        ((None, "normal", None, f"seed=1; {TEXT}"), "valid here: covariance"),
    ],
)
def test_an_option_is_never_ignored(args, words):
    with pytest.raises(InputError, match=words):
        xv_book_contrib.evaluate(table(MIXED), dated(SERIES), dated(YIELDS), *args)


def test_positions_with_only_a_header_are_not_equal_weights():
    with pytest.raises(InputError, match="no positions"):
        cell_var([("asset", "quantity"), (None, None)])
