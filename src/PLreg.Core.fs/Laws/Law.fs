namespace PLreg.Core

open PLreg.AutoDiff

/// What only a power logit model has. Its own predictors are η₁, η₂, any shapes, and λ.
[<NoEquality; NoComparison>]
type internal PowerLogitLaw =
    {
        /// With shapes, the one at their starts or, once fitted, at their estimates.
        Generator: Generator
        Shaped: ShapedKernel option
        Link: Link
        DispersionLink: DispersionLink
        /// z, from the response and the predictors.
        Standardize: Jet -> Jet[] -> Jet
        /// The program for z.
        Standardized: Lazy<Program>
        /// log μ, log σ and λ, from the predictors.
        Parameters: float[] -> struct (float * float * float)
    }

    /// The response at which the standardized value is z.
    member this.Response(eta: float[]) : float -> float =
        let struct (logMedian, logSigma, lambda) = this.Parameters eta
        PowerLogit.response logMedian logSigma lambda

/// A link from the first predictor to a typical response.
[<NoEquality; NoComparison>]
type internal Location =
    {
        Link: Link
        /// The program for the inverse link of y − η₁.
        Detrended: Lazy<Program>
    }

/// A distribution function, and all that follows from it.
[<NoEquality; NoComparison>]
type internal Tails =
    {
        /// The tails by themselves, which is quicker than through the whole distribution.
        LogTails: float -> float[] -> struct (float * float)
        Continuous: float[] -> Continuous
        /// Whether a user wrote it, so that it must be checked against the density.
        IsOwn: bool
    }

/// Any other model. It must have a log-density; each thing here is optional, and adds what can be done with it.
[<NoEquality; NoComparison>]
type internal GeneralLaw =
    {
        Location: Location option
        /// The link of the second part, where that is a precision.
        DispersionLink: DispersionLink option
        Start: (float[] -> float[]) option
        Tails: Tails option
    }

[<NoEquality; NoComparison>]
type internal LawKind =
    | PowerLogitKind of powerLogit: PowerLogitLaw
    | GeneralKind of general: GeneralLaw

/// A response's distribution given its linear predictors. A *plain* law has a family's own predictors and exact responses;
/// `Extension` makes every other from one.
[<NoEquality; NoComparison>]
type internal Law =
    {
        Name: string
        /// The names of the formula's parts.
        Parts: string list
        /// What each predictor is for.
        Predictors: Part list
        /// The log-density between the bounds.
        LogDensity: Jet -> Jet[] -> Jet
        /// log P(lower < Y ≤ upper), where jets can reach it.
        LogProbability: (Jet * Jet -> Jet[] -> Jet) option
        Observation: Observation
        /// What a row contributes, as it was observed.
        Likelihood: RowLikelihood
        /// The first part's predictor.
        FirstAt: float[] -> float
        /// The plain law, unless this is it, with the place here of each of its predictors.
        Plain: (Law * int[]) option
        Curve: Curve option
        Kind: LawKind
    }

    /// The number of predictors that make up the first part's, which is also the place of the second part's.
    member this.Width: int = this.Likelihood.Width

    /// The plain law, which may be this one.
    member this.Base: Law = this.Plain |> Option.map fst |> Option.defaultValue this

    /// The number of the schema's entries that belong to the density.
    member this.Described: int = this.Predictors |> List.sumBy (fun part -> Option.count part.Index)

    /// The number of predictors before λ.
    member this.BeforeLambda: int = this.Likelihood.Count - (if this.Kind.IsPowerLogitKind then 1 else 0)

    /// The link of the fitted value.
    member this.Link: Link option =
        match this.Kind with
        | PowerLogitKind law -> Some law.Link
        | GeneralKind law -> law.Location |> Option.map _.Link

    /// The link of the second part, where that is a dispersion or a precision.
    member this.DispersionLink: DispersionLink option =
        match this.Kind with
        | PowerLogitKind law -> Some law.DispersionLink
        | GeneralKind law -> law.DispersionLink

    member this.HasCdf: bool =
        match this.Kind with
        | PowerLogitKind _ -> true
        | GeneralKind law -> law.Tails.IsSome

