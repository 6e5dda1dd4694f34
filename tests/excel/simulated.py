"""The built add-in, run in pyopenvba's VBA interpreter against the real CallUDF.

Only what is native code on Windows is replaced: xlwings' DLL and a few members of Excel.
"""

import datetime
import re
from dataclasses import replace
from decimal import Decimal

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import Application, ExcelApplication, Range, Workbook
from pyopenvba.interpreter import _values as vba
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, method
from pyopenvba.interpreter._preprocess import strip_directives
from pyopenvba.vba import VBAModuleKind

INTERPRETER = r"C:\Users\위험 관리\R&D (100%)\venv\Scripts\python.exe"
ERROR_BASE = -2146828288
COM_MISSING = -2147352572

_NATIVE = """
Public Native As Object
Sub Attach(ByVal given As Object)
    Set Native = given
End Sub
Function LoadLibrary(ByVal path As String) As Long
    LoadLibrary = Native.Load(path)
End Function
Function XLPyDLLActivateAuto(ByRef result As Variant, ByVal line As String, ByVal mode As Long)
    Set result = Native.Activate(line, mode)
    XLPyDLLActivateAuto = 0
    If Native.Refusal() = "" Then Exit Function
    result = Native.Refusal()
    XLPyDLLActivateAuto = 1
End Function
Function Environ(ByVal name As String) As String
    Environ = "/home"
End Function
Function AppleScriptTask(ByVal script As String, ByVal handler As String, ByVal fields As String)
    Native.Script script, fields
End Function
"""


def _macro_options(self, Macro, Description, Category, ArgumentDescriptions):
    if self.vba_get("ActiveWorkbook") is vba.NOTHING or self.simulated.refuses_help:
        raise vba.error(1004, "Cannot edit a macro on a hidden workbook.")
    notes = () if ArgumentDescriptions is vba.MISSING else to_com(ArgumentDescriptions)
    self.simulated.wizard[Macro.rpartition("!")[2]] = (Description, Category, notes)


Application.vba_add_member(MemberSpec("Caller", "property", lambda self: self.simulated.caller))
Application.vba_add_member(
    MemberSpec(
        "MacroOptions",
        "method",
        _macro_options,
        parameters=("Macro", "Description", "Category", "ArgumentDescriptions"),
    )
)


def _keep(kind, name, default):
    """A property of Excel's that only holds a value."""
    getter, setter = (
        (lambda self: getattr(self, name, default)),
        (lambda self, x: setattr(self, name, x)),
    )
    kind.vba_add_member(MemberSpec(name, "property", getter, setter))


def _note(kind, name, *parameters):
    """A method of Excel's whose calls are noted in `Excel.asked`."""

    def note(self, *args):
        self.vba_get("Application").simulated.asked.append((name, self, *args))

    kind.vba_add_member(MemberSpec(name, "method", note, parameters=parameters))


class Toolbar(VBAObject):
    """The Standard toolbar and its first button."""

    is_on = True

    @method
    def Controls(self, index):
        return self

    @method
    def Enabled(self):
        return self.is_on


_keep(Workbook, "Date1904", False)
_keep(Application, "EnableCancelKey", vba.VBAInt(1))
_keep(Application, "DefaultFilePath", "Documents")
_keep(Application, "PathSeparator", "/")
_note(Application, "OnTime", "EarliestTime", "Procedure")
_note(Range, "Dirty")
Application.vba_add_member(
    MemberSpec(
        "CommandBars", "method", lambda self, _: self.simulated.toolbar, parameters=("Index",)
    )
)


def _address(area):
    return area.vba_get("Address", [], {"External": True})


def _formula(area, *args):
    """The interpreter cannot hold a call to an add-in in a cell, so `Excel.enter` notes it."""
    excel = getattr(area.vba_get("Application"), "simulated", None)
    return (excel and excel.formulas.get(_address(area))) or _FORMULA.getter(area, *args)


_FORMULA = Range._vba_members["formula"]
Range._vba_members["formula"] = replace(_FORMULA, getter=_formula)


def to_com(value):
    """A VBA value as pywin32 hands it to Python."""
    if isinstance(value, vba.VBAArray):
        items = [to_com(item) for item in value.elements()]
        if value.dimensions == 1:
            return tuple(items)
        height = value.bounds[0][1] - value.bounds[0][0] + 1
        return tuple(tuple(items[row::height]) for row in range(height))
    if isinstance(value, vba.VBADate):
        return value.to_datetime().replace(tzinfo=datetime.UTC)
    if isinstance(value, vba.VBAErrorValue):
        return ERROR_BASE + value.number
    if isinstance(value, vba.VBAInt):
        return int(value)
    if isinstance(value, Decimal):
        return Decimal(value)
    assert not isinstance(value, VBAObject), "an object crossed to Python"
    return {vba.EMPTY: None, vba.MISSING: COM_MISSING}.get(value, value)


