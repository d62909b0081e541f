/// The marginal log-likelihood by Laplace's method, with its exact score.
///
/// With h the log-posterior of u and H its curvature at the mode, the value is h − ½ log |H|. The determinant's slope in a
/// row's predictors is a third derivative of the row's log-density, weighted by their posterior covariance. It also
/// moves with the mode, which one more solve with H accounts for.
module internal PLreg.Core.Laplace

#nowarn "9" // Pointers: see Lanes.

open System
open System.Numerics.Tensors
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// The decrement at which modes are exact enough for differences of the score.
let modeTolerance (mixed: Mixed) : float = 1e-14 * max 1.0 (float mixed.Inner.Arrangement.Pattern.Size / 100.0)

/// The curvature that enters the determinant. One that stands in for the observed has no cross terms.
let private curvature
    (likelihood: RowLikelihood)
    (by: Jet -> Jet -> Jet)
    (y: Jet)
    (eta: Jet[])
    (a: int)
    (b: int)
    : Jet =
    let observed () = -(by (by (likelihood.LogDensity(y, eta)) eta[b]) eta[a])

    match likelihood.SmoothCurvature with
    | None -> observed ()
    | Some smooth when likelihood.InFirstPart a && likelihood.InFirstPart b -> smooth by y eta eta[a] eta[b]
    | Some _ when a <> b -> Jet.Zero
    | Some _ -> Jet.IfLess(observed (), 0.0, Jet.Zero, observed ())

/// The factor of the matrix whose determinant is taken.
let determinantFactor (mode: Mode) : Cholesky option =
    let model = mode.Point.Model
    let likelihood = model.Likelihood

    match likelihood.SmoothCurvature with
    | Some smooth ->
        let ofPart (part: int) =
            let root (by: Jet -> Jet -> Jet) (_: Jet) (y: Jet) (eta: Jet[]) (_: Jet[]) =
                if part = 0 then
                    likelihood.Roots smooth by y eta
                else
                    eta
                    |> Array.mapi (fun a _ -> if a = part then sqrt (curvature likelihood by y eta a a) else Jet.Zero)

            ByRow.outerSum mode.Point (likelihood.Derived($"root {part}", 0, root)) (fun outputs ->
                RowEntries.chain outputs outputs.Length)

        let matrix =
            model.Arrangement.Active
            |> Array.map (fun part -> if likelihood.InFirstPart part then 0 else part)
            |> Array.distinct
            |> Array.map ofPart
            |> Array.reduce (fun a b -> { a with Values = Array.map2 (+) a.Values b.Values })

        Prior.addInformation mode.Prior matrix
        Cholesky.factor [||] matrix
    | None -> Some mode.Factor

/// Outputs, each weighted: for every predictor the slope of ℓ − ½ Σ leverage · curvature, and then its observed
/// curvature with each active predictor.
let private slopesProgram (likelihood: RowLikelihood) (active: int[]) : Program =
    let outputs (by: Jet -> Jet -> Jet) (weight: Jet) (y: Jet) (eta: Jet[]) (leverages: Jet[]) =
        let value = likelihood.LogDensity(y, eta)

        let corrected =
            [ for a in 0 .. active.Length - 1 do
                  for b in a .. active.Length - 1 ->
                      -0.5
                      * leverages[Leverages.pairIndex active.Length a b]
                      * curvature likelihood by y eta active[a] active[b] ]
            |> List.fold (+) value

        [| for predictor in eta -> by corrected predictor
           for predictor in eta do
               for a in active -> -(by (by value eta[a]) predictor) |]
        |> Array.map (fun jet -> Jet.Call(Op.Chain, weight, jet, Jet.Zero))

    likelihood.Derived("laplace " + String.Join(' ', active), Leverages.pairs active.Length, outputs)

let private rowSlopes (mode: Mode) (inverse: BlockedMatrix) (scratch: Scratch) : float[][] =
    let model, arrangement = mode.Point.Model, mode.Point.Model.Arrangement
    let program = slopesProgram model.Likelihood arrangement.Active
    let results = Array.init program.Outputs (fun _ -> scratch.Rent())

    RowModel.stretches model (fun start length ->
        withSlots (program.Slots + arrangement.DensePlaces.Length + arrangement.ByLevel.Length) (fun first ->
            let leverages = program.Input(first, model.Blocks.Length + 1 + model.Data.Length)

            Loading.eachLoaded mode.Point program first start length (fun row rows ->
                Leverages.fill model inverse (slotAt first program.Slots) leverages row rows
                program.Run(first, rows)

                for i in 0 .. results.Length - 1 do
                    write (program.Output(first, i)) results[i] row rows)))
    |> ignore

    results

