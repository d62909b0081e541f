namespace PLreg.Core

open System

/// A row's predictors, with any normal deviations of them that are to be averaged over, such as a new group's effects.
/// It is one array: the predictors, and then for each the change in all of them that one standard deviate makes.
[<Struct; NoEquality; NoComparison>]
type internal RowPoint(count: int, values: float[]) =
    static member Plain(predictors: float[]) : RowPoint = RowPoint(predictors.Length, predictors)

    static member WithDeviations(predictors: float[], deviations: float[][]) : RowPoint =
        RowPoint(predictors.Length, Array.append predictors (Array.concat deviations))

    /// With independent deviations of these variances.
    static member WithVariances(predictors: float[], variances: float[]) : RowPoint =
        if Array.forall ((=) 0.0) variances then
            RowPoint.Plain predictors
        else
            let deviation (part: int) = Array.updateAt part (sqrt variances[part]) (Array.zeroCreate variances.Length)
            RowPoint.WithDeviations(predictors, Array.init variances.Length deviation)

    member _.Count: int = count
    member _.Values: float[] = values
    member _.IsAveraged: bool = values.Length > count
    member this.Predictors: float[] = if this.IsAveraged then values[.. count - 1] else values

    /// The deviations of the predictors from `first` to `last`, in those alone. Any that is 0 is left out.
    member this.Deviations(first: int, last: int) : float[] list =
        let count, values, isAveraged = count, values, this.IsAveraged

        [ if isAveraged then
              for part in first..last -> values[(part + 1) * count + first .. (part + 1) * count + last] ]
        |> List.filter (Array.exists ((<>) 0.0))

    /// A predictor's own deviation, which is its standard deviation if they are independent.
    member this.Spread(part: int) : float = if this.IsAveraged then values[(part + 1) * count + part] else 0.0

/// Some values of predictors, with their probability.
[<Struct; NoEquality; NoComparison>]
type internal WeightedPoint = { At: float[]; Weight: float }

/// Nodes for averages over several deviations.
module internal Deviations =
    /// Between two nodes, a predictor moves by at most this.
    let longestMove: float = 0.4

    /// The nodes of all but the innermost deviation are no more than this, however wide they are.
    let private mostOuterNodes = 3000.0

    let moved (at: float[]) (deviation: float[]) (u: float) : float[] =
        Array.map2 (fun centre change -> centre + u * change) at deviation

    /// The spacing, in standard deviations, over which no predictor from `first` on moves too far.
    let step (first: int) (deviation: float[]) : float =
        longestMove / (deviation[first..] |> Array.fold (fun most change -> max most (abs change)) 0.0)

    let extend (deviation: float[]) (rule: (float * float)[]) (node: WeightedPoint) : WeightedPoint[] =
        [| for u, weight in rule do
               if node.Weight * weight > 1e-14 then
                   { At = moved node.At deviation u; Weight = node.Weight * weight } |]

    /// Every combination of the nodes of some deviations, each with its step.
    let rec grid (centre: float[]) (deviations: (float[] * float) list) : WeightedPoint[] =
        let rules = [ for deviation, step in deviations -> deviation, NormalNodes.spaced step ]
        let count = rules |> List.fold (fun count (_, rule) -> count * float rule.Length) 1.0

        if count > mostOuterNodes && deviations |> List.exists (fun (_, step) -> step < 10.0) then
            grid centre [ for deviation, step in deviations -> deviation, 1.3 * step ]
        else
            rules
            |> List.fold
                (fun nodes (deviation, rule) -> Array.collect (extend deviation rule) nodes)
                [| { At = centre; Weight = 1.0 } |]

    /// The nodes of one deviation, close around the place where `level` changes sign. Evenly spaced ones would be too many.
    let aroundChange
        (rough: bool)
        (level: float[] -> float)
        (deviation: float[])
        (step: float)
        (node: WeightedPoint)
        : WeightedPoint[] =
        let at (u: float) = level (moved node.At deviation u)
        let low, high = at -NormalNodes.reach, at NormalNodes.reach

        let rule =
            if low * high < 0.0 then
                let rising (u: float) =
                    let value = at u in if Double.IsNaN value then 0.0 else Math.CopySign(1.0, high) * value

                NormalNodes.around rough (Search.crossing NormalNodes.reach 0.0 rising) step
            else
                NormalNodes.spaced step

        extend deviation rule node

