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
        Start: (float[] -> float[]) option
        Continuous: (float[] -> Continuous) option
    }

module internal Law =
    let powerLogit (generator: Generator) (link: Link) (dispersionLink: DispersionLink) : Law =
        let logDensity (y: Jet) (eta: Jet[]) =
            PowerLogit.logDensity generator y (link.LogInverse eta[0]) (dispersionLink.LogInverse eta[1]) eta[2]

        let continuous (eta: float[]) =
            PowerLogit.continuous generator (link.LogInverseAt eta[0]) (dispersionLink.LogInverseAt eta[1]) eta[2]

        { Name = generator.Name
          Parts = [ "median"; "dispersion" ]
          Rows = RowLikelihood(3, logDensity)
          Link = Some link
          DispersionLink = Some dispersionLink
          Generator = Some generator
          Start = None
          Continuous = Some continuous }

    let ofLikelihood (likelihood: Likelihood) : Law =
        let parts = likelihood.Parts

        if parts.IsEmpty || List.distinct parts <> parts || parts |> List.exists (fun part -> part = "zero" || part = "one") then
            Refuse.argument $"The likelihood '{likelihood.Name}' needs one or more distinct part names, other than zero and one."

        let logDensity (y: Jet) (eta: Jet[]) =
            try
                likelihood.LogDensity y eta
            with :? System.IndexOutOfRangeException ->
                Refuse.because
                    ProblemKind.BadFunction
                    $"The likelihood '{likelihood.Name}' reads more linear predictors than the {parts.Length} that it names."

        { Name = likelihood.Name
          Parts = parts
          Rows = RowLikelihood(parts.Length, logDensity)
          Link = likelihood.Link
          DispersionLink = None
          Generator = None
          Start = likelihood.Start
          Continuous = likelihood.Continuous }

    let beta (link: Link) (precisionLink: DispersionLink) : Law =
        { ofLikelihood (Beta.likelihood link precisionLink) with DispersionLink = Some precisionLink }

    /// z, in a power logit model.
    let standardize (law: Law) (y: Jet) (eta: Jet[]) : Jet =
        PowerLogit.standardize y (law.Link.Value.LogInverse eta[0]) (law.DispersionLink.Value.LogInverse eta[1]) eta[2]

    let continuous (law: Law) : float[] -> Continuous =
        law.Continuous
        |> Option.defaultWith (fun () ->
            Refuse.because ProblemKind.Unavailable $"This needs the distribution function of '{law.Name}'. Give the likelihood a cdf.")
