import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from tests.excel.simulated import INTERPRETER, Excel
from tests.excel.test_buttons import filled_template
from xlvar.excel.xlam import build_addin


class Server:
    """Calls the methods of `tests.excel.server.Server` in its own process."""

    def __init__(self, process):
        self._process = process

    def __getattr__(self, name):
        def call(*args):
            pickle.dump((name, args), self._process.stdin)
            self._process.stdin.flush()
            succeeded, reply = pickle.load(self._process.stdout)
            assert succeeded, reply
            return reply

        return call


@pytest.fixture(scope="session")
def server():
    command, pipe = [sys.executable, "-m", "tests.excel.server"], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, cwd=Path(__file__).parents[2]) as child:
        yield Server(child)


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "xlvar.xlam"
    path.write_bytes(build_addin(INTERPRETER))
    return path


@pytest.fixture
def excel(addin, server):
    return Excel(addin, server)


@pytest.fixture(scope="session")
def filled(tmp_path_factory):
    return filled_template(tmp_path_factory.mktemp("filled") / "book.xlsx").read_bytes()


@pytest.fixture
def workbook(filled, tmp_path):
    path = tmp_path / "위험 관리" / "내 책 1.xlsx"
    path.parent.mkdir()
    path.write_bytes(filled)
    return path


@pytest.fixture
def press(excel, server, tmp_path):
    def press(button, full_name, sheets, **user):
        excel.click(button)
        code, module, attribute, book = excel.native.executed[-1]
        assert book is excel.app.workbook
        return server.execute(code, module, attribute, full_name, sheets, tmp_path / "home", user)

    return press