/// A law at one node of an average.
[<NoEquality; NoComparison>]
type internal LawNode =
    {
        Point: WeightedPoint
        /// The weight times the probability of a response between the bounds.
        Inside: float
        Law: Lazy<Predictive>
        /// Whether the first predictor is so far out that its inverse link is a bound, to rounding.
        IsOnBound: bool
    }

/// A law averaged over the deviations of its predictors. The deviation that moves the response most is innermost, and gets
/// the closest nodes. The work is bounded, whatever the deviations' size. Nodes that are `rough` give about five digits, in a fifth of the time.
[<Sealed>]
type internal Averaged(law: Law, point: RowPoint, rough: bool) =
    /// Between two nodes, the distribution function rises by at most this.
    static let largestRise = 0.12

    static let allAt (bound: float) : Predictive =
        let tails = if bound = 0.0 then struct (0.0, -infinity) else struct (-infinity, 0.0)

        { Predictive.ofTails (fun _ -> -infinity) (fun _ -> tails) with
            Quantile = fun _ -> bound
            Expect = fun f -> f bound
            Mean = fun () -> bound
            Variance = fun () -> 0.0 }

    let centre, deviations = point.Predictors[.. law.Count - 1], point.Deviations(0, law.Count - 1)

    let widening = if rough then 2.5 else 1.0

    let boundAt (at: float[]) : float option =
        match law.Link |> Option.map _.LogInverseAt(law.FirstAt at) with
        | Some logCentre when logCentre > -1e-15 -> Some 1.0
        | Some logCentre when logCentre < -200.0 -> Some 0.0
        | _ -> None

    let lawAt (at: float[]) =
        boundAt at |> Option.map allAt |> Option.defaultWith (fun () -> Law.predictive law at)

    let below (y: float) (own: Predictive) = let struct (lower, _) = own.LogTails y in exp lower
    let inside (at: float[]) = let zero, one = Law.masses law at in 1.0 - zero - one

    /// A far node can fall outside the model, where a curve is undefined or a dispersion is negative. It is left out.
    let withLaws (nodes: WeightedPoint[]) : LawNode[] =
        [| for node in nodes do
               let own = lazy lawAt node.At

               if not (Double.IsNaN(if law.HasCdf then own.Value.LogDensity 0.5 else law.FirstAt node.At)) then
                   { Point = node
                     Inside = node.Weight * inside node.At
                     Law = own
                     IsOnBound = (boundAt node.At).IsSome } |]

    /// A curve's parameter has units of its own, so what counts is how far it moves the first part's predictor.
    let firstStep (at: float[]) (deviation: float[]) : float =
        let moves =
            [ for u in -2.0 .. 2.0 -> law.FirstAt(Deviations.moved at deviation u) ]
            |> List.pairwise
            |> List.map (fun (a, b) -> if Double.IsFinite(b - a) then abs (b - a) else 0.0)

        Deviations.longestMove / List.max moves

    /// The step at which the nodes' own distributions overlap, so that their average has no ripples.
    let closeStep (at: float[]) (deviation: float[]) : float =
        let median = Predictive.interior ((lawAt at).Quantile 0.5)
        let cdf (u: float) = below median (lawAt (Deviations.moved at deviation u))
        let middle = cdf 0.0

        let rec narrow (step: float) =
            match Double.MaxNumber(abs (cdf step - middle), abs (cdf -step - middle)) with
            | rise when rise > 2.0 * largestRise && step > 1e-12 -> narrow (0.5 * step)
            | rise -> step * largestRise / rise

        Double.MinNumber(firstStep at deviation, narrow 1.0)

    /// The nodes, given a function whose sign changes where the integrand changes most. Those that do not depend on it are kept.
    let nodes (stepOf: float[] -> float[] -> float) (isKinked: bool) : (float[] -> float) -> LawNode[] =
        match deviations |> List.map (fun deviation -> deviation, stepOf centre deviation) |> List.sortBy snd with
        | [] -> let only = withLaws [| { At = centre; Weight = 1.0 } |] in fun _ -> only
        | (inner, least) :: outer ->
            let ofOtherParts (deviation: float[]) = widening * Deviations.step law.SecondPlace deviation

            // The innermost average smooths what the others do to the first part.
            let even, graded =
                Deviations.grid
                    centre
                    [ for own, step in outer -> own, min (ofOtherParts own) (max step (0.6 * step / least)) ]
                |> Array.map (fun node ->
                    node, min (ofOtherParts inner) (if outer.IsEmpty then least else stepOf node.At inner))
                |> Array.partition (fun (_, step) -> step >= (if isKinked then 3.0 else NormalNodes.finest))

            let kept =
                even
                |> Array.collect (fun (node, step) -> Deviations.extend inner (NormalNodes.spaced step) node)
                |> withLaws

            fun level ->
                if graded.Length = 0 then
                    kept
                else
                    graded
                    |> Array.collect (fun (node, step) -> Deviations.aroundChange rough level inner step node)
                    |> withLaws
                    |> Array.append kept

    let smooth = lazy nodes firstStep false law.FirstAt

    let close =
        lazy nodes (fun at deviation -> widening * closeStep at deviation) (law.Likelihood.Kinked && not rough)

    /// Under ordered boundaries a node counts only as often as its responses fall between the bounds.
    let average (among: LawNode[]) (value: Predictive -> float) =
        (among |> Array.sumBy (fun node -> node.Inside * value node.Law.Value)) / (among |> Array.sumBy _.Inside)

    /// Nodes for what changes over about a unit of the predictors, such as a mean.
    member _.Smooth: LawNode[] = smooth.Value

    /// Nodes for the distribution function and the density at y.
    member _.Close(y: float) : LawNode[] =
        match law.Link with
        | Some link when law.HasCenter Center.Median ->
            let own = link.Apply y in close.Value(fun at -> law.FirstAt at - own)
        | _ -> close.Value(fun at -> below y (lawAt at) - 0.5)

    /// The distribution between the bounds.
    member this.Predictive: Predictive =
        let logTails (y: float) =
            let mutable lower = 0.0
            let mutable upper = 0.0

            for node in this.Close y do
                let struct (logLower, logUpper) = node.Law.Value.LogTails y
                lower <- lower + node.Inside * exp logLower
                upper <- upper + node.Inside * exp logUpper

            struct (log (lower / (lower + upper)), log (upper / (lower + upper)))

        let rec draw (source: Random) =
            let at = deviations |> List.fold (fun at own -> Deviations.moved at own (Seeds.normal source)) centre

            if law.Masses.IsSome && source.NextDouble() > inside at then
                draw source
            else
                (Law.predictive law at).Draw source

        let logDensity (y: float) = log (average (this.Close y) (fun own -> exp (own.LogDensity y)))

        let averaged =
            match (if law.IsDiscrete then (Law.predictive law centre).Steps else None) with
            | Some steps -> Predictive.discrete steps (fun count -> logDensity (float count / float steps))
            | None -> Predictive.ofTails logDensity logTails

        { averaged with
            Draw = draw
            Mean = fun () -> average smooth.Value _.Mean()
            Variance = fun () -> Predictive.varianceBy (fun f -> average smooth.Value _.Expect(f))
            Expect = fun f -> average smooth.Value _.Expect(f) }

    /// Nodes for the probabilities of the bounds: in the law's own predictors, or else in the inflation part's.
    member _.OfBounds: WeightedPoint[] =
        let odds = point.Predictors[law.Count ..]

        match point.Deviations(law.Count, point.Count - 1) with
        | _ when law.Masses.IsSome -> smooth.Value |> Array.map _.Point
        | [ only ] when Deviations.step 0 only < NormalNodes.finest ->
            let part = only |> Array.findIndex ((<>) 0.0)
            Deviations.aroundChange rough (Array.item part) only (Deviations.step 0 only) { At = odds; Weight = 1.0 }
        | some -> Deviations.grid odds [ for deviation in some -> deviation, Deviations.step 0 deviation ]
