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
    same "no column" (Some ProblemKind.UnknownColumn) (kind (Predict.frame [] (Frame.dropCol "income" frame) fit))

    let samples, sites = TableFile.ReadFrame "examples/samples.csv", MatrixFile.Open "examples/sites.csv"
    let many = Model.beta "~ group" |> Each.response sites Watch.none samples |> ok
    same "each response" true (many.Fits |> Seq.exists _.Converged)

    let trial = TableFile.ReadFrame "examples/trial.csv"
    let cover = Model.beta "cover ~ soil" |> Model.fit trial |> ok
    let means = Means.by [ "soil" ] |> Means.estimate cover |> ok
    same "each level" 2 (Model.beta "cover ~ soil" |> Each.by "water" Watch.none trial |> ok |> _.Fits |> Seq.length)
    same "means" (3, 3) ((Means.frame means).RowCount, (Means.contrastFrame means).RowCount)
    same "terms" [ 2.0 ] (List.ofSeq (TermTests.wald cover |> ok |> TermTests.frame)?df.Values)
    same "intervals" 4 (Intervals.profile Watch.none 0.9 cover |> ok |> Summary.frameWith).RowCount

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
