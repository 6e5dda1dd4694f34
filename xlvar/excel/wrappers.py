"""The VBA written from the declarations: worksheet functions, their help, and ribbon callbacks."""

from collections.abc import Sequence

from xlvar.excel.buttons import RESTART, Button
from xlvar.excel.text import CATEGORY, clipped, literal
from xlvar.formulas.declare import Formula

_FUNCTION = """
Public Function {name}({parameters}) As Variant
    {name} = xvCaller.{call}Array({names}))
End Function
"""
_REGISTER = """
Public Sub Register()
{calls}
End Sub

Private Sub Describe(ByVal formulaName As String, ByVal summary As String, ByVal notes As Variant)
    formulaName = "'" & ThisWorkbook.Name & "'!" & formulaName
    If UBound(notes) < 0 Then
        Application.MacroOptions Macro:=formulaName, Description:=summary, Category:={category}
    Else
        Application.MacroOptions Macro:=formulaName, Description:=summary, Category:={category}, _
            ArgumentDescriptions:=notes
    End If
End Sub
"""
_CALLBACK = """
Public Sub {callback}(control As IRibbonControl)
    xvPresser.{call}
End Sub
"""


def formulas_module(formulas: Sequence[Formula]) -> str:
    source = "Option Explicit\n\nPrivate xvCaller As New XvCalls\n"
    for formula in formulas:
        parameters = (
            f"{'Optional ' * arg.optional}{arg.name} As Variant" for arg in formula.parameters
        )
        source += _FUNCTION.format(
            name=formula.name,
            parameters=", ".join(parameters),
            call="Why(" if formula.name == "XV_WHY" else f'Ask("{formula.name}", ',
            names=", ".join(arg.name for arg in formula.parameters),
        )
    return source


def help_class(formulas: Sequence[Formula]) -> str:
    calls = []
    for formula in formulas:
        summary = literal(clipped(formula.summary))
        notes = ",".join(f" _\n        {literal(clipped(arg.help))}" for arg in formula.parameters)
        calls.append(f'    Describe "{formula.name}", {summary}, Array({notes})')
    return "Option Explicit\n" + _REGISTER.format(
        calls="\n".join(calls), category=literal(CATEGORY)
    )


def ribbon_module(buttons: Sequence[Button]) -> str:
    source = "Option Explicit\nOption Private Module\n\nPrivate xvPresser As New XvButtons\n"
    for button in buttons:
        press = f'Press "{button.name}", {button.command is not None}'
        call = "Restart" if button is RESTART else press
        source += _CALLBACK.format(callback=button.callback, call=call)
    return source
