/// Simulates one factor of a likelihood at any θ. The rows and the coordinates stay, so a replicate needs no preparation
/// and starts at the truth. The density's replicates are therefore conditional on which rows are on a bound.
module internal PLreg.Core.Redraws

open System

/// How a factor's responses come about.
[<NoEquality; NoComparison>]
type Source =
    {
        /// Given each predictor's coefficients and then a row's predictors, a way to draw that row's response.
        Draw: Lazy<float[][]> -> float[] -> Random -> float
        /// Turns draws for these rows into what would have been observed, as the likelihood reads it.
        Record: int[] -> float[] -> float[][]
    }

let private withMasses (zero: float, one: float) (inside: Random -> float) : Random -> float =
    if zero + one = 0.0 then
        inside
    else
        fun source ->
            match source.NextDouble() with
            | u when u < zero -> 0.0
            | u when u < zero + one -> 1.0
            | _ -> inside source

/// `Coarsening.like` must know how the sample's responses were recorded.
let ofDensity (model: Model) (solution: Solution) : Source =
    let draw (coefficients: Lazy<float[][]>) =
        let law = Law.settled false coefficients solution.Law
        let predictive = Law.predictive law

        fun eta ->
            let inside = (predictive eta).Draw

            withMasses (Law.masses law eta) (fun source ->
                if law.IsDiscrete then inside source else Predictive.interior (inside source))

    let record (rows: int[]) =
        let inside = { snd (Sample.interior solution.Sample) with Designs = [||] }
        (Coarsening.like model (Sample.select rows inside)).Value >> Law.data solution.Law

    { Draw = draw; Record = record }

let ofInflation (boundaries: Boundaries) : Source =
    { Draw = fun _ eta -> withMasses (Inflation.masses boundaries eta) (fun _ -> 0.5)
      Record = fun _ drawn -> [| drawn |] }

/// Each row's index, as often as its weight says.
let private copies (model: RowModel) : int[] =
    Array.init model.Rows (fun row -> Array.create (int (model.Weight row)) row) |> Array.concat

let private alone (model: RowModel) : RowModel =
    { model with Weights = None; TotalWeight = float model.Rows; Threads = 1 }

let private drawsAt (draw: float[] -> Random -> float) (model: RowModel) (theta: float[]) : (Random -> float)[] =
    let columns =
        Array.init model.Blocks.Length (fun part ->
            Mixed.writeFixedPredictor model theta part (Array.zeroCreate model.Rows))

    Array.init model.Rows (fun row ->
        draw (columns |> Array.mapi (fun part column -> column[row] + model.Blocks[part].Shift)))

let private redrawn
    (record: float[] -> float[][])
    (model: RowModel)
    (draws: (Random -> float)[])
    (source: Random)
    : RowModel =
    let observed = record (draws |> Array.map (fun draw -> draw source))
    let columns = model.Data[observed.Length .. model.Likelihood.Further.Length]
    { model with Data = model.Likelihood.Data(1, Array.append observed columns) }

/// Gives the factor's objective on one new set of responses after another. Weights must be whole numbers.
let sampler (from: Source) (optimum: Optimum) (theta: float[]) : Random -> Objective =
    let rows, isWeighted = copies optimum.Fixed, optimum.Fixed.Weights.IsSome
    let starts = optimum.Integrated |> Option.map _.Mixed.Starts |> Option.defaultValue optimum.Model.Starts
    let draw = from.Draw(lazy (Array.pairwise starts |> Array.map (fun (first, next) -> theta[first .. next - 1])))
    let record = from.Record rows

    match optimum.Integrated with
    | None ->
        let model = alone (if isWeighted then RowModel.select rows optimum.Model else optimum.Model)
        redrawn record model (drawsAt draw model theta) >> Pass.objective
    | Some integrated ->
        let counted = if isWeighted then Mixed.select rows integrated.Mixed else integrated.Mixed
        let mixed = { counted with Fixed = alone counted.Fixed; Zeroed = [||] }
        let factors = mixed.Terms |> Array.map (fun term -> Variances.factor term theta)
        let inner = Mixed.modelOf mixed mixed.Inner (fun () -> Array.zeroCreate mixed.Fixed.Rows) factors theta
        // A smooth's coefficients are drawn too.
        let fromPrior =
            Prior.sampler (Mixed.priorOf mixed mixed.Inner theta) mixed.Inner.Arrangement.Pattern optimum.Point.Theta

        fun source ->
            let draws = drawsAt draw inner (fromPrior source)
            integrated.ObjectiveOf true { mixed with Fixed = redrawn record mixed.Fixed draws source }
