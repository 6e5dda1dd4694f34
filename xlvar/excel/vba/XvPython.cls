' Reaches the one Python process. The DLL waits up to two minutes for a start that fails, so a
' failure is remembered, and the other cells of that calculation get it at once.
Option Explicit

Private Const SECONDS_BEFORE_RETRY As Double = 60

Private bridge As New XvBridge
Private failure As String
Private failedAt As Double

Public Function Server() As Object
    If failure <> "" And Abs(CDbl(Now) - failedAt) * 86400 < SECONDS_BEFORE_RETRY Then
        Err.Raise 1000, , failure
    End If
    On Error GoTo failed
    Set Server = bridge.XLPy()
    failure = ""
    Exit Function
failed:
    failure = Cause(Err.Description)
    failedAt = CDbl(Now)
    Err.Raise 1000, , failure
End Function

Public Sub TryAgain()
    failure = ""
End Sub

Public Sub Halt()
    TryAgain
    bridge.KillPy
End Sub

' The DLL's text on one line, without the command or the traceback that follows the cause.
Public Function Cause(ByVal description As String) As String
    Dim parts As Variant, i As Long
    parts = Split(Replace(description, vbCr, "") & vbLf, vbLf)
    For i = 0 To UBound(parts)
        If parts(i) Like "Command: *" Or parts(i) Like "  File *" Then Exit For
        Cause = Trim$(Cause & " " & parts(i))
    Next i
End Function
