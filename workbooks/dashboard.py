"""The dashboard: a sample book, a trade ticket and one screen of live risk.

The stored values are xlvar's own results for the sample, worked out when the file is written.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_range_abs, xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from workbooks.book import CODE, HEADER, HEADING, NOTE
from workbooks.panels import INPUTS, IS_SAMPLE, TICKET, TICKET_ROWS, TICKET_TOP, Results, draw
from workbooks.screen import RESULTS, TOP, Live, LiveBook, Spill
from xlvar.formulas import book, trading
from xlvar.samples.book import BOOK_CREDIT, sample_book, sample_hedges, sample_trades
from xlvar.samples.prices import Cells

BINS, SETTING_ROWS = 30, 30
_SHOCKS: Cells = (
    ("scenario", "factor", "shock"),
    ("Crash", "all prices", -0.2),
    ("Crash", "all volatilities", 0.25),
    ("Crash", "all rates", "-50bp"),
    ("Prices down 10%", "all prices", -0.1),
    ("Prices up 10%", "all prices", 0.1),
    ("Rates up 100bp", "all rates", "100bp"),
    ("Volatility up 10 points", "all volatilities", 0.1),
    ("Currencies down 10%", "all currencies", -0.1),
)
"""They name no series, so they serve any book that is pasted in."""

_ADVICE = (
    "To use your own book, clear each of the Positions, Prices and Curves sheets and paste yours "
    "at A1. Leave Curves empty if the book has no bonds, swaps or options.",
    "Type trades into the ticket, and list the instruments that you could hedge with on Hedges. "
    "Both have the columns of Positions, and any heading of the ticket can be changed.",
    "Settings takes any setting of the risk report, such as base_currency; the sample's go with "
    "its prices. The Risk report button reads the same sheets.",
    "The formulas are on Results. They need the xlvar add-in, and an Excel with dynamic arrays.",
    "Until Excel recalculates, the figures are stored ones that xlvar's Python code worked out.",
    f"The sample: {BOOK_CREDIT}",
)


@dataclass(frozen=True)
class _Ranges:
    """The named ranges that the formulas read."""

    tables: dict[str, Live]
    settings: Live

    def options(self, own: str) -> Live:
        return Live(f'"{own}; "&{self.settings.text}', f"{own}; {self.settings.value}")


def dashboard(addin: bool = True) -> bytes:
    made, sample = LiveBook(addin), sample_book()
    screen = made.xlsx.add_worksheet("Dashboard")
    tables = {name: sample[name] for name in ("Positions", "Prices", "Curves")}
    tables |= {"Shocks": _SHOCKS, "Hedges": sample_hedges()}
    named = {name: _table(made, name, cells) for name, cells in tables.items()}
    header, *trades = sample_trades()
    rows = [dict(zip(header, row, strict=True)) for row in trades]
    ticket = (TICKET, *(tuple(map(row.get, TICKET)) for row in rows))
    area = xl_range_abs(TICKET_TOP, 1, TICKET_TOP + TICKET_ROWS, len(TICKET))
    made.xlsx.define_name("Trades", f"=Dashboard!{area}")
    named["Trades"] = Live("Trades", ticket)
    for name, (column, _, _) in INPUTS.items():
        made.xlsx.define_name(name, f"=Dashboard!{xl_rowcol_to_cell(3, column, True, True)}")
    settings = _settings(made, sample["Settings"][1:])
    sheet = made.sheet(RESULTS, RESULTS, "Each formula is in its table's first cell, and spills.")
    results = _results(made, sheet, _Ranges(named, settings))
    whole = "+".join(f"COUNTA({name}!$1:$1048576)-COUNTA({name})" for name in tables)
    draw(made, screen, results, ticket, Live(whole, 0), _histogram(made, sheet, results.scenarios))
    about = made.sheet("About", "About this workbook", "")
    about.set_column(0, 0, 120)
    for row, line in enumerate(_ADVICE, 2):
        about.write_string(row, 0, line, made.format(text_wrap=True, valign="top"))
        about.set_row(row, 32)
    return made.to_bytes()


def _table(made: LiveBook, name: str, cells: Cells) -> Live:
    """A sheet, and a name that grows with whatever is pasted on it."""
    sheet = made.xlsx.add_worksheet(name)
    sheet.freeze_panes(1, 1)
    sheet.set_column(0, 0, 22)
    sheet.set_column(1, len(cells[0]), 17 if name == "Curves" else 13)
    for row, values in enumerate(cells):
        for column, value in enumerate(values):
            if value is not None:
                made.put(sheet, row, column, value, {} if row else HEADER)
    height = f"MAX(COUNTA({name}!$A:$A),COUNTA({name}!$B:$B))+50"
    width = f"MAX({','.join(f'COUNTA({name}!${row}:${row})' for row in range(1, 7))})+5"
    # Whole-sheet references survive the deleting of rows and columns, and INDEX is not volatile.
    first, last = (f"INDEX({name}!$1:$1048576,{at})" for at in ("1,1", f"{height},{width}"))
    made.xlsx.define_name(name, f"={first}:{last}")
    return Live(name, cells)


def _settings(made: LiveBook, given: Cells) -> Live:
    """The sheet that the buttons read too. The formulas get its rows as one text of options."""
    sheet = made.xlsx.add_worksheet("Settings")
    sheet.set_column(0, 1, 30)
    sheet.write_row(0, 0, ("setting", "value"), made.format(HEADER))
    shared = [(n.lower(), Live(n, INPUTS[n][2])) for n in ("Confidence", "Method", "Horizon")]
    # The sample's own settings would be wrong for another book, so they go when its prices do.
    own = [(name, Live(f'IF({IS_SAMPLE},"{value}","")', value)) for name, value in given]
    for row, (name, value) in enumerate((*shared, *own), 1):
        made.put(sheet, row, 0, name)
        made.show(sheet, row, 1, 1, value, {"align": "left"})
    names, values = (f"Settings!${x}${len(shared) + 2}:${x}${SETTING_ROWS}" for x in "AB")
    each = f'IF({values}="","",IF({names}="options","",{names}&"=")&{values})'
    return Live(f'_xlfn.TEXTJOIN("; ",TRUE,{each})', "; ".join(f"{n}={v}" for n, v in given))


def _results(made: LiveBook, sheet: Worksheet, ranges: _Ranges) -> Results:
    sheet.write_string(2, 0, "Options", made.format(HEADING))
    joined = ranges.settings
    sheet.write_array_formula(2, 1, 2, 1, f"{{={joined.text}}}", made.format(CODE), joined.value)
    made.xlsx.define_name("Options", f"={RESULTS}!$B$3")
    ranges = _Ranges(ranges.tables, Live("Options", joined.value))
    terms = [Live(name, INPUTS[name][2]) for name in ("Confidence", "Method", "Horizon")]
    left = 0

    def spill(title: str, formula: Any, tables: str, options: str) -> Spill:
        nonlocal left
        given = [ranges.tables[name] for name in tables.split()]
        args = (*given, *terms[: len(formula.args) - len(given)], ranges.options(options))
        found = Spill(title, formula, args, left)
        _write(made, sheet, found)
        left += len(found.cells[0]) + 1
        return found

    held, hedged = "Positions Prices Curves", "Positions Hedges Prices Curves"
    return Results(
        spill("Summary", book.xv_book_var, held, "show=summary"),
        spill("Largest positions", book.xv_book_contrib, held, "top=6"),
        spill("Kinds of risk", book.xv_book_contrib, held, "by=risk"),
        spill("Stress", book.xv_book_stress, "Positions Prices Shocks Curves", "show=scenarios"),
        spill("Trades", trading.xv_whatif, "Positions Trades Prices Curves", "show=summary"),
        spill("Hedge", trading.xv_hedge, hedged, "show=hedges"),
        spill("Hedged", trading.xv_hedge, hedged, "show=summary"),
        spill("Profits", book.xv_book_var, held, "show=scenarios"),
    )


def _write(made: LiveBook, sheet: Worksheet, spill: Spill) -> None:
    cells, left = spill.cells, spill.left
    sheet.write_string(TOP - 1, left, spill.title, made.format(HEADING))
    sheet.set_column(left, left, 22)
    sheet.set_column(left + 1, left + len(cells[0]) - 1, 13)
    sheet.set_column(left + len(cells[0]), left + len(cells[0]), 3)
    if made.addin:
        area = (TOP, left, TOP + len(cells) - 1, left + len(cells[0]) - 1)
        sheet.write_dynamic_array_formula(*area, spill.text, made.format(HEADER), cells[0][0])
    for row, values in enumerate(cells):
        for column, value in enumerate(values):
            if row or column or not made.addin:
                made.put(sheet, TOP + row, left + column, value, {} if row else HEADER)


def _histogram(made: LiveBook, sheet: Worksheet, spill: Spill) -> int:
    """Counts of the profits in equal bins, beside them. Gives the column of the bins' centres."""
    profits, left = spill.column("profit"), spill.left + len(spill.cells[0]) + 1
    sheet.write_string(TOP - 1, left, "Histogram", made.format(HEADING))
    sheet.write_row(TOP, left, ("up to", "centre", "count"), made.format(HEADER))
    sheet.write_string(TOP + BINS + 1, left, "For the chart.", made.format(NOTE))
    values = np.array(profits.value)
    low, step = values.min(), np.ptp(values) / BINS
    least, width = f"MIN({profits.text})", f"(MAX({profits.text})-MIN({profits.text}))/{BINS}"
    edge, count = (xl_col_to_name(left + at) for at in (0, 2))
    before = 0
    for at in range(BINS):
        row, top = TOP + at + 2, low + (at + 1.000001) * step
        within = int((values <= top).sum())
        above = f"SUM({count}${TOP + 1}:{count}{row - 1})"
        cells = (
            Live(f"{least}+{at + 1}.000001*{width}", float(top)),
            Live(f"{least}+{at}.5*{width}", float(low + (at + 0.5) * step)),
            Live(f'COUNTIF({profits.text},"<="&{edge}{row})-{above}', within - before),
        )
        for column, cell in enumerate(cells, left):
            made.show(sheet, row - 1, column, 1, cell, {"num_format": "#,##0"})
        before = within
    return left + 1
