/// Rebuilds what a saved model asked for: its settings, its law and its formula with what that learned.
module internal PLreg.Core.SavedSpecification

let private learned (saved: Stored) : string * Learned =
    let label, levels, numbers = saved["label"].AsText, saved["levels"].AsTexts, saved["numbers"].AsNumbers
    let half = numbers.Length / 2

    label,
    match saved["kind"].AsText with
    | _ when not (Lookup.allFinite numbers) -> Damage.found $"'{label}' has a missing number"
    | "levels" when (Array.distinct levels).Length = max 1 levels.Length -> Levels levels
    | "scale" when numbers.Length = 2 -> Scaling(numbers[0], numbers[1])
    | "poly" -> Polynomials(numbers[.. half - 1], numbers[half..])
    | "ns" -> Knots numbers
    | "smooth" when (SmoothBasis.ofNumbers numbers).IsSome -> Smoothing (SmoothBasis.ofNumbers numbers).Value
    | "summary" when numbers.Length > 0 -> Statistics numbers
    | "dates" -> HeldDates
    | "constant" -> NoColumn
    | _ -> Damage.found $"'{label}' is not described rightly"

/// One of the user's own functions from the supplied model, if the saved one had such a function.
let private supply
    (saved: Stored)
    (supplied: Model option)
    (kind: string)
    (name: string)
    (pick: Model -> 'T option)
    : 'T option =
    if Array.contains kind saved["own"].AsTexts then
        supplied
        |> Option.bind pick
        |> Option.orElseWith (fun () ->
            Refuse.because
                ProblemKind.BadFunction
                $"The model was fitted with your own {kind}, '{name}', which a file cannot hold. Load it from F# or C#, and supply that {kind} again.")
    else
        None

let private pair (saved: Stored) : float * float = let both = (saved.Exactly 2).AsNumbers in both[0], both[1]

let private family (saved: Stored) (supplied: Model option) : Family =
    let name, zeta = saved["family"].AsText, saved["zeta"].Optional _.AsNumber
    let range = if saved["zetaRange"].OrEmpty.AsNumbers.Length = 0 then None else Some(pair saved["zetaRange"])

    supply
        saved
        supplied
        "likelihood"
        name
        (_.Family >> Some >> Option.filter (Families.ownFunction >> (=) (Some "likelihood")))
    |> Option.orElseWith (fun () ->
        supply saved supplied "generator" name (_.Family >> Families.withGenerator name zeta))
    |> Option.orElseWith (fun () -> Families.find name zeta range)
    |> Option.defaultWith (fun () -> Damage.found $"'{name}' is not a known family")

/// `supplied` is a model that holds the user's own functions again.
let model (saved: Stored) (supplied: Model option) : Model =
    let link (kind: string) (pick: Model -> 'L) (known: 'L list) : 'L :> LinkFunction =
        let name = saved[kind].AsText

        supply saved supplied kind name (pick >> Some >> Option.filter (fun link -> link.Name = name))
        |> Option.defaultWith (fun () -> StoredNames.read "link" [ for link in known -> link.Name, link ] saved[kind])

    let flag (name: string) = saved[name].Or(Stored.Flag false).AsFlag
    let curveParameters = saved["nonlinear"].OrEmpty.AsTexts
    let covariances = [ "observed", Covariance.Observed; "robust", Covariance.Robust ]

    if saved["rounded"].AsNumber <= 0.0 then Damage.wrongSizes ()

    { Specification.create saved["formula"].AsText (family saved supplied) with
        Link = link "link" _.Link Link.builtIn
        DispersionLink = link "dispersionLink" _.DispersionLink DispersionLink.builtIn
        Estimator = StoredNames.read "estimator" StoredNames.estimators saved["estimator"]
        Bounds = pair saved["bounds"]
        Weights = saved["weights"].Optional _.AsText
        Sampled = flag "samplingWeights"
        Df = StoredNames.read "method for df" StoredNames.dfMethods (saved["df"].Or(Stored.Text "auto"))
        Integration = saved["integrationAsked"].Optional(StoredNames.read "integration" StoredNames.integrations)
        Restricted = flag "reml"
        Rounded = saved["rounded"].Optional _.AsNumber
        Ordered = flag "ordered"
        Nonlinear =
            List.ofArray (Array.zip curveParameters (saved["starts"].OrEmpty.Exactly curveParameters.Length).AsNumbers)
        Parameters = List.ofArray saved["parameterFormulas"].OrEmpty.AsTexts
        Subset = saved["subset"].Optional _.AsText
        Drop = List.ofArray (saved["drop"].Each _.AsWhole)
        References = Map(saved["references"].Each(fun own -> let both = (own.Exactly 2).AsTexts in both[0], both[1]))
        Covariance =
            saved["cluster"].Optional(_.AsText >> Covariance.Clustered)
            |> Option.defaultWith (fun () -> StoredNames.read "covariance" covariances saved["covarianceKind"]) }

/// The bounds among some names of parts or of cutpoints.
let boundariesAmong (names: string[]) : Boundaries =
    { Zero = Array.contains Part.Zero.Name names; One = Array.contains Part.One.Name names }

/// Refuses a user's own function that is not the one that was fitted.
let private requireSameLaw (saved: Stored) (model: Model) (law: Law) : unit =
    let notTheSame (what: string) =
        Refuse.because
            ProblemKind.BadFunction
            $"The function supplied is not the one that the model was fitted with: their {what} differ."

    let same (a: float) (b: float) =
        abs (a - b) <= 1e-8 * (1.0 + abs a) || not (System.Double.IsFinite a || System.Double.IsFinite b)

    let parts = saved["parts"].AsTexts |> Array.filter (fun name -> name <> Part.Zero.Name && name <> Part.One.Name)
    let probes = saved["probes"].AsNumbers

    if Specification.columns model <> List.ofArray saved["columns"].OrEmpty.AsTexts then
        notTheSame "columns"
    elif (Families.ownFunction model.Family).IsSome && law.Predictors |> Array.map _.Name <> parts then
        notTheSame "parts, parameters or shapes"
    // Version 1 has only the first three probes.
    elif saved["own"].AsTexts.Length > 0 && not (probes.Length >= 3 && Seq.forall2 same probes (Saving.probes law)) then
        notTheSame "densities"

let lawAndSchema (saved: Stored) (model: Model) : Law * Schema =
    let known, parts = Map(saved["variables"].Each learned), saved["parts"].AsTexts
    let terms = (saved["terms"].Exactly parts.Length).Each _.AsTexts

    let _, formula, curve =
        Specification.formulas (fun word -> known.TryFind word <> Some NoColumn) (fun _ -> false) model

    let cutpoints = Array.zip parts terms |> Array.filter (fst >> (=) (Part.Cutpoint "").Name) |> Array.collect snd
    let law = Specification.law model curve (Response.observation model formula (boundariesAmong cutpoints))
    requireSameLaw saved model law

    // Earlier versions kept some random intercepts that a fixed factor makes needless.
    let isLeftOut (group: string) (product: Expression list) =
        let wasKept (term: Stored) =
            let names = Array.tryItem term["part"].AsWhole terms |> Option.defaultValue [||]

            term["label"].AsText = $"(1 | {group})"
            && names |> Array.exists _.StartsWith(Expression.label product.Head, System.StringComparison.Ordinal)

        List.forall (Expression.label >> known.TryFind >> Option.exists _.IsLevels) product
        && not (Array.contains true (saved["latent"].OrEmpty.Each wasKept))

    law,
    { Schema.create formula curve (List.ofArray saved["dot"].AsTexts) with Learned = known }
    |> Schema.withRandomSlopes (SmoothEncoding.slopeKey >> known.ContainsKey)
    |> Schema.withoutFixedGroups isLeftOut
    |> fst
