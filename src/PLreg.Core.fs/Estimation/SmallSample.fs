namespace PLreg.Core

open System

/// Satterthwaite's adjustment of some coefficients, in their own units.
[<NoEquality; NoComparison>]
type internal Satterthwaite =
    {
        /// Their places among all the fixed coefficients.
        Places: int[]
        /// Their covariance given the variances and dispersions of the restricted likelihood.
        Covariance: float[][]
        /// What that gains over the same at the fit's own estimates.
        Gain: float[][]
        /// Its change over one standard error of the variances, in each of their independent directions.
        Slopes: float[][][]
    }

/// How errors and tests allow for the variances' being estimated.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal SmallSample =
    | Restricted of Satterthwaite
    /// Every variance is multiplied by a factor, and has the same degrees of freedom.
    | Scaled of factor: float * degrees: float

/// The restricted likelihood at one θ.
[<NoEquality; NoComparison>]
type private RestrictedPoint = { Slope: Slope; Covariance: float[][] }

/// Maximizes the restricted likelihood in the variances and dispersions, from a fit's own estimates and by Laplace's method.
/// `law` is absent for the inflation part.
[<Sealed>]
type private RestrictedFit(law: Law option, optimum: Optimum, adjusts: int -> int -> bool) =
    /// The search stops when a step would change no variance of a coefficient by this share, and takes it along the slopes.
    static let lastChange, mostSteps = 0.01, 15

    /// In units of a parameter's error with the others held: the step of the differences, the longest step of the search,
    /// and the least curvature that counts.
    static let difference, longestStep, leastCurvature = 0.003, 2.0, 1e-3

    let fitted =
        match optimum.Integrated with
        | Some integrated -> integrated.Mixed
        | None -> Mixed.create optimum.Model (Array.create optimum.Model.Blocks.Length [||]) false [||]

    let blocks, before = fitted.Fixed.Blocks, optimum.Iterate.Theta

    let hasLevels (part: int) =
        fitted.Terms |> Array.exists (fun term -> term.Part = part && term.Term.Prior.HasLevels)

    let isIntegrated = blocks |> Array.mapi (fun part _ -> law |> Option.exists _.InFirstPart(part) || hasLevels part)
    let mixed, sources = Mixed.restrictedTo isIntegrated fitted

    let isAtZero (place: int) = Array.contains sources[place] fitted.Zeroed

    /// λ, shapes and cutpoints stay as they are, and so does a dispersion or a smoothing variance that has gone to 0.
    let free =
        [| for own in Option.toList law do
               for part, predictor in Array.indexed own.Predictors do
                   if not isIntegrated[part] && (predictor.IsDescribed || predictor.IsParameter) then
                       yield! Array.init blocks[part].Size ((+) mixed.Starts[part]) |> Array.filter (isAtZero >> not)
           for term in mixed.Terms do
               yield!
                   Array.init term.Parameters ((+) term.FirstParameter)
                   |> Array.filter (fun place -> term.Term.Prior.HasLevels || not (isAtZero place)) |]

    let isOfTerm (place: int) =
        mixed.Terms
        |> Array.exists (fun term -> place >= term.FirstParameter && place < term.FirstParameter + term.Parameters)

    let units =
        free
        |> Array.map (fun place ->
            let error = 1.0 / sqrt (abs optimum.Iterate.Sums.Information[sources[place], sources[place]])
            if isOfTerm place then Double.MinNumber(error, 0.5) else error)

    /// The coefficients that are adjusted, as combinations of those that are integrated out.
    let places, combinations =
        Array.unzip
            [| for part, block in Array.indexed blocks do
                   for index in 0 .. (if isIntegrated[part] then block.Size - 1 else -1) do
                       if adjusts part index then
                           fitted.Fixed.Starts[part] + index,
                           SparseVector.shift mixed.Inner.Arrangement.Starts[part] block.ToUser[index] |]

    let evaluate (modes: float[]) (theta: float[]) : RestrictedPoint option =
        let rounding =
            if fitted.Fixed.Likelihood.Kinked then max optimum.Iterate.Rounding Marginal.FinestRounding else 0.0

        Laplace.evaluateWithFactor mixed Second rounding (Some modes) theta
        |> Option.map (fun (slope, factor) ->
            let withAll (combination: SparseVector) =
                let column = Array.zeroCreate modes.Length
                SparseVector.addTo column 1.0 combination
                let solved = Cholesky.solve factor column
                combinations |> Array.map (fun other -> SparseVector.dot other solved)

            { Slope = slope; Covariance = Array.map withAll combinations })

    let moved (point: RestrictedPoint) (step: float[]) : RestrictedPoint option =
        let theta = Array.copy point.Slope.Theta
        free |> Array.iteri (fun index place -> theta[place] <- theta[place] + units[index] * step[index])
        evaluate (Modes.carried mixed point.Slope.Theta point.Slope.Modes theta) theta

    let score (point: RestrictedPoint) = Array.map2 (fun place unit -> unit * point.Slope.Score[place]) free units

    let combination (matrices: float[][][]) (multiples: float[]) =
        Array.init places.Length (fun row -> Vectors.combination (matrices |> Array.map (Array.item row)) multiples)

    /// Newton's method, with the information and the covariance's slopes by differences.
    let rec climb (steps: int) (point: RestrictedPoint) : (float[][] * float[][][]) option =
        let near =
            Work.init fitted.Fixed.Threads free.Length (fun index ->
                moved point (Dense.unit free.Length index |> Array.map ((*) difference)))

        if Array.exists Option.isNone near then
            None
        else
            let rate (own: float[]) (other: float[]) = Array.map2 (fun a b -> (b - a) / difference) own other
            let slopes = near |> Array.map (fun other -> Array.map2 rate point.Covariance other.Value.Covariance)
            let bends = near |> Array.map (fun other -> rate (score other.Value) (score point))

            // Each direction is one standard error long.
            let directions =
                [| for curvature, direction in
                       Dense.eigen (Dense.init free.Length free.Length (fun i j -> 0.5 * (bends[i][j] + bends[j][i]))) ->
                       direction |> Array.map (fun entry -> entry / sqrt (max leastCurvature (abs curvature))) |]

            let lengths = Dense.apply directions (score point)
            let step = Vectors.combination directions lengths
            let longest = step |> Array.map abs |> Array.max

            let finish (last: float) =
                Some(
                    Dense.add point.Covariance (combination slopes (step |> Array.map ((*) last))),
                    Array.map (combination slopes) directions
                )

            let isHigher (other: RestrictedPoint) = other.Slope.Value > point.Slope.Value

            let along (share: float) =
                moved point (step |> Array.map ((*) (share * min 1.0 (longestStep / longest))))
                |> Option.filter isHigher

            let isSmall (row: int) (change: float[]) = abs change[row] <= lastChange * point.Covariance[row][row]

            if longest < 0.5 && Array.forall id (Array.mapi isSmall (combination slopes step)) then
                finish 1.0
            else
                match (if steps < mostSteps then Seq.tryPick along [ 1.0; 0.3; 0.1 ] else None) with
                | Some next -> climb (steps + 1) next
                | None -> finish 0.0

    /// A variance that the fit put at 0 starts away from there, where its score vanishes, and a correlation away from ±1.
    let released (point: RestrictedPoint) : RestrictedPoint option =
        let theta = Array.copy point.Slope.Theta

        for term in mixed.Terms do
            for index, start in Array.indexed (Variances.start term) do
                let place = term.FirstParameter + index

                if isAtZero place && Array.contains place free then
                    theta[place] <-
                        if Array.contains place term.PriorPlaces then
                            start + Math.Clamp(theta[place] - start, -1.0, 1.0)
                        else
                            min start 0.7

        if theta = point.Slope.Theta then Some point else evaluate point.Slope.Modes theta

    /// None if the modes or the determinant fail on the way.
    member _.Run() : Satterthwaite option =
        let modes = Array.zeroCreate mixed.Inner.Arrangement.Pattern.Size

        (Mixed.sources mixed (Mixed.jointLayout fitted), optimum.Point.Theta)
        ||> Array.iter2 (fun source value ->
            match source with
            | IntegratedOut place -> modes[place] <- value
            | Parameter _ -> ())

        if places.Length = 0 || free.Length = 0 then
            Some { Places = [||]; Covariance = [||]; Gain = [||]; Slopes = [||] }
        else
            evaluate modes (Design.pick sources before)
            |> Option.bind (fun first ->
                released first
                |> Option.bind (climb 0)
                |> Option.map (fun (covariance, slopes) ->
                    { Places = places
                      Covariance = covariance
                      Gain = Array.map2 (Array.map2 (-)) covariance first.Covariance
                      Slopes = slopes }))

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal SmallSample =
    /// A full covariance is kept for this many coefficients. Beyond it, a large factor's levels follow the other coefficients.
    let private mostAdjusted = 300

    /// The usual factor for an estimate that rests on this many independent units, of which some go to the coefficients.
    let scaled (units: float) (coefficients: float) : SmallSample =
        let degrees = max 1.0 (units - coefficients)
        SmallSample.Scaled(units / degrees, degrees)

    /// The two factors of the likelihood are independent.
    let private append (a: Satterthwaite) (b: Satterthwaite) : Satterthwaite =
        let zeros (own: Satterthwaite) = Dense.zeros own.Places.Length own.Places.Length

        { Places = Array.append a.Places b.Places
          Covariance = Dense.blockDiagonal [ a.Covariance; b.Covariance ]
          Gain = Dense.blockDiagonal [ a.Gain; b.Gain ]
          Slopes =
            Array.append
                (a.Slopes |> Array.map (fun slope -> Dense.blockDiagonal [ slope; zeros b ]))
                (b.Slopes |> Array.map (fun slope -> Dense.blockDiagonal [ zeros a; slope ])) }

    /// Satterthwaite's adjustment. Where it cannot be had, that of the fewest groups or else of the rows stands in.
    let restricted (solution: Solution) : SmallSample =
        let rows = solution.Density.Fixed

        let levels =
            [ for design in Solution.designs solution.Law solution.Sample do
                  for term in design.Latent do
                      if term.Prior.HasLevels then term.Levels.Length ]

        let ofFactor (law: Law option) (first: int) (optimum: Optimum) =
            let designs = (Solution.designs solution.Law solution.Sample)[first..]

            let adjusts (part: int) (index: int) =
                optimum.Fixed.Size <= mostAdjusted || designs[part].Dense |> Array.exists (fst >> (=) index)

            RestrictedFit(law, optimum, adjusts).Run()
            |> Option.map (fun found ->
                { found with Places = found.Places |> Array.map ((+) (if law.IsSome then 0 else rows.Size)) })

        let ofRows = scaled rows.TotalWeight (float rows.FirstPartSize)

        match levels, ofRows with
        | [], SmallSample.Scaled(factor, degrees) when rows.Size > mostAdjusted ->
            SmallSample.Scaled((if solution.Settings.Restricted then 1.0 else factor), degrees)
        | _ ->
            [ ofFactor (Some solution.Law) 0 solution.Density
              for optimum in Option.toList solution.Inflation do
                  if optimum.Integrated.IsSome then ofFactor None solution.Law.Count optimum ]
            |> List.reduce (Option.map2 append)
            |> Option.map SmallSample.Restricted
            |> Option.defaultWith (fun () -> if levels.IsEmpty then ofRows else scaled (float (List.min levels)) 1.0)
