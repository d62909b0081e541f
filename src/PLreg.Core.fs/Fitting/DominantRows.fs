/// Finds the few rows whose fitted spread is so small that they decide the first part. A row that is remote in a covariate of
/// the dispersion can be fitted exactly and rewarded for it, at little cost to the others.
module internal PLreg.Core.DominantRows

open System.Collections.Generic

/// A row dominates if its precision is this many times that of all the other rows together.
let private leastRatio = 3.0

/// The places of such rows among the density's, with the logarithm of each row's dispersion.
let private find
    (law: Law)
    ({ Link = link; VariancePower = variancePower }: Spread)
    (point: ModelPoint)
    : int[] * float[] =
    let model = point.Model
    let predictors = Mixed.writeFixedPredictor model point.Theta law.SecondPlace (Array.zeroCreate model.Rows)
    let logs = if link = DispersionLink.log then predictors else Array.map link.LogInverseAt predictors
    let power = -variancePower
    let extent = Extent.ofValues logs

    if abs power * (extent.Most - extent.Least) > log (leastRatio * 0.5 * model.TotalWeight) then
        let order = Array.init model.Rows id |> Array.sortByDescending (fun row -> power * logs[row])
        let precision (row: int) = exp (power * (logs[row] - logs[order[0]]))
        let rest = Array.scanBack (fun row sum -> sum + model.Weight row * precision row) order 0.0

        // The first part can pass through no more responses than it has coefficients, however often each is repeated.
        let seen = HashSet<float>()

        let isFew (count: int) =
            seen.Add model.Responses[order[count - 1]] |> ignore
            seen.Count <= model.FirstPartSize + 1

        Seq.init (model.Rows / 4) ((+) 1)
        |> Seq.takeWhile isFew
        |> Seq.filter (fun count -> precision order[count - 1] > leastRatio * rest[count])
        |> Seq.tryLast
        |> Option.map (fun count -> Array.sort order[.. count - 1])
        |> Option.defaultValue [||],
        logs
    else
        [||], logs

/// `numbers` are those of the sample's rows in the user's table.
let notes (numbers: int[]) (solution: Solution) : Message list =
    let law, point = solution.Law, solution.Density.Point

    match law.Spread with
    | Some spread when solution.Density.Fixed.Blocks[law.SecondPlace].Size > 1 ->
        let places, logs = find law spread point

        let rows =
            Design.pick (solution.Interior |> Option.map (Design.pick places) |> Option.defaultValue places) numbers

        let show (logarithm: float) = Words.significant 2 (exp logarithm)

        let own, listed =
            Words.some (Design.pick places logs |> Array.map show |> Array.distinct),
            Remedy(Setting.WithoutRows, Array.map box rows)

        [ if places.Length > 0 then
              $"The fitted {law.Parts[1]} is {own} in {Words.rows rows}, against a typical {show (Start.roughMedian logs)}. That outweighs all "
              + $"the other rows, so the {law.Parts[0]} is forced through there, and its errors are too small. Check the covariates of the "
              + Message.format
                  $"{law.Parts[1]} there, and compare with a fit without them, or without those rows ({listed})." ]
    | _ -> []
