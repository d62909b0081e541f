namespace PLreg.Core

open System
open System.Collections.Generic
open PLreg.Core.Lookup

/// What a variable took from the training rows, and needs again to predict.
[<NoComparison>]
type internal Learned =
    | Levels of levels: string[]
    | Scaling of center: float * scale: float
    | Polynomials of centers: float[] * norms: float[]
    | Knots of knots: float[]
    | Smoothing of basis: SmoothBasis
    /// A mean, some quantiles, the breaks of a cut.
    | Statistics of values: float[]
    /// A column held dates or durations where numbers were needed.
    | HeldDates
    /// A word such as pi was not a column's name.
    | NoColumn

module internal Learned =
    /// Only a damaged file can give a model that has not learned what its formula needs.
    let lacking (label: string) : 'T =
        Refuse.because ProblemKind.BadFile $"The model does not hold what '{label}' needs. Fit and save it again."

/// What an expression gives: one value for each row, or one for all.
[<NoEquality; NoComparison>]
type internal Value =
    | Numeric of numbers: Dual
    /// Days since 1970.
    | Dated of days: Dual
    /// 0, 1 or NaN.
    | Logical of truths: float[]
    /// Labels in no order yet.
    | Text of labels: Factor
    | Levelled of factor: Factor
    /// A column of the table, whose meaning depends on its use.
    | Stored of name: string * column: Column
    /// Several columns, built only after their number has been checked.
    | Several of width: int * columns: Lazy<Dual[]>

