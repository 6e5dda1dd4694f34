"""Installing, removing and diagnosing, on made-up Windows and macOS homes."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from xlvar.cli.app import app
from xlvar.errors import InputError, OutputError
from xlvar.excel import doctor
from xlvar.excel.install import addin_path, install, remove, script_path
from xlvar.excel.machine import Machine
from xlvar.excel.xlam import build_addin, built_with, xlwings_version

REAL_FIRST_CALL = doctor._first_call


@pytest.fixture(autouse=True)
def no_probe(monkeypatch):
    monkeypatch.setattr(doctor, "_first_call", lambda python: doctor.Finding("ok", python))


@pytest.fixture
def windows(tmp_path):
    home = tmp_path / "위험 관리"
    python = home / "my venv" / "Scripts" / "python.exe"
    python.parent.mkdir(parents=True)
    python.touch()
    for bits in (32, 64):
        (python.parents[1] / f"xlwings{bits}-{xlwings_version()}.dll").touch()
    environ = {"APPDATA": str(home / "Roaming")}
    return Machine("win32", str(python), home, environ, "utf-8", lambda *_: None, str)


def found(machine, status="problem"):
    findings = [each for each in doctor.diagnose(machine) if each.status == status]
    assert status != "problem" or all(each.remedy for each in findings)
    return "\n".join(each.text for each in findings)


def run(monkeypatch, machine, *words):
    monkeypatch.setattr(Machine, "this", lambda: machine)
    return CliRunner().invoke(app, list(words))


def test_install_and_remove_can_be_repeated(windows):
    path = install(windows)
    assert path == windows.home / "Roaming" / "Microsoft" / "Excel" / "XLSTART" / "xlvar.xlam"
    assert built_with(path)["interpreter"] == windows.python
    other = path.with_name("PERSONAL.XLSB")
    other.touch()
    assert (install(windows), found(windows)) == (path, "")
    assert (remove(windows), remove(windows)) == (path, None)
    assert list(path.parent.iterdir()) == [other]
    assert "is not installed" in found(windows)


def test_an_add_in_that_excel_holds_open(windows, monkeypatch):
    path = install(windows)
    before = path.read_bytes()

    def locked(self, *_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", locked)
    install(windows)
    with pytest.raises(OutputError, match="close every Excel window"):
        install(replace(windows, python=str(windows.home / "new" / "python.exe")))
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], before)
    monkeypatch.setattr(Path, "unlink", locked)
    with pytest.raises(OutputError, match="close every Excel window"):
        remove(windows)


def test_korean_letters_need_a_korean_code_page_or_a_short_path(windows):
    machine = replace(windows, python=str(Path("/위험 관리/python.exe")))
    assert replace(machine, code_page="cp949").interpreter() == machine.python
    western = replace(machine, code_page="cp1252")
    short = replace(western, short_path=lambda _: "/C7A1~1")
    assert Path(short.interpreter()) == Path("/C7A1~1/python.exe")
    with pytest.raises(InputError, match="plain folder"):
        western.interpreter()


def test_macos_gets_the_buttons_and_is_told_about_formulas(windows, monkeypatch):
    mac = replace(windows, platform="darwin")
    assert "formulas need Excel for Windows" in run(monkeypatch, mac, "addin", "install").output
    assert addin_path(mac).is_relative_to(mac.home / "Library" / "Group Containers")
    assert (b"VbaHandler" in script_path(mac).read_bytes(), found(mac)) == (True, "")
    script_path(mac).unlink()
    assert "applescript is missing" in found(mac)


def test_linux_is_told_what_works(windows, monkeypatch):
    linux = replace(windows, platform="linux")
    for verb in ("install", "remove"):
        error = run(monkeypatch, linux, "addin", verb).exception
        assert isinstance(error, InputError)
        assert "xlvar report" in str(error)
    assert run(monkeypatch, linux, "doctor").exit_code == 0


def test_build_writes_the_add_in_for_this_python(tmp_path):
    path = tmp_path / "새 폴더" / "risk.xlam"
    assert CliRunner().invoke(app, ["addin", "build", "-o", str(path)]).exit_code == 0
    assert Path(built_with(path)["interpreter"]).samefile(sys.executable)
    refused = CliRunner().invoke(app, ["addin", "build", "-o", str(tmp_path / "book.xlsx")])
    assert isinstance(refused.exception, OutputError)


def test_doctor_prints_each_remedy_and_sets_the_exit_status(windows, monkeypatch):
    before = run(monkeypatch, windows, "doctor")
    assert (before.exit_code, "xlvar addin install" in before.output) == (3, True)
    install(windows)
    assert run(monkeypatch, windows, "doctor").exit_code == 0


def test_doctor_finds_a_wrong_interpreter(windows):
    install(windows)
    assert "another Python" in found(replace(windows, python=sys.executable))
    Path(windows.python).unlink()
    assert "does not exist" in found(windows)


def test_doctor_finds_an_old_or_damaged_add_in(windows):
    path = install(windows)
    path.write_bytes(build_addin(windows.python, formulas=()))
    assert "out of date" in found(windows)
    path.write_bytes(b"not a zip")
    assert "damaged" in found(windows)


def test_doctor_finds_a_dll_of_another_version(windows):
    install(windows)
    dll = Path(windows.python).parents[1] / f"xlwings64-{xlwings_version()}.dll"
    dll.rename(dll.with_name("xlwings64-9.9.9.dll"))
    assert dll.name in found(windows)


def test_doctor_finds_onedrive_and_office_from_the_store(windows):
    inside = replace(windows, environ={"ONEDRIVE": str(windows.home)})
    assert "inside OneDrive" in found(inside)
    beside = replace(windows, environ={"ONEDRIVE": str(windows.home / "OneDrive")})
    assert ("OneDrive" in found(beside), "OneDrive" in found(beside, "note")) == (False, True)
    assert found(windows, "note") == ""
    package = "AppData/Local/Packages/Microsoft.Office.Desktop_8wekyb3d8bbwe"
    (windows.home / package).mkdir(parents=True)
    assert "Office from the Microsoft Store" in found(windows, "note")


def test_an_environment_made_from_the_stores_python_is_named_and_not_installed(windows):
    base = r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12_x64__qbz5n2kfra8p0"
    store = replace(windows, base_prefix=base)
    with pytest.raises(OutputError, match=r"Microsoft Store.*python\.org"):
        install(store)
    install(windows)
    assert "from the Microsoft Store" in found(store)


OFFICE = r"Software\Policies\Microsoft\Office\16.0"
DEFENDER = r"HKLM\Software\Policies\Microsoft\Windows Defender"
RULES = rf"{DEFENDER}\Windows Defender Exploit Guard\ASR\Rules"
CHILDREN, CALLS = "D4F940AB-401B-4EFC-AADC-AD5F3C50688A", "92E97FA1-2EDF-4476-BDD6-9DD0B4DDDC7B"


@pytest.mark.parametrize(
    ("key", "name", "bad", "good", "words"),
    [
        (rf"HKCU\{OFFICE}\Excel\Security", "requireaddinsig", 1, 0, "must be signed"),
        (rf"HKCU\{OFFICE}\Common", "vbaoff", 1, 0, "VBA off"),
        (rf"HKLM\{OFFICE}\Common", "vbaoff", 1, 0, "VBA off"),
        (
            rf"HKCU\{OFFICE}\Common\Security\Trusted Locations",
            "allow user locations",
            0,
            1,
            "trust",
        ),
        (RULES, CHILDREN, "1", "2", "child processes"),
        (RULES, CALLS, "6", "0", "Win32 API"),
        (
            rf"{DEFENDER}\Policy Manager",
            "ASRRules",
            f"x=2|{CALLS}=1",
            f"{CALLS}=2|x=1",
            "Win32 API",
        ),
    ],
)
def test_doctor_names_a_policy_only_when_it_blocks(windows, key, name, bad, good, words):
    def said(value):
        values = {(key.casefold(), name.casefold()): value}
        machine = replace(windows, registry=lambda *at: values.get(tuple(map(str.casefold, at))))
        return "".join(each.text for each in doctor.diagnose(machine) if each.remedy)

    assert (words in said(bad), words in said(good)) == (True, False)


def test_the_first_call_is_really_made_and_a_slow_one_is_noted(monkeypatch):
    monkeypatch.setattr(doctor, "SLOW_SECONDS", 0)
    finding = REAL_FIRST_CALL(sys.executable)
    assert (finding.status, "virus" in finding.remedy) == ("note", True)


def test_a_python_that_cannot_answer_is_a_problem(monkeypatch, tmp_path):
    assert REAL_FIRST_CALL(str(tmp_path / "absent")).status == "problem"
    monkeypatch.setattr(doctor, "_PROBE", "import no_such_module")
    assert REAL_FIRST_CALL(sys.executable).text.endswith("No module named 'no_such_module'")

    def hang(command, **_):
        raise subprocess.TimeoutExpired(command, 60)

    monkeypatch.setattr(subprocess, "run", hang)
    assert "no answer" in REAL_FIRST_CALL(sys.executable).text
