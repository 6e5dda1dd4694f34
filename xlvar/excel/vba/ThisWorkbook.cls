' Registers the Function Wizard's help, which Excel refuses until a workbook is showing, and sees
' that a cell put off for the wizard is calculated after all.
Option Explicit

Private WithEvents host As Application
Private registered As Boolean

Private Sub Workbook_Open()
    Set host = Application
    xvDialog.Listening = True
    RegisterHelp
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    If Not registered Then RegisterHelp
    xvDialog.BookCatchUp
End Sub

Private Sub host_AfterCalculate()
    xvDialog.BookCatchUp
End Sub

Private Sub host_SheetSelectionChange(ByVal Sh As Object, ByVal Target As Range)
    xvDialog.BookCatchUp
End Sub

Public Sub CatchUp()
    xvDialog.CatchUp
End Sub

Private Sub RegisterHelp()
    Dim wizard As New XvHelp
    On Error GoTo later
    wizard.Register
    registered = True
later:
    ' Registering marks the add-in as changed.
    ThisWorkbook.Saved = True
End Sub
