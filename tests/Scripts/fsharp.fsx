// .ci/snippets runs this after the blocks of docs/fsharp.md, in the same script. PLreg.FSharp's functions are inlined by the type
// of their data, so only F# can call them.
module Checks =
    let same (what: string) (expected: 'T) (actual: 'T) : unit =
        if expected <> actual then
            failwith $"{what}: expected %A{expected}, but got %A{actual}"

    let ok (result: Result<'T, Problem>) : 'T = Problem.orRaise result

    let read = TableFile.Read "examples/engel.csv"
    let table = PLreg.FSharpInterop.ToCore read
    let keys = [ for row in 1 .. table.RowCount -> $"household {1000 - row}" ]
    let frame = read.ToFrame() |> Frame.indexRowsWith keys
    let model = Model.create "foodshare ~ log(income)" Generator.normal |> Model.withLambda 1.0
    let fit = Model.fit frame model |> ok

    for other in [ Model.fit read model; Model.fit table model; Model.fitWatched Watch.none frame model ] do
        same "Coefficients" fit.Coefficients (ok other).Coefficients

    let inline fitTo data = Model.fit data model
    same "A helper for any data" (fitTo frame |> ok).Coefficients (fitTo table |> ok).Coefficients

    let keyed (what: string) (expected: Result<'T[], Problem>) (actual: Result<Series<string, 'T>, Problem>) : unit =
        same what (List.zip keys (List.ofArray (ok expected))) (ok actual |> Series.observations |> List.ofSeq)

    let shell = PLreg.FSharpInterop.FromCore fit
    keyed "median" (Ok(shell.PredictMedian read)) (Predict.median frame fit)
    keyed "rows" (Ok(shell.PredictMedian read)) (Predict.median frame.Rows fit)
    keyed "mean" (Ok(shell.PredictMean read)) (Predict.mean frame fit)
    keyed "sigma" (Ok(shell.PredictSigma read)) (Predict.sigma frame fit)
    keyed "quantile" (Ok(shell.PredictQuantile(read, 0.9))) (Predict.quantile 0.9 frame fit)
    keyed "exceedance" (Ok(shell.PredictExceedance(read, 0.6))) (Predict.exceedance 0.6 frame fit)
    keyed "predictor" (Ok(shell.PredictLinearPredictor(read, "median"))) (Predict.linearPredictor "median" frame fit)
    keyed "simulate" (Ok(shell.Simulate(read, 3))) (Predict.simulate 3 frame fit)
    keyed "interval" (Predict.medianInterval 0.9 table fit) (Predict.medianInterval 0.9 frame fit)
    let gap = frame |> Frame.replaceCol "income" (frame?income |> Series.skip 1)
    same "a missing interval" (keys.Length - 1) (Predict.medianInterval 0.9 gap fit |> ok).ValueCount
    keyed "frame" (Predict.quantile 0.9 read fit) (Predict.frame [ 0.9 ] frame fit |> Result.map (Frame.getCol "q0.9"))
    keyed "leverage" (Diagnostics.leverage fit) (Diagnostics.frame frame fit |> Result.map (Frame.getCol "leverage"))
    same "distribution" (shell.PredictMean read).[0] (Predict.distribution frame fit |> ok).[keys.Head].Value.Mean
    same "notes" [] (Predict.notes frame fit |> ok)

    let validation = Validation.run (Folding.create 3 1) Watch.none frame model |> ok
    same "validation" keys (List.ofSeq (Validation.frame frame validation |> ok).RowKeys)
    same "printing" (Summary.text fit) $"%A{fit}"

    Model.save "checked.json" fit |> ok
    keyed "loaded" (Predict.median table fit) (Model.loadWith model "checked.json" |> ok |> Predict.median frame)

    let kind (result: Result<'T, Problem>) : ProblemKind option =
        match result with
        | Ok _ -> None
        | Result.Error problem -> Some problem.Kind

    same "no file" (Some ProblemKind.BadFile) (kind (Model.load "absent.json"))
    same "another frame" (Some ProblemKind.BadArgument) (kind (Diagnostics.frame (Frame.sortRowsByKey frame) fit))
    let resorted = frame |> Frame.sortRows "income" |> Frame.indexRowsWith keys
    same "other rows" (Some ProblemKind.BadArgument) (kind (Diagnostics.frame resorted fit))
    same "no column" (Some ProblemKind.UnknownColumn) (kind (Predict.frame [] (Frame.dropCol "income" frame) fit))

    let samples, sites = TableFile.ReadFrame "examples/samples.csv", MatrixFile.Open "examples/sites.csv"
    let many = Model.beta "~ group" |> Each.response sites Watch.none samples |> ok
    same "each response" true (many.Fits |> Seq.exists _.Converged)
    same "each frame" many.Fits.Count ((Each.frame many).GetColumn<string>("name").Values |> Seq.distinct |> Seq.length)
    same "printing many" (string many, string many.Fits[0]) ($"%A{many}", $"%A{many.Fits[0]}")

    let trial = TableFile.ReadFrame "examples/trial.csv"
    let cover = Model.beta "cover ~ soil" |> Model.fit trial |> ok
    let means = Means.by [ "soil" ] |> Means.estimate cover |> ok
    same "each level" 2 (Model.beta "cover ~ soil" |> Each.by "water" Watch.none trial |> ok |> _.Fits |> Seq.length)
    same "means" (3, 3) ((Means.frame means).RowCount, (Means.contrastFrame means).RowCount)
    same "terms" [ 2.0 ] (List.ofSeq (TermTests.wald cover |> ok |> TermTests.frame)?df.Values)
    same "intervals" 4 (Intervals.profile Watch.none 0.9 cover |> ok |> Summary.frameWith).RowCount

/// Every plot takes the core's values.
module EveryPlot =
    let ok (result: Result<'T, Problem>) : 'T = Problem.orRaise result
    let fit = Checks.fit

    let chosen =
        Model.choosingZeta "foodshare ~ log(income)" GeneratorFamily.studentT ZetaCriterion.Upsilon
        |> Model.fit Checks.frame
        |> ok

    let latent (formula: string) : Fit = Model.beta ("unemp / 100 ~ " + formula) |> Model.fit states |> ok
    let grouped, serial = latent "s(year, k = 4) + (1 | region)", latent "ar1(year | state)"
    let envelope = Envelope.simulate Residual.Quantile (Replication.create 19 1) fit |> ok
    let law = Distribution.logitNormal 0.3 1.0 |> ok

    let plots =
        [ "Autocorrelation", Plots.Autocorrelation serial
          "Bands", Plots.Bands(fit, "income", [| 105 |])
          "ByLevel", Plots.ByLevel(Checks.cover, "soil")
          "Cdfs", Plots.Cdfs(fit, chosen)
          "Densities", Plots.Densities(law, law)
          "Densities", Plots.Densities law
          "Densities", Plots.Densities [ ("one", law) ]
          "GroupEffects", Plots.GroupEffects(grouped, grouped.Random[0], 0.9)
          "GroupNormality", Plots.GroupNormality(grouped, grouped.Random[0])
          "Histogram", Plots.Histogram(fit, chosen)
          "LambdaProfile", Plots.LambdaProfile chosen
          "Leverage", Plots.Leverage fit
          "MaxDirection", Plots.MaxDirection(fit, Perturbation.Median "log(income)")
          "Means", Plots.Means Checks.means
          "NormalProbability", Plots.NormalProbability envelope
          "NormalProbability", Plots.NormalProbability(fit, replicates = 19)
          "NormalProbability", Plots.NormalProbability(fit, Residual.Deviance, 19)
          "ObservedAgainstFitted", Plots.ObservedAgainstFitted fit
          "QuantileDiscrepancies", Plots.QuantileDiscrepancies(fit, chosen)
          "ResidualsByPredictor", Plots.ResidualsByPredictor(fit, Residual.Standardized)
          "ResidualsByRow", Plots.ResidualsByRow fit
          "ResidualsByRow", Plots.ResidualsByRow(fit, Residual.Quantile)
          "Smooth", Plots.Smooth(grouped, grouped.Smooths[0])
          "TotalInfluence", Plots.TotalInfluence(fit, Perturbation.CaseWeights)
          "Weights", Plots.Weights(fit, Residual.Deviance)
          "ZetaCurve", Plots.ZetaCurve(chosen, ZetaCriterion.Likelihood) ]

    let all = typeof<Plots>.GetMethods() |> Seq.filter _.IsStatic |> Seq.map _.Name
    Checks.same "plots" (set all) (set (List.map fst plots))

    Checks.same
        "a kind of residual"
        (Svg.Render(Plots.Weights(fit, PLreg.Residual.Deviance)))
        (Svg.Render(Plots.Weights(fit, Residual.Deviance)))

    let options = GalleryOptions(Residual = PLreg.Residual.Deviance, Others = [| PLreg.FSharpInterop.FromCore chosen |], Replicates = 19)
    Checks.same "gallery" false (Seq.isEmpty (Gallery.Of(fit, options).Figures))
    Checks.same "groups" (Groups.effects grouped |> ok).Length (Groups.frame grouped |> ok).RowCount

/// F# Interactive brings its own FSharp.Core, which lacks some members of the one that the packages are compiled against,
/// such as the builder behind a C# collection expression for an F# list.
module OwnCore =
    open System.Reflection
    open System.Reflection.Metadata

    for name in [ "PLreg.Core"; "PLreg.CSharp"; "PLreg.IO"; "PLreg.Charts"; "PLreg.FSharp" ] do
        let library = Assembly.Load name
        use file = new PortableExecutable.PEReader(System.IO.File.OpenRead library.Location)
        let anyTypes = Array.create 20 typeof<obj>

        for reference in file.GetMetadataReader().MemberReferences do
            let token = Ecma335.MetadataTokens.GetToken(MemberReferenceHandle.op_Implicit reference: EntityHandle)

            try
                library.ManifestModule.ResolveMember(token, anyTypes, anyTypes) |> ignore
            with error ->
                // Other errors only say that obj does not meet a generic constraint.
                match error.GetBaseException() with
                | :? System.MissingMemberException as missing -> failwith $"{name}: {missing.Message}"
                | :? System.TypeLoadException as missing when missing.Message.StartsWith "Could not load type" ->
                    failwith $"{name}: {missing.Message}"
                | _ -> ()
