"""What can go wrong in a morning run. None may pass for a good one."""

import errno
import json
import os
import shutil
import signal
import sys
import tempfile
from pathlib import Path
from unittest import mock

import openpyxl
import pytest

from tests.cli.mornings import (
    BOOKS,
    PRICES,
    as_format_1,
    batch,
    brief_reports,
    edit_record,
    made,
    write_inputs,
)
from tests.cli.running import sheet_text, xlvar_cli
from xlvar.commands.morning import Morning
from xlvar.errors import OutputError
from xlvar.jobs.batch import previous
from xlvar.records import lock
from xlvar.records.reports import origin

MACRO = Path("out/books/Macro.xlsx")


@pytest.fixture(scope="module")
def two_runs(tmp_path_factory):
    """Yesterday's run, and today's in `out`, with today's inputs."""
    home = tmp_path_factory.mktemp("runs")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        write_inputs(-1)
        assert batch("-o", "yesterday").status == 0
        write_inputs()
        assert batch("-o", "out", "--previous", "yesterday").status == 0
        assert "All 4 reports are as" in xlvar_cli("verify", "out").out
    return home


@pytest.fixture(autouse=True)
def folder(two_runs, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(two_runs, tmp_path / "copy"))
    brief_reports(monkeypatch)


def verify():
    return xlvar_cli("verify", "out")


def today(since="yesterday"):
    return batch("-o", "new", "--previous", since)


def after_first_report(event, *words):
    """Rerun into `out`, with `event` just after the first report is replaced."""
    store, found = Morning._store, []

    def store_then(*args):
        store(*args)
        found.append(None if found else event())

    with mock.patch.object(Morning, "_store", store_then):
        ran = batch("-o", "out", *words)
    return found[0] if found and found[0] else ran


def stopped():
    ran = after_first_report(lambda: signal.raise_signal(signal.SIGTERM), "--confidence", 0.9)
    assert ran.status == 128 + signal.SIGTERM
    assert "unfinished" in sheet_text("out/firm.xlsx", "Summary")
    assert [path.name for path in Path("out").rglob(".*")] == [".resume"]


def edited(change, old=False):
    def fault():
        if old:
            edit_record("out/run.json", as_format_1)
        edit_record("out/run.json", change)

    return fault


def written(path, text):
    return lambda: Path(path).write_text(text)


def other_size(record):
    record["kept"]["positions"][1][1] += 1


def locked_old_report():
    MACRO.with_name("~$Macro.xlsx").touch()
    assert batch("-o", "out", "--json").json["reasons"][0]["kind"] == "unwritten"


def repeated_row():
    stuck = PRICES.copy()
    stuck.iloc[-1] = stuck.iloc[-2]
    stuck.to_csv("prices.csv")


def cut_off():
    Path("prices.csv").write_text(PRICES.to_csv().rpartition(",")[0] + ",1")


def full_disk():
    with mock.patch.object(os, "fsync", side_effect=OSError(errno.ENOSPC, "full")):
        return today()


def users_own_macro():
    Path("new/books").mkdir(parents=True)
    openpyxl.Workbook().save("new/books/Macro.xlsx")


def protected_macro():
    Path("new/books").mkdir(parents=True)
    Path("new/books/Macro.xlsx").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(508))


def cut_off_with_no_limit():
    write_inputs(limits="book,var_limit\nDesk,1e9")
    cut_off()


def trading():
    write_inputs(limits="book,var_limit\nMacro,1e6")
    Path("trades.csv").write_text("book,asset,quantity\nMacro,S2,1e8")
    return batch("-o", "new", "--trades", "trades.csv")


def since_out():
    return today("out")


def history():
    return xlvar_cli("history", "out", "--json")


def nothing():
    pass


