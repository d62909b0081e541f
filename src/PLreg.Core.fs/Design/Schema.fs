namespace PLreg.Core

/// A formula resolved against a table: all that is needed to build the same columns from new rows.
[<NoEquality; NoComparison>]
type internal Schema =
    {
        Response: Expression
        /// One for each linear predictor that the formula describes, and one with only an offset for each column that the
        /// likelihood reads. Then come any for the bounds: one for both, or one for each.
        Parts: Terms list
        Curve: Curve option
        /// The columns that '.' stands for.
        Dot: string list
        Learned: Map<string, Learned>
    }

    /// The formula's second part, whose entry follows those of a curve's parameters.
    member this.Second: Terms option =
        this.Parts |> List.tryItem (this.Curve |> Option.map _.Width |> Option.defaultValue 1)

module internal Schema =
    /// The formula with a part for each entry of a schema. Parts that it leaves out are constant.
    let spelledOut (partNames: string list) (columns: string list) (curve: Curve option) (formula: Formula) : Formula =
        if formula.Parts.Length > partNames.Length + 2 then
            let form = String.concat " | " (partNames @ [ "zero"; "one" ])

            Refuse.because
                ProblemKind.Formula
                $"The formula has {formula.Parts.Length} parts, but its fullest form is response ~ {form}."

        let omitted = List.replicate (max 0 (partNames.Length - formula.Parts.Length)) (Number 1.0)
        let described, bounds = List.splitAt partNames.Length (formula.Parts @ omitted)
        let offsetOnly (column: Expression) = Infix(Number 0.0, [ "+", Call("offset", [ None, column ]) ])

        { formula with
            Parts =
                (curve
                 |> Option.map (fun curve -> Curve.linearParts curve @ described.Tail)
                 |> Option.defaultValue described)
                @ List.map
                    offsetOnly
                    (List.map Name columns @ (curve |> Option.map _.Columns |> Option.defaultValue []))
                @ bounds }

    /// Loops fit one formula many times.
    let private expanded = Memo<Expression list * string list, Terms list> 64

    /// From a formula that is spelled out.
    let create (formula: Formula) (curve: Curve option) (dot: string list) : Schema =
        { Response = formula.Response
          Parts = expanded.Get((formula.Parts, dot), (fun () -> List.map (Terms.expand dot) formula.Parts))
          Curve = curve
          Dot = dot
          Learned = Map.empty }

    let variables (schema: Schema) : Expression list = schema.Parts |> List.collect Terms.variables

    let covariates (schema: Schema) : string list = schema.Parts |> List.collect Terms.columns |> List.distinct

    /// Evaluates variables on some rows, with what the fit learned.
    let variablesOn (schema: Schema) (frame: Lookup.Frame) : Variables =
        Variables(frame, Map.empty, Some schema.Learned)

    /// The variables of the fixed terms that are factors.
    let factors (variables: Variables) (schema: Schema) : (Expression * Factor) list =
        [ for variable in schema.Parts |> Seq.collect (fun part -> List.concat part.Products) |> Seq.distinct do
              match variables[variable] with
              | Categories factor -> variable, factor
              | _ -> () ]

    let designs (schema: Schema) (frame: Lookup.Frame) : Design[] =
        LatentEncoding.build (variablesOn schema frame) frame.Rows.Length ignore schema.Parts

    /// The exact derivative of every column and offset of `designs` in a numeric column of the data.
    let slopes (schema: Schema) (frame: Lookup.Frame) (column: string) : Design[] =
        LatentEncoding.slopes (variablesOn schema frame) column frame.Rows.Length schema.Parts

    /// The same formula with every row in a new group of its own, so that a table needs no grouping columns.
    let withoutGroups (schema: Schema) : Schema =
        let anonymous (term: LatentSyntax) =
            match term with
            | Grouped(effects, _, correlated) -> Grouped(effects, [], correlated)
            | Serial _ -> Grouped(Terms.interceptOnly, [], true)
            | Smoothed smooth -> Smoothed { smooth with Groups = smooth.Groups |> List.map (fun _ -> Quoted "") }

        { schema with
            Parts = schema.Parts |> List.map (fun part -> { part with Latent = List.map anonymous part.Latent }) }

    /// Settles which variables of each s(g, x, bs = "re") are slopes.
    let withRandomSlopes (isNumeric: Expression -> bool) (schema: Schema) : Schema =
        let settled (term: LatentSyntax) =
            match term with
            | Smoothed smooth -> Smoothed(SmoothSyntax.withSlopes isNumeric smooth)
            | _ -> term

        { schema with
            Parts = schema.Parts |> List.map (fun part -> { part with Latent = List.map settled part.Latent }) }

    /// Whether a product of variables is this grouping, such as "a:b", of the columns themselves or of factors of them.
    let isGrouping (group: string) (product: Expression list) : bool =
        let rec bare (variable: Expression) =
            match variable with
            | Expression.Function(("factor" | "C" | "relevel"), (_, inner) :: _) -> bare inner
            | _ -> variable

        let isNamed (labelOf: Expression -> string) = set (List.map labelOf product) = set (group.Split ':')
        isNamed Expression.label || isNamed (bare >> Expression.label)

    /// Beside a fixed factor a, (1 | a/b) means (1 | a:b), since the factor leaves (1 | a) no variance. Gives the schema
    /// without such terms, and their groupings. `isFixedFactor` gets the grouping and the fixed term's variables.
    let withoutFixedGroups (isFixedFactor: string -> Expression list -> bool) (schema: Schema) : Schema * string list =
        let fixedGroup (part: Terms) (term: LatentSyntax) =
            let isWithin (group: Expression list) (other: LatentSyntax) =
                match other with
                | Grouped(_, finer, _) -> finer.Length > group.Length && (List.except finer group).IsEmpty
                | Serial _
                | Smoothed _ -> false

            match term with
            | Grouped(effects, group, _) when effects = Terms.interceptOnly && List.exists (isWithin group) part.Latent ->
                Some(group |> List.map Expression.label |> String.concat ":")
                |> Option.filter (fun name ->
                    part.Products |> List.exists (fun product -> isGrouping name product && isFixedFactor name product))
            | _ -> None

        let without (part: Terms) =
            { part with Latent = part.Latent |> List.filter (fixedGroup part >> Option.isNone) }

        match schema.Parts |> List.collect (fun part -> List.choose (fixedGroup part) part.Latent) with
        | [] -> schema, []
        | groups -> { schema with Parts = List.map without schema.Parts }, groups

    /// The rows of a table for which the model can predict.
    let frame (schema: Schema) (table: Table) : Lookup.Frame =
        let columns = Map [ for name in covariates schema -> name, Lookup.column table name ]
        let scope (frame: Lookup.Frame) = Evaluator.scope frame Map.empty (Some schema.Learned) None
        Gaps.complete 1 scope (variables schema) (Lookup.frame columns table.RowCount [||]) |> _.Frame
