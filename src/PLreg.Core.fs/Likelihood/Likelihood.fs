namespace PLreg.Core

open PLreg.AutoDiff

/// A model of your own for a response in (0, 1): a row's log-density in terms of its linear predictors.
[<NoEquality; NoComparison>]
type Likelihood =
    internal
        {
            Label: string
            PartNames: string list
            LogDensity: Jet -> Jet[] -> Jet
            Link: Link option
            Start: (float[] -> float[]) option
            /// log P(Y ≤ y) and log P(Y > y), from y and the predictors.
            LogTails: (float -> float[] -> struct (float * float)) option
            Continuous: (float[] -> Continuous) option
        }

    /// The name, such as "kumaraswamy".
    member this.Name: string = this.Label

    /// The names of the linear predictors, in the order of the formula's parts.
    member this.Parts: string list = this.PartNames

/// Builds likelihoods of your own.
[<RequireQualifiedAccess>]
module Likelihood =
    let internal ofRecording (name: string) (parts: string list) (logDensity: Recording) : Likelihood =
        { Label = name
          PartNames = parts
          LogDensity = fun y eta -> logDensity.Apply(Array.append [| y |] eta)
          Link = None
          Start = None
          LogTails = None
          Continuous = None }

    /// `logDensity y eta` gets the response and one linear predictor for each named part. It is called once, now.
    let create (name: string) (parts: string list) (logDensity: Jet -> Jet[] -> Jet) : Likelihood =
        ofRecording name parts (Recording.ofRow parts.Length logDensity)

    /// Says that the first predictor is this link of a typical response. That gives starting values,
    /// fitted values, the pseudo R² and leverage.
    let withLink (link: Link) (likelihood: Likelihood) : Likelihood = { likelihood with Link = Some link }

    /// Gives a first guess at each predictor from the responses, less their trend if there is a link.
    /// Without it the search starts from 0.
    let withStart (guess: float[] -> float[]) (likelihood: Likelihood) : Likelihood =
        { likelihood with Start = Some guess }

    let internal withLogTails
        (logTails: float -> float[] -> struct (float * float))
        (likelihood: Likelihood)
        : Likelihood =
        let tape = lazy Tape.trace (likelihood.Parts.Length + 1) (fun x -> [| likelihood.LogDensity x[0] x[1..] |])

        let continuous (eta: float[]) =
            Continuous.ofTails (fun y -> (Point.run tape.Value (Array.append [| y |] eta))[0]) (fun y -> logTails y eta)

        { likelihood with LogTails = Some logTails; Continuous = Some continuous }

    /// Gives `cdf y eta`, from which come quantile residuals, Υ, predictions, simulation and envelopes.
    /// It is checked against the density, and is refused if what it captures changes after now.
    let withCdf (cdf: float -> float[] -> float) (likelihood: Likelihood) : Likelihood =
        let own = OwnCdf(likelihood.Name, likelihood.Parts.Length, cdf)
        let unguarded = likelihood |> withLogTails (fun y eta -> own.LogTails(y, eta))

        { unguarded with
            LogTails =
                Some(fun y eta ->
                    own.RequireUnchanged()
                    own.LogTails(y, eta))
            Continuous = Some(fun eta -> own.Guard(eta, unguarded.Continuous.Value eta)) }
