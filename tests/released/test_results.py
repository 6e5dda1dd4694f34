"""Today's code gives what each release gave, and replays its run records.

Pick cases by the words of their names: `pytest tests/released -k "mixed and h10"`.
"""

from fnmatch import filter as matching
from pathlib import Path

import pytest

from tests.cli.running import xlvar_cli
from tests.released import commands, data, formulas
from tests.released.compare import EXACT, differences, read_results, recorded, tolerance_of
from tests.released.corrected import CORRECTED, corrections
from tests.released.record import RUNS

CASES = formulas.CASES | commands.CASES
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/results.jsonl"))
RESULTS = [
    pytest.param(case, was, id=f"{release.name}-{case}")
    for release in RELEASES
    for case, was in read_results(release / "results.jsonl").items()
]
RECORDS = [
    pytest.param(case := f"record-{path.name.split('.')[0]}", path, id=f"{release.name}-{case}")
    for release in RELEASES
    for path in sorted(release.glob("*.run.json"))
]


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("inputs")
    data.write_files(made)
    return made


@pytest.mark.parametrize(("case", "was"), RESULTS)
def test_holds(case, was, folder, no_backtest):
    found = differences(was, recorded(CASES[case](folder)), tolerance_of(case))
    faults = [text for is_loss, text in found if is_loss or not corrections(case)]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(("case", "path"), RECORDS)
def test_replays(case, path):
    ran = xlvar_cli("verify", path)
    said = ran.out + ran.err
    is_explained = ran.status == 3 and any(name in said for name in corrections(case))
    assert ran.status == 0 or is_explained, said


def test_every_case_is_recorded():
    assert set(CASES) == {each.values[0] for each in RESULTS}
    assert {f"record-{name}" for name in RUNS} == {each.values[0] for each in RECORDS}


def test_every_correction_covers_a_case():
    cases = [each.values[0] for each in (*RESULTS, *RECORDS)]
    assert [pattern for pattern in CORRECTED if not matching(cases, pattern)] == []


TABLE = {"columns": ["asset", "var"], "rows": [["A", 1.0], ["B", 2.0]]}


@pytest.mark.parametrize(
    ("was", "now", "losses"),
    [
        ({"var": 1.0}, {"var": 1.00000001, "new": 2}, []),
        ({"var": 1.0}, {"var": 1.000001}, [False]),
        ({"var": 1.0}, {"var": None}, [False]),
        ({"var": 0.0}, {"var": 0.001}, [False]),
        ({"var": None}, {}, [True]),
        ({"warnings": ["Old."]}, {"warnings": []}, []),
        ({"warnings": []}, {}, [True]),
        ({"over_limit": []}, {"over_limit": ["Firm"]}, [False]),
        ([{"book": "A", "var": 1}], [{"book": "B", "var": 2}, {"book": "A", "var": 1}], []),
        (TABLE, {"columns": ["asset", "var", "es"], "rows": [["A", 1, 3], ["B", 2, 4]]}, []),
        (TABLE, TABLE | {"columns": ["asset", "es"]}, [True]),
        (TABLE, TABLE | {"rows": [["B", 2.5]]}, [True, False]),
        (["t", "ewma"], ["t", "new", "ewma"], []),
        (["t", "ewma"], ["ewma", "t"], [False]),
        ({"numbers": [1.5, 2.5]}, {"numbers": [0.5, 2.5]}, [False]),
    ],
)
def test_the_comparison_tells_additions_from_changes_and_losses(was, now, losses):
    assert [is_loss for is_loss, _ in differences(recorded(was), recorded(now), EXACT)] == losses
