"""These checks change the user's start-up folder and registry, so only the job runs them."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from variants import AddIn

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def run_py():
    """Runs `py run.py ...` as a user would, with the Python that was installed first."""

    def run(*words, folder=ROOT, status=0):
        command = [Path(sys.base_prefix, "python.exe"), ROOT / "run.py", *words]
        done = subprocess.run(
            command,
            cwd=folder,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=900,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def addin(run_py):
    run_py("addin", "install")
    yield AddIn(Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART", "xlvar.xlam"))
    run_py("addin", "remove")
