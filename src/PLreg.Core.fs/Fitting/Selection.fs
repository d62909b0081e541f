namespace PLreg.Core

open System
open PLreg.Core.Lookup

/// The rows that a model uses. Each of the others is counted once: as dropped, outside the subset, of weight 0 or missing.
[<NoEquality; NoComparison>]
type internal Selection =
    {
        Frame: Frame
        Missing: int
        Excluded: int
        OutsideSubset: int
        /// Where the other rows went.
        Reasons: Message list
        Notes: string list
        /// Says so if more than a tenth of the rows are lost to missing values.
        Losses: Message list
    }

module internal Selection =
    let private read (table: Table) (subject: string) (example: string) (text: string) : Expression =
        let expression = Parser.expression subject example text |> Constants.resolve (hasColumn table)
        Advice.check expression
        expression

    /// A column's name needs no backticks here.
    let weights (table: Table) (model: Model) : Expression option =
        model.Weights
        |> Option.map (fun text ->
            if hasColumn table text || not (String.exists "+-*/^(`<>=!&|".Contains text) then
                Name text
            else
                read table "weights' expression" "n / 2" text)

    let private conditionOf (table: Table) : string -> Expression = read table "subset" "x > 0"

    /// The subset and the weights, if the model has them.
    let expressions (table: Table) (model: Model) : Expression list =
        List.choose id [ Option.map (conditionOf table) model.Subset; weights table model ]

    let private learning (frame: Frame) : Scope = Evaluator.scope frame Map.empty None None

    let private asRead (frame: Frame) : Frame =
        { frame with Columns = frame.Columns |> Map.map (fun _ -> Factors.asRead frame) }

    let private columnsOf (table: Table) (names: string list) : Map<string, Column> =
        Map [ for name in List.distinct names -> name, column table name ]

    let rec private conjuncts (condition: Expression) : Expression list =
        match condition with
        | Parenthesized inner -> conjuncts inner
        | Infix(_, (("&" | "&&"), _) :: _) -> List.collect conjuncts (Expression.children condition)
        | _ -> [ condition ]

    let private learns: Expression -> bool =
        Expression.exists (fun expression ->
            match expression with
            | Expression.Function(("scale" | "cut" | "factor" | "relevel" | "interaction" | "C"), _) -> true
            | _ -> Expression.isSummary expression)

    /// For each row of the frame 1, 0, or NaN where the condition is missing; and the notes.
    let private meets (condition: Expression) (whole: Frame) : float[] * string list =
        let truths, undefined = Array.create whole.Rows.Length 1.0, Array.zeroCreate<bool> whole.Rows.Length

        // A part is not asked of the rows that earlier parts ruled out, unless it learns from them all.
        let apply (part: Expression) =
            let asked =
                if learns part then
                    Array.init truths.Length id
                else
                    where truths.Length (fun row -> truths[row] <> 0.0)

            let scope = learning (asRead (subframe asked whole))
            let values, missing = scope.Spread (scope.Numbers part).Values, Gaps.missing scope part

            for index, row in Seq.indexed asked do
                if not (values[index] = 0.0 || values[index] = 1.0 || Double.IsNaN values[index]) then
                    Refuse.because
                        ProblemKind.Formula
                        (Message.format
                            $"The subset's '{Expression.label part}' is not a condition. Write one such as x > 0, or leave out rows by number ({Setting.WithoutRows}).")

                undefined[row] <- undefined[row] || Double.IsNaN values[index] && not missing[index]
                truths[row] <- Tangent.times truths[row] values[index]

            scope.Notes

        // Nor may a row that a later part rules out be the cause of an error, so a part that fails is tried again.
        let tried = [ for part in conjuncts condition -> part, Refuse.attempt (fun () -> apply part) ]
        let notes = tried |> List.collect (fun (part, result) -> result |> Result.defaultWith (fun _ -> apply part))
        let fails (row: int) = undefined[row] && truths[row] <> 0.0

        if (where truths.Length fails).Length > 0 then
            (learning whole).Undefined(condition, fails)

        truths, notes

    let private subset (table: Table) (dropped: int[]) (text: string) : int[] * int[] * string list =
        let condition = conditionOf table text

        let columns =
            try
                columnsOf table (Expression.names condition)
            with :? RefusalException as refusal when refusal.Problem.Kind = ProblemKind.UnknownColumn ->
                Refuse.at
                    refusal.Problem.Kind
                    refusal.Problem.Columns
                    []
                    (Message.format
                        $"In the subset: {Problems.message refusal.Problem} Put text in quotes, as in g == 'a'.")

        let whole = frame columns table.RowCount dropped
        let truths, notes = meets condition whole

        let indices (test: float -> bool) =
            rowsWhere whole (fun row -> test truths[row]) |> Array.map (fun row -> row - 1)

        indices ((=) 0.0), indices Double.IsNaN, notes

    /// `expressions` must have values in the rows used, and `others` are further columns to carry.
    let rows
        (table: Table)
        (model: Model)
        (expressions: Expression list)
        (weights: Expression option)
        (others: string list)
        : Selection =
        let columns = columnsOf table (List.collect Expression.names expressions @ others)

        for row in model.Drop do
            if row < 1 || row > table.RowCount then
                Refuse.at
                    ProblemKind.BadArgument
                    []
                    [ row ]
                    $"Row {row} cannot be left out: the rows are numbered from 1 to {table.RowCount}."

        let dropped = Array.ofList model.Drop |> Array.map (fun row -> row - 1) |> Array.distinct

        let outside, unknown, notes =
            model.Subset |> Option.map (subset table dropped) |> Option.defaultValue ([||], [||], [])

        let left = Array.concat [ dropped; outside; unknown ]

        let chosen =
            match frame columns table.RowCount left, table.Numbers with
            | own, Some numbers -> asRead { own with Rows = own.Rows |> Array.map (fun row -> numbers[row - 1]) }
            | own, None -> if left.Length = 0 then own else asRead own

        let weighted =
            match weights with
            | Some expression when chosen.Rows.Length > 0 ->
                let scope = learning chosen
                let values = scope.Spread (scope.Numbers expression).Values

                if Array.contains 0.0 values then
                    subframe (where values.Length (fun row -> values[row] <> 0.0)) chosen
                else
                    chosen
            | _ -> chosen

        let complete = Gaps.complete model.Threads learning expressions weighted
        let lost = weighted.Rows.Length - complete.Frame.Rows.Length

        { Frame = complete.Frame
          Missing = lost + unknown.Length
          Excluded = dropped.Length + chosen.Rows.Length - weighted.Rows.Length
          OutsideSubset = outside.Length
          Reasons =
            [ if outside.Length > 0 then Message.plain $"{outside.Length} outside the subset"
              if unknown.Length > 0 then
                  Message.plain $"the subset's condition is missing in {unknown.Length}"
              if dropped.Length > 0 then Message.plain $"{dropped.Length} dropped"
              if weighted.Rows.Length < chosen.Rows.Length then
                  Message.plain $"the weight is 0 in {chosen.Rows.Length - weighted.Rows.Length}"
              for name, count in complete.Causes do
                  Message.format $"{Words.column name} is missing in {count}" ]
          Notes = notes @ complete.Notes
          Losses =
            [ if 10L * int64 lost > int64 weighted.Rows.Length then
                  let causes =
                      [ for name, count in complete.Causes |> List.sortByDescending snd |> List.truncate 3 ->
                            Message.format $"{Words.column name} lacks {count}" ]

                  $"{lost} of {weighted.Rows.Length} rows are left out for missing values: "
                  + Message.concat ", " causes
                  + ". Fill in or leave out the columns that cost the most, or check that the other rows stand for all." ] }
