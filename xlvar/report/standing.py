"""What a batch adds to the top of a book's first page: its limits and its Basel zone."""

from collections.abc import Sequence

from xlvar.book.firm.limits import MEASURES
from xlvar.jobs.batch.summary import Row, level_reasons
from xlvar.report import style
from xlvar.report.page import Page
from xlvar.table import Table

NEAR_LIMIT = 0.9
OTHER_METHODS = (
    "A batch tries no other method. To find one that passes, run xlvar report (the Risk report "
    "button) on this book's positions."
)
TITLES = {measure: label[0].upper() + label[1:] for measure, label in MEASURES.items()}


def standing(row: Row, unread: Sequence[str], page: Page, money: str) -> None:
    """`row` has the level's name, figures and use of limits; `unread`, its unusable limits."""
    page.text(*(reason.text for reason in level_reasons(row)), *unread, tone="bad", bold=True)
    if row["zone"]:
        text = f"Basel zone: {row['zone']}, with {row['breaches']} of the last 250 days breached."
        if row["zone"] == "red":
            text += " The method understates this book's risk."
        if row["zone"] != "green":
            text += f" {OTHER_METHODS}"
        page.text(text, tone=style.ZONE_TONES[row["zone"]])
    rows = [
        (title, row[measure], row[f"{measure}_limit"], row[f"{measure}_use"])
        for measure, title in TITLES.items()
        if row[f"{measure}_limit"]
    ]
    if not rows:
        return page.text(*["This book has no limit of its own."] * (not unread))
    tones = {
        at: "bad" if use is None or use > 1 else "warn"
        for at, (*_, use) in enumerate(rows)
        if use is None or use >= NEAR_LIMIT
    }
    formats = {"Figure": money, "Limit": money, "Used": style.SHARE}
    page.table(Table.of_rows(("Limit on", *formats), rows), formats, tones=tones)
