import datetime
import decimal
import hashlib
import json
import pickle
import zipfile

import numpy as np
import pytest

from tests.inputs.reading.files import (
    DAYS,
    dates_of,
    edit_part,
    noted,
    read,
    read_paths,
    series_of,
    write,
    write_xlsb,
    write_xlsx,
)
from xlvar.errors import InputError
from xlvar.inputs.hints import hints_of
from xlvar.inputs.reading import limits
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import open_named, open_sheet, sheet_from_cells

DATES = [datetime.date.fromisoformat(day) for day in DAYS]
PRICES = [10.5, 11.25, 12.0]
SHEET = "xl/worksheets/sheet1.xml"


def table(middle=11.25):
    return [["Date", "AA"], [DATES[0], 10.5], [DATES[1], middle], [DATES[2], 12]]


def assert_usual(reading, name="AA"):
    assert series_of(reading) == {name: PRICES} and dates_of(reading) == DAYS


def text_with(name):
    return f"Date,{name}\r\n" + "".join(f"{d},{p}\r\n" for d, p in zip(DAYS, PRICES, strict=True))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(
            (code, "삼성전자")
            for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
        ),
        *(("cp949", name) for name in ("삼성전자", "기아", "SK하이닉스", "금")),
        *(("cp932", name) for name in ("トヨタ自動車", "日経平均", "任天堂", "ソニーG")),
        *(
            ("cp1252", n)
            for n in ("Nestlé", "Crédit", "Zürich", "Société Générale", "Ørsted", "Größe")
        ),
    ],
)
def test_encodings(tmp_path, encoding, name):
    assert_usual(read(tmp_path, text_with(name).encode(encoding)), name)


def test_a_date_heading_gives_away_chinese(tmp_path):
    assert_usual(read(tmp_path, text_with("茅台").replace("Date", "日期").encode("gbk")), "茅台")


def test_another_code_page_needs_the_hint_which_leaves_unicode_alone(tmp_path):
    data = text_with("Газпром").encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        read(tmp_path, data)
    assert_usual(read(tmp_path, data, encoding="cp1251"), "Газпром")
    assert_usual(read(tmp_path, text_with("기아"), encoding="cp1251"), "기아")


@pytest.mark.parametrize("from_1904", [False, True])
def test_both_date_systems(tmp_path, from_1904):
    assert_usual(read_paths(write_xlsx(tmp_path, table(), date_1904=from_1904)))
    epoch = datetime.date(1904, 1, 1) if from_1904 else datetime.date(1899, 12, 30)
    bare = [
        ["Date", "AA"],
        *([float((day - epoch).days), float(price)] for day, price in table()[1:]),
    ]
    assert_usual(read_paths(write_xlsx(tmp_path, bare, date_1904=from_1904)))
    cells = {(r, c): cell for r, row in enumerate(bare) for c, cell in enumerate(row)}
    assert_usual(read_paths(write_xlsb(tmp_path, cells, from_1904)))


@pytest.mark.parametrize("name", ["book.xlsm", "book.xls", "book.csv"])
def test_content_decides_the_format_not_the_name(tmp_path, name):
    assert_usual(read_paths(write_xlsx(tmp_path, table()).rename(tmp_path / name)))
    assert_usual(read_paths(write(tmp_path, text_with("AA"), name)))


@pytest.mark.parametrize("middle", ["11.25", " 11,25 ", ("=45/4", 11.25)])
def test_text_and_calculated_formulas_are_numbers(tmp_path, middle):
    assert_usual(read_paths(write_xlsx(tmp_path, table(middle))))


def test_error_cells_are_never_silent(tmp_path):
    with pytest.raises(InputError, match='sheet Data, row 3, column B shows "#DIV/0!"'):
        read_paths(write_xlsx(tmp_path, table(("=1/0", "#DIV/0!"))))
    reading = read_paths(write_xlsx(tmp_path, table(("=NA()", "#N/A"))))
    assert series_of(reading)["AA"] == [10.5, None, 12] and noted(reading, '"#N/A" (1)')


