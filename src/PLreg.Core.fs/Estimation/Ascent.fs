/// A step that climbs where the information is not positive definite.
module internal PLreg.Core.Ascent

open System

/// Up to this many parameters, an eigendecomposition costs little beside a pass.
let private mostForEigenvalues = 100

/// A curvature nearer to 0 than this counts as none, on the scale on which the information's diagonal is 1.
let private negligibleCurvature = 1e-8

/// A step away from a saddle point is at least this long, on the same scale.
let private leastSaddleStep = 0.1

/// The size of each parameter's curvature. One that is 0, as at the saddle of a · exp(b · x), takes its size from the
/// parameters with which it has cross-derivatives.
let private sizes (information: float[][]) : float[] =
    let own = Array.init information.Length (fun i -> abs (information[i][i]))

    let borrowing (i: int) =
        let row = information[i]
        let mutable borrowed = 0.0

        for j in 0 .. row.Length - 1 do
            if row[j] <> 0.0 then
                borrowed <- max borrowed (row[j] * row[j] / max own[j] (abs row[j]))

        if own[i] > negligibleCurvature * borrowed then own[i]
        elif borrowed > 0.0 then borrowed
        else max (Array.max own) 1e-300

    // What is borrowed is at most an entry of the row, so it seldom needs to be found.
    Array.init own.Length (fun i ->
        let mutable total = 0.0

        for entry in information[i] do
            total <- total + abs entry

        if own[i] > negligibleCurvature * total then own[i] else borrowing i)

/// A matrix for reuse, since a search on few rows would otherwise allocate more here than anywhere else.
let private reusable = new Threading.ThreadLocal<float[][]>(fun () -> [||])

/// Newton's step with each eigenvalue replaced by its absolute value.
let private byEigenvalues (unitWeight: float) (held: int[]) (sums: Sums) : float[] =
    let free = Lookup.where sums.Score.Length (fun place -> not (Array.contains place held))

    if reusable.Value.Length <> free.Length then
        reusable.Value <- Dense.zeros free.Length free.Length

    let matrix, information = reusable.Value, sums.Information

    for i in 0 .. free.Length - 1 do
        let row = matrix[i]

        for j in i .. free.Length - 1 do
            row[j] <- information[free[i], free[j]]
            matrix[j][i] <- row[j]

    let scales = sizes matrix |> Array.map (fun size -> 1.0 / sqrt (if size < 1e-300 then 1e-300 else size))

    for i in 0 .. free.Length - 1 do
        let row = matrix[i]

        for j in i .. free.Length - 1 do
            let scaled = scales[i] * row[j] * scales[j]
            row[j] <- if abs scaled > 1e100 then Math.CopySign(1e100, scaled) else scaled

    let length (curvature: float) (slope: float) =
        let newton = slope / max (abs curvature) negligibleCurvature

        // At a saddle the score is 0, and only the curvature shows the way out.
        if curvature < -negligibleCurvature then
            Math.CopySign(max (abs newton) (leastSaddleStep * sqrt unitWeight), newton)
        else
            newton

    let scaled, step =
        Array.init free.Length (fun i -> scales[i] * sums.Score[free[i]]), Array.zeroCreate sums.Score.Length

    Spectral.transform length matrix scaled

    for i in 0 .. free.Length - 1 do
        step[free[i]] <- scales[i] * scaled[i]

    step

/// A level's step is cut to about this many of a row's standard deviations.
let private longestLevelStep = 1.5

/// For each coefficient, the least pivot that keeps its step short; 0 unless it belongs to an indexed term. Among
/// thousands of levels some are at an inflection, and their long steps would hold back all the others.
let private leastPivots (rows: int) (sums: Sums) : float[] =
    let information, pattern = sums.Information, sums.Information.Pattern
    let levels = pattern.Size - pattern.Border

    if levels = 0 then
        Array.zeroCreate pattern.Size
    else
        let typical =
            Array.init levels (fun position -> abs information.Values[pattern.Starts[position]]) |> Start.roughMedian

        let rowScale = sqrt (typical * float levels / float rows)

        sums.Score
        |> Array.mapi (fun place slope ->
            if pattern.Positions[place] < levels then
                min (0.5 * typical) (abs slope * rowScale / longestLevelStep)
            else
                0.0)

/// Whether a positive definite information still sends some level too far.
let overshoots (rows: int) (sums: Sums) : bool =
    let information = sums.Information

    information.Pattern.Size > max information.Pattern.Border mostForEigenvalues
    && leastPivots rows sums
       |> Array.indexed
       |> Array.exists (fun (place, least) -> information[place, place] < 0.2 * least)

/// Newton's step with each Cholesky pivot replaced by its absolute value, and kept from being small.
let private byPivots (objective: Objective) (held: int[]) (sums: Sums) : float[] =
    let information, pattern, unitWeight = sums.Information, sums.Information.Pattern, objective.UnitWeight
    let least, reflected = leastPivots objective.Rows sums, ResizeArray<int>()

    let mend (place: int) (pivot: float) (entry: float) =
        if pivot < -negligibleCurvature * abs entry then
            reflected.Add pattern.Positions[place]

        max (max (abs pivot) least[place]) (max (negligibleCurvature * abs entry) 1e-300)

    match Cholesky.mended mend held information with
    | None -> Array.zeroCreate pattern.Size
    | Some factor ->
        let lengths = Cholesky.forward factor sums.Score

        for position in reflected do
            lengths[position] <-
                Math.CopySign(max (abs lengths[position]) (leastSaddleStep * sqrt unitWeight), lengths[position])

        Cholesky.backward factor lengths

let step (objective: Objective) (held: int[]) (sums: Sums) : float[] =
    let pattern = sums.Information.Pattern

    if
        pattern.Size <= mostForEigenvalues || pattern.Size = pattern.Border && pattern.Size <= 5 * mostForEigenvalues
    then
        byEigenvalues objective.UnitWeight held sums
    else
        byPivots objective held sums
