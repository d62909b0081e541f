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
        Keys: int[] option
        Sample: Sample
        Boundaries: Boundaries
        /// Rows left out for a missing value.
        Missing: int
        /// Rows left out on request, or for a weight of 0.
        Excluded: int
        /// Rows that fail the subset's condition.
        OutsideSubset: int
        /// What a reader of the results should know about the data.
        Notes: string list
    }

module internal Preparation =
    let private zeroWeights (column: Column) : int[] =
        match column.Cells with
        | Numbers weights -> where weights.Length (fun row -> weights[row] = 0.0)
        | _ -> [||]

    let private weights (variables: Variables) (frame: Frame) (name: string) : float[] =
        let values = variables.Numbers(Name name)
        let negative = rowsWhere frame (fun row -> values[row] < 0.0)

        if negative.Length > 0 then
            Refuse.at
                ProblemKind.BadValues
                [ name ]
                negative
                $"The weights '{name}' are negative in {Words.rows negative}. A weight counts rows, so make them 0 or more."

        values

    /// The columns that '.' stands for, under the formula's spelling where it names them too.
    let private dot (table: Table) (formula: Formula) (reserved: string list) : string list =
        let spelling =
            formula.Parts
            |> List.collect Expression.names
            |> List.distinct
            |> List.map (fun name -> (column table name).Name, name)
            |> Map

        let taken = reserved |> List.map (fun name -> (column table name).Name)
        table.ColumnNames |> List.except taken |> List.map (fun name -> defaultArg (spelling.TryFind name) name)

    let prepare (table: Table) (model: Model) : Prepared =
        Specification.validate model
        let formula, partNames = Parser.parse model.Text, Specification.partNames model

        let cluster =
            match model.Covariance with
            | Covariance.Clustered name -> [ name ]
            | _ -> []

        let own = Expression.names formula.Response @ Option.toList model.Weights
        let dot = if List.exists Expression.hasDot formula.Parts then dot table formula (own @ cluster) else []
        let schema = Schema.create formula partNames dot
        let needed = own @ Schema.covariates schema |> List.distinct
        let columns = Map [ for name in needed @ cluster -> name, column table name ]

        for row in model.Drop do
            if row < 1 || row > table.RowCount then
                Refuse.at
                    ProblemKind.BadArgument
                    []
                    [ row ]
                    $"Row {row} cannot be left out: the rows are numbered from 1 to {table.RowCount}."

        let unweighted = model.Weights |> Option.fold (fun _ name -> zeroWeights columns[name]) [||]

        let excluded =
            model.Drop |> Seq.map (fun row -> row - 1) |> Seq.append unweighted |> Seq.distinct |> Seq.toArray

        let missing =
            let names = Array.ofList needed

            Work.init (Work.threadsFor table.RowCount model.Threads) names.Length (fun i ->
                names[i], missingRows columns[names[i]])
            |> List.ofArray

        let frame = frame columns table.RowCount (Array.concat (excluded :: List.map snd missing))

        let tooFew (need: string) : unit =
            let gaps =
                [ for name, rows in missing do
                      if rows.Length > 0 then $"'{name}' is missing in {rows.Length}" ]

            let why = if gaps.IsEmpty then "" else $" of {table.RowCount} ({Words.some gaps})"

            Refuse.because
                ProblemKind.TooFewRows
                $"""The model {need}, but has {Words.count frame.Rows.Length "row"} to use{why}. Use more rows or fewer terms."""

        if frame.Rows.Length = 0 then tooFew "needs data"
        let variables = Variables(frame, model.References, None)
        let responses = Response.onUnitScale model formula frame (variables.Numbers formula.Response)
        let weights = model.Weights |> Option.map (weights variables frame)

        let admit (widths: int[]) =
            let parameters =
                Array.sum widths[.. partNames.Length - 1]
                + (if Specification.isPowerLogit model && model.Lambda.IsNone then 1 else 0)

            if weights.IsNone && frame.Rows.Length <= parameters then
                tooFew $"needs more rows than its {parameters} parameters"

        let designs = Design.build variables frame.Rows.Length admit schema.Parts

        for part, design in Seq.zip (partNames @ [ "inflation" ]) designs do
            if design.Names.Length = 0 then
                Refuse.because
                    ProblemKind.Formula
                    $"The {part} part has no terms and no intercept. Give it at least one; 1 is a constant."

        for name in variables.UnusedReferences do
            Refuse.at
                ProblemKind.BadArgument
                [ name ]
                []
                $"'{name}' has a reference level, but is not a factor in the formula. For numbers, write factor({name})."

        let inflation = Array.tryItem partNames.Length designs

        { Schema = { schema with Learned = variables.Learned }
          Frame = frame
          Keys = table.Keys
          Sample =
            { Responses = responses
              Weights = weights
              Designs = designs[.. partNames.Length - 1]
              Inflation = inflation }
          Boundaries = if inflation.IsSome then Inflation.boundariesOf responses else Inflation.none
          Missing = table.RowCount - frame.Rows.Length - excluded.Length
          Excluded = excluded.Length
          OutsideSubset = 0
          Notes = [] }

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
            match column.Cells with
            | Labels(codes, _, _) -> Array.map float codes
            | Numbers values -> values
            | Unusable _ -> [||]

        let distinct = keys |> Array.distinct |> Array.sort

        if distinct.Length < 2 then
            Refuse.at
                ProblemKind.BadValues
                [ name ]
                []
                $"The cluster '{name}' has one value, and a covariance needs many clusters. Choose another column."

        keys |> Array.map (fun key -> Array.BinarySearch(distinct, key))
