namespace PLreg.Core

open System
open PLreg.Core.Lookup

/// A table checked against a model and turned into numbers.
[<NoEquality; NoComparison>]
type internal Prepared =
    {
        Schema: Schema
        Frame: Frame
        /// The row keys of the whole table, if it has any.
        Keys: System.Array option
        Sample: Sample
        /// The bounds that an inflation part models.
        Boundaries: Boundaries
        Observation: Observation
        /// Rows left out for a missing value.
        Missing: int
        /// Rows left out on request, or for a weight of 0.
        Excluded: int
        /// Rows that fail the subset's condition.
        OutsideSubset: int
        /// What a reader of the results should know about the data.
        Notes: Message list
    }

    /// Whether a response on a bound has a probability of its own.
    member this.HasMasses: bool = this.Boundaries <> Inflation.none || this.Observation.IsOrdered

module internal Preparation =
    let law (model: Model) (prepared: Prepared) : Law =
        Specification.law model prepared.Schema.Curve prepared.Observation

    let private weights (variables: Variables) (frame: Frame) (expression: Expression) : float[] =
        let name, values = (Expression.label expression).Trim '`', variables.Numbers expression
        let negative = rowsWhere frame (fun row -> values[row] < 0.0)

        if negative.Length > 0 then
            Refuse.at
                ProblemKind.BadValues
                [ name ]
                negative
                $"The weights '{name}' are negative in {Words.rows negative}. Make them 0 or more."

        values

    /// The columns that '.' stands for, under the formula's spelling where it names them too.
    let private dot (table: Table) (formula: Formula) (reserved: string list) : string list =
        let spelling =
            formula.Parts
            |> List.collect Expression.names
            |> List.distinct
            |> List.map (fun name -> (column table name).Name, name)
            |> Map

        // A grouping column is in the model already, as a random effect.
        let groups =
            formula.Parts
            |> List.collect (Terms.expand table.ColumnNames >> Terms.groups)
            |> List.collect Expression.names

        let taken = reserved @ groups |> List.map (fun name -> (column table name).Name)
        table.ColumnNames |> List.except taken |> List.map (fun name -> defaultArg (spelling.TryFind name) name)

    /// The density is fitted between the bounds, so it can say nothing of a level that has no response there.
    let private requireInterior (variables: Variables) (responses: float[]) (part: string) (terms: Terms) : unit =
        let inside = Sample.interiorRows responses

        for product in terms.Products do
            let factors =
                [ for variable in product do
                      match variables[variable] with
                      | Categories factor -> Expression.label variable, factor
                      | _ -> () ]

            if not factors.IsEmpty && inside.Length > 0 then
                let cells = factors |> List.map snd |> List.reduce Factors.combined

                let lacking =
                    Factors.present cells.Codes cells.Levels.Length |> Array.except (Design.pick inside cells.Codes)

                if lacking.Length > 0 then
                    let label, one = factors |> List.map fst |> String.concat ":", lacking.Length = 1
                    let which = (if one then "Level " else "Levels ") + Words.quoted (Design.pick lacking cells.Levels)

                    Refuse.at
                        ProblemKind.Collinear
                        [ label ]
                        []
                        ($"""{which} of '{label}' {if one then "has" else "have"} no response between the bounds, so the {part} part cannot be estimated there. """
                         + Message.format
                             $"Leave those rows out ({Setting.Subset}), merge levels, or remove '{label}' from that part.")

    /// A curve's parameter may be fixed by an offset, but some parameter must be left.
    let private requireTerms (parts: Part list) (designs: Design[]) : unit =
        let bounds = if designs.Length > parts.Length + 1 then [ "zero"; "one" ] else [ "inflation" ]

        for name, own in
            Seq.zip
                (List.map (fun (part: Part) -> if part.IsColumn then None else Some part.Name) parts
                 @ List.map Some bounds)
                designs
            |> Seq.groupBy fst do
            if name.IsSome && own |> Seq.forall (fun (_, design) -> design.Size = 0) then
                Refuse.because
                    ProblemKind.Formula
                    $"The {name.Value} part has no terms and no intercept. Give it at least one; 1 is a constant."

    let private isNumeric (table: Table) (variable: Expression) : bool =
        match variable with
        | Name name -> (column table name).Cells.IsNumbers
        | Expression.Function(("factor" | "C" | "relevel" | "interaction" | "cut" | "as.character"), _) -> false
        | _ -> true

    let prepare (table: Table) (model: Model) : Prepared =
        Specification.validate model

        let written, formula, curve =
            Specification.formulas (hasColumn table) (fun name -> List.contains name table.ColumnNames) model

        let parts, weighting = Specification.described model curve, Selection.weights table model
        Advice.check formula.Response
        Option.iter (Curve.requireColumns table) curve

        let cluster = Option.toList (Specification.cluster model)

        let own = Response.presence formula.Response :: Option.toList weighting
        let reserved = List.collect Expression.names own @ cluster @ Specification.columns model
        let dot = if List.exists Expression.hasDot formula.Parts then dot table formula reserved else []
        let schema = Schema.create formula curve dot |> Schema.withRandomSlopes (isNumeric table)
        let selection = Selection.rows table model (own @ Schema.variables schema) weighting cluster
        let frame = selection.Frame
        let variables = Variables(frame, model.References, None)
        let identifiers () = DataNotes.identifiers variables frame schema

        let tooFew (need: string) : unit =
            let reasons = Words.someMessages selection.Reasons

            let why =
                if selection.Reasons.IsEmpty then
                    Message.empty
                else
                    Message.format $" of {table.RowCount} ({reasons})"

            let notes = selection.Notes @ (if frame.Rows.Length > 0 then identifiers () else [])
            let noneMeets = frame.Rows.Length = 0 && selection.OutsideSubset > 0

            let remedy =
                String.concat
                    " "
                    ((if noneMeets then "Check the subset." else "Use more rows or fewer terms.") :: notes)

            Refuse.because
                ProblemKind.TooFewRows
                (Message.format
                    $"""The model {need}, but has {Words.count frame.Rows.Length "row"} to use{why}. {remedy}""")

        if frame.Rows.Length = 0 then tooFew "needs data"
        let responses, spans, responseNotes = Response.read model written frame variables

        let observation = Response.observationOf model written responses

        let toMeanOfOne (values: float[]) =
            let mean = values |> Array.sumBy (fun value -> value / float values.Length)
            values |> Array.map (fun value -> value / mean)

        let weights = weighting |> Option.map (weights variables frame >> if model.Sampled then toMeanOfOne else id)

        let admit (widths: int[]) =
            let parameters =
                Array.sum widths[.. parts.Length - 1] + (if Specification.estimatesLambda model then 1 else 0)

            if weights.IsNone && frame.Rows.Length <= parameters then
                tooFew $"needs more rows than its {parameters} parameters"

        let schema, fixedGroups =
            Schema.withoutFixedGroups (fun _ -> List.forall (fun variable -> variables[variable].IsCategories)) schema

        SmoothEncoding.learn variables frame.Rows.Length weights schema.Parts
        let designs = LatentEncoding.build variables frame.Rows.Length admit schema.Parts

        if designs |> Array.exists (fun design -> design.Size = 0) then
            requireTerms parts designs

        for own in Option.toList curve do
            Curve.requireDefined own frame [| for column in own.Columns -> variables.Numbers column |]

        for name in variables.UnusedReferences do
            Refuse.at
                ProblemKind.BadArgument
                [ name ]
                []
                ($"'{name}' has a reference level, but is not a factor of its own in the formula. For numbers, write factor({name}); "
                 + "inside relevel() or interaction(), set the reference there.")

        let boundaries = if designs.Length > parts.Length then Inflation.boundariesOf responses else Inflation.none

        if boundaries <> Inflation.none then
            parts |> List.iteri (fun index part -> requireInterior variables responses part.Name schema.Parts[index])
        elif observation.IsOrdered then
            for part in parts |> List.filter (fun part -> part.Name <> parts.Head.Name) do
                requireInterior variables responses part.Name schema.Parts[part.Index.Value]

        let sample =
            { Responses = responses
              Spans = spans
              Weights = weights
              Designs = designs[.. parts.Length - 1]
              Inflation = Inflation.designs boundaries designs[parts.Length ..] }

        LatentChecks.require model parts boundaries sample

        // A saved model has no table to tell it whether pi or T is a column.
        let constants =
            formula.Response :: written.Parts @ formula.Parts
            |> List.collect Expression.constants
            |> List.filter (fun word -> Constants.isKnown word && not (hasColumn table word))

        let notes =
            List.map Message.plain selection.Notes
            @ selection.Losses
            @ responseNotes
            @ List.map Message.plain (identifiers () @ DataNotes.spellings frame @ variables.Notes)
            @ [ for group in fixedGroups ->
                    Message.plain
                        $"'{group}' is a fixed factor, which leaves (1 | {group}) no variance, so that term is left out. The groups within it stay random." ]

        { Schema =
            { schema with
                Learned = constants |> List.fold (fun all word -> all.Add(word, NoColumn)) variables.Learned }
          Frame = frame
          Keys = table.Keys
          Sample = sample
          Boundaries = boundaries
          Observation = observation
          Missing = selection.Missing
          Excluded = selection.Excluded
          OutsideSubset = selection.OutsideSubset
          Notes = List.distinct notes }

    /// Each row's cluster, numbered from 0.
    let clusters (frame: Frame) (name: string) : int[] =
        let column = frame.Columns[name]
        let gaps = missingRows column |> Array.map (Array.get frame.Rows)

        if gaps.Length > 0 then
            Refuse.at
                ProblemKind.BadValues
                [ name ]
                gaps
                $"The cluster '{name}' is missing in {Words.rows gaps}. Fill it in, or leave those rows out."

        let keys =
            match column.Cells, column.Aside with
            | Labels(codes, _, _), _
            | _, Written(codes, _) -> Array.map float codes
            | Numbers values, _ -> values
            | Unusable _, _ -> [||]

        let distinct = keys |> Array.distinct |> Array.sort

        if distinct.Length < 2 then
            Refuse.at
                ProblemKind.BadValues
                [ name ]
                []
                $"The cluster '{name}' has one value, and a covariance needs many clusters. Choose another column."

        keys |> Array.map (fun key -> Array.BinarySearch(distinct, key))
