namespace PLreg.Core

open System

/// How a quantity depends on θ.
[<NoEquality; NoComparison>]
type internal ProfiledForm =
    | Combination of SparseVector
    /// A smooth function of the entries at these places, but for a kink at the ends of its range.
    | Curved of places: int[] * value: (float[] -> float)
    /// λ's position, in this unit.
    | LambdaPosition of unit: float

/// A reported parameter as a function of a factor's θ, on a scale on which its profile is nearly a parabola.
[<NoEquality; NoComparison>]
type internal ProfiledQuantity =
    {
        Form: ProfiledForm
        /// The range that is searched, on that scale.
        Range: Interval
        /// The increasing map to the user's scale.
        ToUser: float -> float
        /// What the ends of the range stand for there.
        Limits: Interval
        /// For a correlation, the coordinates in which it is held.
        Chart: CorrelationChart option
    }

/// Holds a quantity near a target,
/// by subtracting a large multiple of ½ ((value − target) / `Error`)² from the log-likelihood.
/// Unlike a constraint, it keeps the coordinates, the sparsity and the searches as they are.
[<NoEquality; NoComparison>]
type internal QuadraticPenalty = { Quantity: ProfiledQuantity; Target: float; Error: float }

module internal Quantities =
    /// A penalty has this many times the likelihood's curvature. The quantity then misses its target slightly, which is
    /// corrected for, up to one part in the square of this.
    let private curvatureRatio = 1e3

    /// The step of differences in a variance's parameters, which are of order 1.
    let private differenceStep = 1e-5

    /// At a maximum the penalty's slope is a few units for each standard error. No more than this enters the curvature.
    let private steepestSlope = 5.0

    /// This far beyond its start, an autocorrelation's parameter stands for ±1.
    let private autocorrelationRange = 6.0

    /// This far out on its link's scale, a shape is within 1e-4 of a finite end, and stands for that.
    let private shapeRange = 9.0

    let private between (lower: float) (upper: float) : Interval = { Lower = lower; Upper = upper }

    let ofCombination (combination: SparseVector) : ProfiledQuantity =
        let all = between -infinity infinity
        { Form = Combination combination; Range = all; ToUser = id; Limits = all; Chart = None }

    /// Narrows the range of a shape's coefficient.
    let ofShape (shape: Shape) (coefficient: ProfiledQuantity) : ProfiledQuantity =
        let reach (limit: float) = if Double.IsFinite limit then shapeRange else infinity
        { coefficient with Range = between -(reach shape.Lower) (reach shape.Upper) }

    let ofLambda (unit: float, limit: float) : ProfiledQuantity =
        { Form = LambdaPosition unit
          Range = between 0.0 (Special.log1p (limit / unit))
          ToUser = fun position -> unit * Special.expm1 position
          Limits = between 0.0 infinity
          Chart = None }

    /// What is reported of a latent term.
    let ofLatent (term: WorkingTerm) (reported: Reported) : ProfiledQuantity =
        let places, length = Array.init term.Parameters ((+) term.FirstParameter), fun row -> sqrt (Dense.dot row row)

        match reported with
        | Deviation a ->
            let floor = term.Unit * length term.ToUser[a]

            { Form = Curved(places, (fun theta -> Math.Asinh(length (Variances.root term theta).[a] / floor)))
              Range = between 0.0 infinity
              ToUser = fun value -> floor * sinh value
              Limits = between 0.0 infinity
              Chart = None }
        | Correlation(a, b) ->
            let chart = CorrelationChart(term, a, b)

            { Form = Curved(places, (fun theta -> (chart.OfTheta theta)[chart.Angle]))
              Range = between 0.0 Math.PI
              ToUser = fun angle -> -(cos angle)
              Limits = between -1.0 1.0
              Chart = Some chart }
        | OfPrior index ->
            let parameter = term.Term.Prior.Parameters[index]
            let reach = abs (PriorParameter.working parameter parameter.Start) + autocorrelationRange

            { Form = Combination(SparseVector.single term.PriorPlaces[index] 1.0)
              Range = between -reach reach
              ToUser = PriorParameter.ofWorking parameter
              Limits = between parameter.Lower parameter.Upper
              Chart = None }

    let value (quantity: ProfiledQuantity) (theta: float[]) : float =
        match quantity.Form with
        | Combination combination -> SparseVector.dot combination theta
        | Curved(_, value) -> value theta
        | LambdaPosition unit -> Special.log1p (LambdaEntry.get theta / unit)

    let private slopeIn (place: int) (f: float[] -> float) (theta: float[]) : float =
        let at (step: float) = f (Array.updateAt place (theta[place] + step) theta)
        (at differenceStep - at -differenceStep) / (2.0 * differenceStep)

    let gradient (quantity: ProfiledQuantity) (theta: float[]) : SparseVector =
        match quantity.Form with
        | Combination combination -> combination
        | Curved(places, value) -> { Places = places; Values = places |> Array.map (fun i -> slopeIn i value theta) }
        | LambdaPosition unit ->
            SparseVector.single (LambdaEntry.place theta.Length) (1.0 / (unit + LambdaEntry.get theta))

    let penalty (quantity: ProfiledQuantity) (error: float) (target: float) : QuadraticPenalty =
        { Quantity = quantity; Target = target; Error = error }

    /// The penalty's second derivative in the quantity.
    let private curvatureOf (penalty: QuadraticPenalty) : float = curvatureRatio / (penalty.Error * penalty.Error)

    /// Its first derivative.
    let private slopeOf (penalty: QuadraticPenalty) (theta: float[]) : float =
        curvatureOf penalty * (value penalty.Quantity theta - penalty.Target)

    /// The sums at θ, less the penalty. The information's pattern has every pair of a quantity's entries.
    let penalized (penalty: QuadraticPenalty) (theta: float[]) (sums: Sums) : Sums =
        let quantity, error, slope, curvature =
            penalty.Quantity, penalty.Error, slopeOf penalty theta, curvatureOf penalty

        let cost = 0.5 * slope * slope / curvature

        if sums.Score.Length = 0 then
            { sums with Value = sums.Value - cost }
        else
            let slopes, pattern = gradient quantity theta, sums.Information.Pattern
            let score, entries = Array.copy sums.Score, Array.copy sums.Information.Values
            SparseVector.addTo score -slope slopes

            let secondOrder (i: int) (j: int) =
                match quantity.Form with
                | Curved(_, value) ->
                    Math.Clamp(slope, -steepestSlope / error, steepestSlope / error) * slopeIn i (slopeIn j value) theta
                | _ -> 0.0

            for a in 0 .. slopes.Places.Length - 1 do
                for b in 0..a do
                    let i, j = slopes.Places[a], slopes.Places[b]
                    let entry = Pattern.entry pattern pattern.Positions[i] pattern.Positions[j]
                    entries[entry] <- entries[entry] + curvature * slopes.Values[a] * slopes.Values[b] + secondOrder i j

            { sums with
                Value = sums.Value - cost
                Score = score
                Information = { Pattern = pattern; Values = entries } }

    /// The objective that evaluates another at `inner θ` and then changes the sums.
    /// Warm starts are changed in the same way.
    let private changed
        (inner: float[] -> float[])
        (change: float[] -> Sums -> Sums)
        (objective: Objective)
        : Objective =
        let rec ofSums (theta: float[]) (sums: Sums) : Sums =
            let later = Option.map (fun (sharp: Lazy<Sums>) -> lazy ofSums theta sharp.Value)

            let follow (near: WarmStart) =
                { near with
                    Evaluate = ofEvaluate near.Evaluate
                    SharpInLambda = later near.SharpInLambda
                    Sharp = later near.Sharp }

            { change theta sums with WarmStart = Option.map follow sums.WarmStart }

        and ofEvaluate
            (evaluate: Order -> float -> float[] -> Sums)
            (order: Order)
            (width: float)
            (theta: float[])
            : Sums =
            ofSums theta (evaluate order width (inner theta))

        { objective with Evaluate = ofEvaluate objective.Evaluate }

    /// The profile at the penalty's target, and its slope, which equals the penalty's at a maximum.
    /// None if no maximum is near.
    let rec hold
        (factor: LikelihoodFactor)
        (thoroughness: Thoroughness)
        (objective: Objective)
        (penalty: QuadraticPenalty)
        (start: float[])
        : (LocalMaximum * float) option =
        match penalty.Quantity.Chart with
        | None ->
            LocalMaxima.find factor thoroughness (changed id (penalized penalty) objective) start
            |> Option.map (fun maximum ->
                let slope = slopeOf penalty maximum.Theta
                // An approximate maximum ends with a step that was never checked,
                // after which a curved quantity can be far off.
                let correction =
                    if thoroughness = Thoroughness.Approximate then 0.0 else 0.5 * slope * slope / curvatureOf penalty

                { maximum with Value = maximum.Value - correction }, slope)
        | Some chart ->
            let charted = changed chart.ToTheta (fun point sums -> chart.Carry(point, sums)) objective
            let onAngle = { penalty with Quantity = ofCombination (SparseVector.single chart.Angle 1.0) }
            let others = factor.Diagonals |> Array.except (gradient penalty.Quantity start).Places

            chart.OfTheta(LocalMaxima.awayFromZero factor start)
            |> Array.updateAt chart.Angle penalty.Target
            |> hold { factor with Diagonals = others } thoroughness charted onAngle
            |> Option.map (fun (maximum, slope) -> { maximum with Theta = chart.ToTheta maximum.Theta }, slope)
