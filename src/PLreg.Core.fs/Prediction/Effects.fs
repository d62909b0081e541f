namespace PLreg.Core

open System

/// A column's average effect on the median, on the scale of the model's bounds.
type MarginalEffect =
    {
        /// The column.
        Column: string
        /// For a factor, the level that is compared with the reference; None for a slope.
        Level: string option
        /// The mean over the rows of the median's slope, or of its change from the reference level.
        Estimate: float
        /// The standard error, by the delta method.
        StandardError: float option
    }

/// Average marginal effects.
[<RequireQualifiedAccess>]
module Effects =
    /// The levels of a column that the formula uses as a factor.
    let internal levelsOf (fit: Fit) (name: string) : string[] option =
        let schema, column = fit.State.Schema, fit.Prepared.Frame.Columns[name]
        let label = Expression.label (Name name)

        let rec isFactor (variable: Expression) =
            match variable with
            | Name other -> other = name
            | Call(("factor" | "as.factor" | "relevel"), (_, inner) :: _) -> isFactor inner
            | _ -> false

        schema.Parts
        |> Seq.collect (fun part -> List.concat part.Products)
        |> Seq.filter isFactor
        |> Seq.tryPick (fun variable ->
            match schema.Learned.TryFind(Expression.label variable) with
            | Some(Levels levels) -> Some levels
            | _ -> None)
        |> Option.orElseWith (fun () ->
            match column.Cells with
            | Labels(codes, labels, _) -> Some (Factors.ofLabels label codes labels).Levels
            | _ -> None)

    /// A column of the same kind as the fit's that is one level throughout.
    let internal constant (fit: Fit) (name: string) (rows: int) (level: string) : Column =
        match fit.Prepared.Frame.Columns[name].Cells with
        | Numbers _ ->
            Column(name, Numbers(Array.create rows (Double.Parse(level, Globalization.CultureInfo.InvariantCulture))))
        | _ -> Column(name, Labels(Array.zeroCreate rows, [| level |], None))

    /// The mean of (median with `after` − median with `before`) / distance.
    let private contrast
        (fit: Fit)
        (name: string)
        (level: string option)
        (before: Column)
        (after: Column)
        (distance: int -> float)
        =
        let state, frame, weights = fit.State, fit.Prepared.Frame, fit.Prepared.Sample.Weights
        let on (column: Column) = Forecast.onFrame state { frame with Columns = frame.Columns.Add(name, column) }
        let low, high, size = on before, on after, state.Covariance.Length
        let scale = (snd state.Model.Bounds - fst state.Model.Bounds) / state.Observations

        // The gradient in the coefficients, and then the effect itself.
        let sums =
            Work.stretches state.Model.Threads 1024 frame.Rows.Length (fun start length ->
                let sums = Array.zeroCreate (size + 1)

                for row in start .. start + length - 1 do
                    let share = scale * (if weights.IsSome then weights.Value[row] else 1.0) / distance row

                    let (first, firstSlopes), (second, secondSlopes) =
                        low.MedianSlopes(low.At row), high.MedianSlopes(high.At row)

                    sums[size] <- sums[size] + share * (second - first)
                    high.AddGradient(sums, row, share, secondSlopes)
                    low.AddGradient(sums, row, -share, firstSlopes)

                sums)
            |> Array.reduce (Array.map2 (+))

        { Column = name
          Level = level
          Estimate = sums[size]
          StandardError = Some(low.StandardError sums[.. size - 1]) |> Option.filter Double.IsFinite }

    let private ofColumn (fit: Fit) (name: string) : MarginalEffect list =
        let rows = fit.RowsUsed

        match levelsOf fit name, fit.Prepared.Frame.Columns[name].Cells with
        | Some levels, _ ->
            [ for level in levels[1..] ->
                  contrast
                      fit
                      name
                      (Some level)
                      (constant fit name rows levels[0])
                      (constant fit name rows level)
                      (fun _ -> 1.0) ]
        | None, Numbers x ->
            let least, most = Array.min x, Array.max x
            let spread = if most > least then most - least else max 1.0 (abs most)
            // A column that is never negative may be under a logarithm or a root, so the steps keep it so.
            let step (value: float) = 1e-5 * (if least >= 0.0 && value > 0.0 then min spread value else spread)
            let below = x |> Array.map (fun value -> if least = 0.0 && value = 0.0 then value else value - step value)
            let above = x |> Array.map (fun value -> value + step value)

            [ contrast fit name None (Column(name, Numbers below)) (Column(name, Numbers above)) (fun row ->
                  above[row] - below[row]) ]
        | None, _ -> []

    /// For each column that moves the median: its average slope through every term it enters,
    /// or, for a factor, the average change from the reference level to each other level.
    let onMedian (fit: Fit) : Result<MarginalEffect list, Problem> =
        Refuse.attempt (fun () ->
            let parts = fit.State.Schema.Parts

            let variables =
                (if (Predictors.Of fit).HasDirectMedian then [ parts.Head ] else parts)
                |> List.collect (fun part -> List.concat part.Products)

            for variable in variables do
                if Expression.isStep variable then
                    Refuse.because
                        ProblemKind.Unavailable
                        $"'{Expression.label variable}' is a step in its column, so it has no slope. Make it a column of its own."

            variables |> List.collect Expression.names |> List.distinct |> List.collect (ofColumn fit))
