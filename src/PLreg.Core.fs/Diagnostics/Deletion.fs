namespace PLreg.Core

/// How an estimate moves when rows are left out.
type CoefficientChange =
    {
        /// The coefficient with all the rows.
        Before: Coefficient
        /// The coefficient without the chosen rows.
        After: Coefficient
        /// The change in units of the first standard error, where there is one.
        InStandardErrors: float option
    }

/// A fit without some rows, beside the one that had them.
[<NoComparison>]
type Deletion =
    {
        /// The fit without the rows.
        Fit: Fit
        /// The change in each coefficient, and then in each parameter of the random effects.
        Changes: CoefficientChange list
    }

/// Refitting without chosen rows.
[<RequireQualifiedAccess>]
module Deletion =
    let private fitWithout (rows: Set<int>) (model: Model) (prepared: Prepared) : Fit =
        match Refuse.attempt (fun () -> Fitting.fit Watch.none (Model.withoutRows rows model) prepared) with
        | Error({ Kind = ProblemKind.Collinear } as problem) ->
            let advice =
                Message.format
                    $"Without those rows the same coefficients cannot be estimated, as when a level has no rows left. Fit with {Setting.WithoutRows}, which leaves such a level out. "

            Refuse.at problem.Kind problem.Columns problem.Rows (advice + Problems.message problem)
        | found -> Problem.orRaise found

    let private estimates (fit: Fit) : Coefficient list =
        fit.Coefficients
        @ [ for found in fit.Random ->
                { Part = found.Part
                  Term = found.Label
                  Estimate = found.Estimate
                  StandardError = found.StandardError
                  Z = None
                  PValue = None } ]

    /// Refits without these rows, counted from 1. ζ, the levels and the bases of `poly`, `scale` and `ns` are kept,
    /// so that each coefficient means the same in both fits.
    let refit (rows: int seq) (fit: Fit) : Result<Deletion, Problem> =
        Refuse.attempt (fun () ->
            let prepared, dropped = fit.Prepared, Set.ofSeq rows

            let absent =
                dropped
                |> Set.filter (fun row -> System.Array.BinarySearch(prepared.Frame.Rows, row) < 0)
                |> Set.toArray

            if absent.Length > 0 then
                Refuse.at
                    ProblemKind.BadArgument
                    []
                    absent
                    $"The fit does not use {Words.rows absent}. Name rows that it uses, counted from 1."

            let kept = Lookup.where fit.RowsUsed (fun index -> not (dropped.Contains prepared.Frame.Rows[index]))

            let refit =
                { prepared with
                    Frame = Lookup.subframe kept prepared.Frame
                    Sample = Sample.select kept prepared.Sample
                    Excluded = prepared.Excluded + dropped.Count }
                |> fitWithout dropped fit.Model

            let change (before: Coefficient) (after: Coefficient) =
                { Before = before
                  After = after
                  InStandardErrors =
                    before.StandardError |> Option.map (fun error -> (after.Estimate - before.Estimate) / error) }

            { Fit = refit; Changes = List.map2 change (estimates fit) (estimates refit) })
