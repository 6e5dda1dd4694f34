import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from tests.excel.simulated import INTERPRETER, Excel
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
