"""The dashboard's one screen: twelve columns, in three panels of four."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.worksheet import Worksheet

from workbooks.book import HEADING, NOTE, TITLE
from workbooks.screen import RESULTS, TOP, Live, LiveBook, Spill, ratio
from xlvar.book.methods import BOOK_METHODS
from xlvar.report import style
from xlvar.samples.book import EXCHANGE_RATE
from xlvar.samples.prices import Cells

INPUTS: dict[str, tuple[int, str, Any]] = {
    "Confidence": (9, "Confidence", 0.99),
    "Method": (10, "Method", "historical"),
    "Horizon": (11, "Horizon", 1),
    "Limit": (12, "VaR limit", 150_000),
}
"""By the name of its cell: the column, the label and the sample's value."""

IS_SAMPLE = f'COUNTIF(Prices!$1:$1,"{EXCHANGE_RATE}")>0'
TICKET = (
    *("asset", "type", "quantity", "underlying", "multiplier", "strike", "maturity"),
    *("volatility", "face", "coupon", "side", "currency"),
)
TICKET_TOP, TICKET_ROWS = 25, 3
WIDTH, ROW, LISTED = 104, 19, 6
"""A column's and a row's size in pixels, and how many rows a panel lists."""

_TYPED = {"bg_color": "#FFF9E5", "border": 1, "border_color": "#D9D9D9", "font_color": "#0000C0"}
_TILE = {"bg_color": "#EEF3FA", "align": "center", "left": 5, "right": 5, "border_color": "#FFFFFF"}
_LABEL = {"font_color": "#595959", "bottom": 1, "bottom_color": f"#{style.NAVY}"}
_BAD = {"font_color": f"#{style.RED}"}
_MONEY = {"num_format": "[>=100]#,##0;[<=-100]-#,##0;0.0000"}
_SHARE, _RIGHT = {"num_format": style.SHARE}, {"align": "right"}
_LEFT: dict[str, Any] = {"align": "left", "indent": 1}
_SHORT = '[>=10000]0,"k";[<=-10000]-0,"k";General'
_FONT = {"size": 8, "color": "#595959"}


@dataclass(frozen=True)
class Results:
    summary: Spill
    positions: Spill
    kinds: Spill
    stress: Spill
    trades: Spill
    hedge: Spill
    hedged: Spill
    scenarios: Spill


def draw(
    made: LiveBook, sheet: Worksheet, found: Results, ticket: Cells, unread: Live, bins: int
) -> None:
    """`unread` counts pasted cells that no named range reaches."""
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1)
    sheet.set_margins(0.2, 0.2, 0.2, 0.2)
    sheet.set_column_pixels(0, 0, 10)
    sheet.set_column_pixels(1, 12, WIDTH)
    for row in range(40):
        sheet.set_row_pixels(row, {0: 4, 1: 30, 4: 8, 6: 34, 7: 8, 29: 6}.get(row, ROW))
    _head(made, sheet, found, unread)
    parts = [("asset", 2, _LEFT), ("component", 1, _MONEY), ("share", 1, _SHARE)]
    _panel(made, sheet, 8, 1, "Top contributors to VaR", found.positions, parts, LISTED)
    _panel(made, sheet, 8, 5, "VaR by kind of risk", found.kinds, parts, LISTED)
    profits = [("scenario", 3, _LEFT), ("profit", 1, _MONEY)]
    _panel(made, sheet, 8, 9, "Stress", found.stress, profits, LISTED)
    _chart(made, sheet, 1, "bar", ["Dashboard", 10, 1, 15, 1], ["Dashboard", 10, 3, 15, 3])
    centres, counts = ([RESULTS, TOP + 1, at, TOP + 30, at] for at in (bins, bins + 1))
    _chart(made, sheet, 5, "scatter", centres, counts, "Scenarios, by the book's profit")
    _chart(made, sheet, 9, "bar", ["Dashboard", 10, 9, 15, 9], ["Dashboard", 10, 12, 15, 12])
    _ticket(made, sheet, ticket)
    _effect(made, sheet, 1, "The trades' effect", found.trades)
    sizes = [("asset", 3, _LEFT), ("quantity", 1, {"num_format": "#,##0.0"})]
    _panel(made, sheet, 30, 5, "Best hedge of the book", found.hedge, sizes, 3)
    _effect(made, sheet, 9, "The hedge's effect", found.hedged)
    gain = found.hedged.named("holdout_gain")
    made.show(sheet, 35, 9, 3, "Risk removed on days kept back", _LEFT)
    made.show(sheet, 35, 12, 1, gain, _SHARE)
    _foot(made, sheet, found)
    sheet.print_area(0, 0, 38, 12)


