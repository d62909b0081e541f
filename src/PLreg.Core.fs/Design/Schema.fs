namespace PLreg.Core

/// A formula resolved against a table: all that is needed to build the same columns from new rows.
[<NoEquality; NoComparison>]
type internal Schema =
    {
        Response: Expression
        /// One for each part of the likelihood, then any for the bounds: one for both, or one for each.
        Parts: Terms list
        /// The columns that '.' stands for.
        Dot: string list
        Learned: Map<string, Learned>
    }

module internal Schema =
    /// Parts that the formula leaves out are constant.
    let create (formula: Formula) (partNames: string list) (dot: string list) : Schema =
        if formula.Parts.Length > partNames.Length + 2 then
            let form = String.concat " | " (partNames @ [ "zero"; "one" ])

            Refuse.because
                ProblemKind.Formula
                $"The formula has {formula.Parts.Length} parts, but its fullest form is response ~ {form}."

        let omitted = List.replicate (max 0 (partNames.Length - formula.Parts.Length)) (Number 1.0)

        { Response = formula.Response
          Parts = formula.Parts @ omitted |> List.map (Terms.expand dot)
          Dot = dot
          Learned = Map.empty }

    let variables (schema: Schema) : Expression list = schema.Parts |> List.collect Terms.variables

    let covariates (schema: Schema) : string list = schema.Parts |> List.collect Terms.columns |> List.distinct

    let designs (schema: Schema) (frame: Lookup.Frame) : Design[] =
        LatentEncoding.build (Variables(frame, Map.empty, Some schema.Learned)) frame.Rows.Length ignore schema.Parts

    /// The exact derivative of every column and offset of `designs` in a numeric column of the data.
    let slopes (schema: Schema) (frame: Lookup.Frame) (column: string) : Design[] =
        LatentEncoding.slopes (Variables(frame, Map.empty, Some schema.Learned)) column frame.Rows.Length schema.Parts

    /// The same formula with every row in a new group of its own, so that a table needs no grouping columns.
    let withoutGroups (schema: Schema) : Schema =
        let anonymous (term: LatentSyntax) =
            match term with
            | Grouped(effects, _, correlated) -> Grouped(effects, [], correlated)
            | Serial _ -> Grouped({ Intercept = true; Products = []; Offsets = []; Latent = [] }, [], true)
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

    /// The rows of a table for which the model can predict.
    let frame (schema: Schema) (table: Table) : Lookup.Frame =
        let columns = Map [ for name in covariates schema -> name, Lookup.column table name ]
        let scope (frame: Lookup.Frame) = Evaluator.scope frame Map.empty (Some schema.Learned) None
        Gaps.complete 1 scope (variables schema) (Lookup.frame columns table.RowCount [||]) |> _.Frame
