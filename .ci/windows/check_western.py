"""The same Korean folder on Windows set to a Western language."""

import locale
import subprocess
import sys

from variants import AddIn


def test_python_finds_xlvar(tmp_path):
    assert locale.getencoding() == "cp1252"
    code = "import udfs; print(udfs.XV_VAR([-0.01] * 50 + [0.01] * 150))"
    printed = subprocess.check_output([sys.executable, "-E", "-P", "-c", code], cwd=tmp_path)
    assert printed.strip() == b"0.01"


def test_the_dll_starts_python_by_its_short_name(run_py, tmp_path):
    run_py("addin", "install", "--folder", tmp_path)
    addin = AddIn(tmp_path / "xlvar.xlam")
    assert addin.command.isascii()
    assert addin.activate().formula("XV_VAR", [[-0.01]] * 50 + [[0.01]] * 150) == 0.01
    addin.activate(-1)
