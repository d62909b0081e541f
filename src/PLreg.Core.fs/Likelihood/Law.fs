namespace PLreg.Core

open PLreg.AutoDiff

/// What a linear predictor is for.
[<RequireQualifiedAccess>]
type internal Part =
    /// A predictor of the density that the formula describes, such as the median.
    | Described of index: int * name: string
    | Skewness
    | Zero
    | One

    member this.Name: string =
        match this with
        | Described(_, name) -> name
        | Skewness -> "skewness"
        | Zero -> "zero"
        | One -> "one"

/// What only a power logit model has. Its predictors are η₁, η₂ and λ.
[<NoEquality; NoComparison>]
type internal PowerLogitLaw =
    {
        Generator: Generator
        Link: Link
        DispersionLink: DispersionLink
        /// z, from the response and the predictors.
        Standardize: Jet -> Jet[] -> Jet
        /// The program for z.
        Standardized: Lazy<Program>
    }

    /// The response at which the standardized value is z.
    member this.Response(eta: float[]) : float -> float =
        PowerLogit.response (this.Link.LogInverseAt eta[0]) (this.DispersionLink.LogInverseAt eta[1]) eta[2]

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

/// A response's distribution given its linear predictors.
[<NoEquality; NoComparison>]
type internal Law =
    {
        Name: string
        /// The names of the parts that the formula describes.
        Parts: string list
        Likelihood: RowLikelihood
        Kind: LawKind
    }

    /// What each predictor of the likelihood is for.
    member this.Predictors: Part list =
        List.mapi (fun index name -> Part.Described(index, name)) this.Parts
        @ [ if this.Kind.IsPowerLogitKind then Part.Skewness ]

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

    let private makePowerLogit (generator: Generator) (link: Link) (dispersionLink: DispersionLink) : Law =
        let standardize (y: Jet) (eta: Jet[]) =
            PowerLogit.standardize y (link.LogInverse eta[0]) (dispersionLink.LogInverse eta[1]) eta[2]

        let logDensity (y: Jet) (eta: Jet[]) =
            PowerLogit.logDensity
                generator.LogDensity
                y
                (link.LogInverse eta[0])
                (dispersionLink.LogInverse eta[1])
                eta[2]

        let expectedCurvature (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) (other: Jet) =
            let z = standardize y eta
            defaultArg generator.Law.Information.Value infinity * by z eta[0] * by z other

        let likelihood = RowLikelihood(3, logDensity, Some expectedCurvature)

        { Name = generator.Name
          Parts = [ "median"; "dispersion" ]
          Likelihood = likelihood
          Kind =
            PowerLogitKind
                { Generator = generator
                  Link = link
                  DispersionLink = dispersionLink
                  Standardize = standardize
                  Standardized = lazy likelihood.Trace(fun _ y eta -> [| standardize y eta |]) } }

    let powerLogit (generator: Generator) (link: Link) (dispersionLink: DispersionLink) : Law =
        made.Get(
            (generator.Key, link.Key, dispersionLink.Key),
            (fun () -> makePowerLogit generator link dispersionLink)
        )

    let private general (precisionLink: DispersionLink option) (isOwn: bool) (source: Likelihood) : Law =
        let parts = source.Parts

        if
            parts.IsEmpty
            || List.distinct parts <> parts
            || parts |> List.exists (fun part -> part = Part.Zero.Name || part = Part.One.Name)
        then
            Refuse.argument
                $"The likelihood '{source.Name}' needs one or more distinct part names, other than zero and one."

        let logDensity (y: Jet) (eta: Jet[]) =
            try
                source.LogDensity y eta
            with :? System.IndexOutOfRangeException ->
                Refuse.because
                    ProblemKind.BadFunction
                    $"The likelihood '{source.Name}' reads more linear predictors than the {parts.Length} that it names."

        let likelihood = RowLikelihood(parts.Length, logDensity)

        let location (link: Link) =
            { Link = link
              Detrended = lazy likelihood.Trace(fun _ y eta -> [| exp (link.LogInverse(y - eta[0])) |]) }

        { Name = source.Name
          Parts = parts
          Likelihood = likelihood
          Kind =
            GeneralKind
                { Location = Option.map location source.Link
                  DispersionLink = precisionLink
                  Start = source.Start
                  Tails =
                    (source.LogTails, source.Continuous)
                    ||> Option.map2 (fun tails continuous ->
                        { LogTails = tails; Continuous = continuous; IsOwn = isOwn }) } }

    /// Not remembered, since a user's start and cdf may hold on to anything.
    let ofLikelihood (likelihood: Likelihood) : Law = general None true likelihood

    let beta (link: Link) (precisionLink: DispersionLink) : Law =
        made.Get(
            (link.Key, precisionLink.Key),
            (fun () -> general (Some precisionLink) false (Beta.likelihood link precisionLink))
        )

    /// Whether the log-density is convex near its centre, as it is with a cusp or two modes.
    let hasRuggedDensity (law: Law) : bool =
        match law.Kind with
        | PowerLogitKind powerLogit -> powerLogit.Generator.IsRugged
        | GeneralKind _ -> false

    /// Whether the links are logit and log, as far as the law has any.
    let hasDefaultLinks (law: Law) : bool =
        law.Link |> Option.forall ((=) Link.logit) && law.DispersionLink |> Option.forall ((=) DispersionLink.log)

    /// Whether the law makes several maxima likely: by its density, or by a link that flattens slowly.
    let isRugged (law: Law) : bool =
        hasRuggedDensity law || law.Link |> Option.exists (fun link -> link = Link.cauchit || not link.IsBuiltIn)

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
            $"This needs the distribution function of '{law.Name}'. Give the likelihood a cdf."

    /// The distribution at a row's predictors.
    let continuous (law: Law) : float[] -> Continuous =
        match law.Kind with
        | PowerLogitKind own ->
            fun eta ->
                PowerLogit.continuous
                    own.Generator
                    (own.Link.LogInverseAt eta[0])
                    (own.DispersionLink.LogInverseAt eta[1])
                    eta[2]
        | GeneralKind { Tails = Some tails } -> tails.Continuous
        | GeneralKind _ -> withoutCdf law
