namespace PLreg.Core

open System
open System.Numerics.Tensors
open PLreg.Core.Lookup

/// A table checked against a model and turned into numbers.
[<NoEquality; NoComparison>]
type internal Prepared =
    {
        Schema: Schema
        Frame: Frame
        Sample: Sample
        Boundaries: Boundaries
        /// Rows left out for a missing value.
        Missing: int
        /// Rows left out on request, or for a weight of 0.
        Excluded: int
    }

module internal Preparation =
    /// Counts the zeros, the ones and the values outside separately, and says what would fit them.
    let private outOfRange (model: Model) (formula: Formula) (frame: Frame) (values: float[]) : 'T =
        let lower, upper = model.Bounds
        let name, a, b = Expression.label formula.Response, Words.number lower, Words.number upper
        let rows (test: float -> bool) = rowsWhere frame (fun row -> test values[row])
        let outside, zeros, ones = rows (fun y -> y < lower || y > upper), rows ((=) lower), rows ((=) upper)
        let parts = (Specification.partNames model).Length

        let counts =
            [ for found, what in [ zeros, $"equal to {a}"; ones, $"equal to {b}"; outside, $"outside [{a}, {b}]" ] do
                  if found.Length > 0 then $"""{Words.count found.Length "value"} {what} ({Words.rows found})""" ]

        let percentages = model.Bounds = (0.0, 1.0) && Array.min values >= 0.0 && Array.max values <= 100.0 && 2 * outside.Length > values.Length
        let inflated = model.Text.Trim() + String.replicate (max 0 (parts + 1 - formula.Parts.Length)) " | 1"

        let remedies =
            [ if percentages then
                  "They look like percentages: if so, set the bounds to 0,100 (--bounds 0,100)."
              elif outside.Length > 0 then
                  "Correct the values outside, leave their rows out, or set the true bounds (--bounds a,b)."
              if zeros.Length + ones.Length > 0 && formula.Parts.Length <= parts && not percentages then
                  $"To model values on the bounds, add an inflation part: {inflated}" ]

        Refuse.at
            ProblemKind.ResponseOutOfRange
            [ name ]
            (Array.sort (Array.concat [ zeros; ones; outside ]))
            $"""The response '{name}' must lie between {a} and {b}, but has {String.Join(", ", counts)}. {String.Join(" ", remedies)}"""

    let private responses (model: Model) (formula: Formula) (frame: Frame) (values: float[]) : float[] =
        let (lower, upper), name = model.Bounds, Expression.label formula.Response
        let least, most = TensorPrimitives.Min(ReadOnlySpan values), TensorPrimitives.Max(ReadOnlySpan values)
        let inflated, touches = formula.Parts.Length > (Specification.partNames model).Length, least = lower || most = upper

        if least < lower || most > upper || touches && not inflated then
            outOfRange model formula frame values
        elif least = most && values.Length > 1 then
            Refuse.at
                ProblemKind.ConstantResponse
                [ name ]
                []
                $"The response '{name}' is {Words.number least} in every row, so there is nothing to model. Check the column and the rows used."
        elif inflated && not touches then
            Refuse.at
                ProblemKind.Formula
                [ name ]
                []
                $"The formula's last part models responses on the bounds, but '{name}' has none. Remove that part."
        elif model.Bounds = (0.0, 1.0) then
            values
        else
            // Rescaling must not round an interior value onto a bound.
            values |> Array.map (fun y -> if y = lower then 0.0 elif y = upper then 1.0 else Continuous.interior ((y - lower) / (upper - lower)))

    let private zeroWeights (column: Column) : int[] =
        match column.Cells with
        | Numbers weights -> where weights.Length (fun row -> weights[row] = 0.0)
        | _ -> [||]

    let private weights (variables: Variables) (frame: Frame) (name: string) : float[] =
        let values = variables.Numbers(Name name)
        let negative = rowsWhere frame (fun row -> values[row] < 0.0)

        if negative.Length > 0 then
            Refuse.at ProblemKind.BadValues [ name ] negative $"The weights '{name}' are negative in {Words.rows negative}. A weight counts rows, so make them 0 or more."

        values

    /// The columns that '.' stands for, under the formula's spelling where it names them too.
    let private dot (table: Table) (formula: Formula) (reserved: string list) : string list =
        let spelling = formula.Parts |> List.collect Expression.names |> List.distinct |> List.map (fun name -> (column table name).Name, name) |> Map
        let taken = reserved |> List.map (fun name -> (column table name).Name)
        table.ColumnNames |> List.except taken |> List.map (fun name -> defaultArg (spelling.TryFind name) name)

    let prepare (table: Table) (model: Model) : Prepared =
        Specification.validate model
        let formula, partNames = Parser.parse model.Text, Specification.partNames model
        let cluster = match model.Covariance with Covariance.Clustered name -> [ name ] | _ -> []
        let own = Expression.names formula.Response @ Option.toList model.Weights
        let dot = if List.exists Expression.hasDot formula.Parts then dot table formula (own @ cluster) else []
        let schema = Schema.create formula partNames dot
        let needed = own @ Schema.covariates schema |> List.distinct
        let columns = Map [ for name in needed @ cluster -> name, column table name ]

        for row in model.Drop do
            if row < 1 || row > table.RowCount then
                Refuse.at ProblemKind.BadArgument [] [ row ] $"Row {row} cannot be left out: the rows are numbered from 1 to {table.RowCount}."

        let unweighted = model.Weights |> Option.fold (fun _ name -> zeroWeights columns[name]) [||]
        let excluded = model.Drop |> Seq.map (fun row -> row - 1) |> Seq.append unweighted |> Seq.distinct |> Seq.toArray
        let missing = needed |> List.map (fun name -> name, missingRows columns[name])
        let frame = frame columns table.RowCount (Array.concat (excluded :: List.map snd missing))

        let tooFew (need: string) : unit =
            let gaps = [ for name, rows in missing do if rows.Length > 0 then $"'{name}' is missing in {rows.Length}" ]
            let why = if gaps.IsEmpty then "" else $" of {table.RowCount} ({Words.some gaps})"
            Refuse.because ProblemKind.TooFewRows $"""The model {need}, but has {Words.count frame.Rows.Length "row"} to use{why}. Use more rows or fewer terms."""

        if frame.Rows.Length = 0 then tooFew "needs data"
        let variables = Variables(frame, model.References, None)
        let responses = responses model formula frame (variables.Numbers formula.Response)
        let weights = model.Weights |> Option.map (weights variables frame)

        let admit (widths: int[]) =
            let parameters = Array.sum widths[.. partNames.Length - 1] + (if Specification.isPowerLogit model && model.Lambda.IsNone then 1 else 0)
            if weights.IsNone && frame.Rows.Length <= parameters then tooFew $"needs more rows than its {parameters} parameters"

        let designs = Design.build variables frame.Rows.Length admit schema.Parts

        for part, design in Seq.zip (partNames @ [ "inflation" ]) designs do
            if design.Names.Length = 0 then
                Refuse.because ProblemKind.Formula $"The {part} part has no terms and no intercept. Give it at least one; 1 is a constant."

        for name in variables.UnusedReferences do
            Refuse.at ProblemKind.BadArgument [ name ] [] $"'{name}' has a reference level, but is not a factor in the formula. For numbers, write factor({name})."

        let inflation = Array.tryItem partNames.Length designs

        { Schema = { schema with Learned = variables.Learned }
          Frame = frame
          Sample = { Responses = responses; Weights = weights; Designs = designs[.. partNames.Length - 1]; Inflation = inflation }
          Boundaries = if inflation.IsSome then Inflation.boundariesOf responses else Inflation.none
          Missing = table.RowCount - frame.Rows.Length - excluded.Length
          Excluded = excluded.Length }

    /// Each row's cluster, numbered from 0.
    let clusters (frame: Frame) (name: string) : int[] =
        let column = frame.Columns[name]
        let gaps = missingRows column |> Array.map (Array.get frame.Rows)

        if gaps.Length > 0 then
            Refuse.at ProblemKind.BadValues [ name ] gaps $"The cluster '{name}' is missing in {Words.rows gaps}. Fill it in, or leave those rows out."

        let keys = match column.Cells with Labels(codes, _, _) -> Array.map float codes | Numbers values -> values | Unusable _ -> [||]
        let distinct = keys |> Array.distinct |> Array.sort

        if distinct.Length < 2 then
            Refuse.at ProblemKind.BadValues [ name ] [] $"The cluster '{name}' has one value, and a covariance needs many clusters. Choose another column."

        keys |> Array.map (fun key -> Array.BinarySearch(distinct, key))
