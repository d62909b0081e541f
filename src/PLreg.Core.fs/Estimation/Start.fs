/// Starting values for a row model.
module internal PLreg.Core.Start

open System

/// Evenly spread indices whose spacing is irregular, so that they do not fall in step with a pattern in the data.
let spread (count: int) (among: int) : int[] =
    Array.init count (fun i ->
        let turns = float i * Special.golden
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
    | { Size = 0 } -> [||]
    | { Offset = None } as block when block.HasIntercept ->
        Array.init block.Size (fun j -> if j = 0 then value else 0.0)
    | _ -> project model part (Array.create model.Rows value)

/// The first part's coefficients at the starts of a curve's parameters, or at one value.
let private level (law: Law) (model: RowModel) (value: unit -> float) : float[] =
    match law.Curve with
    | Some curve ->
        [ for parameter in curve.Parameters -> parameter.Start ] @ [ 0.0 ]
        |> List.mapi (constant model)
        |> Array.concat
    | None -> constant model 0 (value ())

/// The first part's coefficients by least squares.
let private trend (law: Law) (model: RowModel) (target: float[]) : float[] =
    match law.Curve with
    | Some curve -> CurveFit.improve curve model target (level law model (fun () -> 0.0))
    | None -> project model 0 target

/// Each cutpoint gives its bound the share of the rows that it has, at the mean of the first predictor.
let private cutpoint (model: RowModel) (location: float[]) (bound: string) : float =
    let theta = Array.append location (Array.zeroCreate (model.Size - location.Length))
    let center = Array.average (ByRow.firstPredictor { Model = model; Theta = theta; Rounding = 0.0 })
    let value, sign = if bound = Part.Zero.Name then 0.0, 1.0 else 1.0, -1.0
    let count = Lookup.where model.Rows (fun row -> model.Data[1][row] = value) |> Array.sumBy model.Weight
    center + sign * Link.logit.Apply((count + 0.5) / (model.TotalWeight + 1.5))

/// θ from the first part's coefficients and from `guess`, which gives the later parts, the parameters and λ.
let private completed (law: Law) (model: RowModel) (location: float[]) : (Part -> float) -> float[] =
    let others =
        [| for place in law.SecondPlace .. law.Count - 1 ->
               match law.Predictors[place] with
               | Part.Column _ -> fun _ -> [||]
               | Part.Shape shape -> fun _ -> [| fst (Shape.link shape) |]
               | Part.Cutpoint bound -> let found = cutpoint model location bound in fun _ -> [| found |]
               | part -> fun (guess: Part -> float) -> constant model place (guess part) |]

    fun guess -> Array.append location (others |> Array.collect ((|>) guess))

/// How many starts are made from all the rows. Any after those are spares.
let usual: int = 2

/// A spare's dispersion, at each end of a covariate, is within this many powers of e of what its residuals suggest.
let private dispersionReach = 2.0

/// The share of the rows at each end of a covariate that a steep tilt looks past, since they may be remote.
let private steepTrim = 0.2

/// The share of its weight that a row keeps when it is left out of a spare: just enough to keep the fit unique.
let private leftOut = 1e-9

/// Lines through a few random rows each. Some miss the outliers and remote rows, and some follow them.
let private throughFewRows (spares: int) (link: Link) (model: RowModel) : Lazy<float[]> list =
    let linked = lazy Array.map link.Apply model.Responses
    // Rows are drawn by rank, so that their order in the table does not matter.
    let ranked = lazy (Array.init model.Rows id |> Array.sortBy (Array.get model.Responses))

    let line (spare: int) =
        let source, weights = Seeds.random spare, Array.create model.Rows leftOut

        for _ in 1 .. model.Blocks[0].Size * (1 + spare % 2) do
            weights[ranked.Value[source.Next model.Rows]] <- 1.0

        project { model with Weights = Some weights } 0 linked.Value

    List.init spares (fun spare -> lazy line spare)

/// Gives a start's constant dispersion random values at the two ends of one of its covariates.
let private tilted (link: DispersionLink) (model: RowModel) (spare: int) (start: float[]) : float[] =
    let block, top, source = model.Blocks[1], model.Starts[1], Seeds.random (-1 - spare)

    if not block.HasIntercept || block.Offset.IsSome then
        start
    else
        let level = link.LogInverseAt start[top]
        let draw () = link.Apply(exp (level + dispersionReach * (2.0 * source.NextDouble() - 1.0)))
        let theta = Array.updateAt top (draw ()) start

        if block.Columns.Length > 1 then
            let column = block.Columns[1 + spare % (block.Columns.Length - 1)]
            let working (value: float) = (value - column.Center) * column.Scale
            let sorted = Array.sort column.Values
            let inner = int (steepTrim * float sorted.Length)

            // The log link stays valid beyond the two values, so it can also tilt across the bulk of the rows alone.
            let trim =
                if
                    link = DispersionLink.log && source.Next 2 = 0 && sorted[inner] < sorted[sorted.Length - 1 - inner]
                then
                    inner
                else
                    0

            let least, most = working sorted[trim], working sorted[sorted.Length - 1 - trim]
            let slope = (draw () - theta[top]) / (most - least)
            theta[top + column.Place] <- slope
            theta[top] <- theta[top] - slope * least

        theta

/// Starts for a law with a standardized response, at one λ. σ matches the residuals' median size, and is doubled while that helps.
let private byResiduals
    (spares: int)
    (whole: Law)
    (generator: Generator)
    (model: RowModel)
    : float -> Lazy<float[]> list =
    let dispersionLink, apply = whole.DispersionLink.Value, whole.Link.Value.Apply
    let others = throughFewRows spares whole.Link.Value model

    // Least squares on the link's scale, and a flat line, which outliers cannot tilt.
    let locations =
        [ lazy trend whole model (Array.map apply model.Responses)
          lazy level whole model (fun () -> apply (roughMedian model.Responses)) ]

    let complete (lambda: float) (location: float[]) =
        let rest = completed whole model location

        let theta (sigma: float) =
            rest (fun part -> if part.IsSkewness then lambda else dispersionLink.Apply sigma)

        let value (sigma: float) = (Pass.run model ValueOnly 0.0 (theta sigma)).Value

        let residuals =
            (ByRow.columns { Model = model; Theta = theta 1.0; Rounding = 0.0 } (Law.standardizing whole))[0]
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
        theta (if worst > -20.0 && not generator.IsMultimodal then sigma else widen sigma (value sigma))

    fun lambda ->
        [ for location in locations do
              lazy complete lambda location.Value
          for spare, line in List.indexed others do
              lazy tilted dispersionLink model spare (complete lambda line.Value) ]

/// Starts from a law's own guess. With a link, that is made from the responses less their trend,
/// so that what the covariates explain is not taken for dispersion.
let private byGuess (spares: int) (law: Law) (model: RowModel) : Lazy<float[]> list =
    let later = law.Predictors[law.SecondPlace ..] |> Array.filter (fun part -> part.IsDescribed || part.IsParameter)

    /// The guess at the first part, and at each later one.
    let guessed (responses: unit -> float[]) =
        let guesses =
            match law.Start with
            | Some guess -> guess (responses ())
            | None -> Array.zeroCreate (1 + later.Length)

        if guesses.Length <> 1 + later.Length then
            Refuse.because
                ProblemKind.BadFunction
                $"The start of '{law.Name}' gives {guesses.Length} values, but must give one for each of its {1 + later.Length} parts and parameters."

        guesses[0], fun (part: Part) -> guesses[1 + Array.findIndex ((=) part) later]

    let withTrend (link: Link) (fit: float[] -> float[]) =
        let linked = Array.map link.Apply model.Responses
        let trend, level = fit linked, Array.sum linked / float linked.Length

        let detrended () =
            for row in 0 .. linked.Length - 1 do
                linked[row] <- linked[row] + level

            let shifted = { model with Data = [| linked |] }
            let theta = Array.append trend (Array.zeroCreate (model.Size - trend.Length))
            let program = model.Likelihood.Trace("detrended", (fun _ y eta -> [| link.Inverse(y - law.First eta) |]))
            (ByRow.columns { Model = shifted; Theta = theta; Rounding = 0.0 } program)[0]

        completed law model trend (snd (guessed detrended))

    let flat () =
        let first, rest = guessed (fun () -> Array.copy model.Responses)
        completed law model (level law model (fun () -> first)) rest

    let spare (link: Link) (number: int) (line: Lazy<float[]>) =
        let start = withTrend link (fun _ -> line.Value)
        law.DispersionLink |> Option.map (fun own -> tilted own model number start) |> Option.defaultValue start

    match law.Link with
    | None -> [ lazy flat () ]
    | Some link ->
        [ lazy withTrend link (trend law model)
          lazy flat ()
          for number, line in List.indexed (throughFewRows spares link model) do
              lazy spare link number line ]

/// Places to start from, the likeliest first, at a λ that a law without one ignores. There are `spares` more than usual.
let ofLaw (spares: int) (law: Law) (model: RowModel) : float -> Lazy<float[]> list =
    match law.Standardized, law.Start with
    | Some own, None -> byResiduals spares law own.Generator model
    | _ -> let starts = byGuess spares law model in fun _ -> starts
