"""The template, the tour and the self-test: current, and as LibreOffice calculates them."""

import io
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from workbooks.build import FOLDER, WRITERS
from workbooks.calls import CALLS, RANGE_NAMES
from workbooks.selftest import ABSOLUTE, RELATIVE
from workbooks.tour import mistake_message
from xlvar.commands.register import COMMANDS, all_settings
from xlvar.commands.run import from_files, sheet_names
from xlvar.excel.blank import blank_workbook
from xlvar.formulas.register import FORMULAS
from xlvar.inputs.settings import FORMAT
from xlvar.models.methods import NAMES

ALWAYS_RECALCULATE = """<?xml version="1.0"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item></oor:items>"""


@pytest.fixture(scope="module")
def built():
    return {name: write() for name, write in WRITERS.items()}


def load(content, **how):
    return openpyxl.load_workbook(io.BytesIO(content), **how)


def cells(book):
    return {
        (sheet.title, row, column): getattr(value, "text", value)
        for sheet in book
        for row, values in enumerate(sheet.values)
        for column, value in enumerate(values)
        if value is not None
    }


def alike(a, b):
    if isinstance(a, int | float) and isinstance(b, int | float):
        return abs(a - b) <= RELATIVE * abs(b) + ABSOLUTE
    return a == b


@pytest.mark.parametrize("name", WRITERS)
def test_the_workbooks_are_current(built, name):
    for cached in (False, True):
        kept, fresh = (
            cells(load(content, read_only=True, data_only=cached))
            for content in ((FOLDER / name).read_bytes(), built[name])
        )
        stale = [at for at in kept.keys() | fresh.keys() if not alike(kept.get(at), fresh.get(at))]
        assert not stale, f"run python -m workbooks.build; {name} differs at {min(stale)}"


def test_every_formula_has_an_example():
    assert {call.formula.name for call in CALLS} == {formula.name for formula in FORMULAS}


def test_the_tour_has_every_example_spilling_with_its_values_and_explanation(built):
    book, values = load(built["tour.xlsx"]), load(built["tour.xlsx"], data_only=True)
    spills = {
        cell.value.text: (sheet.title, cell)
        for sheet in book
        for (cell,) in sheet.iter_rows(max_col=1)
        if isinstance(cell.value, ArrayFormula)
    }
    for call in CALLS:
        title, cell = spills[call.text]
        area = values[title][cell.value.ref]
        shown = [x.value for row in area for x in row] if isinstance(area, tuple) else [area.value]
        wanted = [x for row in call.cells for x in row]
        assert all(alike("" if a is None else a, b) for a, b in zip(shown, wanted, strict=True))
        assert cell.offset(-2, 0).value.startswith(call.example.note)
    assert (
        "XLDAPR" in zipfile.ZipFile(io.BytesIO(built["tour.xlsx"])).read("xl/metadata.xml").decode()
    )
    for block, name in RANGE_NAMES.items():
        ((title, area),) = book.defined_names[name].destinations
        rows = book[title][area] if ":" in area else [[book[title][area]]]
        held = [x.value for row in rows for x in row]
        wanted = [x for row in block.cells() for x in row]
        assert all(alike(a, b) for a, b in zip(held, wanted, strict=True))


def test_the_self_test_holds_no_pass(built):
    shown = cells(load(built["self-test.xlsx"], read_only=True, data_only=True))
    assert shown["Self-test", 3, 0] == "FAIL"
    assert not {"PASS", "ok"} & set(shown.values())


def answered(content):
    """The self-test with the cells that a working add-in would fill, and its examples' anchors."""
    book = load(content)
    live, stored = book["Live"], book["Stored"]
    anchors = [c.row for (c,) in live.iter_rows(max_col=1) if isinstance(c.value, ArrayFormula)]
    for row in stored.iter_rows(min_row=anchors[0]):
        for cell in row:
            if cell.value is not None:
                copy = live.cell(cell.row, cell.column, cell.value)
                copy.data_type = cell.data_type
    live["A5"], live["A8"], live["A9"] = "=A4", '="x"+1', mistake_message()
    return book, anchors


def test_the_self_test_as_libreoffice_calculates_it(built, convert, tmp_path):
    (tmp_path / "absent.xlsx").write_bytes(built["self-test.xlsx"])
    book, anchors = answered(built["self-test.xlsx"])
    live = book["Live"]
    numbers = [row for row in anchors if isinstance(live.cell(row, 1).value, float)]
    live.cell(numbers[0], 1).value *= 1 + 1e-7
    book.save(tmp_path / "working.xlsx")
    live["A5"] = "n123"
    book.save(tmp_path / "saved.xlsx")
    live["A5"] = "=A4"
    live.cell(numbers[0], 1).value *= 1.001
    live.cell(numbers[1], 2).value = 1
    live.cell(numbers[2], 1).value = "=NA()"
    live.cell(next(row for row in anchors if row not in numbers), 1).value = "other"
    book.save(tmp_path / "wrong.xlsx")

    profile = tmp_path / "profile"
    (profile / "user").mkdir(parents=True)
    (profile / "user" / "registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)
    convert("csv", *tmp_path.glob("*.xlsx"), timeout=300)

    def verdict(name):
        lines = (tmp_path / f"{name}.csv").read_text(errors="replace").splitlines()
        return lines[3].split(",")[0], sum(",differs," in line for line in lines)

    assert verdict("working") == ("PASS", 0)
    assert verdict("wrong") == ("FAIL", 4)
    assert verdict("absent") == verdict("saved") == ("FAIL", 0)


def test_the_template_has_every_sheet_setting_and_drop_down():
    book = load(blank_workbook())
    assert {name for each in COMMANDS.values() for name in sheet_names(each)} < set(book.sheetnames)
    sheet = book["Settings"]
    rows = {name.value: (value, note.value) for name, value, note, _ in sheet.iter_rows(min_row=2)}
    assert set(rows) == {*all_settings(), "format"} - {"scheduler"}
    assert rows["format"][0].value == FORMAT
    assert rows["confidence"][1].endswith("Default: 0.99.")
    lists = {str(rule.sqref): rule.formula1 for rule in sheet.data_validations.dataValidation}
    assert set(NAMES) <= set(lists[rows["method"][0].coordinate].strip('"').split(","))
    assert lists[rows["returns"][0].coordinate] == '"yes,no"'


@pytest.mark.parametrize("command", COMMANDS.values(), ids=list(COMMANDS))
def test_an_unfilled_template_sets_nothing(command, tmp_path):
    book = load(blank_workbook())
    book["Prices"]["B1"] = "A"
    book["Prices"].append(["2024-01-02", 100])
    book.save(tmp_path / "book.xlsx")
    inputs = from_files(command, [tmp_path / "book.xlsx"])
    assert (inputs.given, set(inputs.tables) - {"settings"}) == ({}, set())
