namespace PLreg.Core

open PLreg.AutoDiff

/// A model of your own for a bounded response: a row's log-density in terms of its linear predictors.
[<NoEquality; NoComparison>]
type Likelihood =
    internal
        {
            Label: string
            PartNames: string list
            Parameters: string list
            Columns: string list
            /// Whether it takes responses of exactly 0 and 1.
            IsClosed: bool
            /// The function as it was given, which is recorded again when it gets further arguments.
            Given: Jet -> Jet[] -> Jet
            LogDensity: Jet -> Jet[] -> Jet
            Cdf: OwnCdf option
            Link: Link option
            Start: (float[] -> float[]) option
        }

    /// The name, such as "kumaraswamy".
    member this.Name: string = this.Label

    /// The names of the linear predictors, in the order of the formula's parts.
    member this.Parts: string list = this.PartNames

    /// The length of the array that its functions get.
    member internal this.Count: int = this.PartNames.Length + this.Parameters.Length + this.Columns.Length

/// Builds likelihoods of your own.
[<RequireQualifiedAccess>]
module Likelihood =
    let private applied (recording: Recording) (y: Jet) (eta: Jet[]) : Jet = recording.Apply(Array.append [| y |] eta)

    let internal ofRecording
        (name: string)
        (parts: string list, parameters: string list, columns: string list)
        (logDensity: Recording)
        : Likelihood =
        { Label = name
          PartNames = parts
          Parameters = parameters
          Columns = columns
          IsClosed = false
          Given = applied logDensity
          LogDensity = applied logDensity
          Cdf = None
          Link = None
          Start = None }

    /// `logDensity y eta` gets the response and one linear predictor for each named part. It is called once, now.
    let create (name: string) (parts: string list) (logDensity: Jet -> Jet[] -> Jet) : Likelihood =
        { ofRecording name (parts, [], []) (Recording.ofRow parts.Length logDensity) with
            Given = logDensity }

    /// Says that the first predictor is this link of a typical response. That gives starting values,
    /// fitted values, the pseudo R² and leverage.
    let withLink (link: Link) (likelihood: Likelihood) : Likelihood = { likelihood with Link = Some link }

    /// Gives a first guess at each predictor and parameter from the responses, less their trend if there is a link.
    /// Without it the search starts from 0.
    let withStart (guess: float[] -> float[]) (likelihood: Likelihood) : Likelihood =
        { likelihood with Start = Some guess }

    /// Gives `cdf y eta`, from which come quantile residuals, Υ, predictions, simulation and envelopes.
    /// It is checked against the density, and is refused if what it captures changes after now.
    let withCdf (cdf: float -> float[] -> float) (likelihood: Likelihood) : Likelihood =
        { likelihood with Cdf = Some(OwnCdf(likelihood.Name, likelihood.Count, cdf)) }

    let private recordedAgain (likelihood: Likelihood) : Likelihood =
        let recorded = { likelihood with LogDensity = applied (Recording.ofRow likelihood.Count likelihood.Given) }
        likelihood.Cdf |> Option.map (fun own -> withCdf own.Given recorded) |> Option.defaultValue recorded

    /// Names parameters that have no part in the formula. They follow the linear predictors in `eta`, and the
    /// log-density is called again, now.
    let withParameters (names: string list) (likelihood: Likelihood) : Likelihood =
        recordedAgain { likelihood with Parameters = names }

    /// Names columns of the data that the likelihood reads, such as the number of trials. They come last in `eta`, and the
    /// log-density is called again, now.
    let withColumns (names: string list) (likelihood: Likelihood) : Likelihood =
        recordedAgain { likelihood with Columns = names }

    /// Says that the likelihood takes responses of exactly 0 and 1 itself.
    let includingBounds (likelihood: Likelihood) : Likelihood = { likelihood with IsClosed = true }

    let internal validate (likelihood: Likelihood) : unit =
        let parts, named = likelihood.Parts, $"The likelihood '{likelihood.Name}'"

        if
            parts.IsEmpty
            || List.distinct parts <> parts
            || parts |> List.exists (fun part -> part = "zero" || part = "one")
        then
            Refuse.argument $"{named} needs one or more distinct part names, other than zero and one."

        if List.distinct likelihood.Parameters <> likelihood.Parameters then
            Refuse.argument $"{named} names a parameter twice. Give each a name of its own."

        if likelihood.IsClosed && likelihood.Cdf.IsSome then
            Refuse.argument
                $"{named} takes responses on the bounds, so it has masses that a cdf cannot be checked against or drawn from. Leave the cdf out."
