"""Running the Python example on a page of the docs."""

import re
from pathlib import Path


def run_example(page):
    text = (Path(__file__).parent.parent / "docs" / page).read_text(encoding="utf-8")
    [example] = re.findall(r"(?s)```python\n(.*?)```", text)
    names = {}
    exec(example, names)
    return names
