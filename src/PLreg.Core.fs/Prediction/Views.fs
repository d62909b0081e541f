/// What figures show of a fit: its course along one covariate, and its distribution over all rows.
module internal PLreg.Core.Views

open System

let private weightOf (fit: Fit) (row: int) : float =
    fit.Prepared.Sample.Weights |> Option.fold (fun _ weights -> weights[row]) 1.0

/// The numeric columns that the formula does not use as factors.
let numericCovariates (fit: Fit) : string[] =
    Schema.covariates fit.State.Schema |> List.filter (Effects.levelsOf fit >> Option.isNone) |> Array.ofList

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

let covariate (fit: Fit) (name: string) : float[] =
    Variables(fit.Prepared.Frame, Map.empty, None).Numbers(Name(find "numeric covariate" (numericCovariates fit) name))

let factor (fit: Fit) (name: string) : Factor =
    let found = find "factor" (Schema.covariates fit.State.Schema |> List.except (numericCovariates fit)) name
    Variables(fit.Prepared.Frame, Map.empty, None).Categories(Name found)

/// A table in which one covariate takes these values, and the others their lower median or their commonest level.
let along (fit: Fit) (name: string) (values: float[]) : Table =
    let moving = find "numeric covariate" (numericCovariates fit) name

    let typical (other: string) =
        let commonest (labels: 'T[]) = labels |> Seq.countBy id |> Seq.maxBy snd |> fst

        match Effects.levelsOf fit other, fit.Prepared.Frame.Columns[other].Cells with
        | _ when other = moving -> Column.numbers other values
        | _, Labels(codes, labels, _) -> Effects.constant fit other values.Length labels[commonest codes]
        | Some _, Numbers x -> Column.numbers other (Array.create values.Length (commonest x))
        | _ ->
            Column.numbers
                other
                (Array.create values.Length ((Array.sort (covariate fit other))[(fit.RowsUsed - 1) / 2]))

    Schema.covariates fit.State.Schema |> List.map typical |> Table.ofColumns

/// The mixture of the rows' fitted distributions, from at most 300 rows spread evenly over the first predictor.
[<Sealed>]
type Marginal(fit: Fit) =
    let members, total =
        let rows = Predictors.Of fit
        let keys, order = rows.Column(fun eta -> eta[0]), Array.init rows.Rows id
        Array.Sort(keys, order)

        order
        |> Array.splitInto 300
        |> Array.groupBy (fun group -> rows.At group[group.Length / 2])
        |> Array.map (fun (eta, groups) -> rows.Distribution eta, groups |> Array.sumBy (Array.sumBy (weightOf fit))),
        fit.Observations

    let average (value: Distribution -> float) =
        (members |> Array.sumBy (fun (distribution, weight) -> weight * value distribution)) / total

    member _.Density(y: float) : float = average _.Density(y)
    member _.Cdf(y: float) : float = average _.Cdf(y)

    member this.Quantile(p: float) : float =
        let lower, upper = fit.Model.Bounds
        let at (u: float) = lower + (upper - lower) * Continuous.interior (Special.logistic u)
        if p <= this.Cdf lower then lower else at (Search.crossing 700.0 0.0 (fun u -> this.Cdf(at u) - p))

/// The responses in increasing order, each with the share of the weight that is at or below it.
let empiricalCdf (fit: Fit) : float[] * float[] =
    let responses, shares = fit.Responses, Array.init fit.RowsUsed (fun row -> weightOf fit row / fit.Observations)
    Array.Sort(responses, shares)
    responses, Array.tail (Array.scan (+) 0.0 shares)
