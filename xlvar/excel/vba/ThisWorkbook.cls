' Registers the Function Wizard's help. Excel refuses that until a workbook is showing.
Option Explicit

Private WithEvents host As Application

Private Sub Workbook_Open()
    Set host = Application
    RegisterHelp
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    RegisterHelp
End Sub

Private Sub RegisterHelp()
    Dim wizard As New XvHelp
    On Error GoTo later
    wizard.Register
    Set host = Nothing
later:
    ' Registering marks the add-in as changed.
    ThisWorkbook.Saved = True
End Sub
