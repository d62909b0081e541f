namespace PLreg.Core

open System
open System.Collections.Generic
open PLreg.Core.Lookup

/// A variable of a term, with a value in every row.
[<NoEquality; NoComparison>]
type internal Variable =
    | Scalars of values: float[]
    | Categories of factor: Factor
    /// Several columns, built only after their number has been checked.
    | Basis of width: int * columns: Lazy<float[][]>

/// Evaluates a formula's variables on some rows. Without `fitted` it learns levels, centres and knots from those rows.
[<Sealed>]
type internal Variables(frame: Frame, references: Map<string, string>, fitted: Map<string, Learned> option) =
    let scope = Evaluator.scope frame references fitted None
    let evaluated = Dictionary<string, Variable>()

    let finite (expression: Expression) (value: Value) =
        scope.Finite(expression, scope.AsNumbers(expression, value).Values)

    let categories (whole: Expression) (expression: Expression) (value: Value) =
        let label, found = Expression.label expression, scope.AsFactor(expression, value)

        let factor =
            scope.WithLevels(label, scope.Reference expression, { found with Codes = scope.Spread found.Codes })

        if Array.contains -1 factor.Codes then
            scope.Undefined(whole, fun row -> factor.Codes[row] < 0)

        if factor.Levels.Length < 2 then
            Refuse.at
                ProblemKind.Collinear
                [ label ]
                []
                $"'{label}' has only the level {Words.quoted factor.Levels}. Remove it from the formula."

        Categories factor

    /// What a variable was in training, it is in prediction, however the new rows happen to be typed.
    let rec variable (whole: Expression) (expression: Expression) : Variable =
        let wasFactor =
            match scope.Learned.TryGetValue(Expression.label expression) with
            | true, Levels _ -> true
            | _ -> false

        match expression with
        | Parenthesized inner
        | Call("I", [ (None | Some "x"), inner ]) -> variable whole inner
        | _ ->
            match scope.Value expression with
            | value when wasFactor -> categories whole expression value
            | Several(width, columns) -> Basis(width, lazy (columns.Value |> Array.map _.Values))
            // The type of a choice depends on its columns' types, so its levels are learned.
            | Logical _ as value when scope.IsLearning && Expression.isChoice expression ->
                categories whole expression value
            | Logical truths when not (Expression.isChoice expression) ->
                Categories { Codes = Array.map int (scope.Finite(whole, truths)); Levels = [| "FALSE"; "TRUE" |] }
            | Text _
            | Levelled _ as value when scope.IsLearning -> categories whole expression value
            | Stored(name, column) as value when scope.IsLearning ->
                match column.Cells with
                | Labels(codes, labels, doubt) when doubt.IsSome || Factors.suspect codes labels ->
                    Factors.notNumbers frame name codes labels doubt
                | Labels _ -> categories whole expression value
                | _ -> Scalars(finite whole value)
            | value -> Scalars(finite whole value)

    member _.Rows: int = frame.Rows.Length

    member internal _.Scope: Scope = scope

    /// One column of finite numbers.
    member _.Numbers(expression: Expression) : float[] = finite expression (scope.Value expression)

    /// The values that occur, as the levels of a grouping. None of it is learned, so that new rows may have new levels.
    member _.Groups(expression: Expression) : Factor =
        let plain = Evaluator.scope frame Map.empty None None
        let factor = plain.Factor expression

        if Array.contains -1 factor.Codes then
            plain.Undefined(expression, fun row -> factor.Codes[row] < 0)

        Factors.withoutUnused factor

    /// A variable of a term, computed once however many terms use it.
    member _.Item
        with get (expression: Expression): Variable =
            let label = Expression.label expression

            if not (evaluated.ContainsKey label) then
                evaluated[label] <- variable expression expression

            evaluated[label]

    /// The derivative of each of a variable's columns in a column of numbers or dates, or None where it is zero.
    member this.Slopes(expression: Expression, column: string) : float[][] option =
        if not (List.contains column (Expression.names expression)) then
            None
        else
            let moving = Evaluator.scope frame Map.empty (Some this.Learned) (Some column)

            let duals =
                match this[expression], moving.Value expression with
                | Categories _, _ -> [||]
                | _, Several(_, columns) -> columns.Value
                | _, value -> [| moving.AsNumbers(expression, value) |]

            Some(Array.choose _.Slopes duals) |> Option.filter (Array.isEmpty >> not)

    /// Fixed numbers, such as c(1, 2).
    member _.Constants(expression: Expression) : float[] = scope.Constants expression

    /// Learns something under a label, unless that is known.
    member _.Learn(label: string, learn: unit -> Learned) : unit = scope.Recall(label, learn) |> ignore

    member _.Learned: Map<string, Learned> = Map [ for pair in scope.Learned -> pair.Key, pair.Value ]

    /// What a reader of the results should know about the expressions evaluated so far.
    member _.Notes: string list = scope.Notes

    /// The columns that were given a reference level but are not factors of the formula.
    member _.UnusedReferences: string list = scope.UnusedReferences