def to_vba(value):
    if isinstance(value, tuple | list):
        if not isinstance(value[0], tuple | list):
            return vba.VBAArray([(0, len(value) - 1)], items=[to_vba(item) for item in value])
        items = [to_vba(item) for column in zip(*value, strict=True) for item in column]
        return vba.VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)
    if isinstance(value, datetime.date):
        return vba.VBADate.from_datetime(value)
    if type(value) is int:
        return vba.VBAInt(value)
    return vba.EMPTY if value is None else value


class Native(VBAObject):
    """Stands for the DLL and for the COM object that it returns, and keeps what was asked."""

    def __init__(self, server):
        self.server = server
        self.loaded, self.commands, self.calls, self.scripts, self.executed = [], [], [], [], []
        self.has_dll, self.crash, self.refusal, self.caller = True, "", "", None

    @method
    def Load(self, path):
        self.loaded.append(path)
        return vba.VBAInt(self.has_dll)

    @method
    def Activate(self, line, mode):
        self.commands.append((line, int(mode)))
        return self

    @method
    def Refusal(self):
        return self.refusal

    @method
    def Script(self, script, fields):
        self.scripts.append((script, fields.split("|")))

    @method
    def CallUDF(self, module, name, args):
        cells = to_com(args)
        if module != "xlvar.excel.remarks":
            self.calls.append(cells)
        return to_vba(self.server.call_udf(module, name, cells))

    @method
    def Module(self, name):
        return name

    @method
    def SetAttr(self, module, attribute, book):
        self.caller = (module, attribute, book)

    @method
    def Exec(self, code):
        if self.crash:
            raise vba.error(1000, self.crash)
        self.executed.append((code, *self.caller))


class Excel:
    def __init__(self, addin, server, mac=False):
        self.app = ExcelApplication()
        self.app.add_workbook()
        self.app.application.simulated = self
        self.caller, self.wizard, self.refuses_help = vba.VBAErrorValue(2023), {}, False
        self.native, self.formulas, self.toolbar, self.asked = Native(server), {}, Toolbar(), []
        with ExcelFile(addin) as file:
            self.modules = {module.name: module for module in file.vba_project().modules}
            for name, module in self.modules.items():
                if name.startswith("Xv"):
                    is_class = module.kind is not VBAModuleKind.standard
                    self.load(name, "class" if is_class else "standard", mac)
        self.app.add_module(_NATIVE, name="StandIns")
        self.app.run("Attach", self.native)

    def load(self, name, kind, mac=False):
        source = strip_directives(self.modules[name].source, constants={"Mac": mac})
        source = re.sub(r"(?m)^(Attribute| *Private Declare) .*$", "", source)
        source = source.replace(" WithEvents ", " ")  # the tests raise the events
        # The interpreter opens no files, so the text for one stays in the caller's hands.
        source = re.sub(r"(?m)^ *(channel = FreeFile|Open path |Print #|Close #).*$", "", source)
        self.app.add_module(source, name=name, kind=kind)

    def range(self, address):
        return self.app.application.vba_get("Range", [address])

    def fill(self, address, cells):
        area = self.range(address).vba_get("Resize", [len(cells), len(cells[0])])
        area.vba_set("Value", to_vba(cells))
        return area

    def call(self, name, *args):
        """A wrapper's result as Python sees values, with None for an argument left out."""
        given = [vba.MISSING if arg is None else to_vba(arg) for arg in args]
        return to_com(self.app.interpreter.run(name, given))

    def call_from(self, address, name):
        self.caller = self.range(address)
        self.formulas[_address(self.caller)] = f"={name}(...)"

    def enter(self, address, name, *args):
        """Call a wrapper from a cell, and leave its result there."""
        self.call_from(address, name)
        result = self.call(name, *args)
        failed = type(result) is int and result < ERROR_BASE + 3000
        self.caller.vba_set("Value", vba.VBAErrorValue(result - ERROR_BASE) if failed else result)
        return result

    def click(self, button):
        self.app.interpreter.run(f"XvRibbon.{button.callback}", [vba.NOTHING])

    @property
    def messages(self):
        return [prompt for _, prompt, _, _ in self.app.dialogs]
