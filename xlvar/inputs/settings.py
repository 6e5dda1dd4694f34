"""The Settings sheet: `setting | value` rows, shared by every command."""

import contextlib
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from xlvar.errors import InputError, nearest
from xlvar.inputs.range_dates import serials_from
from xlvar.inputs.records import read_records
from xlvar.inputs.sheets import Sheet
from xlvar.options import Option, Options, collect_options, shown, whole

FORMAT = 1
"""The newest layout of an input workbook that this release reads. Its row is `format`."""


def read_settings(sheet: Sheet, known: Collection[str] | None, hints: Options) -> dict[str, Any]:
    """The settings that have a value, unchecked. A name outside `known` is refused."""
    records = read_records(sheet, ("setting", "name"), hints)
    if "value" not in records.columns:
        raise InputError(f"{sheet.label} needs the columns setting and value")
    key = "setting" if "setting" in records.columns else "name"
    filled = [
        (row, name, value)
        for row, name in enumerate(records.text(key))
        if name is not None and (value := records.value(row, "value")) is not None
    ]
    given = collect_options((name, value) for _, name, value in filled)
    rows = dict(zip(given, (row for row, _, _ in filled), strict=True))
    version = whole(1)(given.pop("format", FORMAT), f"format in {sheet.label}")
    if version > FORMAT:
        raise InputError(
            f"{sheet.label} has format {version}, from a newer xlvar; this one reads up to "
            f"format {FORMAT}, so upgrade it"
        )
    for name in given:
        if known is not None and name not in known:
            place = records.place(rows[name], key)
            raise InputError(f"{place}: unknown setting {shown(name)}{nearest(name, known)}")
    return given


def with_1904_dates_written(given: Mapping[str, Any], declared: Iterable[Option]) -> dict[str, Any]:
    """A date given as a serial number becomes text, which a record can replay by itself."""
    written = dict(given)
    for option in declared:
        value = given.get(option.name)
        if isinstance(value, float) or (isinstance(value, str) and value[:5].isdecimal()):
            with serials_from("1904"), contextlib.suppress(InputError):
                days = np.ravel(option.parse(value, option.name))
                if days.dtype.kind == "M":
                    written[option.name] = ", ".join(map(str, days))
    return written