def test_errors_beyond_the_last_value_are_found(tmp_path):
    rows = [[], *([None, *row] for row in table()), [None, ("=A1", "#REF!"), 13]]
    with pytest.raises(InputError, match="row 6, column B"):
        read_paths(write_xlsx(tmp_path, rows))
    cells = {(0, 0): "Date", (0, 1): "AA", (1, 0): DAYS[0], (1, 1): 1.5, (2, 0): DAYS[1]}
    with pytest.raises(InputError, match='row 3, column B shows "#REF!"'):
        read_paths(write_xlsb(tmp_path, {**cells, (2, 1): b"\x17"}))


def test_a_formula_that_gives_empty_text_is_a_gap(tmp_path):
    path = write_xlsx(tmp_path, table(('=""', "x")))
    edit_part(path, SHEET, lambda xml: xml.replace(b"<v>x</v>", b"<v></v>"))
    assert series_of(read_paths(path))["AA"] == [10.5, None, 12]


def test_formulas_with_no_saved_result(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in table("=45/4"):
        book.active.append(row)
    book.save(tmp_path / "blank.xlsx")
    for path in (tmp_path / "blank.xlsx", write_xlsx(tmp_path, table("=45/4"))):
        with pytest.raises(InputError, match="row 3, column B is a formula with no saved result"):
            read_paths(path)


def test_xls(tmp_path, convert):
    write_xlsx(tmp_path, {"Prices": table(), "Broken": table(("=1/0", ""))})
    convert("xls", "book.xlsx", timeout=180)
    assert_usual(read_paths(tmp_path / "book.xls", sheet="prices"))
    with pytest.raises(InputError, match='row 3, column B shows "#DIV/0!"'):
        read_paths(tmp_path / "book.xls", sheet="Broken")


def test_parquet(tmp_path):
    import pandas as pd

    path = tmp_path / "p.parquet"
    for index in (pd.to_datetime(DAYS), pd.to_datetime(DAYS).tz_localize("Asia/Seoul"), DATES):
        pd.DataFrame({"AA": PRICES}, index=index).to_parquet(path)
        assert_usual(read_paths(path))
    pd.DataFrame({("Open", "AA"): 1, ("Close", "AA"): PRICES}, index=DATES).to_parquet(path)
    assert_usual(read_paths(path))
    exact = [decimal.Decimal(str(price)) for price in PRICES]
    pd.DataFrame({"date": DAYS, "ticker": pd.Categorical(["AA"] * 3), "px": exact}).to_parquet(path)
    assert_usual(read_paths(path))


def test_choosing_a_sheet(tmp_path):
    def chosen(sheets, prefer=None, **given):
        return open_sheet(write_xlsx(tmp_path, sheets), hints_of(**given), prefer).label.split()[-1]

    both = {"Old": table(), "prices": table(), "Positions": table()}
    assert chosen(both, "Prices") == "prices"
    assert chosen(both, "Prices", sheet="old") == "Old"
    assert chosen(both, "Positions", sheet="old") == "Positions"
    assert chosen({"Only": table()}, "Prices", sheet="old") == "Only"
    assert chosen({"Blank": [], "Cover": [["About", "prices"]], "Data": table()}) == "Data"
    with pytest.raises(InputError, match=r"several sheets.*--sheet"):
        chosen(both)
    with pytest.raises(InputError, match='no sheet "Olf"'):
        chosen(both, "Prices", sheet="Olf")


def test_open_named(tmp_path):
    path = write_xlsx(tmp_path, {"PRICES": table(), "Other": []})
    found = open_named(path, ["prices", "settings"], hints_of())
    assert list(found) == ["prices"]
    assert found["prices"].sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    assert open_named(write(tmp_path, "a,b"), ["prices"], hints_of()) == {}


def test_cells_from_excel():
    cells = (("Date", "AA"), (datetime.datetime(2024, 1, 12), decimal.Decimal("10.5")))
    assert series_of(read_series([sheet_from_cells(cells, "P")], hints_of())) == {"AA": [10.5]}
    broken = sheet_from_cells((*cells, (45306.0, -2146826281)), "P", first_row=4, first_column=3)
    with pytest.raises(InputError, match='P, row 6, column D shows "#DIV/0!"'):
        read_series([broken], hints_of())
    assert (
        sheet_from_cells(cells, "Q").sha256 == sheet_from_cells(cells, "P").sha256 != broken.sha256
    )


@pytest.mark.parametrize(
    ("cells", "empty"),
    [
        (None, True),
        (((None, " "), (None, None)), True),
        ((("Positions", None), ("Fill this in.", None), ("asset", "value")), True),
        ((("Prices",), ("Date",)), True),
        ((("asset", "value"), ("AA", None)), False),
        ((("asset",), ("AA",)), False),
        ((("setting", "value"), ("method", "t")), False),
        ((("AA", 100.0),), False),
    ],
)
def test_is_empty(cells, empty):
    assert sheet_from_cells(cells, "Sheet").is_empty is empty


@pytest.mark.parametrize(
    "style", [{}, {"sep": ";", "decimal": ","}, {"quoting": 1, "na_rep": "a,b"}]
)
def test_a_file_longer_than_one_stretch(tmp_path, style):
    import pandas as pd

    values = np.random.default_rng(1).uniform(1, 99, (700, 90)).round(4)
    values[650, 3] = np.nan
    frame = pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=700)).add_prefix("é")
    reading = read(tmp_path, frame.to_csv(**style), missing="a,b")
    np.testing.assert_array_equal(reading.panel.values, values)


