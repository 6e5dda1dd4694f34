"""The VBA that starts Python, cut at build time from the installed xlwings' add-in template.

The template trusts the active workbook: a sheet in it or a file beside it can name the
interpreter, its folder joins the import path, and a sheet named *.py is run. Its public
procedures, such as RunPython, can also be called from any cell. So only the lines that load
xlwings' DLL are kept, they get fixed settings, and they go in a class, which no cell can reach.
"""

import re
import shlex

from xlvar.errors import InputError, OutputError
from xlvar.excel.text import literal

FLAGS = ("-E", "-P")
"""Keep PYTHON* variables and the current folder, often the workbook's, off the import path."""

SERVE = "import os, sys; os.chdir(sys.prefix); import xlwings; xlwings.serve('$(CLSID)')"

_NOTICE = r"^'Version: .*?POSSIBILITY OF SUCH DAMAGE\.$"
_DECLARATIONS = r"^#If VBA7 Then\n    #If Mac Then$.*?^Public Const XLWINGS_VERSION .*?$"
_PROCEDURES = (
    r"^Private Sub XLPyLoadDLL\(\)$.*?^End Sub$",
    r"^Function XLPy\(\)$.*?^End Function$",
    r"^Sub KillPy\(\)$.*?^End Sub$",
    r"^Function ParentFolder\(ByVal Folder\)$.*?^End Function$",
)
_UNTRUSTED = r"Active(Workbook|Sheet)|ThisWorkbook|Environ|CurDir|Shell|\bOpen\b"

_SETTINGS = """
' The rest is xlvar's. It reads nothing from any workbook or file.

Private Function GetConfig(configKey As String, Optional fallback As String = "") As String
    GetConfig = fallback
    If configKey = "INTERPRETER_WIN" Then GetConfig = {interpreter}
End Function

' The DLL keeps one process for each distinct command, so all workbooks share one.
Private Function XLPyCommand() As String
    XLPyCommand = {command}
End Function

Public Function MacCommand() As String
    MacCommand = {mac_command}
End Function

Public Function MacScriptName() As String
    MacScriptName = "xlwings-" & XLWINGS_VERSION & ".applescript"
End Function
"""


def bridge_class(template: str, interpreter: str) -> str:
    """The class's source, from that of the template's xlwings module."""
    if "\\" not in interpreter and "/" not in interpreter:
        raise InputError(f"the interpreter must be a full path, not {interpreter}")
    if unusable := re.search(r'["|\x00-\x1f]|\$\(', interpreter):
        raise InputError(
            f"Excel cannot start a Python whose path holds {unusable[0]!r}; "
            "install xlvar in another folder"
        )
    source = template.replace("\r\n", "\n")
    # A class may not have public declarations or constants.
    declarations = re.sub(
        r"^( *)(?:Public )?(Declare|Const) ",
        r"\1Private \2 ",
        _only(_DECLARATIONS, source),
        flags=re.MULTILINE,
    )
    code = "\n\n".join([declarations, *(_only(pattern, source) for pattern in _PROCEDURES)])
    if found := re.search(_UNTRUSTED, code):
        raise _mismatch(f"it now uses {found[0]}")
    settings = _SETTINGS.format(
        interpreter=literal(interpreter),
        command=literal(f'"{interpreter}" {" ".join(FLAGS)} -c "{SERVE}"'),
        mac_command=literal(shlex.join([interpreter, *FLAGS])),
    )
    return f"{_only(_NOTICE, source)}\n\nOption Explicit\n\n{code}\n{settings}"


def _only(pattern: str, source: str) -> str:
    found = re.findall(pattern, source, re.MULTILINE | re.DOTALL)
    if len(found) != 1:
        raise _mismatch(f"{len(found)} matches for {pattern[:40]}")
    return found[0]


def _mismatch(detail: str) -> OutputError:
    return OutputError(
        f"the VBA of the installed xlwings is not what xlvar was tested with ({detail}); "
        "reinstall xlvar, which brings a version that fits"
    )
