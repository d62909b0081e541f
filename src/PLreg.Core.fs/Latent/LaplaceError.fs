/// How far Laplace's method is from the exact integral.
module internal PLreg.Core.LaplaceError

/// Nodes in conditional standard deviations.
let private spacing, nodes = 0.75, [| -9 .. 9 |]

/// The error of the integral along each coefficient of a set of level columns, with the others at their modes, summed. The levels of
/// a set of level columns share no rows, so one pass serves them all.
let private ofLevelColumns (mode: Mode) (curvatures: float[]) (scratch: Scratch) (first: int) (codes: int[]) : float =
    let point, u, byRow = mode.Point, mode.Point.Theta, scratch.Rent()
    let places, pull = Array.distinct codes |> Array.map ((+) first), Array.zeroCreate u.Length
    let own = Blocked.zeros mode.Factor.Lower.Pattern
    Prior.addScore mode.Prior u pull
    Prior.addInformation mode.Prior own

    let logsAt (node: int) =
        let moved, logs = Array.copy u, Array.zeroCreate<float> u.Length

        for place in places do
            let shift = float node * spacing / sqrt curvatures[place]
            moved[place] <- u[place] + shift
            logs[place] <- shift * (pull[place] - 0.5 * shift * own[place, place])

        Pass.runKeeping byRow ValueOnly { point with Theta = moved } |> ignore

        for row in 0 .. codes.Length - 1 do
            logs[first + codes[row]] <- logs[first + codes[row]] + byRow[row]

        logs

    let center, sums = logsAt 0, Array.zeroCreate<float> u.Length

    for node in nodes do
        let logs = if node = 0 then center else logsAt node

        for place in places do
            let share = exp (logs[place] - center[place])
            if not (System.Double.IsNaN share) then sums[place] <- sums[place] + share

    places |> Array.sumBy (fun place -> log (spacing * sums[place]) - Special.logRootTwoPi)

/// An estimate of the exact log-likelihood less Laplace's: the error along each level's effect, one at a time.
/// A smooth's coefficients rest on all the rows, so their error is negligible beside that.
let estimate (mixed: Mixed) (rounding: float) (modes: float[]) (theta: float[]) : float =
    use scratch = new Scratch(mixed.Fixed.Rows)
    let mode = Modes.at mixed scratch rounding (Laplace.modeTolerance mixed) (Some modes) theta

    match Laplace.determinantFactor mode with
    | None -> nan
    | Some { Lower = lower } ->
        let pattern, curvatures = lower.Pattern, Array.zeroCreate<float> lower.Size

        // The diagonal of L Lᵀ.
        for column in 0 .. pattern.Size - 1 do
            let add (entry: int) (row: int) =
                curvatures[pattern.Coefficients[row]] <-
                    curvatures[pattern.Coefficients[row]] + lower.Values[entry] * lower.Values[entry]

            add pattern.Starts[column] column
            Pattern.eachBelow pattern column add

        (mixed.Terms, mixed.Inner.TermStarts)
        ||> Array.map2 (fun term first -> term.Codes |> Array.sumBy (ofLevelColumns mode curvatures scratch first))
        |> Array.sum
