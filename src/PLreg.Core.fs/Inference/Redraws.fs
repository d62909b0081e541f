/// Simulates one factor of a likelihood at any θ. The rows and the coordinates stay, so a replicate needs no preparation
/// and starts at the truth. The density's replicates are therefore conditional on which rows are on a bound.
module internal PLreg.Core.Redraws

open System

/// Given a row's predictors, a way to draw its response.
type Draw = float[] -> Random -> float

let ofDensity (law: Law) : Draw =
    let continuous = Law.continuous law

    if law.Observation <> Exact then
        Refuse.because
            ProblemKind.Unavailable
            "These replicates redraw exact responses between the bounds, not intervals or ordered boundaries. Use profile intervals."

    fun eta ->
        let draw = (continuous eta).Draw
        fun source -> Math.Clamp(draw source, Double.Epsilon, Math.BitDecrement 1.0)

let ofInflation (boundaries: Boundaries) : Draw =
    fun eta ->
        let zero, one = Inflation.masses boundaries eta

        fun source ->
            match source.NextDouble() with
            | u when u < zero -> 0.0
            | u when u < zero + one -> 1.0
            | _ -> 0.5

/// Each row's index as often as its weight says, if there are weights.
let private copies (model: RowModel) : int[] option =
    model.Weights |> Option.map (Array.mapi (fun row weight -> Array.create (int weight) row) >> Array.concat)

let private alone (model: RowModel) : RowModel =
    { model with Weights = None; TotalWeight = float model.Rows; Threads = 1 }

let private drawsAt (draw: Draw) (model: RowModel) (theta: float[]) : (Random -> float)[] =
    let columns =
        Array.init model.Blocks.Length (fun part ->
            Mixed.writeFixedPredictor model theta part (Array.zeroCreate model.Rows))

    Array.init model.Rows (fun row ->
        draw (columns |> Array.mapi (fun part column -> column[row] + model.Blocks[part].Shift)))

let private redrawn (model: RowModel) (draws: (Random -> float)[]) (source: Random) : RowModel =
    let further = model.Data[1 .. model.Likelihood.Further.Length]
    let responses = draws |> Array.map (fun draw -> draw source)
    { model with Data = model.Likelihood.Data(1, Array.append [| responses |] further) }

/// Latent coefficients from their prior, a smooth's too. Those with a flat prior, which come first, are as `fitted` has them.
let private fromPrior (prior: Prior) (fitted: float[]) (source: Random) : float[] =
    let drawn = Array.zeroCreate prior.Precisions.Length

    for i in 0 .. drawn.Length - 1 do
        drawn[i] <-
            if prior.Precisions[i] = 0.0 then
                fitted[i]
            else
                MathNet.Numerics.Distributions.Normal.Sample(source, 0.0, 1.0) / sqrt prior.Precisions[i]
                + (if Prior.lag prior i = 0.0 then 0.0 else prior.Lags[i] * drawn[i - 1])

    drawn

/// Gives the factor's objective on one new set of responses after another. Weights must be whole numbers.
let sampler (draw: Draw) (optimum: Optimum) (theta: float[]) : Random -> Objective =
    match optimum.Integrated with
    | None ->
        let model =
            copies optimum.Model |> Option.fold (fun model rows -> RowModel.select rows model) optimum.Model |> alone

        redrawn model (drawsAt draw model theta) >> Pass.objective
    | Some integrated ->
        let counted =
            copies integrated.Mixed.Fixed |> Option.fold (fun mixed rows -> Mixed.select rows mixed) integrated.Mixed

        let mixed = { counted with Fixed = alone counted.Fixed; Zeroed = [||] }
        let factors = mixed.Terms |> Array.map (fun term -> Variances.factor term theta)
        let inner = Mixed.modelOf mixed mixed.Inner (fun () -> Array.zeroCreate mixed.Fixed.Rows) factors theta
        let prior = Mixed.priorOf mixed mixed.Inner theta

        fun source ->
            let draws = drawsAt draw inner (fromPrior prior optimum.Point.Theta source)
            integrated.ObjectiveOf true { mixed with Fixed = redrawn mixed.Fixed draws source }
