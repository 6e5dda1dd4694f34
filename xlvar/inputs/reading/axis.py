"""Finding the dates: down one column, down one column for each ticker, or across a row."""

import re
from collections.abc import Sequence

import numpy as np

from xlvar.errors import InputError, listing
from xlvar.inputs.hints import remedy
from xlvar.inputs.reading import arrow
from xlvar.inputs.reading.dates import DateColumn, number_form, written_date
from xlvar.inputs.reading.datetext import SERIAL, stamp_of_text
from xlvar.inputs.reading.grid import Cell, Grid, Indices, text_of
from xlvar.inputs.reading.numbers import is_number
from xlvar.inputs.reading.words import DATES, squeeze
from xlvar.options import Options, shown

TOP_ROWS = 100
"""Headings are looked for in this many rows that are not empty."""

_SAMPLES = 5
_LONG_NUMBER = re.compile(r"\d{4}|\d\d\.(?:19|20)\d\d$")
_PARTS = (
    ("year", "연도", "년", "年", "jahr"),
    ("month", "월", "月", "monat"),
    ("day", "일", "日", "tag"),
    ("quarter", "qtr", "분기", "四半期", "quartal"),
)


def find_dates(grid: Grid, hints: Options) -> tuple[list[DateColumn], list[int]]:
    """The date column of each table side by side, and other date columns, which are not series.

    If dates run across, their column belongs to the turned grid. With no dates, both are empty.
    """
    used = np.flatnonzero(grid.filled.any(axis=0))
    words = _top_words(grid, used)
    found = _date_columns(grid, used, words, hints)
    if assembled := _from_parts(grid, words, found):
        return assembled
    longest = max((column.variety for column in found), default=0)
    if not any(c.variety > 1 and _is_headed(words[c.column], hints) for c in found):
        turned, top = grid.transposed(), np.flatnonzero(grid.filled.any(axis=1))[:TOP_ROWS]
        across = _date_columns(turned, top, _top_words(turned, top), hints)
        best = max(across, key=lambda row: row.variety, default=None)
        if best and best.variety > max(longest, 1):
            return [best], []
    named = [dates for dates in found if _is_named(words[dates.column], hints)]
    if len(found) < 2 or (len(named) != 1 and _side_by_side(found, used, words)):
        return found, []
    chosen = named[0] if len(named) == 1 else _choose(found, used, words, hints)
    return [chosen], [other.column for other in found if other is not chosen]


def _top_words(grid: Grid, columns: Indices) -> dict[int, list[str]]:
    """The text with letters in it near the top of each column."""
    rows = np.flatnonzero(grid.filled.any(axis=1))[:TOP_ROWS]
    texts = arrow.take(grid.texts, grid.codes[np.ix_(rows, columns)])
    wordy = np.flatnonzero(arrow.matches(texts, r"[^-+.,0-9]"))
    words: dict[int, list[str]] = {column: [] for column in columns.tolist()}
    owners = columns[wordy % len(columns)].tolist()
    for column, text in zip(owners, arrow.take(texts, wordy).to_pylist(), strict=True):
        if not is_number(text):
            words[column].append(text)
    return words


def _is_headed(words: Sequence[str], hints: Options) -> bool:
    return _is_named(words, hints) or any(squeeze(word) in DATES for word in words)


def _is_named(words: Sequence[str], hints: Options) -> bool:
    return (hints["date_column"] or "").casefold() in map(str.casefold, words)


def _date_columns(
    grid: Grid, columns: Indices, words: dict[int, list[str]], hints: Options
) -> list[DateColumn]:
    found = []
    for column, sample in zip(columns.tolist(), _samples(grid, columns), strict=True):
        headed, first = _is_headed(words[column], hints), column == columns[0]
        count = sum(bool(written_date(cell)) for cell in set(sample))
        if not (headed or first or count or _may_be_dates(sample)):
            continue
        written = count > any(map(is_number, sample))  # one date under prices is a footer
        dates = DateColumn.of(grid, column, numbers=headed or not written or first)
        if not _mostly_dates(dates, lenient=headed or first):
            continue
        if headed or not dates.form or written or _runs_like_dates(dates, 2 if first else 5, words):
            found.append(dates)
    sure = [d for d in found if d.form in (None, "yyyymmdd") or _is_headed(words[d.column], hints)]
    if len(sure) == len(found):
        return found
    spans = [(days.min(), days.max()) for d in sure if d.variety > 1 for days in [d.rough_days()]]
    return [
        d for d in found if d in sure or not (spans and words[d.column]) or _falls_within(d, spans)
    ]


def _falls_within(dates: DateColumn, spans: Sequence[tuple[int, int]]) -> bool:
    """A money fund's 10001, 10002 steps like a calendar, but not like that of the real dates."""
    days = dates.rough_days()
    return any(days.min() <= last and first <= days.max() for first, last in spans)


def _samples(grid: Grid, columns: Indices) -> list[list[Cell]]:
    """A few cells from each column, evenly spread."""
    spread = np.linspace(0, 1, _SAMPLES + 1)[1:]
    used = np.flatnonzero(grid.filled.any(axis=1))
    rows = np.tile(used[(spread * (len(used) - 1)).astype(int)], (len(columns), 1))
    for patchy in np.flatnonzero(~grid.filled[rows, columns[:, None]].all(axis=1)):
        own = np.flatnonzero(grid.filled[:, columns[patchy]])
        rows[patchy] = own[(spread * (len(own) - 1)).astype(int)]
    cells = grid.cells(rows.ravel(), np.repeat(columns, _SAMPLES))
    return [cells[start : start + _SAMPLES] for start in range(0, len(cells), _SAMPLES)]


