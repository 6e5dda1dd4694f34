"""The firm summary of a batch."""

from collections.abc import Mapping, Sequence

from xlvar.book.firm.limits import fullest, has_limit
from xlvar.book.firm.reasons import Kind
from xlvar.book.firm.stated import latest_date
from xlvar.book.firm.trial import Trial
from xlvar.doubts import Rank
from xlvar.inputs.bundle import Inputs
from xlvar.jobs.batch.previous import market_dates
from xlvar.jobs.batch.setup import Setup
from xlvar.jobs.batch.summary import Firm, Row
from xlvar.phrases import counted
from xlvar.report import style
from xlvar.report.beside import trades_page
from xlvar.report.charts import Axis, bar_chart
from xlvar.report.page import Page
from xlvar.report.record import record_page
from xlvar.report.standing import NEAR_LIMIT, TITLES
from xlvar.report.workbook import Report
from xlvar.table import Table

MOST_BARS = 15
MOST_ALARMS = 8
USES = {f"{title} limit used": f"{measure}_use" for measure, title in TITLES.items()}
MARKS = {Kind.BREACH: "OVER LIMIT", Kind.FAILED: "FAILED", Kind.NOT_CHECKED: "Limit not checked"}


def firm_report(
    firm: Firm,
    setup: Setup,
    inputs: Inputs,
    files: Mapping[str, str],
    notes: Sequence[str],
    trial: Trial | None = None,
) -> Report:
    """`files` names each book's own report."""
    report, rows = Report(), _with_status(firm)
    money = style.money_format(100 * max(abs(row["var"] or 0) for row in rows))
    _summary(report, firm, rows, setup, money, trial)
    _limits(report, rows, money)
    if trial:
        trades_page(report, trial, money)
    if setup.before and (firm.closed or any(row["previous_var"] is not None for row in rows)):
        _changes(report, firm, rows, money, str(setup.before.previous))
    _books(report, firm, files, notes)
    facts = {
        "Last return": firm.total["last_date"],
        "Method options": setup.terms.options or "none",
    }
    record_page(report, inputs, facts)
    return report


def notice_report(title: str, text: str, run: str) -> Report:
    """What stands in for a report that there is not."""
    report = Report()
    report.page("Summary", title, f"Run {run}").text(text, tone="bad")
    report.stamp(run)
    return report


def _with_status(firm: Firm) -> list[Row]:
    marks: dict[str | None, dict[str, None]] = {}
    for reason in firm.reasons:
        if reason.kind in MARKS:
            marks.setdefault(reason.book, {})[MARKS[reason.kind]] = None
    rows = []
    for row in firm.rows:
        own = [*marks.get(row["book"], ())]
        own += [f"As of {row['last_date']}"] * bool(row["out_of_date"])
        lacking = 0 if row["error"] else len(row["lacks"])
        tone = "bad" if own else "warn" if lacking or fullest(row) >= NEAR_LIMIT else None
        own += [f"Incomplete: lacks {counted(lacking, 'book')}"] * (lacking > 0)
        tone = tone or (None if row["is_book"] else "focus")
        rows.append(row | {"status": "; ".join(own) or None, "tone": tone})
    return rows


def _table(rows: Sequence[Row], columns: Mapping[str, str], indent: bool = True) -> Table:
    """The level's name, then `columns` (heading to key), less those that are empty throughout."""
    names = [
        "    " * len(row["path"]) + (row["path"] or [row["book"]])[-1] if indent else row["book"]
        for row in rows
    ]
    cells = {heading: [row.get(key) for row in rows] for heading, key in columns.items()}
    filled = {h: values for h, values in cells.items() if any(v is not None for v in values)}
    return Table.of_columns({"Book": names} | filled)


def _show(page: Page, rows: Sequence[Row], table: Table, money: str) -> None:
    formats = dict.fromkeys(table.header, money) | dict.fromkeys(USES, style.SHARE)
    formats |= {"Breaches in 250 days": style.COUNT, "Change in VaR": f"+{money};-{money};0"}
    tones = {at: row["tone"] for at, row in enumerate(rows) if row["tone"]}
    placed = page.table(table, formats, tones=tones, freeze=page.row < 8)
    if "Basel zone" in table.header:
        placed.shade("Basel zone", map(style.ZONE_TONES.get, table.column("Basel zone")))


