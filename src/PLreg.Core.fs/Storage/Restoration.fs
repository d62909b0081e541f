/// Rebuilds a fitted model from its plain values, trusting none of them.
module internal PLreg.Core.Restoration

open System

/// Whether these are places in an array of this length, in order.
let private isIncreasing (length: int) (places: int[]) : bool =
    Array.concat [ [| -1 |]; places; [| length |] ] |> Array.pairwise |> Array.forall (fun (a, b) -> a < b)

let private vectors (length: int) (saved: Stored) : SparseVector[] =
    let counts, places, values =
        saved["counts"].Each _.AsWhole, saved["places"].Each _.AsWhole, saved["values"].AsNumbers

    let starts = Array.scan (fun start count -> start + int64 count) 0L counts

    if
        counts |> Array.exists (fun count -> count < 0)
        || Array.last starts <> places.Length
        || values.Length <> places.Length
    then
        Damage.wrongSizes ()

    [| for start, count in Seq.zip starts counts do
           let own = Array.sub places (int start) count

           if isIncreasing length own then
               { Places = own; Values = Array.sub values (int start) count }
           else
               Damage.wrongSizes () |]

let private square (order: int) (saved: Stored) : float[][] =
    (saved.Exactly order).Each(fun row -> (row.Exactly order).AsNumbers)

let private covariance (size: int) (core: Stored) (blocks: Stored) : BlockCovariance =
    let order = (core.Each id).Length

    let found =
        if blocks.IsAbsent then
            BlockCovariance.ofDense (square order core)
        else
            { Local = vectors Int32.MaxValue blocks["local"]
              Loadings = vectors order blocks["loadings"]
              Core = square order core }

    if found.Size = size && found.Local.Length = size then found else Damage.wrongSizes ()

/// `term` is the formula's own, on no rows.
let private latent (term: LatentTerm) (saved: Stored) : FittedLatent =
    let levels, reported = saved["levels"].Each _.AsTexts, LatentEstimates.reported term
    let coefficients, root = saved["coefficients"].AsNumbers, square term.Order saved["root"]
    let times = (saved["times"].Exactly(if term.Prior.Serial.IsSome then levels.Length else 0)).AsNumbers

    if
        saved["label"].AsText <> term.Label
        || levels.Length = 0
        || levels |> Array.exists (fun level -> level.Length <> levels[0].Length)
        || coefficients.Length <> levels.Length * term.Effects.Length
        || not (Array.forall Lookup.allFinite (Array.append [| coefficients; times |] root))
    then
        Damage.found $"{term.Label} is not described rightly"

    let estimate (quantity: Reported) (own: Stored) =
        let numbers = (own.Exactly 3).AsNumbers
        { Of = quantity; Estimate = numbers[0]; StandardError = numbers[1]; Floor = numbers[2] }

    { Term =
        { term with
            Levels = levels
            Prior =
                if times.Length = 0 then
                    term.Prior
                else
                    Priors.overTime[term.Prior.Name](TimeGrid.create levels times) }
      Groups = saved["groups"].AsWhole
      Coefficients = coefficients
      Root = root
      Estimates = List.map2 estimate reported (List.ofArray ((saved["estimates"].Exactly reported.Length).Each id)) }

/// `designs` are those of the formula's parts, on no rows.
let private parts (saved: Stored) (law: Law) (boundaries: Boundaries) (designs: Design[]) : FittedPart[] =
    let expected, terms = Solution.parts law boundaries, saved["latent"].OrEmpty.Each id

    if
        (designs.Length > law.Described) <> (boundaries <> Inflation.none)
        || designs.Length > law.Described + boundaries.Parts.Length
        || (expected |> Array.map _.Name) <> saved["parts"].AsTexts
        || (Solution.designsOfParts law boundaries designs |> Array.map _.Names) <> saved["terms"].Each _.AsTexts
    then
        Damage.found "its coefficients do not match its formula and family"

    let byPredictor, estimates =
        Solution.designsOfParts law boundaries designs, (saved["parameters"].Exactly expected.Length).Each id

    let fitted (index: int) (design: Design) =
        let own = terms |> Array.filter (fun term -> term["part"].AsWhole = index)
        let coefficients = (estimates[index].Exactly design.Size).AsNumbers

        if own.Length <> design.Latent.Length || terms.Length <> (byPredictor |> Array.sumBy _.Latent.Length) then
            Damage.found "its random effects do not match its formula"
        elif not (Lookup.allFinite coefficients) then
            Damage.wrongSizes ()
        else
            { Part = expected[index]
              Names = design.Names
              Coefficients = coefficients
              Latent = Array.map2 latent design.Latent own }

    Array.mapi fitted byPredictor