def _head(made: LiveBook, sheet: Worksheet, found: Results, unread: Live) -> None:
    summary, limit = found.summary, Live("Limit", INPUTS["Limit"][2])
    made.show(sheet, 1, 1, 4, "Risk dashboard", TITLE)
    day, rows, money = map(summary.named, ("last_date", "observations", "currency"))
    sample = "Sample data, partly simulated. "
    is_sample = f'IF({IS_SAMPLE},"{sample}","")'
    facts = f'{rows.text}&" returns to "&{day.text}&". "&{money.text}'
    value = f"{sample}{rows.value} returns to {day.value}. {money.value}"
    basis = Live(f'{is_sample}&IF({rows.text}="","",{facts})', value)
    made.show(sheet, 2, 1, 8, basis, NOTE)
    cut = "Some pasted cells are not being read: start each table at A1, with no blank rows."
    failure = Live(f'IF({unread.text}>0,"{cut}",{summary.failure.text})', "")
    made.show(sheet, 3, 1, 8, failure, _BAD, {"shrink": True})
    made.show(sheet, 1, 9, 4, "Type in the yellow cells. Paste your book over the sample.", NOTE)
    for name, (column, label, value) in INPUTS.items():
        look = {"Confidence": _SHARE, "Limit": _MONEY}.get(name, {})
        made.put(sheet, 2, column, label, NOTE, _RIGHT)
        made.put(sheet, 3, column, value, _TYPED, _RIGHT, look)
    at = INPUTS["Method"][0]
    sheet.data_validation(3, at, 3, at, {"validate": "list", "source": list(BOOK_METHODS)})
    var, after = summary.named("var"), found.trades.named("var_after")
    tiles = {
        "VaR": (var, _MONEY),
        "Expected shortfall": (summary.named("es"), _MONEY),
        "Limit use": (ratio(var, limit), _SHARE),
        "Market value": (summary.named("value"), _MONEY),
        "VaR after the trades": (after, _MONEY),
        "Limit use after the trades": (ratio(after, limit), _SHARE),
    }
    big = {"bold": True, "font_size": 18, "font_color": f"#{style.NAVY}", "valign": "top"}
    for at, (label, (cell, look)) in enumerate(tiles.items()):
        made.show(sheet, 5, 1 + 2 * at, 2, label, _TILE, NOTE)
        made.show(sheet, 6, 1 + 2 * at, 2, cell, _TILE, big, look)
    for use in ("F7", "L7"):
        for above, colour in ((1, style.RED), (0.9, style.AMBER), (0, style.GREEN)):
            rule = {"type": "formula", "criteria": f"=N({use})>{above}", "stop_if_true": True}
            sheet.conditional_format(use, rule | {"format": made.format(font_color=f"#{colour}")})


def _panel(
    made: LiveBook,
    sheet: Worksheet,
    top: int,
    left: int,
    title: str,
    spill: Spill,
    columns: Sequence[tuple[str, int, dict[str, Any]]],
    rows: int,
) -> None:
    made.show(sheet, top, left, 4, title, HEADING, _LEFT)
    count = f"COUNTA({spill.column(columns[0][0]).text})-{2 + rows}"
    more = len(spill.cells) - 1 - rows
    rest = Live(
        f'IF({count}>0,{count}&" more on {RESULTS}","")', f"{more} more on {RESULTS}" * (more > 0)
    )
    for name, span, look in columns:
        label = rest if span > 1 else name.capitalize()
        made.show(sheet, top + 1, left, span, label, _LABEL, _LEFT if span > 1 else _RIGHT)
        for row in range(rows):
            made.show(sheet, top + 2 + row, left, span, spill.at(row, name), look)
        left += span