EMPTIED = edited(lambda record: record.update(results={}))
RESET = (lambda r: r["settings"].update(confidence=0.9), lambda r: r.update(seed=1), other_size)
FAULTS = {
    "swapped report": (
        lambda: shutil.copy("yesterday/books/Macro.xlsx", MACRO),
        verify,
        3,
        "another run",
    ),
    "swapped books": (
        lambda: shutil.copy("out/books/Desk - A.xlsx", MACRO),
        verify,
        3,
        "Report differs",
    ),
    "deleted report": (MACRO.unlink, verify, 3, "Report missing"),
    "deleted summary": (Path("out/firm.xlsx").unlink, verify, 3, "Report missing"),
    "stray report": (
        lambda: shutil.copy("yesterday/books/Macro.xlsx", "out/books/Old.xlsx"),
        verify,
        3,
        "not written by this run",
    ),
    "stopped rerun": (stopped, verify, 3, "unfinished"),
    "stopped previous": (stopped, since_out, 2, "unfinished"),
    "second batch": (
        nothing,
        lambda: after_first_report(lambda: batch("-o", "out")),
        2,
        "another run is writing",
    ),
    "locked old report": (locked_old_report, verify, 3, "not written by this run"),
    "empty results": (EMPTIED, verify, 2, "is damaged"),
    "empty results as previous": (EMPTIED, since_out, 2, "is damaged"),
    "empty results in format 1": (
        edited(lambda r: r.update(results={}), old=True),
        verify,
        2,
        "is damaged",
    ),
    "cut record": (written("out/run.json", '{"format": 2, "ru'), verify, 2, "is damaged"),
    "list for a record": (written("out/run.json", "[]"), since_out, 2, "is damaged"),
    "text for a VaR": (
        edited(lambda r: r["results"]["levels"][0].update(var="x"), old=True),
        since_out,
        2,
        "is damaged",
    ),
    "no positions": (
        edited(lambda r: r["kept"].update(positions=[]), old=True),
        since_out,
        2,
        "is damaged",
    ),
    "edited previous": (edited(other_size), since_out, 2, "edited after the run"),
    "edited history": (edited(other_size), history, 2, "edited after the run"),
    "seal removed": (edited(lambda r: r.pop("seal")), verify, 3, "edited after the run"),
    **{
        f"edited {what} in format {2 - old}": (edited(change, old), verify, 3, f"its {what}")
        for what, change in zip(("setting", "seed", "positions"), RESET, strict=True)
        for old in (False, True)
    },
    "same prices": (lambda: write_inputs(-1), today, "not_advanced", "have not advanced"),
    "repeated row": (repeated_row, today, "not_advanced", "repeats all of"),
    "later previous": (lambda: write_inputs(-2), today, "not_advanced", "the later one"),
    "vanished book": (
        lambda: write_inputs(books=dict([*BOOKS.items()][1:])),
        today,
        "vanished",
        "Desk/A has vanished",
    ),
    "dropped limit": (
        written("limits.csv", "book,var_limit\nFirm,1e9"),
        today,
        "not_checked",
        "Macro has lost its VaR limit of 1,000,000,000",
    ),
    "limit N/A": (
        written("limits.csv", "book,var_limit\nFirm,1e9\nMacro,N/A"),
        today,
        "not_checked",
        'reads "N/A"',
    ),
    "no limit rows": (
        written("limits.csv", "book,var_limit\n"),
        today,
        "not_checked",
        "No limit was checked",
    ),
    "blank limits": (
        written("limits.csv", "book,var_limit\nMacro,"),
        today,
        "not_checked",
        "No limit was checked",
    ),
    "no scenarios": (
        written("limits.csv", "book,stress_limit\nMacro,1e9"),
        today,
        "not_checked",
        "--shocks",
    ),
    "last price cut off": (cut_off, today, "not_checked", "S2"),
    "breach": (
        written("limits.csv", "book,var_limit\nMacro,5"),
        today,
        "breach",
        "over its VaR limit",
    ),
    "user's workbook": (users_own_macro, today, "unwritten", "is kept"),
    "workbook with a password": (protected_macro, today, "unwritten", "is kept"),
    "cut off with no limit": (cut_off_with_no_limit, today, "suspect_price", "S2"),
    "trades over a limit": (nothing, trading, "trades", "Macro is over its VaR limit"),
    "only prose in format 1": (
        edited(lambda r: r.update(command="backtest", results={"warnings": []}), old=True),
        verify,
        2,
        "is damaged",
    ),
    "full disk": (nothing, full_disk, 2, "disk is full"),
}


