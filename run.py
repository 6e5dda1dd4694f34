"""Set up `.venv` beside this file if needed, then run something in it.

python run.py demo     any xlvar command, with its arguments
python run.py test     the tests; further arguments go to pytest
python run.py lint     ruff and mypy
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
SITE = "Lib/site-packages" if os.name == "nt" else "lib/*/site-packages"
CHECKS = {
    "test": ("[test]", [["pytest", "-n", "auto"]]),
    "lint": ("[test,lint]", [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]),
}


def install(extras: str) -> None:
    """Install the project, unless this `pyproject.toml` was already installed with `extras`."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode()).hexdigest()
    stamp = HOME / f"installed-{digest[:16]}"
    if stamp.exists():
        return
    print(f"Installing xlvar{extras} into {str(HOME)!a}", file=sys.stderr)
    link_relatively()
    if not any(HOME.glob("installed-*")):
        venv.create(HOME, with_pip=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "-q", "-e", f".{extras}"], check=True, cwd=ROOT)
    link_relatively()
    stamp.touch()


def link_relatively() -> None:
    """Point the environment at this folder by a path of plain letters.

    pip writes the full path in UTF-8, and Python on Windows reads it in the ANSI code page. In a
    Korean folder, that Python then cannot start, or cannot find xlvar.
    """
    for link in HOME.glob(f"{SITE}/*xlvar*.pth"):
        link.write_text(os.path.relpath(ROOT, link.parent) + "\n", encoding="ascii")


def main(words: list[str]) -> int:
    if sys.version_info[:2] < (3, 11):  # noqa: UP036
        sys.exit("xlvar needs Python 3.11 or later")
    if not words or words[0] not in CHECKS:
        install("")
        return subprocess.run([PYTHON, "-m", "xlvar", *words]).returncode
    extras, steps = CHECKS[words[0]]
    install(extras)
    # xdist sends its workers a path in UTF-8, which they would read in the ANSI code page.
    os.environ["PYTHONIOENCODING"] = "utf-8"
    return max(
        subprocess.run([PYTHON, "-m", *step, *words[1:]], cwd=ROOT).returncode != 0
        for step in steps
    )


if __name__ == "__main__":
    try:
        sys.exit(int(main(sys.argv[1:])))
    except subprocess.CalledProcessError:
        sys.exit("The installation failed; the messages above say why.")
