namespace PLreg.Core

open System

/// A fitted model on some rows: their linear predictors, and the distributions that those give.
[<Sealed>]
type internal Predictors private (state: FitState, rows: int, designs: Design[]) =
    let law, count = state.Law, state.Law.Rows.Count
    let lower, upper = state.Model.Bounds

    let starts = designs |> Array.scan (fun start design -> start + design.Names.Length) 0

    let distributionOn (lower: float) (upper: float) (eta: float[]) =
        let atLower, atUpper = Inflation.masses state.Boundaries eta[count..]
        Distribution(Law.continuous law eta[.. count - 1], lower, upper, atLower, atUpper)

    let isLambda (part: int) = law.Generator.IsSome && part = 2

    /// Where λ has no error the results are conditional on it.
    let holdsLambda = law.Generator.IsSome && Double.IsNaN(state.Covariance[starts[2]][starts[2]])

    /// Calls `visit place derivative` for each coefficient that moves a row's quantity, given its slopes in the first predictors.
    let eachCoefficient (row: int) (slopes: float[]) (visit: int -> float -> unit) =
        for part in 0 .. slopes.Length - 1 do
            if slopes[part] <> 0.0 && not (holdsLambda && isLambda part) then
                for j in 0 .. designs[part].Columns.Length - 1 do
                    match Design.entry designs[part].Columns[j] row with
                    | 0.0 -> ()
                    | entry -> visit (starts[part] + j) (slopes[part] * entry)

    /// The delta method, over the coefficients that matter. NaN where they have no covariance.
    let standardError (gradient: ResizeArray<struct (int * float)>) =
        let mutable variance = 0.0

        for struct (i, first) in gradient do
            for struct (j, second) in gradient do
                variance <- variance + first * state.Covariance[i][j] * second

        sqrt (max 0.0 variance)

    do
        if not state.Converged then
            Refuse.because ProblemKind.NotConverged "The fit did not converge, so it cannot predict. See its warnings."

    static member private Designs(state: FitState, parts: Design[]) : Design[] =
        let count = state.Law.Parts.Length
        Solution.allDesigns state.Law state.Boundaries parts[.. count - 1] (Array.tryItem count parts)

    /// From a design for each part of the formula.
    new(state: FitState, parts: Design[], rows: int) = Predictors(state, rows, Predictors.Designs(state, parts))

    /// Rows whose predictors are the derivatives of a fit's own in a numeric column.
    static member SlopesOf(fit: Fit, column: string) : Predictors =
        let state = fit.State
        let designs = Predictors.Designs(state, Schema.slopes state.Schema fit.Prepared.Frame column)

        if state.Law.Generator.IsSome then
            designs[2] <- { designs[2] with Columns = [| Array.zeroCreate fit.RowsUsed |] }

        Predictors(state, fit.RowsUsed, designs)

    static member On(fit: Fit, sample: Sample) : Predictors =
        Predictors(fit.State, Array.append sample.Designs (Option.toArray sample.Inflation), sample.Responses.Length)

    /// The rows that a fit was made on.
    static member Of(fit: Fit) : Predictors = Predictors.On(fit, fit.Prepared.Sample)

    member _.State: FitState = state
    member _.Rows: int = rows

    /// Whether the median is the inverse link of the first predictor, as it is in a power logit model without inflation.
    member _.HasDirectMedian: bool = law.Generator.IsSome && state.Boundaries = Inflation.none

    member _.At(row: int) : float[] =
        Array.init designs.Length (fun part -> Design.predictor designs[part] state.Parameters[part] row)

    member _.OnUserScale(y: float) : float = if y >= 1.0 then upper else lower + (upper - lower) * y
    member _.Distribution(eta: float[]) : Distribution = distributionOn lower upper eta
    member _.UnitDistribution(eta: float[]) : Distribution = distributionOn 0.0 1.0 eta

    member this.Column(value: float[] -> float) : float[] =
        Work.column state.Model.Threads rows (fun row -> value (this.At row))

    /// The number of entries in a gradient.
    member _.Coefficients: int = Array.last starts

    /// Adds a row's gradient in the coefficients, given its slopes in the first predictors.
    member _.AddGradient(gradient: float[], row: int, slopes: float[]) : unit =
        eachCoefficient row slopes (fun place derivative -> gradient[place] <- gradient[place] + derivative)

    /// The standard error of a quantity with this gradient in the coefficients.
    member _.StandardError(gradient: float[]) : float =
        let entries = ResizeArray()

        gradient
        |> Array.iteri (fun place derivative -> if derivative <> 0.0 then entries.Add(struct (place, derivative)))

        standardError entries

    /// The standard error of a row's quantity with these slopes in the first predictors.
    member _.StandardError(row: int, slopes: float[]) : float =
        let entries = ResizeArray()
        eachCoefficient row slopes (fun place derivative -> entries.Add(struct (place, derivative)))
        standardError entries
