"""The firm summary of a batch."""

from collections.abc import Mapping, Sequence

from xlvar.book.risk import Terms
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.panel import Dates
from xlvar.jobs.batch.summary import Firm, Row
from xlvar.phrases import counted
from xlvar.report import style
from xlvar.report.charts import Axis, bar_chart
from xlvar.report.page import Page
from xlvar.report.record import record_page
from xlvar.report.workbook import Report
from xlvar.table import Table

MOST_BARS = 15
MOST_ALARMS = 8
NEAR_LIMIT = 0.9
ZONE_TONES = {"green": "good", "yellow": "warn", "red": "bad"}
SHARES = ("VaR limit used", "ES limit used")


def firm_report(
    firm: Firm,
    terms: Terms,
    dates: Dates | None,
    inputs: Inputs,
    files: Mapping[str, str],
    problems: Sequence[str],
    notes: Sequence[str],
) -> Report:
    """`files` names each book's own report."""
    report = Report()
    money = style.money_format(100 * max(abs(row["var"] or 0) for row in firm.rows))
    _summary(report, firm, terms.described(dates), money, problems)
    _limits(report, firm, money)
    if any(row["previous_var"] is not None for row in firm.rows):
        _changes(report, firm, money, str(inputs.settings["previous"]))
    _books(report, firm, files, problems, notes)
    facts = {"Last return": firm.total["last_date"], "Method options": terms.options or "none"}
    record_page(report, inputs, facts)
    return report


def notice_report(book: str, text: str) -> Report:
    """What stands in for the report of a book that has none."""
    report = Report()
    report.page("Summary", f"{book}: no report").text(text, tone="warn")
    return report


def _table(rows: Sequence[Row], columns: Mapping[str, str], indent: bool = True) -> Table:
    """The level's name, then `columns` (heading to key), less those that are empty throughout."""
    names = [
        "    " * len(row["path"]) + (row["path"] or [row["book"]])[-1] if indent else row["book"]
        for row in rows
    ]
    cells = {heading: [row[key] for row in rows] for heading, key in columns.items()}
    filled = {h: values for h, values in cells.items() if any(v is not None for v in values)}
    return Table.of_columns({"Book": names} | filled)


def _status(row: Row) -> str | None:
    if row["error"]:
        return "FAILED"
    lacking = len(row["lacks"])
    marks = ["OVER LIMIT"] * row["breached"]
    marks += [f"Incomplete: lacks {counted(lacking, 'book')}"] * (lacking > 0)
    marks += [f"As of {row['last_date']}"] * bool(row["out_of_date"])
    return "; ".join(marks) or None


def _tone(row: Row) -> str | None:
    if row["error"] or row["breached"] or row["out_of_date"]:
        return "bad"
    near = max(row["var_use"] or 0, row["es_use"] or 0) >= NEAR_LIMIT
    if row["lacks"] or near:
        return "warn"
    return None if row["is_book"] else "focus"


def _show(page: Page, rows: Sequence[Row], table: Table, money: str) -> None:
    formats = dict.fromkeys(table.header, money) | dict.fromkeys(SHARES, style.SHARE)
    tones = {at: tone for at, row in enumerate(rows) if (tone := _tone(row))}
    formats["Breaches in 250 days"] = style.COUNT
    placed = page.table(table, formats, tones=tones, freeze=page.row < 8)
    if "Basel zone" in table.header:
        column = table.header.index("Basel zone") + 1
        for row, zone in enumerate(table.column("Basel zone"), placed.row + 1):
            if zone:
                page.sheet.cell(row, column).fill = style.TONES[ZONE_TONES[zone]]


