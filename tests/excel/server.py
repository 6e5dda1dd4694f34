"""xlwings' real COM server code, run as a child process with stand-ins for pywin32 and Excel.

Requests and replies are pickles on standard input and output.
"""

import ctypes
import datetime
import io
import os
import pickle
import sys
import traceback
import webbrowser
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock, patch

PYWIN32 = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone "
    "win32com win32com.client win32com.server win32com.server.dispatcher win32com.server.policy "
    "win32com.server.util"
)


class ComError(Exception):
    pass


def start_xlwings():
    for name in PYWIN32.split():
        sys.modules[name] = MagicMock(name=name, __file__=name)
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, sys.modules[name])
    for name in ("windll", "oledll", "PyDLL"):
        setattr(ctypes, name, MagicMock())
    sys.modules["pywintypes"].configure_mock(TimeType=datetime.datetime, com_error=ComError)
    sys.modules["win32com.server.util"].configure_mock(wrap=lambda x: x, unwrap=lambda x: x)
    xlwings = import_module("xlwings")  # on Windows this imports pywin32, so it comes second
    windows, udfs = import_module("xlwings._xlwindows"), import_module("xlwings.udfs")
    if sys.platform != "win32":
        xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    xlwings.engines.active = xlwings.engines["excel"]
    xlwings.func, xlwings.script = udfs.xlfunc, udfs.xlsub
    xlwings.arg, xlwings.ret = udfs.xlarg, udfs.xlret
    return import_module("xlwings.com_server").XLPython()


class Locked:
    """An Excel object with only the members given, none of which can be set."""

    def __init__(self, **members):
        vars(self).update(members)

    def __setattr__(self, name, value):
        raise AssertionError(f"a button set {name}")


class Application:
    Hwnd, Version = 1, "16.0"

    def __init__(self, front):
        """`front` is the first sheet of the self-test, as Excel would have calculated it."""
        self.statuses, self.opened, self.events, self._front = [], [], [], front
        self.Workbooks = MagicMock(side_effect=ComError)
        self.Workbooks.Open = self._open

    def _open(self, path, *_):
        self.events.append("open")
        if Path(path).name != "xlvar self-test.xlsx":
            return self.opened.append(Path(path))
        sheets = {"Live": SimpleNamespace(), "Self-test": SimpleNamespace()}
        for name, sheet in sheets.items():
            vars(sheet).update(vars(worksheet(name, self._front)))
            sheet.Calculate = lambda name=name: self.events.append(name)
        return Locked(Worksheets=sheets.get, Close=lambda _: self.events.append("close"))

    StatusBar = property(None, lambda self, text: self.statuses.append(text))


def worksheet(name, cells, row=1, column=1):
    """A Decimal is a cell formatted as money, which Value rounds and Value2 does not."""

    def shaped(money):
        rows = tuple(tuple(money(x) if isinstance(x, Decimal) else x for x in r) for r in cells)
        return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows

    used = Locked(
        Value=shaped(lambda x: round(x, 4)),
        Value2=shaped(float),
        Row=row,
        Column=column,
        Rows=Locked(Count=len(cells)),
        Columns=Locked(Count=len(cells[0])),
    )
    sheet = Locked(Name=name, UsedRange=used)
    vars(used)["Worksheet"] = sheet
    return sheet


class Server:
    def __init__(self):
        self.xlpy = start_xlwings()
        self.udfs = import_module("udfs")

    def call_udf(self, module, name, args):
        return self.xlpy.CallUDF(module, name, args)

    def call_by_stock(self, name, args, from_1904):
        """The stock add-in passes the calling workbook, which xlwings keeps."""
        windows = sys.modules["xlwings._xlwindows"]
        windows.BOOK_CALLER = Locked(Date1904=from_1904)
        try:
            return self.call_udf("udfs", name, args)
        finally:
            windows.BOOK_CALLER = None

    def call_during_a_button(self, name, args):
        """By xlvar's own add-in, from a 1900 workbook, while a button runs in a 1904 one."""
        macros, found = import_module("xlvar.excel.macros"), []
        sys.modules["xlwings._xlwindows"].BOOK_CALLER = Locked(Date1904=True)
        with (
            patch.object(
                macros, "press", lambda *_: found.append(self.call_udf("udfs", name, args))
            ),
            patch.object(macros.xw.Book, "caller"),
        ):
            self.udfs.xlvar_report()
        return found[0]

    def described(self):
        found = {name: getattr(x, "__xlfunc__", None) for name, x in vars(self.udfs).items()}
        return {name: info for name, info in found.items() if info and not info["sub"]}

    def stock_wrappers(self):
        source = io.StringIO()
        book = SimpleNamespace(Name="book.xlsm")
        import_module("xlwings.udfs").generate_vba_wrapper("udfs", self.udfs, source, book)
        return source.getvalue()

    def execute(self, code, module, attribute, full_name, sheets, home, user):
        """What the VBA of a button asks for. Gives what the user would have seen.

        `user` may give `answer`, the button pressed in a message; `escape_at`, the status at which
        Esc is pressed; `from_1904`; and `front`.
        """
        os.environ["HOME"] = os.environ["USERPROFILE"] = str(home)
        app, pages = Application(user.get("front")), []
        book = Locked(
            Name=Path(full_name).name,
            FullName=str(full_name),
            Application=app,
            Date1904=user.get("from_1904", False),
            Worksheets=[worksheet(name, *sheet) for name, sheet in sheets.items()],
        )
        box = sys.modules["win32api"].MessageBox = MagicMock(
            side_effect=lambda *_: app.events.append("message") or user.get("answer", 1)
        )
        macros, words = import_module("xlvar.excel.macros"), user.get("escape_at")
        macros.escape_watch = lambda _: words and (lambda: words in str(app.statuses))
        webbrowser.open = lambda address: pages.append(address) or True
        self.xlpy.SetAttr(self.xlpy.Module(module), attribute, book)
        self.xlpy.Exec(code)
        messages = [call.args[1] for call in box.call_args_list]
        return SimpleNamespace(
            statuses=app.statuses,
            opened=app.opened,
            events=app.events,
            messages=messages,
            pages=pages,
            holds_caller=sys.modules[module].BOOK_CALLER is not None,
        )


def main():
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    server = Server()
    while sys.stdin.buffer.peek(1):
        name, args = pickle.load(sys.stdin.buffer)
        try:
            reply = (True, getattr(server, name)(*args))
        except Exception:
            reply = (False, traceback.format_exc())
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    main()