let private integral (saved: Stored) (model: Model) (parts: FittedPart[]) : FittedIntegral option =
    if model.Restricted || parts |> Array.exists (fun part -> part.Latent.Length > 0) then
        let variances = parts |> Array.sumBy (fun part -> part.Latent |> Array.sumBy _.Variances.Length)
        let hasErrors = saved["varianceErrors"].Or(Stored.Flag(variances = 0)).AsFlag
        let size, missing = (parts |> Array.sumBy _.Joint.Length) + variances, (if hasErrors then 0 else variances)
        let joint = covariance (size - missing) saved["jointCovariance"] saved["jointBlocks"]

        Some
            { Method = StoredNames.read "integration" StoredNames.integrations saved["integration"]
              Account = saved["integrationAccount"].AsText
              Covariance = lazy BlockCovariance.withLoadings joint (Array.create missing SparseVector.empty)
              HasVarianceErrors = hasErrors }
    elif
        [ "jointCovariance"; "integration"; "integrationAccount" ] |> List.forall (fun name -> saved[name].IsAbsent)
    then
        None
    else
        Damage.wrongSizes ()

let private search (saved: Stored) (law: Law) : SearchOutcome =
    let status = StoredNames.read "status of λ" StoredNames.statuses saved["lambdaStatus"]
    let hasZeta = law.AtShapes.IsNone && law.Standardized |> Option.exists _.Generator.Zeta.IsSome

    let ofZeta (point: Stored) =
        let values = (point.Exactly 3).Each(fun value -> value.Optional _.AsNumber)
        { Zeta = defaultArg values[0] nan; Upsilon = values[1]; LogLikelihood = values[2] }

    let curve = List.ofArray (saved["zetaCurve"].Each ofZeta)
    let criterion = saved["zetaCriterion"].Optional(StoredNames.read "criterion" StoredNames.criteria)

    if law.LambdaPlace.IsSome = (status = LambdaStatus.Absent) || criterion.IsSome && not hasZeta then
        Damage.found "its coefficients do not match its formula and family"

    { Converged = saved["converged"].AsFlag
      Iterations = saved["iterations"].AsWhole
      Status = status
      Choice = criterion |> Option.map (fun own -> { Criterion = own; Curve = curve }) }

let private increasingPlaces (size: int) (saved: Stored) : int[] =
    let places = saved.Each _.AsWhole
    if isIncreasing size places then places else Damage.wrongSizes ()

let private smallSample (size: int) (saved: Stored) : SmallSample =
    if saved["scaled"].IsAbsent then
        let places = increasingPlaces size saved["places"]

        SmallSample.Restricted
            { Places = places
              Covariance = square places.Length saved["covariance"]
              Gain = square places.Length saved["gain"]
              Slopes = saved["slopes"].Each(square places.Length) }
    else
        match (saved["scaled"].Exactly 2).AsNumbers with
        | both when both[0] > 0.0 && both[1] >= 1.0 -> SmallSample.Scaled(both[0], both[1])
        | _ -> Damage.wrongSizes ()

/// An infinite end is absent.
let private interval (saved: Stored) : Interval option =
    match saved.OrEmpty.Each(fun value -> value.Optional _.AsNumber) with
    | [| lower; upper |] -> Some { Lower = defaultArg lower -infinity; Upper = defaultArg upper infinity }
    | _ -> None

