/// What figures show of a fit: its course along one covariate, and its distribution over all rows.
module internal PLreg.Core.FigureData

open System

let private weightOf (fit: Fit) : int -> float = Sample.weight fit.Prepared.Sample

/// The columns of numbers or dates that the formula does not use as factors.
let numericCovariates (fit: Fit) : string[] =
    let schema = fit.State.Schema

    Schema.covariates schema
    |> List.filter (Roles.levels schema fit.Prepared.Frame >> Option.isNone)
    |> Array.ofList

/// The columns that only name the groups of random effects.
let groupings (fit: Fit) : string list =
    let names (variables: Terms -> Expression list) =
        fit.State.Schema.Parts |> List.collect variables |> List.collect Expression.names

    names Terms.groups
    |> List.except (names (fun part -> Terms.covariates part @ part.Offsets @ Terms.times part))

let private find (kind: string) (names: string seq) (name: string) : string =
    let first (comparison: StringComparison) = names |> Seq.tryFind (fun other -> other.Equals(name, comparison))

    first StringComparison.Ordinal
    |> Option.orElse (first StringComparison.OrdinalIgnoreCase)
    |> Option.defaultWith (fun () ->
        Refuse.at
            ProblemKind.UnknownColumn
            [ name ]
            []
            $"'{name}' is not a {kind} of the model.{Lookup.suggestion name names}")

let private findNumeric (fit: Fit) : string -> string = find "numeric covariate" (numericCovariates fit)

/// Dates are days since 1970, and NaN is missing.
let covariate (fit: Fit) (name: string) : float[] = Roles.measure fit.Prepared.Frame (findNumeric fit name)

/// How a covariate's numbers are to be read, if it holds dates or durations.
let timeline (fit: Fit) (name: string) : Timeline option =
    Some fit.Prepared.Frame.Columns[findNumeric fit name]
    |> Option.filter Column.isTimeline
    |> Option.map _.Timeline

let factor (fit: Fit) (name: string) : Factor =
    let found = find "factor" (Schema.covariates fit.State.Schema |> List.except (numericCovariates fit)) name
    let factor = Factors.ofColumn found fit.Prepared.Frame.Columns[found]

    if Array.contains -1 factor.Codes then
        { Codes = factor.Codes |> Array.map (fun code -> if code < 0 then factor.Levels.Length else code)
          Levels = Array.append factor.Levels [| "(missing)" |] }
    else
        factor

/// The row that has a covariate's lower median, or 0 if no row has a value.
let private medianRow (fit: Fit) (values: float[]) : int =
    let present =
        Lookup.where values.Length (fun row -> not (Double.IsNaN values[row])) |> Array.sortBy (Array.get values)

    let reached = present |> Array.map (weightOf fit) |> Array.scan (+) 0.0 |> Array.tail

    reached
    |> Array.tryFindIndex (fun weight -> 2.0 * weight >= Array.last reached)
    |> Option.map (fun place -> present[place])
    |> Option.defaultValue 0

/// The first row of the level that has the most weight.
let private commonestRow (fit: Fit) (codes: int[]) : int =
    Array.init codes.Length id
    |> Array.groupBy (Array.get codes)
    |> Array.map snd
    |> Array.maxBy (Array.sumBy (weightOf fit))
    |> Array.head

/// A table in which one covariate takes these values, and the others their lower median or their commonest level.
let along (fit: Fit) (name: string) (values: float[]) : Table =
    let moving, numeric, frame = findNumeric fit name, numericCovariates fit, fit.Prepared.Frame

    let typicalRow (other: string) =
        if Array.contains other numeric then
            medianRow fit (Roles.measure frame other)
        else
            commonestRow fit (Factors.ofColumn other frame.Columns[other]).Codes

    let held (other: string) =
        if other = moving then
            Roles.measured frame.Columns[other] values
        else
            Column.select (Array.create values.Length (typicalRow other)) frame.Columns[other]

    Schema.covariates fit.State.Schema |> List.map held |> List.distinctBy _.Name |> Table.ofColumns

/// The mixture of the rows' fitted distributions, from at most 300 rows spread evenly over the first predictor.
[<Sealed>]
type Marginal(fit: Fit) =
    let members, total =
        let rows = Predictors.Of fit
        let keys, order = rows.Column fit.State.Law.FirstAt, Array.init rows.Rows id
        Array.Sort(keys, order)

        order
        |> Array.splitInto 300
        |> Array.groupBy (fun group -> rows.PredictorsAt group[group.Length / 2])
        |> Array.map (fun (eta, groups) -> rows.Distribution eta, groups |> Array.sumBy (Array.sumBy (weightOf fit))),
        fit.Observations

    let average (value: Distribution -> float) =
        (members |> Array.sumBy (fun (distribution, weight) -> weight * value distribution)) / total

    member _.Density(y: float) : float = average _.Density(y)
    member _.Cdf(y: float) : float = average _.Cdf(y)

    member this.Quantile(p: float) : float =
        Require.probability "The probability" p
        let lower, upper = fit.Model.Bounds
        let at (u: float) = lower + (upper - lower) * Predictive.interior (Special.logistic u)

        if p <= this.Cdf lower then lower
        elif p = 1.0 then upper
        else at (Search.crossing 700.0 0.0 (fun u -> this.Cdf(at u) - p))

/// Each row's lower and upper limit on the scale of the bounds, if the responses are intervals.
let limits (fit: Fit) : (float[] * float[]) option =
    let lower, upper = fit.Model.Bounds
    let onBounds = Array.map (fun limit -> if limit = 1.0 then upper else lower + (upper - lower) * limit)
    fit.Prepared.Sample.Spans |> Option.map (fun spans -> onBounds spans.Lowers, onBounds spans.Uppers)

/// The upper limits that no interval straddles, at which the share of the responses below is known.
let private cutPoints (lowers: float[], uppers: float[]) (shares: float[]) : (float * float)[] =
    let order = Array.init uppers.Length id |> Array.sortBy (Array.get uppers)
    let slack = 1e-9 * (Array.max uppers - Array.min lowers)
    let below = order |> Array.scan (fun total row -> total + shares[row]) 0.0
    let leastLater = Array.scanBack (fun row least -> min lowers[row] least) order infinity

    [| for place, row in Array.indexed order do
           let isLastOfTies = place = order.Length - 1 || uppers[order[place + 1]] > uppers[row] + slack

           if isLastOfTies && uppers[row] <= leastLater[place + 1] + slack then
               uppers[row], below[place + 1] |]

/// The responses in increasing order, each with the share of the weight that is at or below it. Intervals give their cut
/// points, from the least limit on; where they overlap too much for that, they give their midpoints.
let empiricalCdf (fit: Fit) : float[] * float[] * bool =
    let responses, shares = fit.Responses, Array.init fit.RowsUsed (fun row -> weightOf fit row / fit.Observations)

    match limits fit |> Option.map (fun ends -> Array.min (fst ends), cutPoints ends shares) with
    | Some(least, cuts) when cuts.Length >= 3 ->
        let points, below = Array.unzip (if fst cuts[0] > least then Array.append [| least, 0.0 |] cuts else cuts)
        points, below, true
    | _ ->
        Array.Sort(responses, shares)
        responses, Array.tail (Array.scan (+) 0.0 shares), false
