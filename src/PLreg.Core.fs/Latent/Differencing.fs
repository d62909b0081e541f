namespace PLreg.Core

open System

/// A marginal log-likelihood's value and exact score at one θ, with the modes that it was taken at.
[<NoEquality; NoComparison>]
type internal Slope = { Theta: float[]; Value: float; Score: float[]; Modes: float[] }

/// A slope with what is known of the curvature around it.
[<NoEquality; NoComparison>]
type private Curved =
    {
        Slope: Slope
        Rounding: float
        Information: float[][]
        PenaltyGradient: float[]
        /// The modes' derivatives in each parameter.
        Tangents: float[][]
        /// Where the information was last taken by central differences.
        SharpAt: float[] option
    }

/// Gives an exact score an information: by differences at first and at the end, and by secants in between.
/// `errors` is a first guess at each parameter's standard error with the others held, and `lambdaUnit` is λ's scale.
/// `inherited` is a θ with its exact information, from before some parameters were held on their boundary.
[<Sealed>]
type internal Differencing
    (
        mixed: Mixed,
        errors: float[],
        lambdaUnit: float option,
        inherited: (float[] * float[][]) option,
        slopeAt: Mixed -> Order -> float -> float[] option -> float[] -> Slope option
    ) =
    /// Forward and central steps, in standard errors. The score is good to about 1e-7 of one.
    let forwardStep, centralStep = 1e-3, 0.02

    /// λ's third derivative needs a longer step: at most this many errors, and this share of its scale.
    let lambdaErrors, lambdaShare = 0.3, 0.02

    /// A secant that the information misses by more than this share calls for new differences.
    let secantMiss = 0.4

    /// Within this many standard errors of central differences, they still hold; and secants shorter than the second are noise.
    let sharpReach, shortestSecant = 0.003, 1e-4

    /// Beyond this move in any parameter, the modes' tangents mislead.
    let tangentReach = 0.3

    let size, model = mixed.Size, mixed.Fixed
    let last, free = size - 1, if lambdaUnit.IsSome then mixed.Size - 1 else mixed.Size

    let threads, alone =
        (if model.Rows < 400 then 1 else model.Threads), { mixed with Fixed = { model with Threads = 1 } }

    let startFor (known: Curved) (theta: float[]) =
        let move = Array.map2 (-) theta known.Slope.Theta
        let reach (j: int) = if j < free then tangentReach else tangentReach * (lambdaUnit.Value + theta[j])

        if
            known.Tangents.Length > 0 && move |> Array.indexed |> Array.forall (fun (j, change) -> abs change < reach j)
        then
            let modes = Array.copy known.Slope.Modes

            for j in 0 .. size - 1 do
                if move[j] <> 0.0 then Vectors.addScaled modes move[j] known.Tangents[j]

            modes
        else
            Modes.carried mixed known.Slope.Theta known.Slope.Modes theta

    /// The slopes at θ plus each move.
    let around (known: Curved) (moves: float[][]) : Slope[] option =
        let found =
            Work.init threads moves.Length (fun index ->
                let theta = Array.map2 (+) known.Slope.Theta moves[index]

                slopeAt
                    (if moves.Length > 1 then alone else mixed)
                    Second
                    known.Rounding
                    (Some(startFor known theta))
                    theta)

        if Array.forall Option.isSome found then Some(Array.map Option.get found) else None

    let errorOf (known: Curved) (j: int) =
        let most = if j < free then 30.0 * errors[j] else lambdaUnit.Value + known.Slope.Theta[j]
        let curvature = if known.Information.Length = 0 then 0.0 else abs (known.Information[j][j])
        min most (if curvature > 0.0 then 1.0 / sqrt curvature else errors[j])

    let along (j: int) (step: float) = Array.init size (fun i -> if i = j then step else 0.0)
    let quotient (step: float) = Array.map2 (fun (a: float) b -> (a - b) / step)

    /// Replaces some rows of the information, and their tangents, by differences.
    let differenced (central: bool) (places: int[]) (stepOf: int -> float) (known: Curved) : (Curved * Slope[]) option =
        let steps = Array.map stepOf places
        let moves (sign: float) = Array.map2 (fun j step -> along j (sign * step)) places steps

        around known (if central then Array.append (moves 1.0) (moves -1.0) else moves 1.0)
        |> Option.map (fun slopes ->
            let fresh = known.Information.Length = 0
            let information = if fresh then Dense.zeros size size else Array.map Array.copy known.Information

            let tangents =
                if fresh then
                    Array.create size (Array.zeroCreate known.Slope.Modes.Length)
                else
                    Array.copy known.Tangents

            for index, j in Array.indexed places do
                let above, below = slopes[index], if central then slopes[places.Length + index] else known.Slope
                let width = above.Theta[j] - below.Theta[j]
                information[j] <- quotient width below.Score above.Score
                tangents[j] <- quotient width above.Modes below.Modes

            for j in places do
                for i in 0 .. size - 1 do
                    let entry =
                        if Array.contains i places then
                            0.5 * (information[i][j] + information[j][i])
                        else
                            information[j][i]

                    information[i][j] <- entry
                    information[j][i] <- entry

            Mixed.holdingZeros mixed (Array.zeroCreate size) information
            { known with Information = information; Tangents = tangents }, slopes)

    let moving (count: int) = Array.init count id |> Array.except mixed.Zeroed

    let refreshed (known: Curved) =
        differenced false (moving free) (fun j -> forwardStep * errorOf known j) { known with SharpAt = None }
        |> Option.map fst

    /// Makes the information carry `move` to `change` in the parameters other than λ, by the BFGS formula.
    let withSecant (move: float[]) (change: float[]) (known: Curved) =
        let image = Dense.apply known.Information move
        let curved, expected = Dense.dot move change, Dense.dot move image

        if curved > 0.0 && expected > 0.0 then
            let entry i j =
                known.Information[i][j]
                + (if max i j < free then change[i] * change[j] / curved - image[i] * image[j] / expected else 0.0)

            { known with Information = Dense.init size size entry }
        else
            known

    let distanceSquared (known: Curved) (move: float[]) = abs (Dense.dot move (Dense.apply known.Information move))

    /// Carries the curvature from one point to the next.
    let carried (from: Curved) (slope: Slope) (rounding: float) : Curved option =
        let move, change = Array.map2 (-) slope.Theta from.Slope.Theta, Array.map2 (-) from.Slope.Score slope.Score

        let here, length =
            { from with Slope = slope; Rounding = rounding; PenaltyGradient = [||] }, distanceSquared from move

        // A move in λ is too long for a secant, and a step that loses will be rejected.
        if
            free < size && move[last] <> 0.0
            || rounding <> from.Rounding
            || length < shortestSecant * shortestSecant
            || slope.Value < from.Slope.Value - 1e-3
        then
            Some here
        else
            let miss = Array.map2 (-) change (Dense.apply from.Information move)

            match Dense.cholesky free from.Information with
            | Some factor when Dense.dot miss (Dense.solve factor miss) < secantMiss * secantMiss * length ->
                Some(withSecant move change here)
            | _ -> refreshed here

    /// The profile's curvature is a small difference of large numbers, so the information is also made exact along its tangent.
    let alongProfile (known: Curved) : Curved =
        Dense.cholesky free known.Information
        |> Option.bind (fun factor ->
            let tangent = Array.append (Dense.solve factor known.Information[last]) [| 0.0 |]
            let step = forwardStep / sqrt (distanceSquared known tangent)

            if Double.IsFinite step then
                let move = tangent |> Array.map ((*) step)

                around known [| move |]
                |> Option.map (fun slopes -> withSecant move (Array.map2 (-) known.Slope.Score slopes[0].Score) known)
            else
                None)
        |> Option.defaultValue known

    let withPenaltyGradient (known: Curved) : Curved option =
        let step = min (lambdaErrors * errorOf known last) (lambdaShare * (lambdaUnit.Value + known.Slope.Theta[last]))

        differenced true [| last |] (fun _ -> step) known
        |> Option.map (fun (found, slopes) ->
            let bend i =
                (2.0 * known.Slope.Score[i] - slopes[0].Score[i] - slopes[1].Score[i]) / (step * step)

            { found with PenaltyGradient = Array.init size bend })

    let isSharp (known: Curved) =
        known.SharpAt
        |> Option.exists (fun at ->
            distanceSquared known (Array.map2 (-) at known.Slope.Theta) < sharpReach * sharpReach)

    let sharpInLambda (order: Order) (known: Curved) : Curved option =
        if order = Third then
            withPenaltyGradient known
        else
            differenced false [| last |] (fun j -> forwardStep * errorOf known j) known |> Option.map fst
        |> Option.map (fun found ->
            if isSharp known then { found with Information = known.Information } else alongProfile found)

    let sharp (known: Curved) : Curved option =
        if isSharp known then
            Some known
        else
            differenced
                true
                (moving size)
                (fun j -> centralStep * errorOf known j)
                { known with SharpAt = Some known.Slope.Theta }
            |> Option.map fst

    /// The first curvature: the inherited one if that still holds here, and else by differences.
    let opened (blank: Curved) : Curved option =
        inherited
        |> Option.map (fun (theta, matrix) ->
            let information = Array.map Array.copy matrix
            Mixed.holdingZeros mixed (Array.zeroCreate size) information

            { blank with
                Information = information
                Tangents = Array.create size (Array.zeroCreate blank.Slope.Modes.Length)
                SharpAt = Some theta })
        |> Option.filter isSharp
        |> Option.orElseWith (fun () -> refreshed blank)

    /// `isSharp` and `isSharpInLambda` say that sharpening would add nothing.
    let rec sums (order: Order) (isSharp: bool) (isSharpInLambda: bool) (found: Curved option) : Sums =
        match found with
        | None -> Sums.ofValue -infinity
        | Some known ->
            { Value = known.Slope.Value
              Score = known.Slope.Score
              Information = Blocked.ofDense known.Information
              PenaltyGradient = known.PenaltyGradient
              WarmStart =
                Some
                    { Evaluate = evaluate (Some known)
                      Modes = known.Slope.Modes
                      SharpInLambda =
                        if isSharpInLambda then None else Some(lazy sums order isSharp true (sharpInLambda order known))
                      Sharp = if isSharp then None else Some(lazy sums order true isSharpInLambda (sharp known)) } }

    and evaluate (near: Curved option) (order: Order) (rounding: float) (theta: float[]) : Sums =
        match slopeAt mixed order rounding (near |> Option.map (fun known -> startFor known theta)) theta, near with
        | None, _ -> Sums.ofValue -infinity
        | Some slope, _ when order = ValueOnly -> Sums.ofValue slope.Value
        | Some slope, Some from -> sums order false false (carried from slope rounding)
        | Some slope, None ->
            { Slope = slope
              Rounding = rounding
              Information = [||]
              PenaltyGradient = [||]
              Tangents = [||]
              SharpAt = None }
            |> opened
            |> sums order false false

    member _.Evaluate: Order -> float -> float[] -> Sums = evaluate None