module internal Law =
    /// Differentiating a likelihood takes as long as a small fit, so a law is made once for each family.
    let private made = Memo<obj, Law> 200

    let private plain
        (name: string)
        (parts: string list)
        (others: Part list)
        (likelihood: RowLikelihood)
        (kind: LawKind)
        : Law =
        { Name = name
          Parts = parts
          Predictors = Parts.described parts 0 None @ others
          LogDensity = fun y eta -> likelihood.LogDensity(y, eta)
          LogProbability = None
          Observation = Exact
          Likelihood = likelihood
          FirstAt = Array.head
          Plain = None
          Curve = None
          Kind = kind }

    let private makePowerLogit
        (generator: Generator)
        (shaped: ShapedKernel option)
        (link: Link)
        (dispersionLink: DispersionLink)
        : Law =
        let shapes = shaped |> Option.map (fun kernel -> List.map Part.Shape kernel.Shapes) |> Option.defaultValue []
        let last = 2 + shapes.Length

        let at (formula: Jet -> Jet -> Jet -> Jet) (eta: Jet[]) =
            formula (link.LogInverse eta[0]) (dispersionLink.LogInverse eta[1]) eta[last]

        let standardize (y: Jet) = at (PowerLogit.standardize y)

        let logDensity (y: Jet) (eta: Jet[]) =
            let ofStandard (z: Jet) =
                match shaped with
                | Some kernel -> kernel.LogDensity(eta[2 .. last - 1], z)
                | None -> generator.LogDensity z

            at (PowerLogit.logDensity ofStandard y) eta

        let expectedCurvature (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) (own: Jet) (other: Jet) =
            let information =
                match shaped with
                | Some kernel -> kernel.Information eta[2 .. last - 1]
                | None -> Jet.Of(defaultArg generator.Law.Information.Value infinity)

            let z = standardize y eta
            information * by z own * by z other

        /// A cusp in the curvature would give Laplace's determinant a peak for each row, where the integral averages it away.
        let roundedCurvature (width: float) (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) (own: Jet) (other: Jet) =
            let z = standardize y eta
            let bend (at: Jet) = by (by (generator.Law.LogDensity at) at) at
            -Jet.Lift(bend, sqrt (z * z + width * width)) * by z own * by z other

        let rounded = lazy (if shaped.IsNone then Option.map roundedCurvature generator.CurvatureRounding else None)

        let likelihood =
            RowLikelihood(last + 1, 1, Array.head, [||], logDensity, Some expectedCurvature, roundedCurvature = rounded)

        let kind =
            { Generator = generator
              Shaped = shaped
              Link = link
              DispersionLink = dispersionLink
              Standardize = standardize
              Standardized = lazy likelihood.Trace(fun _ y eta -> [| standardize y eta |])
              Parameters = fun eta -> struct (link.LogInverseAt eta[0], dispersionLink.LogInverseAt eta[1], eta[last]) }

        { plain generator.Name [ "median"; "dispersion" ] (shapes @ [ Part.Skewness ]) likelihood (PowerLogitKind kind) with
            LogProbability = if shaped.IsSome then None else Some(PowerLogit.logProbability generator >> at) }

    let powerLogit (generator: Generator) (link: Link) (dispersionLink: DispersionLink) : Law =
        made.Get(
            (generator.Key, link.Key, dispersionLink.Key),
            (fun () -> makePowerLogit generator None link dispersionLink)
        )

    let shaped (kernel: ShapedKernel) (link: Link) (dispersionLink: DispersionLink) : Law =
        made.Get(
            (kernel.Key, link.Key, dispersionLink.Key),
            (fun () -> makePowerLogit kernel.First (Some kernel) link dispersionLink)
        )

    /// The law with its generator at the estimated shapes, from each predictor's coefficients.
    let rec settled (check: bool) (coefficients: Lazy<float[][]>) (law: Law) : Law =
        match law.Kind with
        | PowerLogitKind({ Shaped = Some kernel } as own) ->
            let links = Array.init kernel.Shapes.Length (fun shape -> coefficients.Value[law.Width + 1 + shape][0])

            { law with
                Kind = PowerLogitKind { own with Generator = kernel.At(links, check) }
                Plain =
                    law.Plain
                    |> Option.map (fun (plain, places) ->
                        settled false (lazy Design.pick places coefficients.Value) plain, places) }
        | _ -> law

    let location (link: Link) (likelihood: RowLikelihood) : Location =
        { Link = link
          Detrended = lazy likelihood.Trace(fun _ y eta -> [| link.Inverse(y - likelihood.First eta) |]) }

    let private general (precisionLink: DispersionLink option) (isOwn: bool) (source: Likelihood) : Law =
        let parts = source.Parts

        let logDensity (y: Jet) (eta: Jet[]) =
            try
                source.LogDensity y eta
            with :? System.IndexOutOfRangeException ->
                Refuse.because
                    ProblemKind.BadFunction
                    $"The likelihood '{source.Name}' reads more linear predictors than the {source.Count} that it names, with its parameters and columns."

        let likelihood = RowLikelihood(source.Count, logDensity)

        if not source.Parameters.IsEmpty then
            let eta = Array.init source.Count (fun _ -> Graph.variable ())
            let value = logDensity (Graph.variable ()) eta

            for place, name in List.indexed source.Parameters do
                if Forward().Derivative(value, eta[parts.Length + place]).Is 0.0 then
                    Refuse.because
                        ProblemKind.BadFunction
                        $"The likelihood '{source.Name}' does not depend on its parameter '{name}', which is entry {parts.Length + place} of its array. Use it, or leave it out."

        let kind =
            { Location = source.Link |> Option.map (fun link -> location link likelihood)
              DispersionLink = precisionLink
              Start = source.Start
              Tails =
                (source.LogTails, source.Continuous)
                ||> Option.map2 (fun tails continuous -> { LogTails = tails; Continuous = continuous; IsOwn = isOwn }) }

        let others =
            List.map Part.Parameter source.Parameters
            @ List.init source.Columns.Length ((+) parts.Length >> Part.Column)

        { plain source.Name parts others likelihood (GeneralKind kind) with
            LogProbability = source.LogProbability }

    /// Not remembered, since a user's start and cdf may hold on to anything.
    let ofLikelihood (likelihood: Likelihood) : Law = general None true likelihood

    let beta (link: Link) (precisionLink: DispersionLink) : Law =
        made.Get(
            (link.Key, precisionLink.Key),
            (fun () -> general (Some precisionLink) false (Beta.likelihood link precisionLink))
        )

    /// Whether the log-density is convex near its centre, as it is with a cusp or two modes.
    let hasMultimodalDensity (law: Law) : bool =
        match law.Kind with
        | PowerLogitKind powerLogit -> powerLogit.Generator.IsMultimodal
        | GeneralKind _ -> false

    /// Whether the links are logit and log, as far as the law has any.
    let hasDefaultLinks (law: Law) : bool =
        law.Link |> Option.forall ((=) Link.logit) && law.DispersionLink |> Option.forall ((=) DispersionLink.log)

    /// Whether the law makes several maxima likely: by its density, or by a link that flattens slowly.
    let isMultimodal (law: Law) : bool =
        hasMultimodalDensity law || law.Link |> Option.exists (fun link -> link = Link.cauchit || not link.IsBuiltIn)

    /// The parts that only a power logit model has, for something that is defined for no other.
    let requirePowerLogit (what: string) (remedy: string) (law: Law) : PowerLogitLaw =
        match law.Kind with
        | PowerLogitKind powerLogit -> powerLogit
        | GeneralKind _ ->
            Refuse.because
                ProblemKind.Unavailable
                $"{what} are defined for power logit models, not for '{law.Name}'. {remedy}"

    let withoutCdf (law: Law) : 'T =
        Refuse.because
            ProblemKind.Unavailable
            ($"This needs the distribution function of '{law.Name}'. "
             + (if law.Observation = Closed then
                    "A likelihood that takes responses on the bounds has none."
                else
                    "Give the likelihood a cdf."))

    /// The distribution at a row's predictors.
    let continuous (law: Law) : float[] -> Continuous =
        match law.Kind with
        | PowerLogitKind own ->
            fun eta ->
                let struct (logMedian, logSigma, lambda) = own.Parameters eta
                PowerLogit.continuous own.Generator logMedian logSigma lambda
        | GeneralKind { Tails = Some tails } -> tails.Continuous
        | GeneralKind _ -> withoutCdf law
