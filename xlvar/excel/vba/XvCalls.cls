' Carries a formula's cells to Python and its answer back, and remembers why each cell failed.
Option Explicit

Private Const LARGE_RANGE As Double = 10000

Private reasons As New Collection

Public Function Ask(ByVal formulaName As String, ByVal args As Variant) As Variant
    Dim answer As Variant, code As Long
    answer = Reply(formulaName, args)
    If VarType(answer) = vbString Then code = ErrorCode(answer)
    If code = 0 Then
        Forget formulaName
        If formulaName <> "XV_WHY" Then Remarks "file_under", CallingPlace(), formulaName
        Ask = answer
    Else
        Remember formulaName, Mid$(answer, InStr(answer, " ") + 1), HoldsError(args)
        Ask = CVErr(code)
    End If
End Function

Public Function Why(ByVal args As Variant) As Variant
    Dim place As String, failed As Boolean, reason As Variant
    If TypeName(args(0)) = "Range" Then
        failed = IsError(args(0).Cells(1, 1).Value)
        place = PlaceOf(args(0))
    Else
        ' XV_WHY(XV_VAR(...)): the failure was in the calling cell itself.
        failed = HoldsError(args)
        place = CallingPlace()
    End If
    If Not failed Then
        Why = Ask("XV_WHY", args)
        If Not IsError(Why) Then Why = Remarks("filed_under", place, Why)
        Exit Function
    End If
    reason = ReasonAt(place)
    If IsArray(reason) Then
        Why = reason(1)
    Else
        Why = "No reason is on record. If that cell holds an xlvar formula, select it and " & _
            "press F2, then Enter. If not, point XV_WHY at the cell that the error comes from."
    End If
End Function

' Python keeps the warnings of the cells that did not fail.
Private Function Remarks(ByVal task As String, ByVal place As String, ByVal text As String) As Variant
    Remarks = text
    If place = "VBA" Then Exit Function
#If Not Mac Then
    On Error Resume Next
    Remarks = xvLink.Server().CallUDF("xlvar.excel.remarks", task, Array(place, text))
#End If
End Function

Private Function Reply(ByVal formulaName As String, ByVal args As Variant) As Variant
#If Mac Then
    Reply = "#N/A xlvar formulas need Excel for Windows; the ribbon buttons work here"
#Else
    Dim values() As Variant, i As Long, remedy As String, epoch As String
    If xvDialog.PutsOff() Then
        Reply = "#N/A not calculated while the Function Wizard is open; press F2, then Enter"
        Exit Function
    End If
    On Error GoTo failed
    epoch = DateSystem(args)
    If UBound(args) >= 0 Then ReDim values(0 To UBound(args))
    For i = 0 To UBound(args)
        If TypeName(args(i)) = "Range" Then
            values(i) = CellValues(args(i))
        ElseIf Not IsMissing(args(i)) Then
            values(i) = args(i)
        End If
    Next i
    If UBound(args) >= 0 Then args = values
    remedy = "Python did not answer; press Restart Python, then run xlvar doctor: "
    ' No workbook is passed: xlwings would look in it for sheets of code.
    If epoch = "1900" Then
        Reply = xvLink.Server().CallUDF("udfs", formulaName, args)
    Else
        Reply = xvLink.Server().CallUDF("xlvar.excel.epochs", "call_in", _
            Array(epoch, formulaName, args))
    End If
    Exit Function
failed:
    Reply = Left$("#VALUE! " & remedy & xvLink.Cause(Err.Description), 255)
#End If
End Function

' The year from which serial numbers count. A range follows its own workbook, and anything else,
' such as DATE(2020,2,3), the workbook of the calling cell.
Private Function DateSystem(ByVal args As Variant) As String
    Dim i As Long, found As String, own As String
    own = "1900"
    If TypeName(Application.Caller) = "Range" Then own = SystemOf(Application.Caller)
    For i = 0 To UBound(args)
        found = ""
        If TypeName(args(i)) = "Range" Then
            found = SystemOf(args(i))
        ElseIf Not IsMissing(args(i)) Then
            If MayHoldSerial(args(i)) Then found = own
        End If
        If DateSystem = "" Then DateSystem = found
        If found <> "" And found <> DateSystem Then DateSystem = "mixed"
    Next i
    If DateSystem = "" Then DateSystem = own
End Function

