"""One cell as a date: every day that it could mean, before its column settles which."""

import datetime
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

_UNIX_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = datetime.date(1899, 12, 30).toordinal() - _UNIX_EPOCH
_LAST_CENTURY_FROM = 60


class Stamp(NamedTuple):
    """`days` counts from 1970, under each order of day, month and year that gives a real date.

    The order is "" when the text leaves no doubt. `form` is "day", "dotted", "month", "quarter"
    or "year". `clock` is the minute of the day as written, and `utc` whether that is in UTC.
    """

    days: dict[str, int]
    form: str = "day"
    timed: bool = False
    clock: int = 0
    utc: bool = False


_MONTH_NAMES = (
    "january jan januar janner janvier janv enero ene gennaio gen janeiro januari",
    "february feb februar fevrier fevr fev febrero febbraio fevereiro februari",
    "march mar marz mrz mars marzo marco maart mrt",
    "april apr avril avr abril abr aprile",
    "may mai mayo maggio mag maio mei",
    "june jun juni juin junio giugno giu junho",
    "july jul juli juillet juil julio luglio lug julho",
    "august aug aout agosto ago augustus",
    "september sep sept septembre septiembre settembre set setembro",
    "october oct oktober okt octobre octubre ottobre ott outubro out",
    "november nov novembre noviembre novembro",
    "december dec dezember dez decembre diciembre dic dicembre dezembro",
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ERAS = {"r": 2018, "令和": 2018, "h": 1988, "平成": 1988, "s": 1925, "昭和": 1925}

BARE_NUMBER = re.compile(r"[-+]?\d*[.,]?\d*")
_ISO = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_TIME = re.compile(
    r"(?:t|,? |:)(?:오[전후] ?|午[前後] ?)?(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?|(?<=t)\d{6})"
    r" ?([ap]\.?m\.?)? ?(?:[a-z]{1,5}|[a-z]+/[a-z_]+)? ?(?:[-+]\d\d?(?::?\d\d)?)?"
    r"(?:\[.*\]| \(.*\))?$"
)
_UTC = re.compile(r"(?:\d ?z|utc|gmt|\+00(?::?00)?)\]?$")
_TRIMMINGS = re.compile(
    r"^'|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^(?:mo|di|mi|do|fr|sa|so)\.?,? "
    r"| ?\((?:\w{1,3})\)$| [월화수목금토일]요일$| ?[pe]\)$|(?<=\d)(?:st|nd|rd|th|er)\b|\bde\b"
)
_THREE = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?")
_ASIAN = re.compile(r"(\d{4}|\d\d) ?[년年](?: ?(\d\d?) ?[월月](?: ?(\d\d?) ?[일日])?)?")
_ERA = re.compile(r"([rhs]|令和|平成|昭和) ?(\d\d?|元)[./年](\d\d?)[./月](\d\d?)日?")
_MONTH = re.compile(
    r"(?P<y>\d{4})(?:(?:[-/]|\. |[- ]?m)(?P<m>\d\d?)|\.(?P<dotted>\d\d))\.? ?월?"
    r"|(?P<first>\d\d?)[-/](?P<last>\d{4})"
)
_QUARTER = re.compile(
    r"(?P<y>\d{4})[-/.: 년]*(?:q(?P<a>[1-4])|(?P<b>[1-4]) ?(?:q|분기|/4(?: ?분기)?))"
    r"|(?:q(?P<c>[1-4])|(?P<d>[1-4])q)[-/ ']*(?P<last>\d{4}|\d\d)"
)


@lru_cache(maxsize=50_000)
def stamp_of_text(text: str) -> Stamp | None:
    """What text means as a date. A bare number is one only in a column of them."""
    if iso := _ISO.fullmatch(text):
        return _fixed(int(iso[1]), int(iso[2]), int(iso[3]))
    if not 3 < len(text) < 80 or BARE_NUMBER.fullmatch(text):
        return None
    plain = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    if bracketed := re.fullmatch(r"(\d{4}) \[yr\1\]", plain):  # the World Bank's years
        return _whole_year(bracketed[1])
    time = _TIME.search(plain)
    plain = _TRIMMINGS.sub("", plain[: time.start()] if time else plain).strip()
    stamp = _numbered(plain) or _asian(plain) or _period(plain) or _named(plain)
    if not (stamp and time and time[1].strip("0:.")):
        return stamp
    hour, minute = time[1].split(":")[:2] if ":" in time[1] else (time[1][:2], time[1][2:4])
    hours = int(hour) % 12 + 12 * time[2].startswith("p") if time[2] else int(hour)
    is_utc = bool(_UTC.search(time[0]))
    return stamp._replace(timed=True, clock=60 * hours + int(minute), utc=is_utc)


def month_number(text: str) -> int | None:
    """The month that a heading such as "Mar" or "3월" names."""
    numbered = re.fullmatch(r"(\d\d?)[월月]", text)
    return (
        int(numbered[1]) if numbered else _MONTHS.get(text.casefold().replace("ä", "a").rstrip("."))
    )


def _day(year: int, month: int, day: int) -> int | None:
    if not (1800 <= year < 2200 and 1 <= month <= 12 and 1 <= day <= 31):
        return None
    try:
        return datetime.date(year, month, day).toordinal() - _UNIX_EPOCH
    except ValueError:
        return None


def _fixed(year: int, month: int, day: int = 1, form: str = "day") -> Stamp | None:
    days = _day(year, month, day)
    return None if days is None else Stamp({"": days}, form)


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    return int(digits) + (1900 if int(digits) >= _LAST_CENTURY_FROM else 2000)


def _open(a: str, b: str, c: str, form: str = "day") -> Stamp | None:
    if len(a) == 4:
        return _fixed(int(a), int(b), int(c))
    orders = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    days = {order: _day(_year(y), int(m), int(d)) for order, (y, m, d) in orders.items()}
    valid = {order: day for order, day in days.items() if day is not None}
    return Stamp(valid, form) if valid else None


def _numbered(text: str) -> Stamp | None:
    if three := _THREE.fullmatch(text):
        dotted = three[2] == "." and len(three[4]) == 4
        return _open(three[1], three[3], three[4], "dotted" if dotted else "day")
    return _compact(text)


def _asian(text: str) -> Stamp | None:
    if parts := _ASIAN.fullmatch(text):
        form = "day" if parts[3] else "month" if parts[2] else "year"
        return _fixed(_year(parts[1]), int(parts[2] or 1), int(parts[3] or 1), form)
    if parts := _ERA.fullmatch(text):
        year = _ERAS[parts[1]] + (1 if parts[2] == "元" else int(parts[2]))
        return _fixed(year, int(parts[3]), int(parts[4]))
    return None


def _period(text: str) -> Stamp | None:
    if parts := _MONTH.fullmatch(text):
        month = parts["m"] or parts["dotted"] or parts["first"]
        return _fixed(int(parts["y"] or parts["last"]), int(month), form="month")
    if parts := _QUARTER.fullmatch(text):
        quarter = int(parts["a"] or parts["b"] or parts["c"] or parts["d"])
        return _fixed(_year(parts["y"] or parts["last"]), 3 * quarter - 2, form="quarter")
    return None


def _named(text: str) -> Stamp | None:
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    tokens = re.findall(r"\d+|[^\W\d]+|[^-/.,' ]", unaccented)
    numbers = [token for token in tokens if token.isdecimal()]
    month = next((_MONTHS[token] for token in tokens if token in _MONTHS), None)
    if month is None or len(tokens) != len(numbers) + 1:
        return None
    if len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _fixed(_year(year), month, int(day))
    # "Jan-24" is a month, but "24-Jan" is a day whose year is lost.
    if len(numbers) == 1 and (len(numbers[0]) == 4 or tokens[0] in _MONTHS):
        return _fixed(_year(numbers[0]), month, form="month")
    return None


def _compact(text: str) -> Stamp | None:
    if len(text) != 8 or not text.isdecimal():
        return None
    return _fixed(int(text[:4]), int(text[4:6]), int(text[6:]))


def _compact_timed(text: str) -> Stamp | None:
    stamp = _compact(text[:8]) if re.fullmatch(r"\d{12}(?:\d\d)?", text) else None
    return stamp and stamp._replace(timed=bool(text[8:].strip("0")))


def _year_last(text: str) -> Stamp | None:
    digits = text.zfill(8)
    return _open(digits[:2], digits[2:4], digits[4:]) if re.fullmatch(r"\d{7,8}", text) else None


def _short(text: str) -> Stamp | None:
    return _open(text[:2], text[2:4], text[4:]) if re.fullmatch(r"\d{6}", text) else None


def _month(pattern: str, fill: Callable[[str], str] = str) -> Callable[[str], Stamp | None]:
    def read(text: str) -> Stamp | None:
        parts = re.fullmatch(pattern, text)
        return _fixed(int(parts[1]), int(fill(parts[2])), form="month") if parts else None

    return read


def _month_first(text: str) -> Stamp | None:
    parts = re.fullmatch(r"(\d\d)\.(\d{4})", text)
    return _fixed(int(parts[2]), int(parts[1]), form="month") if parts else None


def _whole_year(text: str) -> Stamp | None:
    return _fixed(int(text), 1, form="year") if re.fullmatch(r"\d{4}", text) else None


def _year_and_quarter(text: str) -> Stamp | None:
    return _period(f"{text[:4]}q{text[4]}") if re.fullmatch(r"(?:19|20)\d\d[1-4]", text) else None


def _serial(text: str) -> Stamp | None:
    parts = re.fullmatch(r"(\d{5})(?:[.,](\d+))?", text)
    if not parts or int(parts[1]) > 80_000:
        return None
    part = float(f"0.{parts[2] or 0}")
    return Stamp({"": int(parts[1]) + _EXCEL_EPOCH}, timed=bool(part), clock=round(1440 * part))


def _unix(text: str) -> Stamp | None:
    if not (parts := re.fullmatch(r"(\d{9,10})(?:\d{3}){0,3}", text)):
        return None
    days, rest = divmod(int(parts[1]), 86_400)
    return Stamp({"": days}, "day", bool(rest), rest // 60, True) if days < 50_000 else None


SERIAL = "Excel serial numbers"
NUMBER_FORMS: dict[str, Callable[[str], Stamp | None]] = {
    "yyyymmdd": _compact,
    "yyyymmddhhmmss": _compact_timed,
    "yyyymm": _month(r"(\d{4})(\d\d)"),
    # Excel saves October, 2024.10, as 2024.1.
    "yyyy.mm": _month(r"(\d{4})\.(\d\d?)", lambda month: month.ljust(2, "0")),
    "yyyy.m": _month(r"(\d{4})\.(\d\d?)"),
    "mm.yyyy": _month_first,
    "years": _whole_year,
    "yyyyq": _year_and_quarter,
    SERIAL: _serial,
    "eight digits with the year last": _year_last,
    "six digits": _short,
    "Unix times, in UTC": _unix,
}
"""The ways in which a bare number can be a date. A tie goes to the earlier."""
