import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.inputs.reading.files import noted, read, series_of
from xlvar.errors import InputError
from xlvar.inputs.hints import hints_of
from xlvar.inputs.series import read_series
from xlvar.inputs.sheets import sheet_from_cells


def numbers(cells, **given):
    rows = [("Date", "AA"), *((45000.0 + at, cell) for at, cell in enumerate(cells))]
    return series_of(read_series([sheet_from_cells(rows, "P")], hints_of(**given), "levels"))["AA"]


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *((text, 1234.5) for text in ("1234.5", "1,234.5", "1.234,5", "1234,5", "1'234.50")),
        *((text, 1234.5) for text in ("1 234,5", "1\xa0234,5", "1\u202f234,50 €", "+1.2345E+3")),
        *((text, 1234.5) for text in ("$1,234.50", "US$ 1234.5", "1234.5 USD", "CHF 1\u2019234.5")),
        *((text, -1234.5) for text in ("(1,234.5)", "($1,234.50)", "$(1,234.50)", "-$1,234.5")),
        *((text, -1234.5) for text in ("1.234,5-", "\u22121234.5", "$-1234.5", "- 1234.5")),
        *(
            (text, 71000)
            for text in ("₩71,000", "71,000원", "¥71,000", "\uff17\uff11000", "'71000")
        ),
        *(("1,23,456.5", 123456.5), ("1.234.567", 1234567), ("0,125", 0.125), (".5", 0.5)),
        *(("0.07%", 0.0007), ("-1,5 %", -0.015), ("(2.5%)", -0.025), ("(2.5)%", -0.025)),
    ],
)
def test_forms(cell, number):
    assert numbers([cell]) == [number]


@pytest.mark.parametrize(
    "cell", ["1,23,4", "1.2.3", "12 34", "--5", "(5", "(-5)", "1_000", "0x10", "1.5M", "▲300", True]
)
def test_what_is_not_a_number(cell):
    with pytest.raises(InputError, match="row 3, column B"):
        numbers([1.5, cell])


@pytest.mark.parametrize("word", ["#N/A", "#N/A N/A", "n/a", "NaN", "null", ".", "-", "ND", "휴장"])
def test_a_word_for_no_value_is_a_gap_with_a_note(tmp_path, word):
    reading = read(tmp_path, f"Date,AA\n2024-01-12,{word}\n2024-01-15,1.5\n")
    assert series_of(reading) == {"AA": [None, 1.5]}
    assert noted(reading, f'"{word}" (1)')


def test_the_user_can_name_more_gaps():
    assert numbers([1.5, "halted", -1.0, "#REF!"], missing="Halted|-1|#REF!") == [1.5, *[None] * 3]


def test_one_number_settles_the_mark_of_its_column():
    assert numbers(["1.234", "1.234,5"]) == [1234, 1234.5]
    assert numbers(["1.234", "1.5"], decimal="comma") == [1.234, 1.5]
    with pytest.raises(InputError, match=r"row 4.*different decimal mark"):
        numbers(["1.5", "2.5", "3,5"])


def test_other_columns_settle_the_mark_before_the_hint(tmp_path):
    text = "Datum;Schluss;Volumen\n2024-01-12;1.234;5.000.000\n"
    assert series_of(read(tmp_path, text, decimal="point")) == {"ABC": [1234]}


@pytest.mark.parametrize(("mark", "number"), [("point", 1234), ("comma", 1.234)])
def test_an_open_mark_needs_the_hint(tmp_path, mark, number):
    text = "Date;AA\n2024-01-12;1,234\n"
    with pytest.raises(InputError, match=r"row 2, column B.*1234 or 1\.234.*--decimal"):
        read(tmp_path, text)
    assert series_of(read(tmp_path, text, decimal=mark)) == {"AA": [number]}


def test_commas_between_fields_mean_a_decimal_point(tmp_path):
    assert series_of(read(tmp_path, "Date,AA\n2024-01-12,1.234\n", decimal="comma"))["AA"] == [
        1.234
    ]
    reading = read(tmp_path, 'Date,AA\n2024-01-12,"81,600"\n')
    assert series_of(reading)["AA"] == [81600] and noted(reading, "read as 81600")


def test_percent_signs_are_not_divided_twice():
    sheet = sheet_from_cells([("Date", "AA"), ("2024-01-12", "1.5%")], "Prices")
    with pytest.raises(InputError, match="leave out --percent"):
        read_series([sheet], {**hints_of(), "percent": True}, "returns")


@given(st.lists(st.floats(-98, 1e15), min_size=1, max_size=8), st.sampled_from(["", ",.2f"]))
def test_both_marks_give_what_python_reads(values, form):
    texts = [format(value, form) for value in values]
    expected = [float(text.replace(",", "")) for text in texts]
    assert numbers(texts, decimal="point") == expected
    assert numbers([t.translate({44: 46, 46: 44}) for t in texts], decimal="comma") == expected
