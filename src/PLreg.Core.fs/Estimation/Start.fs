/// Starting values, and the subsample on which a large fit is first located.
module internal PLreg.Core.Start

open System

/// Evenly spread rows whose spacing is irregular, so that they do not fall in step with a pattern in the data.
let private spread (count: int) (rows: int) : int[] =
    Array.init count (fun i ->
        let turns = float i * 0.6180339887498949
        min (rows - 1) (int ((float i + turns - floor turns) * float rows / float count)))

/// A stand-in for the objective, when the rows are many enough for that to save time.
let subsample (objective: Objective) : Objective option =
    let count = max (Math.Clamp(objective.Rows / 12, 800, 4096)) (40 * objective.Size)

    if objective.Rows >= 4 * count then
        Some(Objective.select (spread count objective.Rows) objective)
    else
        None

/// Within a few per cent of the median for many values, and exact for few.
let roughMedian (values: float[]) : float =
    let some = if values.Length > 255 then Design.pick (spread 255 values.Length) values else Array.copy values
    Array.Sort some
    some[some.Length / 2]

let private project (objective: Objective) (part: int) (target: float[]) : float[] =
    let block = objective.Blocks[part]

    Coordinates.project objective.Threads objective.Weights block target
    |> Option.defaultValue (Array.zeroCreate block.Scales.Length)

let private constant (objective: Objective) (part: int) (value: float) : float[] =
    match objective.Blocks[part].Design with
    | { Offset = None } as design when design.Columns.Length > 0 && design.Columns[0].Length = 0 ->
        Array.init design.Columns.Length (fun j -> if j = 0 then value else 0.0)
    | _ -> project objective part (Array.create objective.Rows value)

/// Least squares on the link's scale, and a flat line, which outliers cannot tilt.
let private locations (link: Link) (objective: Objective) : Lazy<float[]> list =
    let apply = link.Apply

    [ lazy project objective 0 (objective.Responses |> Array.map apply)
      lazy constant objective 0 (apply (roughMedian objective.Responses)) ]

/// Starts for a power logit model at one λ. σ matches the residuals' median size, and is doubled while that helps.
let powerLogit (law: Law) (objective: Objective) : float -> Lazy<float[]> list =
    let link, locations = law.DispersionLink.Value.Apply, locations law.Link.Value objective
    let generator = law.Generator.Value

    let complete (lambda: float) (location: float[]) =
        let theta (sigma: float) = Array.concat [ location; constant objective 1 (link sigma); [| lambda |] ]
        let value (sigma: float) = (Pass.run objective ValueOnly 0.0 (theta sigma)).Value

        let residuals =
            (Rows.columns { Objective = objective; Theta = theta 1.0; Rounding = 0.0 } law.Standardized.Value)[0]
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
let general (law: Law) (objective: Objective) : Lazy<float[]> list =
    let parts = objective.Blocks.Length

    let constants (responses: unit -> float[]) =
        let guesses = law.Start |> Option.fold (fun _ guess -> guess (responses ())) (Array.zeroCreate parts)

        if guesses.Length <> parts then
            Refuse.because
                ProblemKind.BadFunction
                $"The start of '{law.Name}' gives {guesses.Length} values, but must give one for each of its {parts} parts."

        Array.mapi (constant objective) guesses

    let withTrend (link: Link) =
        let linked = Array.map link.Apply objective.Responses
        let trend, level = project objective 0 linked, Array.average linked

        let detrended () =
            let shifted = { objective with Data = [| linked |> Array.map ((+) level) |] }
            let theta = Array.append trend (Array.zeroCreate (objective.Size - trend.Length))
            (Rows.columns { Objective = shifted; Theta = theta; Rounding = 0.0 } law.Detrended.Value)[0]

        Array.concat (Array.updateAt 0 trend (constants detrended))

    [ for link in Option.toList law.Link do
          lazy withTrend link
      lazy Array.concat (constants (fun () -> Array.copy objective.Responses)) ]

/// A rough fit from the first start that leads to a maximum, or else from the first at which the likelihood is finite.
let first (newton: Newton) (starts: Lazy<float[]> seq) : Iterate option =
    let fits = starts |> Seq.choose (fun start -> newton.Maximize(Rough, start.Value)) |> Seq.cache
    fits |> Seq.tryFind _.Converged |> Option.orElseWith (fun () -> Seq.tryHead fits)
