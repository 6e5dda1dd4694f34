"""Imports run one way."""

import ast
from pathlib import Path

import xlvar

PACKAGE = Path(xlvar.__file__).parent
LAYERS = [
    {"__init__", "__main__"},
    {"cli"},
    {"excel", "api"},
    {"commands", "formulas"},
    {"report"},
    {"jobs"},
    {"inputs"},
    {"backtest", "allocation"},
    {"models"},
    {"errors", "options", "phrases", "table", "files", "parallel", "cluster", "threads", "version"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
ONLY_IN = {"xlwings": "excel", "openpyxl": "report"}


def imports():
    for path in PACKAGE.rglob("*.py"):
        home = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, home, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path, home, [*node.module.split("."), a.name]) for a in node.names)


def test_no_module_imports_from_a_layer_above():
    inside = [(path, home, parts[1]) for path, home, parts in imports() if parts[0] == "xlvar"]
    assert len(inside) > 100
    assert [(path, used) for path, home, used in inside if DEPTH[used] < DEPTH[home]] == []


def test_xlwings_and_openpyxl_stay_in_their_layers():
    assert [path for path, home, parts in imports() if ONLY_IN.get(parts[0], home) != home] == []
