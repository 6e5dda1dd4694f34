' Runs a ribbon button's macro in Python.
Option Explicit

Public Sub Press(ByVal macroName As String, ByVal readsBook As Boolean)
    If ActiveWorkbook Is Nothing Then
        If readsBook Then
            Tell "Open a risk workbook first, and enable editing if it is in Protected View."
            Exit Sub
        End If
        ' xlwings finds Excel through the calling workbook.
        Workbooks.Add
    End If
    Launch "import udfs; udfs." & macroName & "()"
End Sub

Public Sub Restart()
#If Mac Then
    Tell "There is nothing to restart: on macOS each button starts its own Python."
#Else
    On Error GoTo failed
    xvLink.Halt
    MsgBox "Python has stopped. The next formula or button starts it again.", vbInformation, "xlvar"
    Exit Sub
failed:
    Tell "Python could not be stopped. Run xlvar doctor." & vbLf & vbLf & Err.Description
#End If
End Sub

#If Mac Then
Private Sub Launch(ByVal code As String)
    Dim fields As Variant, python As New XvBridge
    ' xlwings' script puts the name on a shell's command line, where these characters would act.
    If ActiveWorkbook.Name Like "*[$`""\|=]*" Then
        Tell "Rename this workbook without any of $ ` "" \ | = and press the button again."
        Exit Sub
    End If
    fields = Array("false", python.MacCommand(), code, ActiveWorkbook.Name, _
        Left$(Application.Path, Len(Application.Path) - 4), Environ("HOME") & "/xlvar.log")
    On Error GoTo failed
    AppleScriptTask python.MacScriptName(), "VbaHandler", Join(fields, "|")
    Exit Sub
failed:
    Tell "Python did not start. Run xlvar doctor." & vbLf & vbLf & Err.Description
End Sub
#Else
Private Sub Launch(ByVal code As String)
    Dim server As Object, alerts As Boolean, problem As String
    alerts = Application.DisplayAlerts
    On Error GoTo failed
    Application.StatusBar = "xlvar: starting"
    ' Otherwise Excel interrupts a long job to say that it is waiting for another application.
    Application.DisplayAlerts = False
    ' Python hears Esc and stops the job. VBA would otherwise break into its debugger.
    Application.EnableCancelKey = xlDisabled
    xvLink.TryAgain
    Set server = xvLink.Server()
    server.SetAttr server.Module("xlwings._xlwindows"), "BOOK_CALLER", ActiveWorkbook
    server.Exec code
    GoTo finish
failed:
    problem = "Python did not answer. Press Restart Python, then run xlvar doctor." & _
        vbLf & vbLf & xvLink.Cause(Err.Description)
finish:
    Application.DisplayAlerts = alerts
    Application.StatusBar = False
    Application.EnableCancelKey = xlInterrupt
    If problem = "" Then Exit Sub
    If InStr(code, "xlvar_selftest") > 0 Then problem = "Self-test: FAIL" & vbLf & vbLf & Kept(problem)
    Tell problem
End Sub

' With no Python, the file for a bug report has to be written here.
Private Function Kept(ByVal problem As String) As String
    Dim path As String, channel As Integer
    Kept = problem
    On Error GoTo unwritten
    path = Application.DefaultFilePath & Application.PathSeparator & "xlvar self-test.txt"
    channel = FreeFile
    Open path For Append As #channel
    Print #channel, Now & " xlvar self-test: FAIL in Excel " & Application.Version
    Print #channel, Replace(problem, vbLf, vbCrLf)
    Close #channel
    Kept = problem & vbLf & vbLf & "For a bug report, send " & path & " and what xlvar doctor prints."
unwritten:
End Function
#End If

Private Sub Tell(ByVal message As String)
    MsgBox message, vbExclamation, "xlvar"
End Sub
