"""The docs are current, and what they show runs."""

import re
from pathlib import Path

import pytest
import typer.main

from docs.generate import pages
from tests.samples import simulated_prices
from xlvar.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text(path):
    return path.read_text(encoding="utf-8")


def test_generated_pages_are_current():
    stale = [path.name for path, made in pages().items() if text(path) != made]
    assert stale == [], "run python -m docs.generate"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text(target))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    listed = text(PAGES[0])
    assert [p.name for p in PAGES[1:] if p.relative_to(ROOT).as_posix() not in listed] == []


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulated_prices(300).to_csv("prices.csv")
    [example] = re.findall(r"(?s)```python\n(.*?)```", text(ROOT / "docs" / "conventions.md"))
    names = {}
    exec(example, names)
    assert names["weights"].sum() == pytest.approx(1)


def test_every_flag_of_every_command_is_in_the_reference():
    page = text(ROOT / "docs" / "commands.md")
    commands = dict(typer.main.get_command(app).commands)
    commands |= {f"addin {name}": c for name, c in commands.pop("addin").commands.items()}
    general = page.partition("\n## ")[0] + page.partition("## Flags for reading")[2].split("##")[0]
    for name, command in commands.items():
        said = general + page.split(f"## xlvar {name}\n")[1].partition("\n## ")[0]
        flags = [p.opts[0] for p in command.params if p.opts[0].startswith("--") and not p.hidden]
        assert [flag for flag in flags if not re.search(f"`{flag}[ ,`]", said)] == [], name