/// The rows on which expressions are evaluated, with what they learn there, and the conversions between values.
/// Without `fitted` it learns from these rows. Slopes are taken in the column `moving`.
[<Sealed>]
type internal Scope
    (
        frame: Frame,
        references: Map<string, string>,
        fitted: Map<string, Learned> option,
        moving: string option,
        evaluate: Scope -> Expression -> Value
    ) =
    let learned = Dictionary<string, Learned>(defaultArg fitted Map.empty)
    let referenced, notes, rows = HashSet<string>(), ResizeArray<string>(), frame.Rows.Length
    let mutable listing = false

    let within (lists: bool) (work: unit -> Value) =
        let before = listing
        listing <- lists
        let value = work ()
        listing <- before
        value

    let dual (name: string) (values: float[]) =
        { Values = values; Slopes = if moving = Some name then Some(Array.create rows 1.0) else None }

    /// Under which it is learned that a column held dates.
    static member DatesKey(name: string) : string = "days of " + name

    member _.Frame: Frame = frame
    member _.Rows: int = rows
    member _.IsLearning: bool = fitted.IsNone
    member _.Learned: IReadOnlyDictionary<string, Learned> = learned
    member _.Notes: string list = notes |> Seq.distinct |> Seq.toList
    member _.Note(note: string) : unit = notes.Add note
    member _.UnusedReferences: string list = references.Keys |> Seq.except referenced |> Seq.toList

    member _.Recall(label: string, learn: unit -> Learned) : Learned =
        if not (learned.ContainsKey label) then
            learned[label] <- if fitted.IsSome then Learned.lacking label else learn ()

        learned[label]

    member this.Value(expression: Expression) : Value = evaluate this expression

    /// A value for each row, even within a list.
    member this.ByRow(expression: Expression) : Value = within false (fun () -> this.Value expression)

    /// Values that are not one for each row, such as c(1, 2).
    member this.List(expression: Expression) : Value =
        if not (Expression.isConstant expression) then
            Expression.refuse expression "must be fixed values here, such as c(1, 2) or c('a', 'b'), and not a column."

        within true (fun () -> this.Value expression)

    member _.Moves(expression: Expression) : bool = Option.map Name moving = Some expression
    member _.IsListing: bool = listing

    member _.Spread(values: 'T[]) : 'T[] = if values.Length = rows then values else Array.create rows values[0]

    member _.Undefined(expression: Expression, test: int -> bool) : 'T =
        let found = rowsWhere frame test

        Refuse.at
            ProblemKind.BadValues
            (Expression.names expression)
            found
            (Message.format
                $"{Words.column (Expression.label expression)} is infinite or undefined{Words.inRows found}. "
             + "Correct those values, leave the rows out, or use a transformation that is defined for them.")

    member this.Finite(expression: Expression, values: float[]) : float[] =
        let all = this.Spread values
        if allFinite all then all else this.Undefined(expression, fun row -> not (Double.IsFinite all[row]))

    /// A function of some readings of a column's days, which must not depend on an unknown order of day and month.
    member _.OfDays(name: string, column: Column, readings: float[] list, compute: float[] -> float[]) : float[] =
        match column.Cells with
        | Labels(_, _, Some doubt) -> Refuse.at ProblemKind.BadValues [ name ] [] doubt
        | Labels(codes, labels, None) ->
            let strays =
                where rows (fun row ->
                    codes[row] >= 0 && readings |> List.exists (fun days -> Double.IsNaN days[codes[row]]))

            let results = readings |> List.map (Factors.byRow codes >> compute)

            if strays.Length > 0 then
                let texts, found =
                    strays |> Seq.map (fun row -> labels[codes[row]]) |> Seq.distinct,
                    Array.map (Array.get frame.Rows) strays

                Refuse.at
                    ProblemKind.BadValues
                    [ name ]
                    found
                    (Message.format
                        $"Column '{name}' should hold dates or durations of one form, but has {Words.quoted texts}{Words.inRows found}. "
                     + Message.format
                         $"Correct those cells, leave them empty, or name what means missing ({Setting.Missing}).")

            for other in results.Tail do
                for row in where rows (fun row -> not (other[row].Equals(results.Head[row]))) do
                    Factors.ambiguous name labels[codes[row]] frame.Rows[row]

            if fitted.IsNone then learned[Scope.DatesKey name] <- HeldDates
            results.Head
        | _ -> compute (Array.create rows nan)

    member this.AsNumbers(expression: Expression, value: Value) : Dual =
        let refuse (reason: string) = Expression.refuse expression reason

        match value with
        | Numeric numbers
        | Dated numbers -> numbers
        | Logical truths -> Arithmetic.plain truths
        | Stored(name, column) ->
            let heldDates = learned.ContainsKey(Scope.DatesKey name)

            match column.Cells with
            | Numbers values when heldDates && Array.exists Double.IsFinite values ->
                Refuse.at
                    ProblemKind.BadValues
                    [ name ]
                    []
                    $"Column '{name}' holds numbers, but the model was fitted on dates or durations. Write them as such, like 2021-03-04 or 01:30:00."
            | Numbers values -> dual name values
            | Labels(codes, labels, _) when
                Factors.present codes labels.Length |> Array.forall (fun code -> (Spelling.logical labels[code]).IsSome)
                ->
                Arithmetic.plain (
                    Factors.byRow codes (labels |> Array.map (Spelling.logical >> Option.defaultValue nan))
                )
            | Labels _ when heldDates || fitted.IsNone && Column.isTimeline column ->
                dual name (this.OfDays(name, column, column.Timeline.Readings, id))
            | Labels(codes, labels, doubt) -> Factors.notNumbers frame name codes labels doubt
            | Unusable(_, reason) -> Refuse.because ProblemKind.BadValues reason
        | Text text ->
            match (Dates.read text.Levels).Readings with
            | [ days ] when allFinite days -> Arithmetic.plain (Factors.byRow text.Codes days)
            | days :: _ when allFinite days -> refuse "may have its day or its month first. Write it as year-month-day."
            | _ ->
                refuse
                    "is text, and cannot be used in arithmetic. Put a column's name in `backticks`, and write a date as '2021-03-04'."
        | Levelled _ -> refuse "is a factor, and must be one column of numbers here. as.numeric() numbers its levels."
        | Several _ -> refuse "must be one column of numbers here."

    member this.Numbers(expression: Expression) : Dual = this.AsNumbers(expression, this.Value expression)

    member this.AsTruths(expression: Expression, value: Value) : float[] =
        this.AsNumbers(expression, value).Values |> Array.map (fun x -> if x = 0.0 || Double.IsNaN x then x else 1.0)

    member this.Truths(expression: Expression) : float[] = this.AsTruths(expression, this.Value expression)

    /// Fixed numbers.
    member this.Constants(expression: Expression) : float[] = this.AsNumbers(expression, this.List expression).Values

    /// The values to learn from. Those that are missing are passed over, and those that are undefined are refused.
    member this.Known(expression: Expression, numbers: Dual) : float[] =
        let values = this.Spread numbers.Values

        if allFinite values then
            values
        else
            let gaps = HashSet(Expression.names expression |> Seq.collect (fun name -> missingRows frame.Columns[name]))
            let undefined (row: int) = not (Double.IsFinite values[row] || gaps.Contains row)
            if (where rows undefined).Length > 0 then this.Undefined(expression, undefined)
            Array.filter Double.IsFinite values

    /// The values that occur, as levels.
    member this.AsFactor(expression: Expression, value: Value) : Factor =
        let label = Expression.label expression

        match value with
        | Levelled factor -> factor
        | Stored(_, column) -> Factors.ofColumn label column
        | Text text -> Factors.ofLabels label text.Codes text.Levels
        | Logical truths ->
            Factors.ofLabels
                label
                (truths |> Array.map (fun x -> if Double.IsNaN x then -1 else int x))
                [| "FALSE"; "TRUE" |]
        | Dated days -> Factors.ofColumn label (Column.text label (Seq.map Dates.dateText days.Values))
        | _ -> Factors.ofNumbers label (this.AsNumbers(expression, value)).Values

    member this.Factor(expression: Expression) : Factor =
        let factor = this.AsFactor(expression, this.Value expression)
        { factor with Codes = this.Spread factor.Codes }

    /// The reference level that was chosen for a column, outside the formula.
    member _.Reference(expression: Expression) : string option =
        match expression, Expression.carried expression with
        | (Name _ | Expression.Function("ifelse", _)), Some name ->
            let spellings = [ name; frame.Columns[name].Name; Spelling.inR frame.Columns[name].Name ]

            references
            |> Seq.tryFind (fun pair ->
                spellings |> List.exists (fun other -> pair.Key.Equals(other, StringComparison.OrdinalIgnoreCase)))
            |> Option.map (fun pair ->
                referenced.Add pair.Key |> ignore
                pair.Value)
        | _ -> None

    /// A factor with the levels that it had, or now has, in the training rows.
    member this.WithLevels(label: string, reference: string option, factor: Factor) : Factor =
        let used = Factors.withoutUnused factor

        let learn () =
            match reference with
            | Some first -> Levels(Factors.withReference label first used.Levels)
            | None -> Levels used.Levels

        match this.Recall(label, learn) with
        | Levels levels -> Factors.conform frame label levels used
        | _ -> Learned.lacking label

    /// Where a value is missing or undefined.
    member this.Absent(expression: Expression, value: Value) : bool[] =
        match value with
        | Text factor
        | Levelled factor -> factor.Codes |> Array.map (fun code -> code < 0)
        | Stored(_, column) ->
            let absent = Array.zeroCreate rows

            for row in missingRows column do
                absent[row] <- true

            absent
        | _ -> Array.map Double.IsNaN (this.AsNumbers(expression, value)).Values
