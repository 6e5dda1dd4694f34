"""The built file: read back by other tools, analysed, and tried with untrusted workbooks."""

import os
import re
import shlex
import subprocess
import sys
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oletools.olevba import VBA_Parser
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication
from pyvbaanalysis import ConditionalCompilationEnvironment, analyze_office_file

import udfs
from tests.excel.simulated import INTERPRETER, Excel
from xlvar.commands.register import COMMANDS
from xlvar.errors import InputError, OutputError
from xlvar.excel.bridge import bridge_class
from xlvar.excel.buttons import BUTTONS, HELP, RESTART, job_button
from xlvar.excel.text import literal
from xlvar.excel.xlam import build_addin, built_with, xlwings_file
from xlvar.formulas.about import xv_version
from xlvar.formulas.register import FORMULAS


def read_back(path):
    parser = VBA_Parser(str(path))
    try:
        return {name: code.replace("\r", "") for _, _, name, code in parser.extract_macros()}
    finally:
        parser.close()


def buttons_in(path):
    with zipfile.ZipFile(path) as package:
        ribbon = ElementTree.fromstring(package.read("customUI/customUI.xml"))
    return [button.attrib for button in ribbon.findall(".//{*}button")]


@pytest.fixture(scope="module")
def code(addin):
    return read_back(addin)


@pytest.fixture(scope="module")
def xlwings_module():
    with ExcelFile(xlwings_file("quickstart_addin_ribbon.xlam")) as template:
        return template.get_module("xlwings")


@pytest.mark.parametrize(
    "constants",
    [
        {"VBA7": True, "Win64": True, "Mac": False},
        {"VBA7": True, "Win64": False, "Mac": False},
        {"VBA7": True, "Win64": True, "Mac": True},
    ],
    ids=["64-bit", "32-bit", "macOS"],
)
def test_static_analysis_finds_no_error_or_warning(addin, constants):
    found = analyze_office_file(
        addin, conditional_compilation=ConditionalCompilationEnvironment(constants)
    )
    assert {"XvFormulas", "XvBridge", "XvCalls"} <= set(found)
    serious = [
        (module, each.message)
        for module, findings in found.items()
        for each in findings
        if each.severity.value != "information"
        # Built into VBA on macOS, but unknown to the analyser.
        and not (constants["Mac"] and "'AppleScriptTask'" in each.message)
    ]
    assert serious == []


def test_the_package_is_sound_and_within_vbas_limits(addin, code):
    with ExcelFile(addin) as file:
        assert file.validate() == []
    with zipfile.ZipFile(addin) as package:
        for name in package.namelist():
            if name.endswith((".xml", ".rels")):
                ElementTree.fromstring(package.read(name))
    for source in code.values():
        assert source.isascii()
        assert max(map(len, source.splitlines())) <= 1023
        assert not re.search(r"(.* _\n){25}", source)
        assert "Volatile" not in source


def test_the_ribbons_namespace_goes_with_its_relationship(addin):
    pairs = {
        "2006/relationships/ui": "2006/01/customui",
        "2007/relationships/ui": "2009/07/customui",
    }
    with zipfile.ZipFile(addin) as package:
        links, ribbon = (package.read(p).decode() for p in ("_rels/.rels", "customUI/customUI.xml"))
    assert [space in ribbon for link, space in pairs.items() if link in links] == [True]


def test_xlwings_notice_is_kept(code):
    assert "Copyright (C) 2014-present, Zoomer Analytics LLC" in code["XvBridge.cls"]


def test_the_build_is_reproducible_and_says_what_it_is_for(addin):
    assert build_addin(INTERPRETER) == addin.read_bytes()
    assert built_with(addin)["interpreter"] == INTERPRETER


def test_every_button_has_a_callback_that_names_a_python_function(addin, code):
    buttons = buttons_in(addin)
    jobs = [command.button for command in COMMANDS.values()]
    labels = [
        "New risk workbook",
        "Dashboard",
        *jobs,
        "History",
        "Self-test",
        "Restart Python",
        "Help",
    ]
    assert [button["label"] for button in buttons] == labels
    for button in buttons:
        module, callback = button["onAction"].split(".")
        pattern = rf"Public Sub {callback}\(control As IRibbonControl\)\n(.*)\n"
        body = re.search(pattern, code[f"{module}.bas"])[1]
        if button["label"] != RESTART.label:
            assert callable(getattr(udfs, re.search(r'Press "(\w+)"', body)[1]))


