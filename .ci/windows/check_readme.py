"""The README's commands, in a Korean folder with spaces, under cp949."""

import contextlib
import json
import locale
import os
import re
import shlex
import subprocess
import sys
import sysconfig
import winreg
from pathlib import Path

import openpyxl
import pytest

from tests.samples import simulated_prices

ROOT = Path(__file__).parents[2]
BOOKS = ("주식/국내", "CON .x", "CONIN$")


@pytest.fixture
def desk(tmp_path):
    folder = tmp_path / "위험 관리"
    folder.mkdir()
    prices = simulated_prices(400).iloc[:, :2].set_axis(["삼성전자", "현대차"], axis=1)
    prices.to_csv(folder / "prices.csv", encoding="cp949")
    rows = "".join(f"{book},{asset},100\n" for book in BOOKS for asset in prices)
    files = {
        "positions.csv": "asset,quantity\n삼성전자,100\n현대차,50\n",
        "books.csv": f"book,asset,quantity\n{rows}",
        "limits.csv": "book,var_limit\nFirm,1000000\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="cp949")
    return folder


def test_this_is_korean_windows():
    assert (sys.platform, locale.getencoding()) == ("win32", "cp949")
    assert "내 문서" in sys.executable


def test_the_demo(run_py, tmp_path):
    run_py("demo", folder=tmp_path)
    reports = list((tmp_path / "xlvar-demo").rglob("*.xlsx"))
    assert reports
    assert all(openpyxl.load_workbook(path, read_only=True).sheetnames for path in reports)


def test_the_morning_commands_as_the_readme_writes_them(run_py, desk):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    lines = re.findall(r"(?m)^xlvar ((?:report|batch|verify) [^#\n]*)", readme)
    assert {line.split()[0] for line in lines} == {"report", "batch", "verify"}
    for line in lines:
        run_py(*shlex.split(line), folder=desk)
    assert len(list((desk / "today" / "books").glob("*.xlsx"))) == len(BOOKS)
    assert "삼성전자" in run_py("read", "prices.csv", folder=desk)


def test_pip_install_gives_a_command_and_the_self_test_workbook(desk):
    home = desk / "내 환경"
    python = home / "Scripts" / "python.exe"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    install = ["-m", "pip", "--python", python, "install", "-q", "--no-deps", "."]
    subprocess.run([sys.executable, *install], cwd=ROOT, check=True)
    # The libraries are borrowed, which saves installing them twice.
    borrowing = os.environ | {"PYTHONPATH": sysconfig.get_path("purelib")}
    command = [python.with_name("xlvar.exe"), "report", "prices.csv", "--json"]
    assert json.loads(subprocess.check_output(command, cwd=desk, env=borrowing))["var"] > 0
    assert (home / "share" / "xlvar" / "self-test.xlsx").is_file()


@contextlib.contextmanager
def registry_value(hive, key, name, kind, value):
    with winreg.CreateKey(hive, rf"Software\Policies\Microsoft\{key}") as handle:
        winreg.SetValueEx(handle, name, 0, kind, value)
        try:
            yield
        finally:
            winreg.DeleteValue(handle, name)


def test_doctor_passes_and_reads_policies_from_the_registry(run_py, addin):
    assert "problem" not in run_py("doctor")
    rules = r"Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
    rule = "D4F940AB-401B-4EFC-AADC-AD5F3C50688A"
    with (
        registry_value(
            winreg.HKEY_CURRENT_USER, r"Office\16.0\Common", "vbaoff", winreg.REG_DWORD, 1
        ),
        registry_value(winreg.HKEY_LOCAL_MACHINE, rules, rule, winreg.REG_SZ, "1"),
    ):
        printed = run_py("doctor", status=3)
    assert "vbaoff" in printed
    assert "child processes" in printed