def _effect(made: LiveBook, sheet: Worksheet, left: int, title: str, spill: Spill) -> None:
    made.show(sheet, 30, left, 4, title, HEADING, _LEFT)
    limit = Live("Limit", INPUTS["Limit"][2])
    for row, label in enumerate(("", "VaR", "ES", "Limit use"), 31):
        made.put(sheet, row, left, label, _LEFT, {} if label else _LABEL)
    for column, when in enumerate(("before", "after", "change"), left + 1):
        made.put(sheet, 31, column, when.capitalize(), _LABEL, _RIGHT)
        made.show(sheet, 32, column, 1, spill.named(f"var_{when}"), _MONEY)
        made.show(sheet, 33, column, 1, spill.named(f"es_{when}"), _MONEY)
        made.show(sheet, 34, column, 1, ratio(spill.named(f"var_{when}"), limit), _SHARE)


def _ticket(made: LiveBook, sheet: Worksheet, ticket: Cells) -> None:
    made.show(sheet, TICKET_TOP - 1, 1, 4, "Trade ticket", HEADING, _LEFT)
    for row in range(TICKET_ROWS + 1):
        values = ticket[row] if row < len(ticket) else [None] * len(TICKET)
        for column, value in enumerate(values, 1):
            look = (_TYPED if row else _LABEL) | {"align": "left", "shrink": True}
            made.put(sheet, TICKET_TOP + row, column, value, look)


def _foot(made: LiveBook, sheet: Worksheet, found: Results) -> None:
    """A line each for the book, the trades and the hedge: why it failed, or else its warnings."""
    parts = (found.positions, found.kinds, found.stress)
    lines = (
        ("Book", found.summary, parts),
        ("Trades", found.trades, ()),
        ("Hedge", found.hedged, ()),
    )
    for row, (label, spill, others) in enumerate(lines, 36):
        line = _warnings(label, spill, found.summary)
        if made.addin:
            for failing in others or (spill,):
                why = failing.failure.text
                line = Live(f'IF({why}<>"","{failing.title}: "&{why},{line.text})', line.value)
        amber = {"font_color": f"#{style.AMBER}", "shrink": True}
        made.show(sheet, row, 1, 12, line, _LEFT, amber)


def _warnings(label: str, spill: Spill, book: Spill) -> Live:
    """The first and a count of the rest, unless they are only the book's over again."""
    names, first = spill.column("name"), spill.named("warning")
    count, total = f'COUNTIF({names.text},"warning")', names.value.count("warning")
    is_new, shows = f"{count}>0", total > 0
    if spill is not book:
        known, other = book.column("name"), book.named("warning")
        is_new = (
            f'AND({is_new},OR({count}>COUNTIF({known.text},"warning"),{first.text}<>{other.text}))'
        )
        shows &= total > known.value.count("warning") or first.value != other.value
    more = f'IF({count}>1," ("&{count}-1&" more on {RESULTS})","")'
    rest = f" ({total - 1} more on {RESULTS})" * (total > 1)
    text = f'IF({is_new},"{label}: "&{first.text}&{more},"")'
    return Live(text, f"{label}: {first.value}{rest}" * shows)


def _chart(
    made: LiveBook, sheet: Worksheet, left: int, kind: str, names: Any, values: Any, title: str = ""
) -> None:
    chart = made.xlsx.add_chart({"type": kind} | ({} if kind == "bar" else {"subtype": "straight"}))
    blue = {"color": f"#{style.BLUE}"}
    look = {"fill": blue, "gap": 40} if kind == "bar" else {"line": blue | {"width": 1.75}}
    chart.add_series({"categories": names, "values": values, **look})
    labels = {
        "num_font": _FONT | {"rotation": 360},
        "label_position": "low",
        "major_tick_mark": "none",
    }
    grid = {"visible": True, "line": {"color": "#E5E5E5"}}
    figures = labels | {"major_gridlines": grid, "num_format": _SHORT}
    if kind == "bar":
        chart.set_y_axis(labels | {"reverse": True})
        chart.set_x_axis(figures | {"label_position": "high", "line": {"none": True}})
    else:
        chart.set_x_axis(figures | {"name": title, "name_font": _FONT | {"bold": False}})
        chart.set_y_axis(labels | {"major_gridlines": {"visible": False}, "min": 0})
    chart.set_legend({"none": True})
    chart.set_chartarea({"border": {"none": True}})
    chart.set_size({"width": 4 * WIDTH - 8, "height": 7 * ROW})
    sheet.insert_chart(17, left, chart, {"x_offset": 4})
