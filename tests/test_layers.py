"""Imports run one way."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import xlvar

PACKAGE = Path(xlvar.__file__).parent
LAYERS = [
    {"__init__", "__main__"},
    {"cli"},
    {"excel", "api"},
    {"commands", "formulas"},
    {"report"},
    {"jobs"},
    {"book"},
    {"instruments"},
    {"market"},
    {"records", "samples"},
    {"inputs"},
    {"backtest", "allocation"},
    {"models"},
    {"errors", "doubts", "options", "phrases", "table", "files", "parallel", "cluster", "threads"}
    | {"settings", "version", "interrupt", "processes"},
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


def order_of_import(package):
    """Each module after those that it imports, inside functions too. A circle is a CycleError."""
    modules = {}
    for path in package.rglob("*.py"):
        name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        modules[name.removesuffix(".__init__")] = ast.parse(path.read_text(encoding="utf-8"))
    order = TopologicalSorter()
    for name, tree in modules.items():
        used = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                used |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                full = (f"{node.module}.{alias.name}" for alias in node.names)
                used |= {each if each in modules else node.module for each in full}
        order.add(name, *(used & modules.keys()))
    return list(order.static_order())


def test_no_modules_import_each_other_in_a_circle():
    order = order_of_import(PACKAGE)
    assert order.index("xlvar.models.covariance") < order.index("xlvar.models.garch.covariance")


def test_a_circle_is_found_though_one_step_of_it_is_inside_a_function(tmp_path):
    package = tmp_path / "ring"
    package.mkdir()
    (package / "a.py").write_text("from ring.b import name")
    (package / "b.py").write_text("import ring.c")
    (package / "c.py").write_text("def late():\n    from ring import a")
    with pytest.raises(CycleError):
        order_of_import(package)


def test_nothing_above_the_book_asks_which_kind_it_has():
    above = set().union(*LAYERS[: LAYERS.index({"book"})])
    asking = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0].removesuffix(".py") in above
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and node.attr == "linear"
    ]
    assert not asking


def test_a_report_takes_no_steps_of_the_batch():
    own = (parts for path, _, parts in imports() if path.parent == PACKAGE / "jobs" / "report")
    assert {parts[2] for parts in own if parts[:2] == ["xlvar", "jobs"]} == {"report"}
