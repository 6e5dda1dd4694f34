"""Whatever goes in, only a result or an XlvarError comes out."""

import datetime
import warnings
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.inputs.reading.files import dates_of, edit_part, read_paths, write, write_xlsx
from tests.inputs.reading.test_layouts import REFUSED, TWO_SERIES
from xlvar import options
from xlvar.errors import XlvarError
from xlvar.inputs.hints import HINTS, hints_of
from xlvar.inputs.ranges import to_panel
from xlvar.inputs.reading.dates import number_form, written_date
from xlvar.inputs.reading.formats import grid_of_bytes
from xlvar.inputs.records import read_records
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import Sheet, sheet_from_cells

THOROUGH = settings(max_examples=4 * settings().max_examples)

WORDS = st.sampled_from(
    [
        *(
            "Date",
            "Close",
            "Open",
            "Ticker",
            "asset",
            "value",
            "Total",
            "Year",
            "Month",
            "AA",
            "BB",
        ),
        *("2024-01-12", "2024-01-15", "13/01/2024", "01/02/03", "2024.10", "20240112", "Jan-24"),
        *("1.5", "1,5", "1,234", "5%", "(3)", "0", "-999", "005930", "1e999", "#N/A", "#REF!", "-"),
    ]
)
NEARLY = st.text("0123456789-/.,:%$()eETQ년월 '\uff11\u0663²", max_size=14)
TEXT = WORDS | NEARLY | st.text(max_size=6)
CELLS = (
    TEXT
    | st.sampled_from([None, True, 1.0, 2.0, 45303.0, 45304.0, 2024.0, -2146826246, 10**400])
    | st.floats()
    | st.dates()
    | st.datetimes()
    | st.just(datetime.time(9))
)
TABLES = st.integers(1, 5).flatmap(lambda n: st.lists(st.tuples(*[CELLS] * n), max_size=6))
SAMPLES = [*TWO_SERIES.values(), *(text for text, _ in REFUSED.values())]


@contextmanager
def only_our_errors():
    with warnings.catch_warnings(), suppress(XlvarError):
        warnings.simplefilter("error")
        yield


def read_every_way(sheet):
    hints = hints_of()
    assert sheet.is_empty in (True, False)
    with only_our_errors():
        panel = read_series([sheet], hints).panel
        assert panel.values.size and not np.isinf(panel.values).any()
        assert len(set(panel.names)) == len(panel.names) == panel.values.shape[1]
        assert panel.dates is None or (np.diff(panel.dates).astype(int) > 0).all()
    with only_our_errors():
        found = read_records(sheet, ("asset", "ticker", "date"), hints)
        for column in found.columns:
            for method in (found.text, found.numbers, found.dates):
                with only_our_errors():
                    assert len(method(column)) == len(found)
            for row in range(len(found)):
                with only_our_errors():
                    found.value(row, column)


def read_bytes(data):
    with only_our_errors():
        read_every_way(Sheet("f", "", None, grid_of_bytes(data, "f", hints_of())[0]))


@THOROUGH
@given(st.lists(TEXT, max_size=3).map("".join))
def test_dates_and_numbers(text):
    stamp = written_date(text)
    assert stamp is None or stamp.days
    number_form([text])
    read_every_way(sheet_from_cells([("Date", "AA"), ("2024-01-12", text)], "s"))
    read_every_way(sheet_from_cells([("Date", "AA"), (text, 1.0)], "s"))


@THOROUGH
@given(TABLES)
def test_tables(rows):
    read_every_way(sheet_from_cells(rows, "s"))


@THOROUGH
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 300), st.integers(0, 12), TEXT | st.sampled_from(',;\n"<'))),
)
def test_spoilt_files(text, edits):
    for at, length, new in edits[:4]:
        at %= len(text) + 1
        text = text[:at] + new + text[at + length :]
    read_bytes(text.encode())


@THOROUGH
@given(st.integers(0, 5), st.integers(0, 2), CELLS, st.sampled_from(["down", "across", "long"]))
def test_one_spoilt_cell_changes_no_other_value(row, column, cell, layout):
    days = [f"2023-05-{15 + n}" for n in range(6)]
    rows = [[day, 10.5 + n, 20.25 + n] for n, day in enumerate(days)]
    rows[row][column] = cell
    table = [["Date", "AA", "BB"], *rows]
    if layout == "long":
        table = [["Date", "Ticker", "Price"]]
        table += [[r[0], name, r[at]] for r in rows for at, name in ((1, "AA"), (2, "BB"))]
    with only_our_errors():
        cells = list(zip(*table, strict=True)) if layout == "across" else table
        reading = read_series([sheet_from_cells(cells, "s")], hints_of())
        assert reading.panel.names == ("AA", "BB")
        found = dict(zip(dates_of(reading), reading.panel.values.tolist(), strict=True))
        for n, day in enumerate(days):
            assert n == row or found[day] == [10.5 + n, 20.25 + n]
        assert len(found) == len(days) or reading.notes


@given(st.sampled_from([b"", b"\xff\xfe", b"PAR1", b"sep=", b"<table>"]), st.binary())
def test_bytes(start, rest):
    read_bytes(start + rest)


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    rows = [["Date", "AA"], [datetime.date(2024, 1, 12), ("=1", 1)], [45306, ("=NA()", "#N/A")]]
    return write_xlsx(tmp_path_factory.mktemp("fuzz"), rows)


@given(at=st.integers(1, 450), length=st.integers(0, 9), new=st.text('<>/"rc19AZ= ', max_size=4))
def test_spoilt_workbooks(workbook, at, length, new):
    path = write(workbook.parent, workbook.read_bytes(), "spoilt.xlsx")
    edit_part(path, "xl/worksheets/sheet1.xml", lambda x: x[:-at] + new.encode() + x[-at:][length:])
    with only_our_errors():
        assert read_paths(path).panel.values.size


@THOROUGH
@given(TABLES | CELLS)
def test_formula_ranges(rows):
    with only_our_errors():
        panel = to_panel(rows, "returns")
        assert panel.values.shape[1] == len(panel.names) and not np.isinf(panel.values).any()


@THOROUGH
@given(CELLS | st.lists(TEXT | st.sampled_from("=;\n")).map("".join))
def test_options(value):
    parsers = [options.to_number, options.to_confidence, options.to_text, options.to_switch]
    parsers += [options.number(0, 1), options.whole(1), *(hint.parse for hint in HINTS)]
    for parse in parsers:
        with only_our_errors():
            assert parse(value, "option") is not None
    with only_our_errors():
        options.settle(options.parse_options(str(value)), HINTS)
