namespace PLreg.Core

open System
open PLreg.AutoDiff

/// A parameter of a nonlinear first part. Each has a linear predictor, which is a constant unless it has a formula.
[<NoComparison>]
type internal CurveParameter = { Name: string; Start: float; Formula: Expression option }

/// A first part that is arithmetic in parameters and columns. Its linear predictors are one for each parameter, and one for
/// the random effects, smooths and offsets that are added to the whole.
[<NoComparison>]
type internal Curve =
    {
        Arithmetic: Expression
        Parameters: CurveParameter list
        Added: Expression list
        /// What the arithmetic reads from the data.
        Columns: Expression list
        /// Whether pmin and pmax are kinks that the estimator rounds off. Under an integral it would never sharpen them again.
        RoundsKinks: bool
    }

    member this.Width: int = this.Parameters.Length + 1

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Curve =
    let private smooth: Map<string, Jet -> Jet> =
        Map
            [ "I", id
              "exp", exp
              "expm1", Jet.Expm1
              "log", log
              "log2", (fun x -> log x / log 2.0)
              "log10", log10
              "log1p", Jet.Log1p
              "sqrt", sqrt
              "sin", sin
              "cos", cos
              "tan", tan
              "atan", atan
              "sinh", sinh
              "cosh", cosh
              "tanh", tanh
              "plogis", Jet.Logistic
              "qlogis", (fun p -> log p - Jet.Log1p -p)
              "pnorm", Jet.NormalCdf ]

    let private operators: Map<string, Jet -> Jet -> Jet> = Map [ "+", (+); "-", (-); "*", (*); "/", (/) ]

    /// Smooth arithmetic is done on jets even without a parameter, so that log(dose) may be −∞ where the curve is finite.
    let private translate
        (roundsKinks: bool)
        (parameter: string -> Jet option)
        (column: Expression -> Jet)
        (whole: Expression)
        : Jet =
        let hasParameter = Expression.names >> List.exists (parameter >> Option.isSome)
        let larger (a: Jet) (b: Jet) = if roundsKinks then 0.5 * (a + b + abs (a - b)) else Jet.Max(a, b)

        let rec jet (expression: Expression) : Jet =
            match expression with
            | Number value -> Jet.Of value
            | Name name -> parameter name |> Option.defaultWith (fun () -> column expression)
            | Parenthesized inner
            | Signed("+", inner) -> jet inner
            | Signed("-", inner) -> -(jet inner)
            | Power(operand, exponent) -> jet operand ** jet exponent
            | Expression.Function(name, [ None, x ]) when smooth.ContainsKey name -> smooth[name](jet x)
            // A quoted date is the evaluator's to read.
            | Infix(first, rest) when
                rest |> List.forall (fst >> operators.ContainsKey) && not (rest |> List.exists (snd >> _.IsQuoted))
                ->
                rest |> List.fold (fun total (operator, next) -> operators[operator] total (jet next)) (jet first)
            | _ when not (hasParameter expression) -> column expression
            | Expression.Function("log", [ None, x; _, b ]) -> log (jet x) / log (jet b)
            | Expression.Function("abs", [ None, x ]) -> let x = jet x in larger x -x
            | Expression.Function("pmax", items) when List.forall (fst >> Option.isNone) items ->
                items |> List.map (snd >> jet) |> List.reduce larger
            | Expression.Function("pmin", items) when List.forall (fst >> Option.isNone) items ->
                -(items |> List.map (fun (_, item) -> -(jet item)) |> List.reduce larger)
            | Expression.Function("ifelse", [ None, test; None, yes; None, no ]) when not (hasParameter test) ->
                Jet.IfLess(column (Call("as.logical", [ None, test ])), 0.5, jet no, jet yes)
            | _ ->
                let functions = String.Join(", ", Seq.append (Seq.except [ "I" ] smooth.Keys) [ "abs"; "pmin"; "pmax" ])

                Refuse.because
                    ProblemKind.Formula
                    ($"'{Expression.label expression}' has no derivative in its parameters. They may be in + - * / ^, in {functions}, "
                     + "and in the branches of ifelse. For a broken line write b * pmax(x - knot, 0), and add a random effect as + (1 | group).")

        jet whole

    /// The first predictor, from the linear predictors and the columns.
    let apply (curve: Curve) (linear: Jet[]) (columns: Jet[]) : Jet =
        let parameter (name: string) =
            curve.Parameters |> List.tryFindIndex (fun own -> own.Name = name) |> Option.map (Array.get linear)

        let column (expression: Expression) = columns[List.findIndex ((=) expression) curve.Columns]
        translate curve.RoundsKinks parameter column curve.Arithmetic + linear[curve.Width - 1]

    let private isLatent (expression: Expression) : bool =
        match expression with
        | Parenthesized(Infix(_, [ ("|" | "||"), _ ])) -> true
        | Expression.Function(name, _) -> name = "s" || Priors.overTime.ContainsKey name
        | _ -> false

    let private isAdded (expression: Expression) : bool =
        match expression with
        | Call("offset", _) -> true
        | _ -> isLatent expression

    let private parameters
        (hasColumn: string -> bool)
        (used: string list)
        (starts: (string * float) list)
        (formulas: Formula list)
        : CurveParameter list =
        let names = List.map fst starts

        for formula in formulas do
            let subject = (Expression.label formula.Response).Trim '`'

            if formula.Parts.Length <> 1 || not (List.contains subject names) then
                Refuse.because
                    ProblemKind.Formula
                    $"The formula for '{subject}' must have one part, and one of the parameters {Words.quoted names} on its left, as in {names.Head} ~ group."

        [ for name, start in starts do
              let own = formulas |> List.filter (fun formula -> formula.Response = Name name)

              let refuse (reason: string) =
                  Refuse.at ProblemKind.BadArgument [ name ] [] $"The parameter '{name}' {reason}"

              if own.Length > 1 || (List.filter ((=) name) names).Length > 1 then
                  refuse "is given twice. Give it one start, and at most one formula."
              elif not (Double.IsFinite start) then
                  refuse "needs a finite start."
              elif not (List.contains name used) then
                  refuse "is not in the formula's first part. Use it there, or leave it out."
              elif hasColumn name then
                  refuse "has the name of a column, so the formula could mean either. Rename the parameter."

              { Name = name; Start = start; Formula = List.tryHead own |> Option.map _.Parts.Head } ]

    /// `others` are the formula's other parts.
    let create
        (hasColumn: string -> bool)
        (starts: (string * float) list)
        (formulas: Formula list)
        (part: Expression)
        (others: Expression list)
        : Curve =
        let summands =
            match part with
            | Infix(first, (("+" | "-"), _) :: _ & rest) -> ("+", first) :: rest
            | _ -> [ "+", part ]

        let added, own = summands |> List.partition (fun (sign, summand) -> sign = "+" && isAdded summand)

        let arithmetic =
            match own with
            | [ "+", only ] -> only
            | ("+", first) :: rest -> Infix(first, rest)
            | _ -> Infix(Number 0.0, own)

        let found, columns = parameters hasColumn (Expression.names arithmetic) starts formulas, ResizeArray()
        let linear = List.map snd added @ List.choose _.Formula found @ others

        for name in
            linear |> List.collect Expression.names |> List.filter (fun name -> List.exists (fst >> (=) name) starts) do
            Refuse.at
                ProblemKind.Formula
                [ name ]
                []
                $"The parameter '{name}' can be used only in the arithmetic of the first part. Elsewhere, write columns."

        let parameter (name: string) =
            starts |> List.tryFind (fst >> (=) name) |> Option.map (fun _ -> Graph.variable ())

        translate
            false
            parameter
            (fun column ->
                columns.Add column
                Graph.variable ())
            arithmetic
        |> ignore

        { Arithmetic = arithmetic
          Parameters = found
          Added = List.map snd added
          Columns = List.distinct (List.ofSeq columns)
          RoundsKinks = not (List.exists (Expression.exists isLatent) linear) }

    /// Refuses a word that is neither a parameter nor a column of numbers, with the remedies that only a curve has.
    let requireColumns (table: Table) (curve: Curve) : unit =
        let refuse (kind: ProblemKind) (name: string) = Refuse.at kind [ name ] []
        let isWord (label: string) = not (String.exists Char.IsAsciiDigit label) && (Spelling.logical label).IsNone

        for name in curve.Columns |> List.collect Expression.names do
            match Refuse.attempt (fun () -> Lookup.column table name) with
            | Error({ Kind = ProblemKind.UnknownColumn } as problem) ->
                refuse
                    ProblemKind.UnknownColumn
                    name
                    (Message.format
                        $"{Problems.message problem} If it is a parameter, give it a start ({Remedy(Setting.Nonlinear, name, 1)}).")
            | Ok found when List.contains (Name name) curve.Columns ->
                match found.Cells with
                | Labels(_, labels, _) when Array.forall isWord labels ->
                    let remedy = Remedy(Setting.Parameter, $"{curve.Parameters.Head.Name} ~ {name}")

                    refuse
                        ProblemKind.BadValues
                        name
                        (Message.format
                            $"'{name}' holds categories, which a curve cannot do arithmetic with. To let a parameter differ between them, give it a formula ({remedy}).")
                | _ -> ()
            | _ -> ()

    /// The formula of each linear predictor.
    let linearParts (curve: Curve) : Expression list =
        [ for parameter in curve.Parameters -> defaultArg parameter.Formula (Number 1.0)
          yield
              (if curve.Added.IsEmpty then
                   Number 0.0
               else
                   Infix(Number 0.0, [ for term in curve.Added -> "+", term ])) ]

    let private atStarts = Memo<Curve, Program> 50

    /// Refuses starts at which the curve or its slopes are not finite in some row.
    let requireDefined (curve: Curve) (frame: Lookup.Frame) (columns: float[][]) : unit =
        let valueAndSlopes (x: Jet[]) =
            let linear =
                Array.append
                    [| for parameter in curve.Parameters -> Jet(Alias(Jet.Of parameter.Start)) |]
                    [| Jet.Zero |]

            let forward, value = Forward(), apply curve linear x[1..]

            Array.append
                [| value |]
                (Array.take curve.Parameters.Length linear |> Array.map (fun a -> forward.Derivative(value, a)))

        let program = atStarts.Get(curve, (fun () -> Program(Tape.trace (columns.Length + 1) valueAndSlopes)))

        for index, values in
            Array.indexed (program.Columns(1, Array.append [| Array.zeroCreate frame.Rows.Length |] columns)) do
            if not (Lookup.allFinite values) then
                let rows = Lookup.rowsWhere frame (fun row -> not (Double.IsFinite values[row]))
                let what = if index = 0 then "it" else $"its slope in '{curve.Parameters[index - 1].Name}'"

                let starts =
                    curve.Parameters |> List.map (fun own -> $"{own.Name} = {Words.number own.Start}") |> Words.some

                Refuse.at
                    ProblemKind.BadValues
                    []
                    rows
                    $"'{Expression.label curve.Arithmetic}' cannot start at {starts}: {what} is infinite or undefined in {Words.rows rows}. Choose other starts, or leave those rows out."