/// A term's score is that of its prior, with `moment i j` in place of uᵢ uⱼ.
let inline private termScore
    (term: WorkingTerm)
    (start: int)
    (theta: float[])
    ([<InlineIfLambda>] moment: int -> int -> float)
    (score: float[])
    : unit =
    let order, factor = term.Order, Variances.invertibleFactor term theta
    let excess = Dense.zeros order order

    match term.Term.Prior.Precision with
    | Some precision ->
        let values = Variances.ofPrior term theta
        let square, slopes = precision.Expected(values, (fun i j -> moment (start + i) (start + j)))
        excess[0][0] <- square - float term.Term.Size

        for index, place in Array.indexed term.PriorPlaces do
            score[place] <- slopes[index] * PriorParameter.slope term.Term.Prior.Parameters[index] values[index]
    | None ->
        for level in start..order .. start + term.Term.Size - 1 do
            for i in 0 .. order - 1 do
                for j in 0 .. order - 1 do
                    excess[i][j] <- excess[i][j] + (moment (level + i) (level + j) - (if i = j then 1.0 else 0.0))

    // The slope in Λ is Λ⁻ᵀ times the excess.
    for i in order - 1 .. -1 .. 0 do
        for j in 0 .. order - 1 do
            for k in i + 1 .. order - 1 do
                excess[i][j] <- excess[i][j] - factor[k][i] * excess[k][j]

            excess[i][j] <- excess[i][j] / factor[i][i]

    for index, (row, column) in Array.indexed (Variances.entries order) do
        let psi = theta[term.FirstParameter + index]
        // Where the diagonal is kept from 0, the slope falls to 0 in a straight line.
        let share = if row = column then min 1.0 (abs (sinh psi) / Variances.leastDiagonal) else 1.0
        score[term.FirstParameter + index] <- share * excess[row][column] * term.Unit * cosh psi

let private scoreAt (mixed: Mixed) (theta: float[]) (mode: Mode) (determinant: Cholesky) (scratch: Scratch) : float[] =
    let model, u, inverse = mode.Point.Model, mode.Point.Theta, Cholesky.inverse determinant
    let rows, parts, active = model.Rows, model.Blocks.Length, model.Arrangement.Active
    let slopes, pull = rowSlopes mode inverse scratch, Array.zeroCreate u.Length

    for a in active do
        Block.addTransposed model.Blocks[a] slopes[a] rows pull model.Starts[a]

    Prior.addScore mode.Prior u pull
    let shift, change, score = Cholesky.solve mode.Factor pull, scratch.Rent(), Array.zeroCreate mixed.Size
    let back = shift |> Array.map (~-)

    for index, a in Array.indexed active do
        Array.Clear(change, 0, rows)
        Block.addProduct model.Blocks[a] back model.Starts[a] rows change

        for part in 0 .. parts - 1 do
            let own = Span(slopes[part], 0, rows)
            let cross = ReadOnlySpan(slopes[parts + part * active.Length + index], 0, rows)
            TensorPrimitives.MultiplyAdd(cross, ReadOnlySpan(change, 0, rows), Span.op_Implicit own, own)

    for part in 0 .. parts - 1 do
        if not mixed.Inner.WithFixed[part] then
            Block.addTransposed mixed.Fixed.Blocks[part] slopes[part] rows score mixed.Starts[part]

    for term, start in Array.zip mixed.Terms mixed.Inner.TermStarts do
        termScore term start theta (fun i j -> inverse[i, j] + u[i] * (u[j] + shift[j]) + shift[i] * u[j]) score

    for place in mixed.Zeroed do
        score[place] <- 0.0

    score

/// What a flat prior on the user's coefficients adds, beside the determinant in the working ones.
let restrictedConstant (mixed: Mixed) : float =
    if mixed.Restricted then
        mixed.Fixed.Blocks[0].ToUser
        |> Array.mapi (fun j row -> Special.logRootTwoPi + log (abs (SparseVector.item j row)))
        |> Array.sum
    else
        0.0

/// The value at θ, with the score unless the order is `ValueOnly`, and the factor of the curvature. None where the modes cannot be found.
let evaluateWithFactor
    (mixed: Mixed)
    (order: Order)
    (rounding: float)
    (start: float[] option)
    (theta: float[])
    : (Slope * Cholesky) option =
    use scratch = new Scratch(mixed.Fixed.Rows)
    let mode = Modes.at mixed scratch rounding (modeTolerance mixed) start theta

    (if mode.Converged then determinantFactor mode else None)
    |> Option.map (fun determinant ->
        { Theta = theta
          Value =
            mode.Value + mode.Prior.LogConstant - 0.5 * Cholesky.logDeterminant determinant + restrictedConstant mixed
          Score = if order = ValueOnly then [||] else scoreAt mixed theta mode determinant scratch
          Modes = mode.Point.Theta },
        determinant)
    |> Option.filter (fun (found, _) -> Double.IsFinite(found.Value + Array.sum found.Score))

let evaluate (mixed: Mixed) (order: Order) (rounding: float) (start: float[] option) (theta: float[]) : Slope option =
    evaluateWithFactor mixed order rounding start theta |> Option.map fst
