"""The look of every report: colours, fonts, number formats, and how wide a value prints."""

import datetime
import unicodedata
from typing import Any

from openpyxl.styles import Border, Font, PatternFill, Side

NAVY, BLUE, RED, AMBER, GREEN, GREY = "1F3864", "2F75B5", "C00000", "D98200", "3F8F4F", "7F7F7F"
PALETTE = (BLUE, RED, AMBER, GREEN, "7030A0", GREY, NAVY, "00A0A0")

TITLE = Font(name="Calibri", size=16, bold=True, color=NAVY)
HEADING = Font(name="Calibri", size=12, bold=True, color=NAVY)
HEADER = Font(name="Calibri", size=10, bold=True, color="FFFFFF")
BODY = Font(name="Calibri", size=10)
BOLD = Font(name="Calibri", size=10, bold=True)
NOTE = Font(name="Calibri", size=10, color="595959")

HEADER_FILL = PatternFill("solid", fgColor=NAVY)
TONES = {
    "good": PatternFill("solid", fgColor="E2F0D9"),
    "warn": PatternFill("solid", fgColor="FFF2CC"),
    "bad": PatternFill("solid", fgColor="F8CBAD"),
    "focus": PatternFill("solid", fgColor="DDEBF7"),
}
ZONE_TONES = {"green": "good", "yellow": "warn", "red": "bad"}
RULE = Border(bottom=Side("thin", color="D9D9D9"))
TOTAL_RULE = Border(top=Side("thin", color=NAVY))

MONEY = "#,##0"
CENTS = "#,##0.00"
PERCENT = "0.00%"
SHARE = "0.0%"
COUNT = "#,##0"
RATIO = "0.00"
DECIMAL = "0.0000"
DATE = "yyyy-mm-dd"


def money_format(base: float, in_money: bool = True) -> str:
    """The format for amounts in a portfolio worth `base`; percent if it has no money value."""
    if not in_money:
        return PERCENT
    return MONEY if abs(base) >= 100_000 else CENTS if abs(base) >= 100 else DECIMAL


def text_width(text: str) -> float:
    """In column-width units. Korean and other wide letters count double."""
    return sum(
        2.0 if unicodedata.east_asian_width(letter) in "WF" else 1.15 if letter.isupper() else 0.9
        for letter in text
    )


def printed_width(value: Any, number_format: str) -> float:
    if isinstance(value, datetime.date):
        return 10.0
    if isinstance(value, bool) or not isinstance(value, int | float):
        return text_width(str(value or ""))
    if number_format == "General":
        return len(f"{value:.10g}")
    decimals = number_format.split(";")[0].partition(".")[2].count("0")
    return len(f"{value * (100 if '%' in number_format else 1):,.{decimals}f}") + 1.0
