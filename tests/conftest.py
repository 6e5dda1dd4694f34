"""What the tests share: seeded Hypothesis, and the data and programs that may be absent."""

import json
import os
import shutil
import subprocess
from pathlib import Path

# Test processes run side by side, so each keeps to one thread.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# Dask's profiler reads other threads' stacks, which can deadlock Python 3.11 (cpython 106883).
os.environ["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"
# run.py sets this for xdist's workers. The programs that they start must do without it.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.pop("PYTHONIOENCODING", None)

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


def absent(reason):
    """Skip, except in CI, where everything must run."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        absent("needs the market data in ../shared/data, which may not be redistributed")
    return folder


@pytest.fixture(scope="session")
def reference(shared_data):
    return json.loads((shared_data / "reference.json").read_text(encoding="utf-8"))


@pytest.fixture
def no_backtest(monkeypatch):
    """A report leaves out the backtest of its method, which takes most of a small one's time."""
    monkeypatch.setattr("xlvar.jobs.report.backtest.LIMIT", 0.0)


@pytest.fixture
def convert(tmp_path):
    """LibreOffice's converter. It writes to `tmp_path`, and keeps its settings in `profile`."""
    program = shutil.which("soffice") or shutil.which("libreoffice")
    if not program:
        absent("needs LibreOffice (soffice) on the PATH")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"

    def run(kind, *files, timeout=120):
        command = [program, profile, "--headless", "--convert-to", kind, *files]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=timeout)

    return run
