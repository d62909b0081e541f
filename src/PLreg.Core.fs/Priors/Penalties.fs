namespace PLreg.Core

open System
open PLreg.AutoDiff

/// A parameter of a prior's precision. The estimator works on the whole line, which tanh maps into its range, or exp if that
/// has no upper end.
[<NoComparison>]
type internal PriorParameter = { Name: string; Lower: float; Upper: float; Start: float }

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal PriorParameter =
    let private middleAndHalf (parameter: PriorParameter) : float * float =
        0.5 * (parameter.Lower + parameter.Upper), 0.5 * (parameter.Upper - parameter.Lower)

    let ofWorking (parameter: PriorParameter) (working: float) : float =
        let middle, half = middleAndHalf parameter
        if parameter.Upper = infinity then parameter.Lower + exp working else middle + half * tanh working

    /// The working value, with its first and second derivatives.
    let toWorking (parameter: PriorParameter) (value: float) : float * float * float =
        if parameter.Upper = infinity then
            let above = value - parameter.Lower
            log above, 1.0 / above, -1.0 / (above * above)
        else
            let middle, half = middleAndHalf parameter
            let share = (value - middle) / half
            let slope = 1.0 / (half * (1.0 - share) * (1.0 + share))
            Math.Atanh share, slope, 2.0 * share * slope * slope

    let working (parameter: PriorParameter) (value: float) : float =
        let found, _, _ = toWorking parameter value in found

    /// The working value that divides the lower end's side from the upper's. A range without an end has no middle, and its
    /// unit may be anything, so the start stands in.
    let centre (parameter: PriorParameter) : float =
        if parameter.Upper = infinity then working parameter parameter.Start else 0.0

    /// The value's derivative in the working one.
    let slope (parameter: PriorParameter) (value: float) : float =
        let _, found, _ = toWorking parameter value in 1.0 / found

/// Squared contrasts of a term's standard coefficients u, of one formula. Each takes ½ weight · (Σ multiple · u[place])²
/// from the log-prior.
[<NoEquality; NoComparison>]
type internal Penalty =
    {
        /// The first place of every contrast, then the second place of every contrast, and so on.
        Places: int[][]
        /// What else the formula reads, such as a gap in time. Each has a value for every contrast.
        Data: float[][]
        /// A contrast's weight and its multiples, from the prior's parameters and from those data.
        Formula: Jet[] -> Jet[] -> Jet * Jet[]
    }

/// A penalty at some values of the parameters, with a weight and a multiple of each place for every contrast.
[<NoEquality; NoComparison>]
type internal Contrasts = { Places: int[][]; Weights: float[]; Multiples: float[][] }