/// Format 2 has those of the shapes alone, which come before λ.
let private profileIntervals (saved: Stored) (parts: FittedPart[]) : Map<int, Interval option> =
    let firstShape = parts |> Array.takeWhile (_.Part.IsShape >> not) |> Array.sumBy _.Names.Length

    Map
        [ for index, ends in Array.indexed (saved["shapeIntervals"].OrEmpty.Each interval) -> firstShape + index, ends
          yield! saved["profileIntervals"].OrEmpty.Each(fun own -> own["parameter"].AsWhole, interval own["ends"]) ]

let private explained (saved: Stored) : Explained =
    let numbers = (saved.Exactly 4).AsNumbers
    { MarginalR2 = numbers[0]; ConditionalR2 = numbers[1]; Icc = numbers[2]; Rmse = numbers[3] }

/// `supplied` is a model that holds the user's own functions again.
let restore (supplied: Model option) (saved: Stored) : FittedModel =
    let model = SavedSpecification.model saved supplied
    Specification.validate model
    let law, schema = SavedSpecification.lawAndSchema saved model
    let boundaries = SavedSpecification.boundariesAmong saved["parts"].AsTexts

    let noRows =
        Lookup.frame (Map [ for name in Schema.covariates schema -> name, Column(name, Numbers [||]) ]) 0 [||]

    let designs = Schema.designs schema noRows
    let fitted, outcome = parts saved law boundaries designs, search saved law

    let smooths =
        (Solution.designsOfParts law boundaries designs, fitted)
        ||> Array.map2 (fun design part -> Design(design.Terms, None, part.Latent |> Array.map _.Term))
        |> SmoothEstimates.locate schema noRows law boundaries

    let tested (smooth: FittedSmooth) (test: Stored) =
        let numbers = (test.Exactly 4).AsNumbers

        { smooth with
            Test = { Edf = numbers[0]; Statistic = numbers[1]; Degrees = numbers[2]; PValue = numbers[3] } }

    let lambda = law.LambdaPlace |> Option.map (fun place -> fitted[place].Coefficients[0])
    Option.iter Require.lambda lambda
    let population, rows = saved["population"].Or(Stored.Flag false).AsFlag, (saved["rows"].Exactly 3).Each _.AsWhole
    let lambdaInterval, size = interval saved["lambdaInterval"], fitted |> Array.sumBy _.Names.Length
    let adjustment = saved["smallSample"].Optional(smallSample size)

    let state: FitState =
        { Model = if outcome.Status = LambdaStatus.Fixed then Model.withLambda lambda.Value model else model
          Law = if outcome.Converged then Law.settled false (lazy Array.map _.Coefficients fitted) law else law
          Schema = if population then Schema.withoutGroups schema else schema
          Boundaries = boundaries
          Parts = fitted
          Covariance = covariance size saved["covariance"] saved["blocks"]
          Integral = integral saved model fitted
          SmallSample = lazy adjustment
          Confounded = increasingPlaces size saved["confounded"].OrEmpty
          Smooths = Array.map2 tested smooths ((saved["smooths"].OrEmpty.Exactly smooths.Length).Each id)
          Population = population
          EstimationError = saved["estimationError"].Or(Stored.Flag false).AsFlag
          Search = outcome
          Rows =
            { Observations = saved["n"].AsNumber
              Used = rows[0]
              Missing = rows[1]
              Excluded = rows[2]
              OutsideSubset = saved["outsideSubset"].Or(Stored.Number 0.0).AsWhole }
          Statistics =
            { LogLikelihood = saved["logLik"].AsNumber
              PseudoR2 = Lazy<float option>(saved["pseudoR2"].Optional _.AsNumber)
              Upsilon = Lazy<float option>(saved["upsilon"].Optional _.AsNumber)
              Explained = Lazy<Explained option>(saved["explained"].Optional explained)
              ConditionalAic = Lazy<float option>(saved["conditionalAic"].Optional _.AsNumber) }
          LambdaInterval = fun level -> if level = 0.95 then lambdaInterval else None
          SavedIntervals = profileIntervals saved fitted
          Warnings = Notes.ofKind NoteKind.Saved (List.ofArray saved["warnings"].AsTexts) }

    FittedModel(state, Intervals.summary)
