"""The sheets on a book of instruments: its positions, its VaR by group, and its curvature."""

from collections.abc import Mapping, Sequence

import numpy as np

from xlvar.book.bond_views import per_value
from xlvar.book.book import Book
from xlvar.book.breakdown import Approximated, Group
from xlvar.book.greeks import POINT, greeks, key_slopes
from xlvar.book.risk import Risk
from xlvar.book.sensitivities import BASIS_POINT, sensitivities
from xlvar.models.sample import Array
from xlvar.report import style
from xlvar.report.charts import Axis, bar_chart
from xlvar.report.risk_summary import MOST_BARS, amount_format, in_currency
from xlvar.report.workbook import Report
from xlvar.table import Table

_STEPS = {
    "price": (POINT, "1%"),
    "currency": (POINT, "1%"),
    "volatility": (POINT, "1 point"),
    "rate": (BASIS_POINT, "1bp"),
    "spread": (BASIS_POINT, "1bp"),
}


def positions_page(report: Report, book: Book) -> None:
    page = report.page(
        "Positions",
        "Positions and their sensitivities",
        f"{in_currency(book)}Values include accrued interest. Delta: the equivalent holding of the "
        "underlying. Gamma: the change in that delta for a 1% rise. Vega: the profit from a point "
        "of volatility. DV01: the loss if every yield rises 1bp.",
    )
    revaluer, holdings = book.revaluer, book.holdings
    found, curves = greeks(revaluer), revaluer.factors.curves

    def with_total(figures: Array) -> list[float | None]:
        own = [None if np.isnan(x) else book.scale * x for x in figures.tolist()]
        return [*own, None if np.isnan(figures).all() else book.scale * float(np.nansum(figures))]

    durations = per_value(found.dv01 / BASIS_POINT, revaluer.values)
    texts = {
        "Asset": book.names,
        "Type": [holding.KIND for holding in holdings],
        "Currency": [holding.currency or book.currency for holding in holdings],
        "Curve": [
            ", ".join(dict.fromkeys(curves[at].name for at in leg.links.curves)) or None
            for leg in revaluer.positions
        ],
        "Years left": book.lives,
        "Duration": [
            x if h.ASSET_CLASS == "Bonds" else None
            for x, h in zip(durations, holdings, strict=True)
        ],
    }
    amounts = {
        "Value": [*book.amounts, book.amounts.sum()],
        "Delta": with_total(found.delta),
        "Gamma": with_total(found.gamma),
        "Vega": with_total(found.vega),
        "DV01": with_total(found.dv01),
        "Spread DV01": with_total(found.cs01),
    }
    columns = {
        name: [*cells, "Total" if name == "Asset" else None] for name, cells in texts.items()
    }
    filled = {name: x for name, x in (columns | amounts).items() if set(x) != {None}}
    formats = dict.fromkeys(amounts, amount_format(book))
    formats |= dict.fromkeys(("Years left", "Duration"), style.RATIO)
    page.table(Table.of_columns(filled), formats, total=True, freeze=True)


def breakdown_page(report: Report, risk: Risk, splits: Mapping[str, Sequence[Group]]) -> None:
    money, var = amount_format(risk.book), risk.figures.var
    page = report.page(
        "Breakdown",
        f"VaR by {', '.join(splits).casefold()}",
        "Standalone: the group held alone. Component: its part of the total. A foreign position "
        "counts under its currency with all its risk, not only that of the exchange rate.",
    )
    formats = dict.fromkeys(("Value", "Standalone VaR", "Component VaR", "Component ES"), money)
    charts = []
    for title, groups in splits.items():
        rows = [
            (
                g.name,
                g.value,
                g.standalone,
                g.component,
                g.es_component,
                g.component / var if var else None,
            )
            for g in groups
        ]
        sums = (
            None if None in column else sum(column) for column in list(zip(*rows, strict=True))[1:]
        )
        table = Table.of_rows((title, *formats, "Share of VaR"), [*rows, ("Total", *sums)])
        page.table(table, formats | {"Share of VaR": style.SHARE}, total=True)
        bars = report.chart_data(table.head(min(MOST_BARS, len(rows))).only(title, "Share of VaR"))
        axis = Axis("Share of VaR", "0%")
        charts.append(bar_chart(f"By {title.casefold()}", bars, title, ["Share of VaR"], axis))
    for start in range(0, len(charts), 2):
        page.charts(*charts[start : start + 2], rows=14)


def revaluation_page(report: Report, book: Book, rows: Sequence[Approximated]) -> None:
    money = amount_format(book)
    page = report.page(
        "Revaluation",
        "Full revaluation beside delta and delta-gamma",
        "Each row is one set of scenarios, so the differences along it come from the approximation "
        "alone. Moves are scaled to the horizon and applied "
        + (
            "at its end, with time decay."
            if book.settings.ageing
            else "at once, with no time decay."
        ),
    )
    series = ["Full revaluation", "Delta", "Delta-gamma"]
    if rows:
        errors = ["Delta error", "Delta-gamma error"]
        table = Table.of_rows(
            ("Scenarios", *series, *errors),
            (
                (
                    r.method,
                    r.full,
                    r.delta,
                    r.delta_gamma,
                    *(x / r.full - 1 if r.full else None for x in (r.delta, r.delta_gamma)),
                )
                for r in rows
            ),
        )
        placed = page.table(
            table, dict.fromkeys(series, money) | dict.fromkeys(errors, style.SHARE)
        )
        page.charts(
            bar_chart(
                "VaR",
                placed,
                "Scenarios",
                series,
                Axis(
                    "Loss", money, min(0, *(r.delta_gamma for r in rows), *(r.full for r in rows))
                ),
                False,
            ),
            rows=15,
        )
    page.heading("Exposure to each risk factor")
    table = _exposures(book)
    second = style.CENTS if book.in_money else "0.0000%"
    page.table(
        table, {"Level": "#,##0.00####", "First-order profit": money, "Second-order profit": second}
    )


def _exposures(book: Book) -> Table:
    revaluer = book.revaluer
    found, kinds = sensitivities(revaluer), revaluer.factors.kinds
    steps = np.array([_STEPS[kind][0] for kind in kinds]) / revaluer.factors.units(revaluer.levels)
    return Table.of_columns(
        {
            "Factor": revaluer.factors.names,
            "Level": revaluer.levels
            * np.where(revaluer.factors.of_kind("price", "currency"), 1, 100),
            "Kind": [f"{kind}, %" if kind not in ("price", "currency") else kind for kind in kinds],
            "Rise of": [_STEPS[kind][1] for kind in kinds],
            "First-order profit": book.scale * key_slopes(found, book.weights) * steps,
            "Second-order profit": book.scale * np.diag(found.gamma(book.weights)) * steps**2 / 2,
        }
    )
