"""The search of a sheet goes piece by piece, and must see the same wherever the cuts fall."""

import string

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlvar.errors import InputError
from xlvar.inputs.reading import audit
from xlvar.inputs.reading.cells import NOT_CALCULATED


def sheet(odd, at):
    rows = (
        f'<row r="{n}"><c r="A{n}"><v>1</v></c>{odd.format(n) * (n == at)}</row>'
        for n in range(1, 21)
    )
    return f"<worksheet><sheetData>{''.join(rows)}</sheetData></worksheet>".encode()


@given(
    st.text(string.ascii_letters, min_size=1, max_size=4),
    st.text(string.digits, min_size=1, max_size=8),
    st.sampled_from(['"/>', "'><v>1", ""]),
)
def test_the_sieve_passes_just_the_long_references(letters, digits, end):
    found = audit._has_long_reference(f'<c r="{letters}{digits}{end}'.encode())
    assert found == (len(letters) > 2 or len(digits) > 4)


@pytest.mark.parametrize("piece", [1, 7, 50, 333])
@pytest.mark.parametrize("at", [1, 8, 20])
def test_no_cut_hides_a_fault(monkeypatch, piece, at):
    monkeypatch.setattr(audit, "_PIECE", piece)
    for cell, fault in (
        ('<c r="B{}" t="e"><v>#N/A</v></c>', "#N/A"),
        ("<c r='B{}' t='e'><v>#N/A</v></c>", "#N/A"),
        ('<c r="B{}"><f>A1</f></c>', NOT_CALCULATED),
    ):
        assert audit.audit_xlsx(sheet(cell, at), "it", False) == {(at - 1, 1): fault}
    with pytest.raises(InputError, match="cells"):
        audit.audit_xlsx(sheet('<c r="XFD1000000"><v>1</v></c>', at), "it", False)
