/// Rebuilds a fitted model from a snapshot, trusting nothing in it.
module internal PLreg.Core.Restoration

open System
open PLreg.Core.Snapshot

let private damaged (what: string) : 'T =
    Refuse.because ProblemKind.BadFile $"The saved model is damaged: {what}. Fit and save it again."

let private named (what: string) (names: (string * 'T) list) (name: string) : 'T =
    names
    |> List.tryFind (fst >> (=) name)
    |> Option.map snd
    |> Option.defaultWith (fun () -> damaged $"'{name}' is not a known {what}")

let private optional (value: float) : float option = if Double.IsNaN value then None else Some value

let private unflatten (variable: SnapshotVariable) : string * Learned =
    let numbers, half = variable.Numbers, variable.Numbers.Length / 2

    match variable.Kind with
    | _ when not (Lookup.allFinite numbers) -> damaged $"'{variable.Label}' has a missing number"
    | "levels" when (Array.distinct variable.Levels).Length = max 1 variable.Levels.Length ->
        variable.Label, Levels variable.Levels
    | "scale" when numbers.Length = 2 -> variable.Label, Scaling(numbers[0], numbers[1])
    | "poly" -> variable.Label, Polynomials(numbers[.. half - 1], numbers[half..])
    | "ns" -> variable.Label, Knots numbers
    | "smooth" when (SmoothBasis.ofNumbers numbers).IsSome ->
        variable.Label, Smoothing (SmoothBasis.ofNumbers numbers).Value
    | "summary" when numbers.Length > 0 -> variable.Label, Statistics numbers
    | "dates" -> variable.Label, HeldDates
    | "constant" -> variable.Label, NoColumn
    | _ -> damaged $"'{variable.Label}' is not described rightly"

/// `supplied` is a model that holds the user's own functions again.
let private specification (saved: Snapshot) (supplied: Model option) : Model =
    let own (kind: string) (name: string) (pick: Model -> 'T option) (builtIn: unit -> 'T) =
        if Array.contains kind saved.Own then
            supplied
            |> Option.bind pick
            |> Option.defaultWith (fun () ->
                Refuse.because
                    ProblemKind.BadFunction
                    $"The model was fitted with your own {kind}, '{name}', which a file cannot hold. Load it from F# or C#, and supply that {kind} again.")
        else
            builtIn ()

    let generator (model: Model) =
        match model.Family with
        | PowerLogitFamily generator when generator.Name = saved.Family -> Some model.Family
        | ShapedFamily kernel when kernel.Name = saved.Family -> Some model.Family
        | Choosing(family, _) when family.Name = saved.Family -> Some(PowerLogitFamily(family.At saved.Zeta))
        | _ -> None

    let builtIn () =
        let range = if saved.ZetaRange.Length = 2 then Some(saved.ZetaRange[0], saved.ZetaRange[1]) else None

        Families.find saved.Family (optional saved.Zeta) range
        |> Option.defaultWith (fun () -> damaged $"'{saved.Family}' is not a known family")

    let likelihood (model: Model) = Some model.Family |> Option.filter _.IsOwnFamily

    let link (kind: string) (name: string) (pick: Model -> 'L) (known: 'L list) : 'L :> LinkFunction =
        own kind name (pick >> Some >> Option.filter (fun link -> link.Name = name)) (fun () ->
            named "link" [ for link in known -> link.Name, link ] name)

    { Specification.create
          saved.Formula
          (own "likelihood" saved.Family likelihood (fun () -> own "generator" saved.Family generator builtIn)) with
        Link = link "link" saved.Link _.Link Link.builtIn
        DispersionLink = link "dispersionLink" saved.DispersionLink _.DispersionLink DispersionLink.builtIn
        Estimator = named "estimator" estimators saved.Estimator
        Bounds = saved.Bounds[0], saved.Bounds[1]
        Weights = Option.ofObj saved.Weights
        Integration = Option.ofObj saved.IntegrationAsked |> Option.map (named "integration" integrations)
        Restricted = saved.Restricted
        Rounded = optional saved.Rounded
        Ordered = saved.Ordered
        Nonlinear = List.ofArray (Array.zip saved.Nonlinear saved.Starts)
        Parameters = List.ofArray saved.Formulas
        Subset = Option.ofObj saved.Subset
        Drop = List.ofArray saved.Drop
        References = Map [ for pair in saved.References -> pair[0], pair[1] ]
        Covariance =
            if isNull saved.Cluster then
                named "covariance" [ "observed", Covariance.Observed; "robust", Covariance.Robust ] saved.CovarianceKind
            else
                Covariance.Clustered saved.Cluster }

let private all (length: int) (rows: 'T[][]) : bool = rows |> Array.forall (fun row -> row.Length = length)

let private hasSize (size: int) (covariance: BlockCovariance) : bool =
    let within (length: int) (vector: SparseVector) =
        vector.Places.Length = vector.Values.Length
        && Array.concat [ [| -1 |]; vector.Places; [| length |] ]
           |> Array.pairwise
           |> Array.forall (fun (a, b) -> a < b)

    all covariance.Core.Length covariance.Core
    && covariance.Size = size
    && covariance.Local.Length = size
    && covariance.Loadings |> Array.forall (within covariance.Core.Length)
    && covariance.Local |> Array.forall (within Int32.MaxValue)

let private requireShapes (saved: Snapshot) : unit =
    let size = saved.Parameters |> Array.sumBy Array.length

    if
        saved.Bounds.Length <> 2
        || saved.Rows.Length <> 3
        || saved.Nonlinear.Length <> saved.Starts.Length
        || saved.Parts.Length <> saved.Terms.Length
        || saved.Rounded <= 0.0
        || not (all 2 saved.References && all 3 saved.ZetaCurve && hasSize size saved.Covariance)
        || not (
            saved.JointCovariance
            |> Option.forall (hasSize (size + (saved.Latent |> Array.sumBy _.Coefficients.Length)))
        )
        || saved.JointCovariance.IsSome <> (saved.Restricted || saved.Latent.Length > 0)
        || saved.JointCovariance.IsSome = (isNull saved.Integration || isNull saved.IntegrationAccount)
        || Array.map Array.length saved.Terms <> Array.map Array.length saved.Parameters
        || not (Array.forall Lookup.allFinite saved.Parameters)
    then
        damaged "its arrays have the wrong sizes or lack numbers"

/// `term` is the formula's own, on no rows.
let private latentOf (term: LatentTerm) (saved: SnapshotLatent) : FittedLatent =
    let restored, reported, order = { term with Levels = saved.Levels }, LatentEstimates.reported term, term.Order

    if
        saved.Label <> term.Label
        || saved.Levels.Length = 0
        || not (all saved.Levels[0].Length saved.Levels)
        || saved.Coefficients.Length <> restored.Size
        || saved.Times.Length <> (if term.Prior.Serial.IsSome then saved.Levels.Length else 0)
        || not (
            saved.Root.Length = order
            && all order saved.Root
            && saved.Estimates.Length = reported.Length
            && all 3 saved.Estimates
        )
        || not (Lookup.allFinite saved.Coefficients && Array.forall Lookup.allFinite saved.Root)
    then
        damaged $"{term.Label} is not described rightly"

    { Term =
        if saved.Times.Length > 0 then
            { restored with Prior = Priors.overTime[term.Prior.Name](TimeGrid.create saved.Levels saved.Times) }
        else
            restored
      Groups = saved.Groups
      Coefficients = saved.Coefficients
      Root = saved.Root
      Estimates =
        (reported, List.ofArray saved.Estimates)
        ||> List.map2 (fun quantity numbers ->
            { Of = quantity; Estimate = numbers[0]; StandardError = numbers[1]; Floor = numbers[2] }) }

let restore (supplied: Model option) (saved: Snapshot) : FittedModel =
    requireShapes saved
    let model, status = specification saved supplied, named "status of λ" statuses saved.LambdaStatus
    Specification.validate model

    let among (names: string[]) =
        { Zero = Array.contains Part.Zero.Name names; One = Array.contains Part.One.Name names }

    let learned, boundaries = Map(Array.map unflatten saved.Variables), among saved.Parts

    let _, formula, curve =
        Specification.formulas (fun word -> learned.TryFind word <> Some NoColumn) (fun _ -> false) model

    let cutpoints =
        Array.zip saved.Parts saved.Terms |> Array.filter (fst >> (=) (Part.Cutpoint "").Name) |> Array.collect snd

    let law = Specification.law model curve (Response.observation model formula (among cutpoints))

    // Earlier versions kept some random intercepts that a fixed factor makes needless.
    let isLeftOut (group: string) (product: Expression list) =
        let kept = saved.Latent |> Array.filter (fun term -> term.Label = $"(1 | {group})") |> Array.map _.Part

        let has (part: int) =
            Array.tryItem part saved.Terms
            |> Option.exists (Array.exists _.StartsWith(Expression.label product.Head, StringComparison.Ordinal))

        List.forall (Expression.label >> learned.TryFind >> Option.exists _.IsLevels) product
        && not (Array.exists has kept)

    let schema =
        { Schema.create formula curve (List.ofArray saved.Dot) with Learned = learned }
        |> Schema.withRandomSlopes (SmoothEncoding.slopeKey >> learned.ContainsKey)
        |> Schema.withoutFixedGroups isLeftOut
        |> fst

    let noRows =
        Lookup.frame (Map [ for name in Schema.covariates schema -> name, Column(name, Numbers [||]) ]) 0 [||]

    let designs = Schema.designs schema noRows
    let parts = Solution.parts law boundaries

    let hasZeta = law.AtShapes.IsNone && law.Standardized |> Option.exists _.Generator.Zeta.IsSome


    let same (a: float) (b: float) =
        abs (a - b) <= 1e-8 * (1.0 + abs a) || not (Double.IsFinite a || Double.IsFinite b)


    let notTheSame (what: string) =
        Refuse.because
            ProblemKind.BadFunction
            $"The function supplied is not the one that the model was fitted with: their {what} differ."

    let isOwn (name: string) = name <> Part.Zero.Name && name <> Part.One.Name

    if Specification.columns model <> List.ofArray saved.Columns then
        notTheSame "columns"

    if
        (Families.ownFunction model.Family).IsSome
        && Array.filter isOwn (parts |> Array.map _.Name) <> Array.filter isOwn saved.Parts
    then
        notTheSame "parts, parameters or shapes"

    // Version 1 has only the first three probes.
    if saved.Own.Length > 0 && not (saved.Probes.Length >= 3 && Seq.forall2 same saved.Probes (probes law)) then
        notTheSame "densities"

    if
        (designs.Length > law.Described) <> (boundaries <> Inflation.none)
        || designs.Length > law.Described + boundaries.Parts.Length
        || (parts |> Array.map _.Name) <> saved.Parts
        || (Solution.designsOfParts law boundaries designs |> Array.map _.Names) <> saved.Terms
        || law.LambdaPlace.IsSome = (status = LambdaStatus.Absent)
        || not (isNull saved.ZetaCriterion || hasZeta)
    then
        damaged "its coefficients do not match its formula and family"

    let byPredictor = Solution.designsOfParts law boundaries designs

    let fitted =
        byPredictor
        |> Array.mapi (fun index design ->
            let latent = saved.Latent |> Array.filter (fun term -> term.Part = index)

            if
                latent.Length <> design.Latent.Length
                || saved.Latent |> Array.exists (fun term -> term.Part < 0 || term.Part >= parts.Length)
            then
                damaged "its random effects do not match its formula"

            { Part = parts[index]
              Names = saved.Terms[index]
              Coefficients = saved.Parameters[index]
              Latent = Array.map2 latentOf design.Latent latent })

    let smooths =
        byPredictor
        |> Array.mapi (fun index design -> Design(design.Terms, None, fitted[index].Latent |> Array.map _.Term))
        |> SmoothEstimates.locate schema noRows law boundaries

    if smooths.Length <> saved.Smooths.Length || not (all 4 saved.Smooths) then
        damaged "its smooths do not match its formula"

    let tested (smooth: FittedSmooth) (numbers: float[]) =
        { smooth with
            Test = { Edf = numbers[0]; Statistic = numbers[1]; Degrees = numbers[2]; PValue = numbers[3] } }

    let lambda = fitted |> Array.tryFind _.Part.IsSkewness |> Option.map (fun part -> part.Coefficients[0])
    Option.iter Require.lambda lambda

    let choice (criterion: string) =
        { Criterion = named "criterion" criteria criterion
          Curve =
            [ for point in saved.ZetaCurve ->
                  { Zeta = point[0]; Upsilon = optional point[1]; LogLikelihood = optional point[2] } ] }

    FittedModel
        { Model = if status = LambdaStatus.Fixed then Model.withLambda lambda.Value model else model
          Law = if saved.Converged then Law.settled false (lazy saved.Parameters) law else law
          Schema = if saved.Population then Schema.withoutGroups schema else schema
          Boundaries = boundaries
          Parts = fitted
          Covariance = saved.Covariance
          Integral =
            saved.JointCovariance
            |> Option.map (fun joint ->
                { Method = named "integration" integrations saved.Integration
                  Account = saved.IntegrationAccount
                  Covariance = lazy joint })
          Smooths = Array.map2 tested smooths saved.Smooths
          Population = saved.Population
          Status = status
          Choice = Option.ofObj saved.ZetaCriterion |> Option.map choice
          Observations = saved.Observations
          Used = saved.Rows[0]
          Missing = saved.Rows[1]
          Excluded = saved.Rows[2]
          OutsideSubset = saved.OutsideSubset
          LambdaInterval =
            fun level ->
                match saved.LambdaInterval with
                | [| lower; upper |] when level = 0.95 ->
                    Some { Lower = lower; Upper = defaultArg (optional upper) infinity }
                | _ -> None
          SavedShapeIntervals =
            [ for ends in saved.ShapeIntervals ->
                  match Array.map optional ends with
                  | [| lower; upper |] -> Some { Lower = defaultArg lower -infinity; Upper = defaultArg upper infinity }
                  | _ -> None ]
          LogLikelihood = saved.LogLikelihood
          PseudoR2 = lazy optional saved.PseudoR2
          Upsilon = lazy optional saved.Upsilon
          Converged = saved.Converged
          Iterations = saved.Iterations
          Warnings = List.ofArray saved.Warnings }