def _summary(report: Report, firm: Firm, terms: str, money: str, problems: Sequence[str]) -> None:
    date = firm.total["last_date"]
    page = report.page(
        "Summary",
        f"Firm risk at {date}" if date else "Firm risk",
        f"{terms}. Diversification is the sum of the VaRs one level down, less the level's own. "
        "The Basel zone counts breaches of one-day 99% VaR by today's positions. An amber row "
        f"is incomplete, or has used {NEAR_LIMIT:.0%} of a limit.",
    )
    alarms = [*firm.incomplete, *firm.breaches, *firm.failures, *problems]
    if len(alarms) > MOST_ALARMS:
        alarms[MOST_ALARMS:] = [f"{len(alarms) - MOST_ALARMS} more are on the Books sheet."]
    if alarms:
        page.text(*alarms, tone="bad", bold=True)
    else:
        limited = any(row["var_limit"] or row["es_limit"] for row in firm.rows)
        page.text("Every book finished" + (", within its limits." if limited else "."), tone="good")
    rows = [row | {"status": _status(row)} for row in firm.rows]
    columns = {
        "Net value": "value",
        "VaR": "var",
        "ES": "es",
        "Diversification": "diversification",
        "VaR limit used": "var_use",
        "ES limit used": "es_use",
        "Breaches in 250 days": "breaches",
        "Basel zone": "zone",
        "Status": "status",
    }
    _show(page, rows, _table(rows, columns), money)
    if firm.total["warnings"]:
        page.warnings(firm.total["warnings"])
    books = [row for row in firm.rows if row["is_book"] and row["var"] is not None]
    if books:
        largest = sorted(books, key=lambda row: -row["var"])[:MOST_BARS]
        data = report.chart_data(_table(largest, {"VaR": "var", "ES": "es"}, indent=False))
        chart = bar_chart(
            "The books with the most risk", data, "Book", data.table.header[1:], Axis("Loss", money)
        )
        page.charts(chart, rows=12 + len(largest))


def _limits(report: Report, firm: Firm, money: str) -> None:
    rows = [row for row in firm.rows if row["var_limit"] or row["es_limit"]]
    if not rows:
        return
    page = report.page("Limits", "Use of limits", "The fullest first. Over 100% is a breach.")
    rows.sort(key=lambda row: -max(row["var_use"] or 0, row["es_use"] or 0))
    rows = [row | {"status": _status(row)} for row in rows]
    columns = {"VaR": "var", "VaR limit": "var_limit", "VaR limit used": "var_use"}
    if any(row["es_limit"] for row in rows):
        columns |= {"ES": "es", "ES limit": "es_limit", "ES limit used": "es_use"}
    table = _table(rows, columns | {"Status": "status"}, indent=False)
    _show(page, rows, table, money)
    if uses := [name for name in SHARES if name in table.header]:
        data = report.chart_data(table.head(MOST_BARS).only("Book", *uses))
        chart = bar_chart(
            "The fullest limits", data, "Book", uses, Axis("Share of the limit", "0%", 0)
        )
        page.charts(chart, rows=12 + len(data.table.rows))


def _changes(report: Report, firm: Firm, money: str, previous: str) -> None:
    page = report.page(
        "What changed",
        "What changed in VaR",
        f"Since {previous}. The market's part is what the previous positions' VaR would have done, "
        "left alone. The rest came from positions. A total that lacks a book in only one of the "
        "runs is not split.",
    )
    columns = {
        "Previous VaR": "previous_var",
        "From positions": "from_positions",
        "From the market": "from_market",
        "Change": "var_change",
        "VaR": "var",
    }
    _show(page, firm.rows, _table(firm.rows, columns), money)
    if firm.closed:
        page.heading("Books that no longer hold positions")
        page.table(Table.of_rows(("Book", "Previous VaR"), firm.closed), {"Previous VaR": money})


def _books(
    report: Report,
    firm: Firm,
    files: Mapping[str, str],
    problems: Sequence[str],
    notes: Sequence[str],
) -> None:
    page = report.page("Books", "Books, failures and warnings")
    page.text(*firm.breaches, *firm.failures, *problems, tone="bad")
    rows = (
        (
            row["book"],
            files.get(row["book"]),
            row["observations"],
            row["error"] or " ".join(row["warnings"]) or None,
        )
        for row in firm.rows
    )
    header = ("Book", "Report in the books folder", "Returns", "Failure or warnings")
    tones = {at: "bad" for at, row in enumerate(firm.rows) if row["error"]}
    page.table(Table.of_rows(header, rows), tones=tones)
    if notes:
        page.heading("How the files were read")
        page.text(*notes)