/// A precision matrix as a sum of penalties, with the derivatives that follow from their formulas. Without `logDeterminant`,
/// each coefficient must lead just one contrast, with a multiple of 1 and earlier coefficients after it. The determinant is
/// then the product of the weights.
[<Sealed>]
type internal Penalties(parameters: int, given: Penalty list, ?logDeterminant: Jet[] -> Jet) =
    let penalties = given |> List.filter (fun penalty -> penalty.Places[0].Length > 0) |> Array.ofList

    let pairs (penalty: Penalty) =
        [| for a in 0 .. penalty.Places.Length - 1 do
               for b in 0..a -> a, b |]

    /// A program in the parameters, a contrast's data and some further inputs.
    let program
        (further: Penalty -> int)
        (outputs: Penalty -> Jet[] -> Jet * Jet[] -> Jet[] -> Jet[])
        (penalty: Penalty)
        =
        let known = parameters + penalty.Data.Length

        let traced (x: Jet[]) =
            let values = Array.take parameters x
            outputs penalty values (penalty.Formula values x[parameters .. known - 1]) x[known..]

        lazy Program(Tape.trace (known + further penalty) traced)

    let entries =
        penalties
        |> Array.map (program (fun _ -> 0) (fun _ _ (weight, multiples) _ -> Array.append [| weight |] multiples))

    /// From the moments of a contrast's coefficients: its expected square times its weight, and the slopes of its expected
    /// share of the log-prior.
    let expected (penalty: Penalty) (values: Jet[]) (weight: Jet, multiples: Jet[]) (moments: Jet[]) =
        let product (a: int, b: int) (moment: Jet) = (if a = b then 1.0 else 2.0) * multiples[a] * multiples[b] * moment
        let square = weight * Array.sum (Array.map2 product (pairs penalty) moments)
        let share, forward = 0.5 * ((if logDeterminant.IsNone then log weight else Jet.Zero) - square), Forward()
        Array.append [| square |] [| for value in values -> forward.Derivative(share, value) |]

    let expectations = penalties |> Array.map (program (pairs >> Array.length) expected)

    /// Half of a log-determinant that is given, and then its slopes.
    let halfDeterminant =
        let withSlopes (formula: Jet[] -> Jet) (values: Jet[]) =
            let half, forward = 0.5 * formula values, Forward()
            Array.append [| half |] [| for value in values -> forward.Derivative(half, value) |]

        logDeterminant |> Option.map (fun formula -> lazy Tape.trace parameters (withSlopes formula))

    let count (penalty: Penalty) = penalty.Places[0].Length

    let onEach (program: Lazy<Program>) (penalty: Penalty) (values: float[]) (further: float[][]) =
        program.Value.Columns(
            1,
            Array.concat [ values |> Array.map (Array.create (count penalty)); penalty.Data; further ]
        )

    /// A penalty's contrasts, and the sum of the logarithms of their weights. Without data they are all alike.
    let contrastsOf (values: float[]) (penalty: Penalty) (program: Lazy<Program>) : Contrasts * float =
        let columns, logWeights =
            if penalty.Data.Length = 0 then
                let found = Point.run program.Value.Tape values
                Array.map (Array.create (count penalty)) found, float (count penalty) * log found[0]
            else
                let found = onEach program penalty values [||]
                found, Array.sumBy log found[0]

        { Places = penalty.Places; Weights = columns[0]; Multiples = columns[1..] }, logWeights

    /// The expectations are linear in the moments, so contrasts that are all alike need only their mean moments.
    let totalsOf (values: float[]) (moments: float[][]) (penalty: Penalty) (program: Lazy<Program>) : float[] =
        if penalty.Data.Length = 0 then
            Point.run program.Value.Tape (Array.append values (Array.map Array.average moments))
            |> Array.map (fun mean -> float (count penalty) * mean)
        else
            onEach program penalty values moments |> Array.map Array.sum

    /// The pairs of coefficients that have an entry off the diagonal, as two arrays for each kind of pair.
    member _.Pattern: (int[] * int[]) list =
        [ for penalty in penalties do
              for a, b in pairs penalty do
                  if a <> b then penalty.Places[b], penalty.Places[a] ]

    /// The contrasts at these parameters, and half the logarithm of the determinant.
    member _.At(values: float[]) : Contrasts[] * float =
        let contrasts, logWeights = Array.map2 (contrastsOf values) penalties entries |> Array.unzip

        match halfDeterminant with
        | Some tape -> contrasts, (Point.run tape.Value values)[0]
        | None -> contrasts, 0.5 * Array.sum logWeights

    /// With `moment i j` in place of uᵢ uⱼ: the quadratic form of the precision, and the log-prior's slope in each parameter.
    member _.Expected(values: float[], moment: int -> int -> float) : float * float[] =
        let totals =
            match halfDeterminant with
            | Some tape -> Array.updateAt 0 0.0 (Point.run tape.Value values)
            | None -> Array.zeroCreate (1 + parameters)

        for penalty, own in Array.zip penalties expectations do
            let moments = [| for a, b in pairs penalty -> Array.map2 moment penalty.Places[a] penalty.Places[b] |]

            for index, total in Array.indexed (totalsOf values moments penalty own) do
                totals[index] <- totals[index] + total

        totals[0], totals[1..]