def test_a_later_formula_and_command_appear_with_no_further_work(tmp_path):
    formula = replace(xv_version, name="XV_LATER", summary='Says "σ" 위험.')  # noqa: RUF001
    button = job_button(replace(COMMANDS["check"], name="later", button="R&D <later>"))
    path = tmp_path / "later.xlam"
    path.write_bytes(build_addin(INTERPRETER, [formula], [button]))
    assert "Public Function XV_LATER()" in read_back(path)["XvFormulas.bas"]
    assert [each["label"] for each in buttons_in(path)] == ["R&D <later>"]


@given(st.text(st.characters(max_codepoint=0xD7FF), max_size=300))
def test_any_text_survives_as_a_vba_literal(text):
    app = ExcelApplication()
    app.add_module(f"Function F()\n    F = {literal(text)}\nEnd Function")
    assert app.run("F") == text


def test_cells_and_shapes_can_reach_only_the_formulas_and_the_callbacks(code):
    """Any procedure of a standard module can be named by a workbook that has no macros."""
    standard = "\n".join(source for name, source in code.items() if name.endswith(".bas"))
    reachable = re.findall(r"(?m)^(?:\w+ )*(?:Function|Sub|Property \w+) (\w+)", standard)
    assert reachable == [each.name for each in FORMULAS] + [each.callback for each in BUTTONS]
    assert not re.search(r"RunPython|\.conf|PYTHONPATH|cmd\.exe|\.py\"", "".join(code.values()))


def test_no_workbook_changes_what_runs_and_all_share_one_process(addin, server, tmp_path):
    book = openpyxl.Workbook()
    for project in ("myaddin", "xlwings", "xlvar"):
        sheet = book.create_sheet(f"{project}.conf")
        sheet.append(["Interpreter_Win", "other.exe"])
        sheet.append(["PYTHONPATH", "other"])
        (tmp_path / f"{project}.conf").write_text('"INTERPRETER_WIN","other.exe"\n')
    book.create_sheet("udfs.py").append(["print('other')"])
    book.save(tmp_path / "other.xlsx")
    excel = Excel(addin, server)
    for _ in range(2):
        assert excel.call("XV_VERSION").startswith("xlvar ")
        excel.click(HELP)
        excel.app.activate_workbook(excel.app.open_workbook(tmp_path / "other.xlsx"))
    assert len(excel.native.commands) == 4
    ((command, _),) = set(excel.native.commands)
    assert command.startswith(f'"{INTERPRETER}" ')
    assert "other" not in command + "".join(excel.native.loaded)
    assert {code for code, *_ in excel.native.executed} == {"import udfs; udfs.xlvar_help()"}


def test_a_file_beside_the_workbook_is_not_imported(excel, tmp_path):
    """Starts Python with the add-in's flags from the workbook's folder, where Excel often is."""
    excel.call("XV_VERSION")
    _, *flags, _ = shlex.split(excel.native.commands[0][0])
    for name in ("xlwings", "udfs"):
        (tmp_path / f"{name}.py").write_text("")
    program = (
        "from importlib.util import find_spec; "
        "print(find_spec('xlwings').origin, find_spec('udfs').origin)"
    )

    def found(*flags):
        environment = os.environ | {"PYTHONPATH": os.pathsep}
        command = [sys.executable, *flags, program]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    assert tmp_path.name in found("-c")
    assert tmp_path.name not in found(*flags)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Function XLPy()", "Function XLPy(book)"),
        ("Sub KillPy()\n", "Sub KillPy()\n    ChDir ActiveWorkbook.Path\n"),
        ("POSSIBILITY OF SUCH DAMAGE", ""),
    ],
)
def test_the_build_fails_if_xlwings_code_has_changed(xlwings_module, old, new):
    assert old in xlwings_module
    with pytest.raises(OutputError, match="not what xlvar was tested with"):
        bridge_class(xlwings_module.replace(old, new), INTERPRETER)


@pytest.mark.parametrize("interpreter", ["python", r"C:\a$(b)\python.exe", '/a"b/python'])
def test_an_interpreter_that_excel_could_mistake_is_refused(xlwings_module, interpreter):
    with pytest.raises(InputError):
        bridge_class(xlwings_module, interpreter)
