import errno
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.cli.running import sheet_rows, sheet_text, xlvar_cli
from tests.samples import simulated_prices
from xlvar.book.firm.tree import Tree
from xlvar.commands import morning
from xlvar.models.cache import CACHE
from xlvar.models.garch import fit

PRICES = simulated_prices(800, 4)
BOOKS = {
    "Equities/Korea": {"S0": 4e6, "S1": 2e6},
    "Equities/US": {"S1": 3e6, "S2": -1e6},
    "Macro": {"S3": 5e6, "S0": -2e6},
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    write_positions(BOOKS)


def write_positions(books):
    rows = (
        f"{book},{asset},{size}" for book, held in books.items() for asset, size in held.items()
    )
    Path("positions.csv").write_text("\n".join(["book,asset,value", *rows]), encoding="utf-8")


BATCH = ("batch", "prices.csv", "--positions", "positions.csv", "--json")


def batch(*words, cores=1):
    return xlvar_cli(*BATCH, "--cores", cores, *words)


def levels(ran):
    return {row["book"]: row for row in ran.json["levels"]}


def profits(*books, prices=PRICES):
    returns = prices.pct_change().dropna()
    return sum(returns[asset] * size for held in books for asset, size in held.items())


def var(*books, prices=PRICES):
    return -profits(*books, prices=prices).quantile(0.01)


def test_every_level_has_the_var_of_its_positions():
    ran = batch("-o", "out")
    found, (korea, us, macro) = levels(ran), BOOKS.values()
    assert ran.status == 0
    expected = {name: var(held) for name, held in BOOKS.items()}
    expected |= {"Equities": var(korea, us), "Firm": var(korea, us, macro)}
    assert {name: row["var"] for name, row in found.items()} == pytest.approx(expected)
    saved = expected["Equities"] + expected["Macro"] - expected["Firm"]
    assert found["Firm"]["diversification"] == pytest.approx(saved)
    names = sorted(path.name for path in Path("out").rglob("*") if path.is_file())
    assert names == [
        "Equities - Korea.xlsx",
        "Equities - US.xlsx",
        "Macro.xlsx",
        "firm.xlsx",
        "run.json",
    ]
    assert "Macro" in sheet_rows("out/books/Macro.xlsx", "Summary")[0][0]


@pytest.mark.parametrize("method", ["historical", "montecarlo", "fhs"])
def test_a_book_has_the_figures_of_its_own_report(method):
    words = ("--method", method, "--refit", 250)
    found = levels(batch(*words))["Macro"]
    write_positions({"Macro": BOOKS["Macro"]})
    CACHE.clear()
    alone = xlvar_cli("report", *BATCH[1:], *words[:2]).json
    assert (found["var"], found["es"]) == (alone["var"], alone["es"])


@pytest.mark.parametrize("window", [None, 300])
def test_the_basel_zone_counts_breaches_of_earlier_days_var(window):
    series = profits(BOOKS["Macro"])
    past = series.rolling(window) if window else series.expanding()
    breaches = int((series < past.quantile(0.01).shift())[-250:].sum())
    found = levels(batch(*["--window", window] if window else []))["Macro"]
    assert (found["breaches"], found["zone"]) == (breaches, "green" if breaches < 5 else "yellow")


def test_a_breach_is_highlighted_and_sets_status_3():
    macro = var(BOOKS["Macro"])
    Path("limits.csv").write_text(f"book,var_limit,es_limit\nmacro,{macro / 1.25},\nFirm,1e9,1e9")
    ran = batch("--limits", "limits.csv", "-o", "out")
    assert ran.status == 3
    assert levels(ran)["Macro"]["var_use"] == pytest.approx(1.25)
    assert [name for name, row in levels(ran).items() if row["breached"]] == ["Macro"]
    sheet = openpyxl.load_workbook("out/firm.xlsx")["Limits"]
    fills = {row[0].value: row[0].fill.fgColor.rgb for row in sheet}
    assert fills["Macro"].endswith("F8CBAD") and fills["Firm"] != fills["Macro"]
    Path("limits.csv").write_text(f"book,limit\nMacro,{macro * 1.01}")
    assert batch("--limits", "limits.csv").status == 0


@pytest.mark.parametrize(("name", "meant"), [("Macros", "Macro"), ("us", "Equities/US")])
def test_a_limit_on_an_unknown_book_is_not_passed_over(name, meant):
    Path("limits.csv").write_text(f"book,limit\n{name},5")
    ran = batch("--limits", "limits.csv")
    assert ran.status == 3 and f'did you mean "{meant}"' in ran.json["failures"][0]


@pytest.mark.parametrize("bad", [{"S9": 1e6}, {"S1": ""}, {"S1": "lots"}])
def test_a_failed_book_is_listed_and_the_totals_say_so(bad):
    batch("-o", "out")
    write_positions(BOOKS | {"Equities/US": bad})
    ran = batch("-o", "out")
    found = levels(ran)
    assert (ran.status, ran.json["complete"]) == (3, False)
    assert "positions.csv" in found["Equities/US"]["error"]
    assert found["Firm"]["lacks"] == found["Equities"]["lacks"] == ["Equities/US"]
    assert found["Firm"]["var"] == pytest.approx(var(BOOKS["Equities/Korea"], BOOKS["Macro"]))
    assert "lacks 1 of 3 books" in sheet_text("out/firm.xlsx", "Summary")
    assert "This book failed" in sheet_text("out/books/Equities - US.xlsx", "Summary")
    assert len(list(Path("out").glob("run*.json"))) == 2


def test_a_firm_with_no_working_book_has_no_figure():
    write_positions({"A/B": {"S9": 1}})
    ran = batch("-o", "out")
    assert (ran.status, ran.json["var"]) == (3, None)


def test_a_change_is_split_between_positions_and_the_market():
    batch("-o", "out", "--as-of", str(PRICES.index[600].date()))
    today = {"Equities/Korea": BOOKS["Equities/Korea"], "Macro": {"S3": 9e6}, "New": {"S2": 1e6}}
    write_positions(today)
    found = levels(batch("-o", "out", "--previous", "out"))
    old = BOOKS.values()
    market = var(*old) - var(*old, prices=PRICES[:601])
    assert found["Firm"]["from_market"] == pytest.approx(market)
    assert found["Firm"]["from_positions"] == pytest.approx(var(*today.values()) - var(*old))
    assert found["Equities/Korea"]["from_positions"] == 0
    assert (found["New"]["from_market"], found["New"]["from_positions"]) == (0, found["New"]["var"])
    assert "Equities/US" in sheet_text("out/firm.xlsx", "What changed")
    assert xlvar_cli("verify", "out").status == 0


def test_runs_in_other_terms_are_not_compared():
    batch("-o", "out", "--confidence", 0.95)
    ran = batch("--previous", "out/run.json")
    assert levels(ran)["Firm"]["var_change"] is None
    assert "another confidence" in ran.json["warnings"][0]


def test_backtests_rolled_together_count_the_breaches_of_each_alone(monkeypatch):
    counted, real = [], morning.count_together

    def spy(*args):
        counted.extend(found := real(*args))
        return found

    monkeypatch.setattr(morning, "count_together", spy)
    words = ("--method", "fhs", "--refit", 125)
    together = batch(*words).json
    assert None not in counted and any(counted)
    monkeypatch.setattr(morning, "count_together", lambda _, held, *rest: [None] * len(held))
    assert batch(*words).json == together


def test_an_asset_in_many_books_is_fitted_once(monkeypatch):
    fitted, real = [], fit.refit_all

    def counted(series, *args):
        fitted.extend(map(len, series))
        return real(series, *args)

    CACHE.clear()
    monkeypatch.setattr(fit, "refit_all", counted)
    words = ("--method", "fhs", "--refit", 250)
    alone = batch(*words).json
    assert fitted.count(799) == 4
    assert batch(*words, cores=2).json == alone


def test_one_core_many_cores_and_dask_agree_though_a_worker_is_lost(monkeypatch):
    from distributed import LocalCluster

    write_positions(BOOKS | {f"More/{n}": {"S0": 1e6, "S2": n * 1e5} for n in range(5)})
    words = ("--method", "montecarlo", "--options", "simulations=1000", "--compare", "none")
    expected = batch(*words).json
    assert batch(*words, cores=2).json == expected
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        victims, store = [cluster.workers[0].pid], morning.Morning._store

        def kill_a_worker_then_store(*args):
            while victims:
                os.kill(victims.pop(), 9)
            store(*args)

        monkeypatch.setattr(morning.Morning, "_store", kill_a_worker_then_store)
        ran = batch(*words, "--scheduler", cluster.scheduler_address, "-o", "out")
    assert (ran.json, victims) == (expected, [])


def test_a_killed_run_leaves_whole_reports_and_resumes():
    write_positions({f"B{n}": {"S0": 1e6, "S1": n * 1e5} for n in range(12)})
    command = [sys.executable, "-m", "xlvar", *BATCH, "--cores", "1", "-o", "out"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and len(list(Path("out/.resume").glob("*.json"))) < 2:
            time.sleep(0.005)
        process.kill()
    early = {path: path.read_bytes() for path in Path("out").rglob("*.xlsx")}
    assert 2 <= len(early) < 12
    assert all("Run" in openpyxl.load_workbook(path).sheetnames for path in early)
    resumed = batch("-o", "out")
    assert "Resumed" in resumed.err
    assert sum(path.read_bytes() == content for path, content in early.items()) >= 2
    assert resumed.json == batch().json
    assert not list(Path("out").rglob(".*"))


def test_a_locked_report_costs_only_itself_and_changed_inputs_are_not_resumed():
    expected = levels(batch("-o", "out"))
    report, lock = Path("out/books/Macro.xlsx"), Path("out/books/~$Macro.xlsx")
    before = report.read_bytes()
    lock.touch()
    ran = batch("-o", "out")
    assert (ran.status, levels(ran), report.read_bytes()) == (3, expected, before)
    assert "open in Excel" in sheet_text("out/firm.xlsx", "Summary")
    assert "books/Macro.xlsx" not in Path("out/run.json").read_text().split('"results"')[0]
    assert "Macro.xlsx was not written by this run" in xlvar_cli("verify", "out").out
    lock.unlink()
    shutil.copytree("out", "other")
    assert "Resumed: 2 books" in batch("-o", "out").err
    assert xlvar_cli("verify", "out").status == 0
    assert "Resumed" not in batch("-o", "other", "--confidence", 0.95).err


def test_a_full_disk_leaves_the_last_run_as_it_was(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "full")

    def files():
        return {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}

    batch("-o", "out")
    before = files()
    monkeypatch.setattr(os, "fsync", full)
    ran = batch("-o", "out", "--confidence", 0.95)
    assert (ran.status, files()) == (2, before)
    assert "disk is full" in ran.err


def test_a_level_that_holds_positions_itself_gets_its_own_book():
    write_positions({"Equities": {"S0": 1e6}, "equities / korea": {"S1": 1e6}, "": {"S2": 1e6}})
    found = levels(batch())
    assert list(found) == ["Firm", "(no book)", "Equities", "Equities/(own)", "Equities/korea"]
    assert found["Equities"]["var"] == pytest.approx(var({"S0": 1e6, "S1": 1e6}))


@given(st.lists(st.text("aA/\\:*. -한", max_size=70) | st.sampled_from(["con", "NUL.x", ".."])))
def test_report_names_are_distinct_and_legal_on_windows(names):
    files = list(Tree.of(dict.fromkeys(names, ())).file_names().values())
    assert len({name.casefold() for name in files}) == len(files)
    for name in files:
        assert not set(name) & set('<>:"/\\|?*') and len(name) <= 65
        assert name.split(".")[0].casefold() not in ("", "con", "nul")


def test_stale_prices_cannot_pass_for_a_quiet_morning():
    assert batch("--as-of", "2026-01-05").status == 3
    PRICES.assign(S3=PRICES["S3"][:-30]).to_csv("prices.csv")
    ran = batch("-o", "out")
    assert [name for name, row in levels(ran).items() if row["out_of_date"]] == ["Macro"]
    assert ran.status == 3 and "Macro is out of date" in sheet_text("out/firm.xlsx", "Summary")
    assert "S3" in " ".join(levels(ran)["Firm"]["warnings"])


def test_a_failed_book_is_not_taken_for_trading_and_a_closed_one_is_set_aside():
    batch("-o", "out")
    write_positions({"Equities/Korea": BOOKS["Equities/Korea"], "Equities/US": {"S9": 1}})
    found = levels(batch("-o", "out", "--previous", "out"))
    assert (found["Firm"]["from_positions"], found["Equities/Korea"]["from_positions"]) == (None, 0)
    assert [path.parent.name for path in Path("out").rglob("Macro.xlsx")] == ["closed"]
    assert xlvar_cli("verify", "out/books/Equities - Korea.xlsx").status == 0


def test_flat_books_and_differing_sectors_do_not_fail():
    rows = ["book,asset,value,sector", "A/x,S0,5,Tech", "A/y,S0,-5,IT", "B,S1,0,", "C,S1,1e6,"]
    Path("positions.csv").write_text("\n".join(rows))
    ran = batch("-o", "out")
    assert (ran.status, levels(ran)["A"]["var"], levels(ran)["B"]["var"]) == (0, 0, 0)
    assert ran.json["var"] == pytest.approx(var({"S1": 1e6}))


def test_columns_that_would_be_ignored_are_refused():
    Path("limits.csv").write_text("book,var_limit,cvar_limit\nMacro,1e9,5")
    assert "cvar_limit" in batch("--limits", "limits.csv").err
    Path("positions.csv").write_text("desk,asset,value\nA,S0,5")
    assert "names no books" in batch().err


def test_a_settings_sheet_cannot_choose_the_scheduler():
    Path("settings.csv").write_text("setting,value\nscheduler,not-an-address")
    assert "a file may not choose" in batch("--settings", "settings.csv").err
