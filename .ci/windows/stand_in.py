"""A stand-in for Excel's objects, which this process serves to xlvar over real COM."""

import datetime
import re
import weakref
from pathlib import Path

import openpyxl
import pythoncom
import win32gui
from variants import Dispatch
from win32com.server import policy, util
from win32com.server.exception import COMException

_TYPE_INFO = pythoncom.LoadTypeLib("stdole2.tlb").GetTypeInfoOfGuid(pythoncom.IID_IDispatch)
_UNKNOWN_NAME, _NO_MEMBER, _BAD_INDEX = -2147352570, -2147352573, -2147352565
_NAMES = {pythoncom.DISPID_VALUE: "default", pythoncom.DISPID_NEWENUM: "items"}


class Members(dict):
    """An object's members by name. A callable is a method, or takes a property's new value."""


class _Policy(policy.BasicWrapPolicy):
    def _wrap_(self, members):
        super()._wrap_(members)
        self.members = members

    # xlwings asks every object for type information, and any will do.
    def _GetTypeInfoCount_(self):
        return 1

    def _GetTypeInfo_(self, index, locale):
        return 0, _TYPE_INFO

    def _getdispid_(self, name, flags):
        if name not in self.members:
            raise COMException(scode=_UNKNOWN_NAME)
        _NAMES[len(_NAMES)] = name
        return len(_NAMES) - 1

    def _invokeex_(self, number, locale, flags, args, kwargs, provider):
        name = _NAMES[number]
        member = self.members.get(name)
        is_call = flags & (pythoncom.DISPATCH_METHOD | pythoncom.DISPATCH_PROPERTYPUT)
        if name not in self.members or (callable(member) and not is_call):
            raise COMException(scode=_NO_MEMBER)
        if name == "items":
            return util.NewEnum(member)
        return member(*args) if callable(member) else member


def served(members=None, **more):
    return util.wrap(Members(more) if members is None else members, usePolicy=_Policy)


def _cell(value):
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=datetime.UTC)
    return float(value) if type(value) is int else value


def worksheet(name, rows, **more):
    rows = [list(map(_cell, row)) for row in rows] or [[None]]
    counts = {"Rows": served(Count=len(rows)), "Columns": served(Count=len(rows[0]))}
    used = Members(Value=rows, Value2=rows, Row=1, Column=1, **counts)
    used["Worksheet"] = served(Name=name, UsedRange=served(used), **more)
    return used["Worksheet"]


def _not_open(*_):
    raise COMException(scode=_BAD_INDEX)


class Excel:
    """Presses buttons as the add-in's VBA does, and keeps what a user would have seen."""

    def __init__(self, python):
        self.python, self.statuses, self.opened = python, [], []
        self.on_status = lambda text: None
        self.window = win32gui.CreateWindow(
            "static", "Excel", 0x10CF0000, 0, 0, 99, 99, 0, 0, 0, None
        )
        self._app = served(
            Hwnd=self.window,
            Version="stand-in",
            StatusBar=self._show,
            Workbooks=served(default=_not_open, Open=self._open),
        )
        # A message box would wait for a click, and a browser is not installed.
        python.call(
            "Exec",
            "import sys, webbrowser, win32api; sys.seen = []\n"
            "win32api.MessageBox = lambda _, text, *__: __import__('sys').seen.append(text) or 1\n"
            "webbrowser.open = bool",
        )

    def _show(self, text):
        self.statuses.append(text)
        self.on_status(str(text))

    def _open(self, path, *_):
        if Path(path).name != "xlvar self-test.xlsx":
            return self.opened.append(Path(path))
        assert "Live" in openpyxl.load_workbook(path).sheetnames
        echoes = []

        def sheet(name):
            """Calculating calls Python while Python waits for Excel, as the real sheet would."""
            verdict = "PASS" if echoes[:1] == ["echo"] else "FAIL"
            return worksheet(
                name,
                [[verdict, None], ["The stand-in's tally.", None]],
                EnableCalculation=lambda _: None,
                Calculate=lambda: echoes.append(self.python.formula("XV_WHY", "#N/A echo")),
            )

        return served(Worksheets=served(default=sheet), Close=lambda *_: None)

    def press(self, button, path):
        """The text of the messages shown."""
        sheets = [worksheet(each.title, each.values) for each in openpyxl.load_workbook(path)]
        members = Members(
            Name=path.name,
            FullName=str(path),
            Application=self._app,
            Date1904=False,
            Worksheets=served(items=sheets, Count=len(sheets)),
        )
        book, self._book = served(members), weakref.ref(members)
        pointer = Dispatch(int(re.search(r"obj at (0x\w+)", repr(book))[1], 16))
        engine = self.python.call("Module", "xlwings._xlwindows")
        self.python.call("SetAttr", engine, "BOOK_CALLER", pointer)
        self.python.call("Exec", f"import udfs; udfs.{button.name}()")
        return self.python.evaluate("'\\n'.join(__import__('sys').seen)")

    @property
    def held(self):
        """Whether Python still holds the workbook, which would keep Excel from ending."""
        pythoncom.PumpWaitingMessages()
        return self._book() is not None
