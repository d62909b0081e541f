/// Starting values for a row model.
module internal PLreg.Core.Start

open System

/// Evenly spread indices whose spacing is irregular, so that they do not fall in step with a pattern in the data.
let spread (count: int) (among: int) : int[] =
    Array.init count (fun i ->
        let turns = float i * 0.6180339887498949
        min (among - 1) (int ((float i + turns - floor turns) * float among / float count)))

/// Within a few per cent of the median for many values, and exact for few.
let roughMedian (values: float[]) : float =
    let some = if values.Length > 255 then Design.pick (spread 255 values.Length) values else Array.copy values
    Array.Sort some
    some[some.Length / 2]

let private project (model: RowModel) (part: int) (target: float[]) : float[] =
    let block = model.Blocks[part]

    LeastSquares.project model.Threads model.Weights block target
    |> Option.defaultValue (Array.zeroCreate block.Size)

let private constant (model: RowModel) (part: int) (value: float) : float[] =
    match model.Blocks[part] with
    | { Offset = None } as block when block.HasIntercept ->
        Array.init block.Size (fun j -> if j = 0 then value else 0.0)
    | _ -> project model part (Array.create model.Rows value)

/// Least squares on the link's scale, and a flat line, which outliers cannot tilt.
let private locations (link: Link) (model: RowModel) : Lazy<float[]> list =
    let apply = link.Apply

    [ lazy project model 0 (model.Responses |> Array.map apply)
      lazy constant model 0 (apply (roughMedian model.Responses)) ]

/// Starts for a power logit model at one λ. σ matches the residuals' median size, and is doubled while that helps.
let powerLogit (law: PowerLogitLaw) (model: RowModel) : float -> Lazy<float[]> list =
    let link, locations, generator = law.DispersionLink.Apply, locations law.Link model, law.Generator

    let complete (lambda: float) (location: float[]) =
        let theta (sigma: float) = Array.concat [ location; constant model 1 (link sigma); [| lambda |] ]
        let value (sigma: float) = (Pass.run model ValueOnly 0.0 (theta sigma)).Value

        let residuals =
            (ByRow.columns { Model = model; Theta = theta 1.0; Rounding = 0.0 } law.Standardized.Value)[0]
            |> Array.map abs

        let typical = roughMedian residuals

        let rec widen (sigma: float) (reached: float) =
            let wider = value (2.0 * sigma)

            if sigma < 1e30 && (wider > reached || Double.IsInfinity reached) then
                widen (2.0 * sigma) wider
            else
                sigma

        let sigma = (if typical > 0.0 then typical else max 1e-12 (Array.average residuals)) / generator.Quartile

        // Only a row that lies far beyond the generator's tails can make a wider start better.
        let worst = generator.LogDensityAt(Array.max residuals / sigma) - generator.LogDensityAt 0.0
        theta (if worst > -20.0 && not generator.IsRugged then sigma else widen sigma (value sigma))

    fun lambda -> locations |> List.map (fun location -> lazy complete lambda location.Value)

/// Starts for any other likelihood. With a link, its guess is made from the responses less their trend,
/// so that what the covariates explain is not taken for dispersion.
let general (name: string) (law: GeneralLaw) (model: RowModel) : Lazy<float[]> list =
    let parts = model.Blocks.Length

    let constants (responses: unit -> float[]) =
        let guesses = law.Start |> Option.fold (fun _ guess -> guess (responses ())) (Array.zeroCreate parts)

        if guesses.Length <> parts then
            Refuse.because
                ProblemKind.BadFunction
                $"The start of '{name}' gives {guesses.Length} values, but must give one for each of its {parts} parts."

        Array.mapi (constant model) guesses

    let withTrend (location: Location) =
        let linked = Array.map location.Link.Apply model.Responses
        let trend, level = project model 0 linked, Array.average linked

        let detrended () =
            let shifted = { model with Data = [| linked |> Array.map ((+) level) |] }
            let theta = Array.append trend (Array.zeroCreate (model.Size - trend.Length))
            (ByRow.columns { Model = shifted; Theta = theta; Rounding = 0.0 } location.Detrended.Value)[0]

        Array.concat (Array.updateAt 0 trend (constants detrended))

    [ for location in Option.toList law.Location do
          lazy withTrend location
      lazy Array.concat (constants (fun () -> Array.copy model.Responses)) ]