def test_a_copy_of_the_cells_reads_the_same():
    sheet = sheet_from_cells(table(), "P", first_row=3, first_column=2)
    copy = sheet_from_cells(json.loads(json.dumps(sheet.cells())), "P")
    assert copy.sha256 == sheet.sha256 == sheet.stamp().sha256 and sheet.stamp().is_empty
    assert_usual(read_series([copy], hints_of()))


def test_sheets_and_readings_can_be_pickled(tmp_path):
    for path in (write(tmp_path, text_with("AA")), write_xlsx(tmp_path, table())):
        sheet = pickle.loads(pickle.dumps(open_sheet(path, hints_of())))
        assert_usual(pickle.loads(pickle.dumps(read_series([sheet], hints_of()))))


def test_files_that_cannot_be_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "1")
    cut = write_xlsx(tmp_path, table()).read_bytes()[:900]
    for path, message in [
        (tmp_path / "absent.csv", "does not exist"),
        (tmp_path, "is a folder"),
        (tmp_path / "a.zip", "unpack it"),
        (write(tmp_path, cut, "cut.xlsx"), "damaged"),
        (write(tmp_path, b"\xd0\xcf\x11\xe0" + bytes(600), "old.xls"), "damaged"),
        (write(tmp_path, b"PAR1 and no more", "p.parquet"), "damaged"),
        (write(tmp_path, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "image.csv"), "not a table"),
    ]:
        with pytest.raises(InputError, match=message):
            read_paths(path)


def test_a_stray_cell_far_away_is_refused_before_loading(tmp_path):
    path = write_xlsx(tmp_path, table())
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    edit_part(path, SHEET, lambda xml: xml.replace(b"</sheetData>", far))
    for book in (path, write_xlsb(tmp_path, {(0, 0): 1.0, (1_048_575, 16_383): 1.0})):
        with pytest.raises(InputError, match="1,048,576 rows by 16,384 columns, over the limit"):
            read_paths(book)


def test_blank_cells_do_not_count_towards_the_limit(tmp_path):
    path = write_xlsx(tmp_path, table())
    far = b'<row r="1048576"><c r="XFD1048576" s="1"/></row></sheetData>'
    edit_part(
        path, SHEET, lambda x: x.replace(b"</sheetData>", far).replace(b"A1:B4", b"A1:XFD1048576")
    )
    assert_usual(read_paths(path))


def test_one_long_line_cannot_blow_up_a_text_file(tmp_path):
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path, "," * 5000 + "\n" + "1,2\n" * 5000)


@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_FILE_BYTES", "MAX_UNPACKED_BYTES"])
def test_limits(tmp_path, monkeypatch, limit):
    import pandas as pd

    pd.DataFrame({"AA": PRICES}, index=DATES).to_parquet(tmp_path / "p.parquet")
    monkeypatch.setattr(limits, limit, 5)
    for path in (write_xlsx(tmp_path, table()), tmp_path / "p.parquet"):
        with pytest.raises(InputError, match="over the limit"):
            read_paths(path)