def _banner(page: Page, firm: Firm) -> None:
    """Green only if there is nothing to act on, and no grave doubt."""
    alarms = list(firm.alarms)
    if len(alarms) > MOST_ALARMS:
        firsts = {reason.kind: reason.text for reason in reversed(firm.reasons)}.values()
        order = sorted(alarms, key=lambda text: text not in (*firm.incomplete, *firsts))
        alarms = [text for text in alarms if text in order[:MOST_ALARMS]]
        alarms.append(f"{len(order) - MOST_ALARMS} more are on the Books sheet.")
    if alarms:
        return page.text(*alarms, tone="bad", bold=True)
    is_limited = any(map(has_limit, firm.rows))
    said = "Every book finished" + (
        ", within its limits." if is_limited else ". No limits were given."
    )
    if grave := sum(doubt.rank <= Rank.LEFT_OUT for doubt in firm.doubts):
        return page.text(
            f"{said} Read the {counted(grave, 'grave doubt')} below first.", tone="warn", bold=True
        )
    page.text(said, tone="good")


def _since(total: Row, setup: Setup, money: str) -> str:
    """The firm's figure and its change, as one sentence."""

    def amount(key: str, sign: str = "") -> str:
        return f"{total[key]:{sign},.{0 if money == style.MONEY else 2}f}"

    said = f"The firm's VaR is {' '.join(filter(None, [setup.currency, amount('var')]))}"
    if setup.before is None:
        return f"{said}. No previous run was given to compare it with."
    since = setup.before.previous.date or setup.before.previous
    if total["var_change"] is not None:
        said += f", {amount('var_change', '+')} since {since}"
    if total["from_market"] is not None:
        traded, moved = amount("from_positions", "+"), amount("from_market", "+")
        said += f" ({traded} from positions, {moved} from the market)"
    if total.get("hypothetical_pnl") is not None:
        said += f". The positions of {since} have since made {amount('hypothetical_pnl', '+')}"
    return f"{said}."


def _summary(
    report: Report, firm: Firm, rows: Sequence[Row], setup: Setup, money: str, trial: Trial | None
) -> None:
    date = firm.total["last_date"] or latest_date(rows)
    page = report.page(
        "Summary",
        f"Firm risk at {date}" if date else "Firm risk",
        f"Amounts are in {setup.currency or 'the currency of the prices'}. "
        f"{setup.terms.described(market_dates(setup.market))}.",
    )
    _banner(page, firm)
    if trial:
        page.text(*(line for line in trial.headline if line not in firm.alarms))
    page.doubts(firm.doubts)
    if firm.total["var"] is not None:
        page.text(_since(firm.total, setup, money), bold=True)
    columns = {
        "Net value": "value",
        "VaR": "var",
        "Change in VaR": "var_change",
        "ES": "es",
        "Diversification": "diversification",
        "Hypothetical profit": "hypothetical_pnl",
        **USES,
        "Breaches in 250 days": "breaches",
        "Basel zone": "zone",
        "Status": "status",
    }
    _show(page, rows, _table(rows, columns), money)
    page.text(
        "Diversification is the sum of the VaRs one level down, less the level's own. The Basel "
        "zone counts breaches of one-day 99% VaR by today's positions. An amber row is "
        f"incomplete, or has used {NEAR_LIMIT:.0%} of a limit."
    )
    books = [row for row in rows if row["is_book"] and row["var"] is not None]
    if books:
        largest = sorted(books, key=lambda row: -row["var"])[:MOST_BARS]
        data = report.chart_data(_table(largest, {"VaR": "var", "ES": "es"}, indent=False))
        chart = bar_chart(
            "The books with the most risk", data, "Book", data.table.header[1:], Axis("Loss", money)
        )
        page.charts(chart, rows=12 + len(largest))


def _limits(report: Report, every: Sequence[Row], money: str) -> None:
    rows = sorted(filter(has_limit, every), key=lambda row: -fullest(row))
    if not rows:
        return
    page = report.page("Limits", "Use of limits", "The fullest first. Over 100% is a breach.")
    columns = {
        f"{title}{words}": f"{measure}{ending}"
        for measure, title in TITLES.items()
        if measure == "var" or any(row[f"{measure}_limit"] for row in rows)
        for words, ending in (("", ""), (" limit", "_limit"), (" limit used", "_use"))
    }
    table = _table(rows, columns | {"Status": "status"}, indent=False)
    _show(page, rows, table, money)
    if uses := [name for name in USES if name in table.header]:
        data = report.chart_data(table.head(MOST_BARS).only("Book", *uses))
        chart = bar_chart(
            "The fullest limits", data, "Book", uses, Axis("Share of the limit", "0%")
        )
        page.charts(chart, rows=12 + len(data.table.rows))


def _changes(report: Report, firm: Firm, rows: Sequence[Row], money: str, previous: str) -> None:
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
    _show(page, rows, _table(rows, columns), money)
    if firm.closed:
        page.heading("Books that no longer hold positions")
        page.table(Table.of_rows(("Book", "Previous VaR"), firm.closed), {"Previous VaR": money})


def _books(report: Report, firm: Firm, files: Mapping[str, str], notes: Sequence[str]) -> None:
    page = report.page("Books", "Books, failures and warnings")
    page.text(*firm.alarms, tone="bad")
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
