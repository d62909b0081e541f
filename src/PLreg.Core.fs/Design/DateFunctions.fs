/// The functions that make dates and take them apart.
module internal PLreg.Core.DateFunctions

open System

/// A function of dates, which plain numbers are not. A date with a time zone keeps its own calendar.
let private ofDates (scope: Scope) (arguments: Arguments) (compute: float -> float) : float[] =
    let x, value = arguments["x"], scope.Value arguments["x"]

    match value with
    | Stored(name, column) when Column.isTimeline column && not column.Timeline.IsDuration ->
        scope.OfDays(name, column, column.Timeline.AsWritten, Array.map compute)
    | Dated days -> Array.map compute days.Values
    | Text text ->
        scope.AsNumbers(x, value) |> ignore // This refuses text that is not dates of one order.
        Factors.byRow text.Codes (Dates.read text.Levels).AsWritten.Head |> Array.map compute
    | _ when not (Array.contains false (scope.Absent(x, value))) -> Array.create scope.Rows nan
    | _ ->
        arguments.Refuse
            $"'{Expression.label x}' does not hold dates such as 2021-03-04. For digits such as 20210304, write ymd(x); for days, as.Date(x, origin = '1970-01-01')."

let calendar (part: DateTime -> int) (scope: Scope) (_: Expression) (arguments: Arguments) : Value =
    let ofDate (date: float) =
        match Dates.toDateTime date with
        | Some time -> float (part time)
        | None -> nan

    Numeric(Arithmetic.plain (ofDates scope arguments ofDate))

/// Whole days, whose slope is that of the time that they count.
let private dated (scope: Scope) (x: Expression) (days: float[]) : Value =
    Dated { Values = days; Slopes = if scope.Moves x then Some(Array.create scope.Rows 1.0) else None }

let inOrder (order: DateOrder) (scope: Scope) (_: Expression) (arguments: Arguments) : Value =
    let x = arguments["x"]
    let text = scope.AsFactor(x, scope.Value x)
    let days = text.Levels |> Array.map (Dates.parse order >> floor)

    for label, day in Array.zip text.Levels days do
        if Double.IsNaN day then
            arguments.Refuse $"'{label}' is not a date in that order. Correct it, or the order."

    dated scope x (Factors.byRow text.Codes days)

let asDate (scope: Scope) (call: Expression) (arguments: Arguments) : Value =
    match arguments.Text "format", arguments.Optional "origin" with
    | Some format, _ ->
        let fields = format.Split '%' |> Seq.tail |> Seq.choose Seq.tryHead |> Seq.truncate 3 |> Seq.toArray

        match String(fields).ToLowerInvariant().Replace('b', 'm').Replace('e', 'd') with
        | "dmy" -> inOrder DayFirst scope call arguments
        | "mdy" -> inOrder MonthFirst scope call arguments
        | "ymd"
        | "f" -> inOrder YearFirst scope call arguments
        | _ -> arguments.Refuse "the format must have a day, a month and a year, as \"%d/%m/%Y\" does."
    | None, Some origin -> Dated(Arithmetic.operators["+"] (scope.Numbers arguments["x"]) (scope.Numbers origin))
    | None, None -> dated scope arguments["x"] (ofDates scope arguments floor)
