/// Least squares for a nonlinear first part, on the link's scale: it improves the user's starts, and shows which parameters
/// the data cannot determine.
module internal PLreg.Core.CurveFit

open PLreg.AutoDiff

/// Levenberg and Marquardt's damping starts here, and the steps end when one gains less than the second share of the squares.
let private firstDamping, leastGain, mostSteps = 1e-3, 1e-4, 100

/// A parameter is undetermined if the others leave less than this share of its slopes' sum of squares.
let private leastPivot = 1e-11

let private likelihoods = Memo<Curve, RowLikelihood> 50

/// The curve's slopes are taken as constant, which makes the information Gauss and Newton's.
let private squares (curve: Curve) : RowLikelihood =
    let columns = Array.init curve.Columns.Length (fun _ -> Graph.variable ())

    let value (y: Jet) (linear: Jet[]) =
        let forward, whole = Forward(), Curve.apply curve linear columns
        let slope (own: Jet) () = Jet.Define(forward.Derivative(whole, own), Jet.Zero, (fun () -> Jet.Zero))
        let residual = y - Jet.Define(whole, linear |> Array.map (fun own -> own, slope own))
        -0.5 * residual * residual

    RowLikelihood(curve.Width, 1, Array.head, columns, value, None)

let private modelOf (curve: Curve) (model: RowModel) (target: float[]) : RowModel =
    let further = model.Likelihood.Further.Length

    RowModel.ofColumns
        model.Threads
        (likelihoods.Get(curve, (fun () -> squares curve)))
        (Array.append [| target |] model.Data[1 + further - curve.Columns.Length .. further])
        model.Weights
        model.Blocks[.. curve.Width - 1]

/// The first part's coefficients that are nearest to a target, from a start.
let improve (curve: Curve) (model: RowModel) (target: float[]) (start: float[]) : float[] =
    let at = Pass.run (modelOf curve model target) Second 0.0

    let rec step (steps: int) (damping: float) (theta: float[]) (sums: Sums) =
        let gram = sums.Information

        let damped (i: int) (j: int) =
            if i <> j then gram[i, j]
            elif gram[i, i] > 0.0 then (1.0 + damping) * gram[i, i]
            else 1.0

        match Cholesky.factor [||] (Blocked.init gram.Pattern damped) with
        | Some factor when steps < mostSteps && damping < 1e10 ->
            let next = Array.map2 (+) theta (Cholesky.solve factor sums.Score)
            let reached = at next

            if not (reached.Value > sums.Value && Lookup.allFinite reached.Information.Values) then
                step (steps + 1) (10.0 * damping) theta sums
            elif reached.Value - sums.Value < -leastGain * sums.Value && damping <= firstDamping then
                next
            else
                step (steps + 1) (0.1 * damping) next reached
        | _ -> theta

    step 0 firstDamping start (at start)

/// Refuses a fit in which some change of the first part's coefficients leaves the curve as it is. `names` are theirs.
let requireDetermined (curve: Curve) (names: string[]) (model: RowModel) (working: float[][]) : unit =
    let own = modelOf curve model model.Responses
    let gram = (Pass.run own Second 0.0 (Array.concat working[.. curve.Width - 1])).Information

    match Cholesky.withoutDependent leastPivot gram with
    | Some factor, dependent when dependent.Length > 0 && Lookup.allFinite gram.Values ->
        let found = dependent[0]
        let direction = Cholesky.backward factor (Dense.unit own.Size gram.Pattern.Positions[found])
        let moves (place: int) = abs direction[place] * sqrt gram[place, place]

        let others =
            Lookup.where own.Size (fun place -> place <> found && moves place > 1e-3 * moves found)
            |> Array.map (Array.get names)

        let values = RowModel.coefficients own (Array.concat working[.. curve.Width - 1]) |> Array.concat

        let cause =
            if others.Length = 0 then
                "the curve does not change with it"
            else
                $"a change in it can be undone by {Words.quoted others}"

        Refuse.at
            ProblemKind.Collinear
            (names[found] :: List.ofArray others)
            []
            ($"The data cannot determine '{names[found]}': at {Words.number values[found]}, where the search ended, {cause}. "
             + "Remove a parameter or fix it at a number, or try other starts. A plateau or a bend can be found only if the data reach it.")
    | _ -> ()
