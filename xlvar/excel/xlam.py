"""Builds xlvar.xlam from the installed xlwings' template. Equal inputs give equal bytes."""

import io
import json
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from importlib import metadata, resources, util
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from pyopenvba import ExcelFile
from pyopenvba.vba import VBAModuleKind

from xlvar.errors import OutputError
from xlvar.excel.bridge import bridge_class
from xlvar.excel.buttons import BUTTONS, Button
from xlvar.excel.ribbon import ribbon_xml
from xlvar.excel.wrappers import formulas_module, help_class, ribbon_module
from xlvar.formulas.declare import Formula
from xlvar.formulas.register import FORMULAS
from xlvar.version import VERSION

_WRITTEN_CLASSES = ("XvPython", "XvWizard", "XvCalls", "XvButtons")
_PROPERTIES_PART = "docProps/core.xml"
_CORE = "http://schemas.openxmlformats.org/package/2006/metadata/core-properties"
_PROPERTIES = (
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>'
    f'<cp:coreProperties xmlns:cp="{_CORE}" xmlns:dc="http://purl.org/dc/elements/1.1/">'
    "<dc:title>xlvar</dc:title><cp:keywords>{}</cp:keywords>"
    "<dc:description>Value at risk formulas and reports</dc:description></cp:coreProperties>"
)
_CLASS_HEADER = """\
Attribute VB_Name = "{}"
Attribute VB_Base = "0{{FCFB3D2A-A0FA-1068-A738-08002B3371B5}}"
Attribute VB_GlobalNameSpace = False
Attribute VB_Creatable = False
Attribute VB_PredeclaredId = False
Attribute VB_Exposed = False
Attribute VB_TemplateDerived = False
Attribute VB_Customizable = False
"""


def xlwings_file(name: str) -> Path:
    """A file that ships with xlwings, found without the cost of importing it."""
    spec = util.find_spec("xlwings")
    path = Path(spec.origin).with_name(name) if spec and spec.origin else None
    if path is None or not path.is_file():
        raise OutputError(f"xlwings' file {name} is missing; reinstall xlvar")
    return path


def xlwings_version() -> str:
    return metadata.version("xlwings")


def build_addin(
    interpreter: str,
    formulas: Sequence[Formula] = FORMULAS,
    buttons: Sequence[Button] = BUTTONS,
) -> bytes:
    """The add-in, set to run `interpreter`."""
    with ExcelFile(xlwings_file("quickstart_addin_ribbon.xlam")) as template:
        classes = {
            "XvBridge": bridge_class(template.get_module("xlwings"), interpreter),
            **{name: _written(f"{name}.cls") for name in _WRITTEN_CLASSES},
            "XvHelp": help_class(formulas),
        }
        modules = {
            "XvShared": _written("XvShared.bas"),
            "XvFormulas": formulas_module(formulas),
            "XvRibbon": ribbon_module(buttons),
        }
        package = _with_code(template, classes, modules)
    record = {"xlvar": VERSION, "xlwings": xlwings_version(), "interpreter": interpreter}
    parts = {
        "customUI/customUI.xml": ribbon_xml(buttons),
        _PROPERTIES_PART: _PROPERTIES.format(escape(json.dumps(record))).encode("ascii"),
    }
    return _with_parts(package, parts)


def built_with(path: Path) -> dict[str, str] | None:
    """The versions and the interpreter that an add-in was built for; None for any other file."""
    try:
        with zipfile.ZipFile(path) as package:
            properties = ElementTree.fromstring(package.read(_PROPERTIES_PART))
        record = json.loads(properties.findtext(f"{{{_CORE}}}keywords", ""))
        return {name: str(record[name]) for name in ("xlvar", "xlwings", "interpreter")}
    except (OSError, zipfile.BadZipFile, ElementTree.ParseError, KeyError, ValueError, TypeError):
        return None


def _written(name: str) -> str:
    return (resources.files("xlvar.excel") / "vba" / name).read_text(encoding="ascii")


def _with_code(
    template: ExcelFile, classes: Mapping[str, str], modules: Mapping[str, str]
) -> bytes:
    project = template.vba_project()
    for name in template.module_names():
        if name != "ThisWorkbook" and not name.startswith("Sheet"):
            project.delete_module(name)
    template.set_module("ThisWorkbook", _crlf(_written("ThisWorkbook.cls")))
    for name, source in classes.items():
        source = _crlf(_CLASS_HEADER.format(name) + source)
        project.add_module(name, source, kind=VBAModuleKind.other)
    for name, source in modules.items():
        project.add_module(name, _crlf(source))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "xlvar.xlam"
        template.save(path)
        return path.read_bytes()


def _crlf(source: str) -> str:
    return source.replace("\n", "\r\n")


def _with_parts(package: bytes, parts: Mapping[str, bytes]) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(package)) as old, zipfile.ZipFile(result, "w") as new:
        if absent := parts.keys() - set(old.namelist()):
            raise OutputError(f"xlwings' add-in template has no {min(absent)}; reinstall xlvar")
        for name in old.namelist():
            content = parts[name] if name in parts else old.read(name)
            new.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return result.getvalue()
