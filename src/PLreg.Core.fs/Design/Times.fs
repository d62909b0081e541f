/// The times of a series, from numbers, dates or ordered levels.
module internal PLreg.Core.Times

open System
open System.Text.RegularExpressions

/// A gap this many times the shortest is worth a note, since codes such as 202012 and 202101 leave one.
let private suspectGap = 5.0

/// Under which the order of a time's levels is learned.
let private orderKey (time: Expression) : string = "order of " + Expression.label time

/// V2 comes before V10, which it does not in the order of a factor's levels.
let private byNumbersWithin (levels: string[]) : string[] =
    let padded (digits: Match) = digits.Value.PadLeft(20, '0')
    levels |> Array.sortBy (fun level -> Regex.Replace(level.ToLowerInvariant(), "[0-9]+", padded))

/// The levels in the order of time, if the time is a factor, or text that spells no number and no date.
let private orderOf (scope: Scope) (time: Expression) : string[] option =
    let isWord (level: string) = (Spelling.number level).IsNone && not (Dates.isDate level)

    match scope.Value time with
    | Levelled factor -> Some factor.Levels
    | _ when (Refuse.attempt (fun () -> scope.Numbers time)).IsOk -> None
    | value ->
        let levels = scope.AsFactor(time, value).Levels
        if Array.forall isWord levels then Some(byNumbersWithin levels) else None

let private ofLevels (scope: Scope) (time: Expression) (levels: string[]) : float[] =
    match Refuse.attempt (fun () -> Factors.conform scope.Frame (Expression.label time) levels (scope.Factor time)) with
    | Ok factor -> scope.Finite(time, Factors.byRow factor.Codes (Array.init levels.Length float))
    | Error problem ->
        Refuse.at
            problem.Kind
            problem.Columns
            problem.Rows
            $"The series' times are the levels {Words.quoted levels}, and the time of {Words.rows (Array.ofList problem.Rows)} is not among them. To forecast, fit with times that are numbers or dates."

/// `written` spells the term with another time.
let private noteGaps
    (scope: Scope)
    (written: string -> string)
    (time: Expression)
    (asFactor: bool)
    (times: float[])
    : unit =
    let pairs = times |> Array.distinct |> Array.sort |> Array.pairwise

    if pairs.Length > 1 then
        let gap (earlier: float, later: float) = later - earlier
        let longest, shortest, name = Array.maxBy gap pairs, gap (Array.minBy gap pairs), Expression.label time
        let ratio, isDated = gap longest / shortest, Conditions.isDates (scope.Value time)
        let show (value: float) = if isDated then Dates.dateText value else Words.exact value

        if ratio >= suspectGap && not isDated || asFactor && ratio > 1.0001 then
            let asLevels = written $"as.numeric(factor({name}))"

            scope.Note(
                $"The times of {written name} are uneven: from {show (fst longest)} to {show (snd longest)} counts as {Words.significant 4 ratio} times "
                + $"the shortest gap. That is right if '{name}' measures time. To count one step from each time to the next, "
                + $"as glmmTMB does, write {asLevels}."
            )

/// Each row's time. Levels are one step apart.
let read (variables: Variables) (written: string -> string) (time: Expression) (asFactor: bool) : float[] =
    let scope, name = variables.Scope, Expression.label time

    if scope.IsLearning then
        for levels in Option.toList (orderOf scope time) do
            variables.Learn(orderKey time, (fun () -> Levels levels))

            if not (scope.Value time).IsLevelled then
                scope.Note(
                    $"The times of {written name} are text, taken one step apart in the order {Words.quoted levels}. "
                    + $"For another order, write the time as factor({name}, levels = c(…))."
                )

    match scope.Learned.TryGetValue(orderKey time) with
    | true, Levels levels -> ofLevels scope time levels
    | _ ->
        let times = variables.Numbers time
        if scope.IsLearning then noteGaps scope written time asFactor times
        times
