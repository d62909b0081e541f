namespace PLreg.Core

open PLreg.AutoDiff

/// A response's distribution given its linear predictors. In a power logit model these are η₁, η₂ and λ.
[<NoEquality; NoComparison>]
type internal Law =
    {
        Name: string
        /// The parts that the formula describes.
        Parts: string list
        Rows: RowLikelihood
        /// The link of the fitted value.
        Link: Link option
        /// The link of the second part, where that is a dispersion or a precision.
        DispersionLink: DispersionLink option
        Generator: Generator option
        /// The program for z, in a power logit model.
        Standardized: Lazy<Program>
        /// The program for the inverse link of y − η₁.
        Detrended: Lazy<Program>
        Start: (float[] -> float[]) option
        /// The tails by themselves, where that is quicker than through the whole distribution.
        LogTails: (float -> float[] -> struct (float * float)) option
        Continuous: (float[] -> Continuous) option
    }

module internal Law =
    /// Differentiating a likelihood takes as long as a small fit, so a law is made once for each family.
    let private made = Memo<obj, Law> 200

    let private zOf (link: Link) (dispersionLink: DispersionLink) (y: Jet) (eta: Jet[]) : Jet =
        PowerLogit.standardize y (link.LogInverse eta[0]) (dispersionLink.LogInverse eta[1]) eta[2]

    let private detrended (rows: RowLikelihood) (link: Link option) : Lazy<Program> =
        lazy rows.Trace(fun _ y eta -> [| exp (link.Value.LogInverse(y - eta[0])) |])

    let private makePowerLogit (generator: Generator) (link: Link) (dispersionLink: DispersionLink) : Law =
        let rows =
            RowLikelihood(
                3,
                (fun y eta ->
                    PowerLogit.logDensity
                        generator
                        y
                        (link.LogInverse eta[0])
                        (dispersionLink.LogInverse eta[1])
                        eta[2])
            )

        let continuous (eta: float[]) =
            PowerLogit.continuous generator (link.LogInverseAt eta[0]) (dispersionLink.LogInverseAt eta[1]) eta[2]

        { Name = generator.Name
          Parts = [ "median"; "dispersion" ]
          Rows = rows
          Link = Some link
          DispersionLink = Some dispersionLink
          Generator = Some generator
          Standardized = lazy rows.Trace(fun _ y eta -> [| zOf link dispersionLink y eta |])
          Detrended = detrended rows (Some link)
          Start = None
          LogTails = None
          Continuous = Some continuous }

    let powerLogit (generator: Generator) (link: Link) (dispersionLink: DispersionLink) : Law =
        made.Get((generator.Key, link.Key, dispersionLink.Key), (fun () -> makePowerLogit generator link dispersionLink))

    let ofLikelihood (likelihood: Likelihood) : Law =
        let parts = likelihood.Parts

        if
            parts.IsEmpty
            || List.distinct parts <> parts
            || parts |> List.exists (fun part -> part = "zero" || part = "one")
        then
            Refuse.argument
                $"The likelihood '{likelihood.Name}' needs one or more distinct part names, other than zero and one."

        let logDensity (y: Jet) (eta: Jet[]) =
            try
                likelihood.LogDensity y eta
            with :? System.IndexOutOfRangeException ->
                Refuse.because
                    ProblemKind.BadFunction
                    $"The likelihood '{likelihood.Name}' reads more linear predictors than the {parts.Length} that it names."

        let rows = RowLikelihood(parts.Length, logDensity)

        { Name = likelihood.Name
          Parts = parts
          Rows = rows
          Link = likelihood.Link
          DispersionLink = None
          Generator = None
          Standardized = lazy invalidOp "Only a power logit model has z."
          Detrended = detrended rows likelihood.Link
          Start = likelihood.Start
          LogTails = likelihood.LogTails
          Continuous = likelihood.Continuous }

    let beta (link: Link) (precisionLink: DispersionLink) : Law =
        made.Get(
            (link.Key, precisionLink.Key),
            (fun () -> { ofLikelihood (Beta.likelihood link precisionLink) with DispersionLink = Some precisionLink })
        )

    /// z, in a power logit model.
    let standardize (law: Law) (y: Jet) (eta: Jet[]) : Jet = zOf law.Link.Value law.DispersionLink.Value y eta

    let withoutCdf (law: Law) : 'T =
        Refuse.because
            ProblemKind.Unavailable
            $"This needs the distribution function of '{law.Name}'. Give the likelihood a cdf."

    let continuous (law: Law) : float[] -> Continuous = law.Continuous |> Option.defaultWith (fun () -> withoutCdf law)
