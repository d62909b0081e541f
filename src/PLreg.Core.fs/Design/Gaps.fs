/// The rows in which expressions are missing. That is not the same as undefined, which is an error.
module internal PLreg.Core.Gaps

open PLreg.Core.Lookup

/// Whether an operation can have a value where an operand has none.
let private absorbs (expression: Expression) : bool =
    match expression with
    | Expression.Function(("is.na" | "ifelse"), _)
    | Infix(_, (("&" | "&&" | "|" | "||"), _) :: _) -> true
    | Expression.Function(("pmin" | "pmax"), arguments) -> List.exists (fst >> Option.isSome) arguments
    | Infix(_, rest) -> List.exists (fst >> (=) "%in%") rest
    | _ -> Expression.isSummary expression

/// Whether an operation can lack a value where its operands have one.
let private creates (expression: Expression) : bool =
    match expression with
    | Constant word -> Constants.logicals.TryFind word |> Option.exists System.Double.IsNaN
    | Expression.Function("cut", _) -> true
    | Expression.Function(("factor" | "C"), arguments) -> arguments.Length > 1
    | _ -> false

/// The columns without which an expression is always missing.
let rec private required (expression: Expression) : string list =
    match expression with
    | Name name -> [ name ]
    | _ when absorbs expression -> []
    | _ -> List.collect required (Expression.children expression)

let rec missing (scope: Scope) (expression: Expression) : bool[] =
    let absent (inner: Expression) = scope.Spread(scope.Absent(inner, scope.Value inner))

    let any (operands: Expression list) =
        operands |> List.fold (fun all next -> Array.map2 (||) all (missing scope next)) (Array.zeroCreate scope.Rows)

    match expression with
    | Name _
    | Constant _ -> if expression.IsName || creates expression then absent expression else any []
    | Expression.Function("is.na", _) -> any []
    | _ when Expression.isSummary expression -> any []
    | Expression.Function("ifelse", given) ->
        let arguments = Arguments(expression, [ "test"; "yes"; "no" ], given)

        let test, yes, no =
            missing scope arguments["test"], missing scope arguments["yes"], missing scope arguments["no"]

        scope.Spread(scope.Truths arguments["test"])
        |> Array.mapi (fun row truth ->
            if truth = 1.0 then yes[row]
            elif truth = 0.0 then no[row]
            else test[row])
    | _ when absorbs expression -> Array.map2 (&&) (absent expression) (any (Expression.children expression))
    | Call(_, arguments) when creates expression ->
        let result, operands = absent expression, Option.toList (Expression.subject arguments)

        let unlisted =
            operands |> List.fold (fun all x -> Array.map2 (fun result own -> result && not own) all (absent x)) result

        Array.map2 (||) unlisted (any operands)
    | _ -> any (Expression.children expression)

[<NoEquality; NoComparison>]
type Complete =
    {
        Frame: Frame
        /// Each column or expression that is missing, with the number of rows.
        Causes: (string * int) list
        Notes: string list
    }

let private without (indices: int[]) (whole: Frame) : Frame =
    if indices.Length = 0 then
        whole
    else
        let kept = frame whole.Columns whole.Rows.Length indices
        { kept with Rows = kept.Rows |> Array.map (fun row -> whole.Rows[row - 1]) }

/// The rows in which no expression is missing. `scopeOn` evaluates on some rows.
let complete (threads: int) (scopeOn: Frame -> Scope) (expressions: Expression list) (whole: Frame) : Complete =
    let names = expressions |> List.collect required |> List.distinct |> Array.ofList

    let gaps =
        Work.init (Work.threadsFor whole.Rows.Length threads) names.Length (fun i ->
            missingRows whole.Columns[names[i]])

    let conditional =
        expressions
        |> List.filter (Expression.exists (fun inner -> absorbs inner || creates inner))
        |> List.distinctBy Expression.label

    let leave (found: (string * int[]) list) (notes: string list) (state: Complete) =
        { Frame = without (found |> Seq.collect snd |> Seq.toArray) state.Frame
          Causes =
            state.Causes
            @ [ for name, rows in found do
                    if rows.Length > 0 then name, rows.Length ]
          Notes = state.Notes @ notes }

    // What is learned from the rows, such as a mean, changes as rows go, and may then leave others without a value.
    let rec settle (state: Complete) =
        if conditional.IsEmpty || state.Frame.Rows.Length = 0 then
            state
        else
            let scope = scopeOn state.Frame

            let found =
                [ for expression in conditional ->
                      Expression.label expression, where scope.Rows (Array.get (missing scope expression)) ]

            if List.forall (snd >> Array.isEmpty) found then state else settle (leave found scope.Notes state)

    { Frame = whole; Causes = []; Notes = [] } |> leave (List.ofArray (Array.zip names gaps)) [] |> settle