def _may_be_dates(sample: Sequence[Cell]) -> bool:
    """A quick test that spares most columns of prices a full one."""
    texts = [text for cell in sample if _LONG_NUMBER.match(text := str(cell))]
    if 2 * len(texts) < len(sample):
        return False
    in_order = texts in (sorted(texts), sorted(texts, reverse=True))
    form = number_form(texts) if in_order or len(texts[0].removesuffix(".0")) == 8 else None
    return form == "yyyymmdd" or bool(form and in_order)


def _mostly_dates(dates: DateColumn, lenient: bool) -> bool:
    """A date in a title or footer does not make a date column. `lenient` overlooks footnotes."""
    count = int(dates.is_date.sum())
    others = np.flatnonzero(dates.grid.filled[:, dates.column] & ~dates.is_date)
    above, others = np.split(others, [np.searchsorted(others, dates.is_date.argmax())])
    if sum(map(is_number, dates.grid.cells(above[-2 * count :], dates.column))) == 2 * count:
        return False
    if lenient and count and len(others) >= 2 * count:
        return sum(map(is_number, dates.grid.cells(others, dates.column))) < 2 * count
    return len(others) < 2 * count


def _runs_like_dates(dates: DateColumn, least: int, words: dict[int, list[str]]) -> bool:
    """Whether numbers with no date heading step like a calendar, which prices never do."""
    days = dates.rough_days()
    if dates.form == "yyyymmdd":
        return days.min() < days.max() and bool(np.median(np.diff(np.unique(days))) < 370)
    steps = np.diff(days[:60])
    steps = steps[steps != 0] * np.sign(steps.sum())
    if dates.grid.turned and dates.form != SERIAL:  # a heading row holds no prices
        least = 2
    elif words[dates.column] and dates.form != "yyyy.mm":
        least = 5
    if len(steps) + 1 < least:
        return False
    if len(steps) == 0 or (steps <= 0).any():
        return False
    usual = np.sort(steps)[(len(steps) - 1) // 2]
    return bool(usual <= 3 or usual == 7 or any(abs(usual - days) < 3 for days in (30, 91, 365)))


def _from_parts(
    grid: Grid, words: dict[int, list[str]], found: list[DateColumn]
) -> tuple[list[DateColumn], list[int]] | None:
    """Dates from a Year column with a Quarter, or a Month and perhaps a Day."""
    year, month, day, quarter = (
        next((c for c, texts in words.items() if not names.isdisjoint(map(squeeze, texts))), None)
        for names in map(set, _PARTS)
    )
    parts = [c for c in ((year, quarter) if month is None else (year, month, day)) if c is not None]
    if year is None or len(parts) < 2 or any(dates.column not in parts for dates in found):
        return None
    stamps, latest = [], ""
    for row in zip(*(grid.cells(np.arange(grid.shape[0]), c) for c in parts), strict=True):
        own, *rest = (
            re.sub(r"^[Qq]|(?:[년월일年月日Qq]|분기)$", "", text_of(cell)) for cell in row
        )
        latest = own or latest  # a year is often written once, on its first row
        stamps.append(stamp_of_text(("Q" if month is None else "-").join([latest, *rest])))
    return (
        ([DateColumn(grid, year, stamps, np.arange(len(stamps)), None)], parts[1:])
        if any(stamps)
        else None
    )


def _side_by_side(found: list[DateColumn], used: Indices, words: dict[int, list[str]]) -> bool:
    """Whether each date column starts a table of its own, as history formulas lay them out."""
    starts = np.searchsorted(used, [dates.column for dates in found])
    widths = np.diff(starts, append=len(used))
    if (widths < 2).any() or any(2 * c.variety < c.is_date.sum() for c in found):
        return False
    # "Date, Price, Ex date, Dividend" is one table; "Date, AAPL, Date, MSFT" is two.
    headings = [{squeeze(word) for word in words[dates.column]} for dates in found]
    headed = [not heading.isdisjoint(DATES) for heading in headings]
    return all(headed) or not any(headed) or len(found) > 3 or bool((widths == widths[0]).all())


def _choose(
    found: list[DateColumn], used: Indices, words: dict[int, list[str]], hints: Options
) -> DateColumn:
    longest = max(dates.variety for dates in found)
    rivals = [dates for dates in found if 2 * dates.variety > longest]
    # Dates that stand among the values may be those of the values beside them.
    values = np.setdiff1d(used, [dates.column for dates in found])
    between = set(np.searchsorted(values, [dates.column for dates in rivals]).tolist())
    if len(between - {len(values)}) < 2:
        rivals = [dates for dates in rivals if _is_headed(words[dates.column], hints)] or rivals
        rivals = [
            dates for dates in rivals if "date" in map(squeeze, words[dates.column])
        ] or rivals
    if all(np.array_equal(dates.rough_days(), rivals[0].rough_days()) for dates in rivals):
        return rivals[0]
    grid = found[0].grid
    names = [shown(grid.cell(max(int(c.is_date.argmax()) - 1, 0), c.column)) for c in rivals]
    raise InputError(
        f"{grid.label} has several columns of dates ({listing(names, 3)}); "
        f"{remedy('date_column', 'HEADING')}"
    )