@pytest.mark.parametrize(("fault", "command", "status", "words"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_named(fault, command, status, words):
    """A `status` in words is the kind of reason behind status 3."""
    fault()
    ran = command()
    assert ran.status == (3 if isinstance(status, str) else status), ran.out + ran.err
    assert words in (ran.err.splitlines()[-1] if status == 2 else ran.out)
    if isinstance(status, str):
        page = sheet_text("new/firm.xlsx", "Summary")
        assert words in page and "Every book finished" not in page
        reasons = json.loads(Path("new/run.json").read_bytes())["results"]["reasons"]
        assert status in {reason["kind"] for reason in reasons if words in reason["text"]}


def test_a_stopped_run_resumes_as_one_run():
    stopped()
    assert "Resumed" in batch("-o", "out", "--confidence", 0.9).err
    run = json.loads(Path("out/run.json").read_bytes())["run"]
    assert {origin(path).run for path in Path("out").rglob("*.xlsx")} == {run}
    assert verify().status == 0


def test_a_report_shows_its_runs_identity():
    run = json.loads(Path("out/run.json").read_bytes())["run"]
    assert run in sheet_text(MACRO, "Run") and run in sheet_text("out/firm.xlsx", "Run")
    assert run not in sheet_text("yesterday/firm.xlsx", "Run")


def test_a_repeat_keeps_its_first_baseline(monkeypatch):
    first = json.loads(Path("out/run.json").read_bytes())["results"]
    for _ in range(2):
        ran = batch("-o", "out", "--previous", "out", "--json")
        assert (ran.status, ran.json) == (0, first)
    assert first["hypothetical_pnl"] == pytest.approx(made(BOOKS, -2, -1))
    monkeypatch.setattr(previous, "now", lambda: "2999-01-01")
    assert "have not advanced" in batch("-o", "out", "--previous", "out").out
    assert verify().status == 0


def test_a_repeat_of_a_run_of_format_1_says_why_it_has_no_profit():
    def as_released(record):
        as_format_1(record)
        earlier = record["kept"]["previous"]
        earlier["levels"] = [
            {key: level[key] for key in ("book", "path", "is_book", "var")}
            for level in earlier["levels"]
        ]
        for name in ("run", "date", "market_date", "marks"):
            del earlier[name]

    first = json.loads(Path("out/run.json").read_bytes())["results"]["levels"][0]
    edit_record("out/run.json", as_released)
    ran = batch("-o", "out", "--previous", "out", "--json")
    assert (ran.status, ran.json["levels"][0]["var_change"]) == (0, first["var_change"])
    assert "Give its own folder as --previous" in str(ran.json["warnings"])
    assert "needs dates" not in ran.out


def test_a_limit_that_is_no_amount_is_named_once():
    write_inputs(limits="book,var_limit\nFirm,1e9\nMacro,N/A")
    assert len(batch("--previous", "yesterday", "--json").json["reasons"]) == 1


def test_only_our_own_reports_are_moved():
    openpyxl.Workbook().save("out/books/Mine.xlsx")
    shutil.copy(MACRO, "out/books/Macro kept.xlsx")
    assert verify().status == 0
    write_inputs(books=dict([*BOOKS.items()][:2]))
    Path("out/closed").mkdir()
    Path("out/closed/Macro.xlsx").write_bytes(b"mine")
    ours = MACRO.read_bytes()
    batch("-o", "out")
    assert {path.read_bytes() for path in Path("out/closed").iterdir()} == {b"mine", ours}
    assert Path("out/books/Mine.xlsx").exists() and Path("out/books/Macro kept.xlsx").exists()


def test_a_report_and_its_record_may_be_renamed_together():
    words = ("check", "prices.csv", "-o", "r.xlsx")
    xlvar_cli(*words)
    for ending in (".xlsx", ".run.json"):
        Path(f"r{ending}").rename(f"kept{ending}")
    xlvar_cli(*words)
    assert xlvar_cli("verify", "kept.run.json").status == 0
    shutil.copy("r.xlsx", "kept.xlsx")
    assert "another run" in xlvar_cli("verify", "kept.run.json").out


def test_the_lock_under_a_simulated_windows(monkeypatch):
    held = []

    def locking(handle, mode, size):
        if mode == "free":
            held.remove(handle)
        elif held:
            raise OSError(errno.EACCES, "Permission denied")
        else:
            held.append(handle)

    msvcrt = mock.Mock(LK_NBLCK="take", LK_UNLCK="free", locking=locking)
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(lock, "sys", mock.Mock(platform="win32"))
    paths = Path("out/.lock"), Path("out")
    with lock.locked(*paths), pytest.raises(OutputError, match="another run"), lock.locked(*paths):
        pass
    assert not held and not paths[0].exists()


def test_a_report_is_never_parted_from_its_record(monkeypatch):
    words = ("report", "prices.csv", "--compare", "none", "-o", "one/r.xlsx")
    monkeypatch.setattr(tempfile, "tempdir", "no such folder")
    assert xlvar_cli(*words).status == 0
    before, replace = {path: path.read_bytes() for path in Path("one").iterdir()}, Path.replace

    def locked(path, target):
        if target.name == "r.run.json":
            raise PermissionError
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    ran = xlvar_cli(*words, "--confidence", 0.9)
    assert ran.status == 2 and "r.run.json" in ran.err
    assert {path: path.read_bytes() for path in Path("one").iterdir()} == before