Private Function MayHoldSerial(ByVal given As Variant) As Boolean
    If IsArray(given) Then
        MayHoldSerial = True
    ElseIf VarType(given) = vbString Then
        MayHoldSerial = given Like "*#####*"
    ElseIf VarType(given) = vbDouble Then
        MayHoldSerial = given >= 1000
    End If
End Function

Private Function SystemOf(ByVal area As Range) As String
    SystemOf = "1900"
    If area.Worksheet.Parent.Date1904 Then SystemOf = "1904"
End Function

Private Function CellValues(ByVal area As Range) As Variant
    Dim values As Variant, item As Variant
    If area.Areas.Count > 1 Then
        Err.Raise 5, , "a range must be one block of cells; join its parts with HSTACK or VSTACK"
    End If
    Set area = UsedPart(area)
    values = area.Value
    If Not IsArray(values) Then
        If VarType(values) = vbCurrency Then values = area.Value2
    Else
        For Each item In values
            If VarType(item) = vbCurrency Then
                CellValues = Unrounded(values, area.Value2)
                Exit Function
            End If
        Next item
    End If
    CellValues = values
End Function

' A:D is four million cells. The top left corner stays, so that messages count rows rightly.
Private Function UsedPart(ByVal area As Range) As Range
    Dim used As Range, height As Long, breadth As Long
    Set UsedPart = area
    If CDbl(area.Rows.Count) * area.Columns.Count <= LARGE_RANGE Then Exit Function
    Set used = area.Worksheet.UsedRange
    height = Within(used.Row + used.Rows.Count - area.Row, area.Rows.Count)
    breadth = Within(used.Column + used.Columns.Count - area.Column, area.Columns.Count)
    Set UsedPart = area.Resize(height, breadth)
End Function

Private Function Within(ByVal wanted As Long, ByVal most As Long) As Long
    Within = wanted
    If wanted > most Then Within = most
    If wanted < 1 Then Within = 1
End Function

' Value keeps dates as dates, but rounds a cell formatted as money to four decimals.
Private Function Unrounded(ByVal values As Variant, ByVal exact As Variant) As Variant
    Dim i As Long, j As Long
    For j = 1 To UBound(values, 2)
        For i = 1 To UBound(values, 1)
            If VarType(values(i, j)) = vbCurrency Then values(i, j) = exact(i, j)
        Next i
    Next j
    Unrounded = values
End Function

Private Function ErrorCode(ByVal answer As String) As Long
    If Left$(answer, 8) = "#VALUE! " Then ErrorCode = xlErrValue
    If Left$(answer, 6) = "#NUM! " Then ErrorCode = xlErrNum
    If Left$(answer, 5) = "#N/A " Then ErrorCode = xlErrNA
End Function

Private Function HoldsError(ByVal args As Variant) As Boolean
    Dim i As Long
    For i = 0 To UBound(args)
        If Not IsObject(args(i)) Then
            If IsError(args(i)) And Not IsMissing(args(i)) Then HoldsError = True
        End If
    Next i
End Function

Private Sub Remember(ByVal formulaName As String, ByVal message As String, ByVal passedOn As Boolean)
    Dim place As String, earlier As Variant
    place = CallingPlace()
    earlier = ReasonAt(place)
    If IsArray(earlier) Then
        ' In XV_VAR(XV_RETURNS(...)) the inner failure is the one to mend.
        If passedOn And earlier(0) <> formulaName Then Exit Sub
        reasons.Remove place
    End If
    reasons.Add Array(formulaName, message), place
End Sub

Private Sub Forget(ByVal formulaName As String)
    Dim place As String, earlier As Variant
    If reasons.Count = 0 Then Exit Sub
    place = CallingPlace()
    earlier = ReasonAt(place)
    If Not IsArray(earlier) Then Exit Sub
    If earlier(0) = formulaName Then reasons.Remove place
End Sub

Private Function ReasonAt(ByVal place As String) As Variant
    On Error Resume Next
    ReasonAt = reasons.Item(place)
End Function

Private Function CallingPlace() As String
    CallingPlace = "VBA"
    On Error Resume Next
    If TypeName(Application.Caller) = "Range" Then CallingPlace = PlaceOf(Application.Caller)
End Function

' The formula is part of the key, so a cell that has moved never gets another's reason.
Private Function PlaceOf(ByVal area As Range) As String
    PlaceOf = area.Cells(1, 1).Address(External:=True)
    On Error Resume Next
    PlaceOf = PlaceOf & area.Cells(1, 1).Formula
End Function
