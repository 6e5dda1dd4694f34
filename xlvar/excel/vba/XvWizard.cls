' Keeps formulas from computing in the Function Wizard, which calls them at every keystroke.
'
' The only sign of the wizard is a disabled toolbar, and Excel also disables it while a workbook
' opens. So only the cell being edited is put off, and it is calculated once Excel is idle.
Option Explicit

' Whether the add-in hears of each calculation, without which nothing may be put off.
Public Listening As Boolean

Private waiting As New Collection
Private booked As Boolean

Public Function PutsOff() As Boolean
    Dim cell As Range, place As String
    On Error GoTo done
    If Not Listening Then Exit Function
    If TypeName(Application.Caller) <> "Range" Then Exit Function
    If Not ToolbarIsOff() Or Not Application.EnableEvents Then Exit Function
    Set cell = Application.Caller
    place = cell.Cells(1, 1).Address(External:=True)
    If place <> Application.ActiveCell.Address(External:=True) Then Exit Function
    PutsOff = True
    ' Fails, to no harm, for a cell that is waiting already.
    waiting.Add cell, place
done:
End Function

' Excel runs a timed macro only when it is idle, so never while the wizard is open.
Public Sub BookCatchUp()
    If waiting.Count = 0 Or booked Then Exit Sub
    On Error GoTo refused
    Application.OnTime Now, "'" & ThisWorkbook.Name & "'!ThisWorkbook.CatchUp"
    booked = True
refused:
End Sub

Public Sub CatchUp()
    Dim cell As Variant, putOff As Collection
    Set putOff = waiting
    Set waiting = New Collection
    booked = False
    ' A toolbar that is off even now is no sign of the wizard on this computer.
    If ToolbarIsOff() Then Listening = False
    For Each cell In putOff
        Recalculate cell
    Next cell
End Sub

Private Sub Recalculate(ByVal cell As Range)
    On Error Resume Next ' its workbook may have closed
    ' Whatever it shows, since IFERROR can turn the placeholder into a number.
    cell.Dirty
    cell.Calculate
End Sub

Private Function ToolbarIsOff() As Boolean
    On Error Resume Next
    ToolbarIsOff = Not Application.CommandBars("Standard").Controls(1).Enabled
End Function
