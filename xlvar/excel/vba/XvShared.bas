' What formulas, buttons and events share. It has no procedure, so no workbook can call into it.
Option Explicit
Option Private Module

Public xvLink As New XvPython
Public xvDialog As New XvWizard
