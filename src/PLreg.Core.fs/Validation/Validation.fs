namespace PLreg.Core

open System
open System.Collections.Generic
open PLreg.Core.Lookup

/// Cross-validation. Each fold's fit starts again from the table, so it learns its own knots, centres, smoothness, λ and ζ.
[<RequireQualifiedAccess>]
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Validation =
    let private prepare (folding: Folding) (table: Table) (model: Model) : Prepared * Split =
        let prepared = Preparation.prepare table model

        let learns (expression: Expression) =
            match expression with
            | Expression.Function("scale", _) -> true
            | _ -> Expression.isSummary expression

        if Expression.exists learns prepared.Schema.Response then
            Refuse.because
                ProblemKind.Unavailable
                ($"The response '{Expression.label prepared.Schema.Response}' depends on all the rows, so each fold would predict another quantity. "
                 + "Write it with fixed numbers, or make it a column.")

        prepared, Folds.split folding table model prepared

    /// The subset is settled on all the rows, since its condition may learn from them.
    let private without (table: Table) (prepared: Prepared) (split: Split) (fold: int) (model: Model) : Model =
        let used = Array.zeroCreate<bool>(table.RowCount + 1)
        prepared.Frame.Rows |> Array.iteri (fun place row -> used[row] <- split.Folds[place] <> fold)

        { model with
            Subset = None
            Drop = [ 1 .. table.RowCount ] |> List.filter (fun row -> not used[row]) }

    /// A row may be beyond what the other folds can predict, as it is outside the breaks that cut() learned from them.
    let private score (prepared: Prepared) (split: Split) (fold: int) (fit: Fit) : FoldResult =
        let rec attempt (refusals: Problem list) (places: int[]) =
            let frame = subframe places prepared.Frame

            match Refuse.attempt (fun () -> Forecast.onFrame fit.State frame) with
            | Ok rows ->
                { Scored = Scores.ofRows (fold + 1) frame.Rows (Sample.select places prepared.Sample) rows
                  Refusals = List.rev refusals
                  Zeta = fit.ZetaChoice |> Option.bind (fun _ -> fit.Zeta) }
            | Error problem ->
                let refused = HashSet problem.Rows

                match places |> Array.filter (fun place -> not (refused.Contains prepared.Frame.Rows[place])) with
                | [||] -> { Scored = [||]; Refusals = List.rev (problem :: refusals); Zeta = None }
                | rest when rest.Length < places.Length -> attempt (problem :: refusals) rest
                | _ -> raise (RefusalException problem)

        fit.Solution |> ignore
        attempt [] (where split.Folds.Length (fun place -> split.Folds[place] = fold))

    /// Scores from a minority of the folds would describe the easy ones.
    let private summarize
        (folding: Folding)
        (prepared: Prepared, split: Split)
        (folds: Result<FoldResult, Problem>[])
        : Validation =
        let reasons =
            [ for fold, result in Array.indexed folds do
                  match result with
                  | Error problem
                  | Ok { Scored = [||]; Refusals = problem :: _ } -> fold + 1, problem
                  | Ok _ -> () ]

        if 2 * reasons.Length >= folds.Length then
            let fold, problem = reasons.Head

            let remedy =
                if problem.Kind = ProblemKind.UnseenLevel && split.HeldOut.IsBlocks then
                    Message.format
                        $"""A block of times that are levels is unknown to the fit without it. Number the times in a column of their own, or hold out single rows ({Remedy(Setting.HoldOut, "rows")})."""
                else
                    Message.plain "Use more folds or a simpler model."

            let message =
                $"{reasons.Length} of the {folds.Length} folds could not be fitted or predicted. "
                + remedy
                + $" Fold {fold}: "

            Refuse.at problem.Kind problem.Columns problem.Rows (message + Problems.message problem)

        Validation(prepared, folding.Seed, split, folds)

    /// Fits the model without each fold in turn, and scores its predictions of that fold. Groups that are held out are predicted as new.
    let run (folding: Folding) (watch: Watch) (table: Table) (model: Model) : Result<Validation, Problem> =
        Refuse.attempt (fun () ->
            let prepared, split = prepare folding table model
            let counter = ProgressCounter(watch, split.Count)

            let validate (fold: int) =
                without table prepared split fold model
                |> Model.fit table
                |> Result.bind (fun fit -> Refuse.attempt (fun () -> score prepared split fold fit))

            // A large fit keeps the threads busy by itself, and one at a time needs less memory.
            let threads = if Work.threadsFor split.Folds.Length model.Threads > 1 then 1 else model.Threads

            Work.init threads split.Count (fun fold -> counter.Run(fun () -> validate fold))
            |> summarize folding (prepared, split))

    /// Scores of different rows do not compare, so a family must have those of the family that has most.
    let private ranked (candidates: (Candidate * Result<Validation, Problem>) list) : ValidatedCandidate list =
        let rowsOf (validation: Validation) = validation.Scored |> Array.map _.Row

        let fullest =
            match candidates |> List.choose (snd >> Result.toOption) with
            | [] -> rowsOf (Problem.orRaise (snd candidates.Head))
            | found -> found |> List.map rowsOf |> List.maxBy Array.length

        let comparable (validation: Validation) =
            if rowsOf validation = fullest then
                validation
            else
                Refuse.because ProblemKind.Unavailable (Message.concat " " validation.Failures)

        let complete =
            [ for candidate, result in candidates ->
                  candidate, result |> Result.bind (fun found -> Refuse.attempt (fun () -> comparable found)) ]

        let rivals = complete |> List.choose (snd >> Result.toOption)
        let best, scores = rivals |> List.maxBy _.LogScore.Estimate, rivals |> List.map _.LogScore.Estimate
        let rank (own: float) = 1 + (scores |> List.filter (fun other -> other > own + 1e-12)).Length

        [ for candidate, result in complete ->
              let found = Result.toOption result

              ValidatedCandidate(
                  candidate,
                  result,
                  found |> Option.map (_.LogScore.Estimate >> rank),
                  found |> Option.map _.Less(best)
              ) ]
        |> List.sortBy (fun candidate -> defaultArg candidate.Rank candidates.Length)

    /// Compares the families of `Comparison.families` on the same folds, each choosing its ζ again in every fold.
    /// The best log score comes first, and families without one last.
    let families
        (folding: Folding)
        (watch: Watch)
        (table: Table)
        (model: Model)
        : Result<ValidatedCandidate list, Problem> =
        Refuse.attempt (fun () ->
            let prepared, split =
                prepare folding table { model with Family = PowerLogitFamily Generator.normal; Lambda = None }

            let stage (index: int) =
                let scaled (whole: IProgress<float>) =
                    { new IProgress<float> with
                        member _.Report(share: float) : unit =
                            whole.Report((float index + share) / float (split.Count + 1)) }

                { watch with Progress = Option.map scaled watch.Progress }

            let candidates = Comparison.families (stage 0) table model |> Problem.orRaise |> Array.ofList

            let validate (fold: int) =
                let fits = Comparison.families (stage (fold + 1)) table (without table prepared split fold model)

                Work.init model.Threads candidates.Length (fun index ->
                    fits
                    |> Result.bind (List.find (fun own -> own.Label = candidates[index].Label) >> _.Fit)
                    |> Result.bind (fun fit -> Refuse.isolated (fun () -> score prepared split fold fit)))

            let folds = Work.cancellable watch.Cancellation (fun () -> Array.init split.Count validate)

            [ for candidate, own in Array.zip candidates (Array.transpose folds) ->
                  candidate,
                  candidate.Fit
                  |> Result.bind (fun _ -> Refuse.attempt (fun () -> summarize folding (prepared, split) own)) ]
            |> ranked)
