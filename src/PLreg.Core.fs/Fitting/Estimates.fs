namespace PLreg.Core

open System

/// A range of values. An end may be infinite.
[<Struct>]
type Interval =
    {
        /// The lower end.
        Lower: float
        /// The upper end.
        Upper: float
    }

/// One estimated parameter.
type Coefficient =
    {
        /// "median", "dispersion", "shape", "cutpoint", "skewness", "zero" or "one"; "mean" or "precision" in a beta model.
        Part: string
        /// The term, named as R names it; "lambda" for the skewness.
        Term: string
        /// The estimate.
        Estimate: float
        /// The standard error, where there is one.
        StandardError: float option
        /// The estimate over its error. λ has none, since 0 is its boundary: test it with `Tests.nested`.
        Z: float option
        /// The two-sided p-value: of z, or of t if the model's errors are adjusted.
        PValue: float option
    }

/// A standard deviation or a correlation of random effects.
[<Sealed>]
type RandomParameter
    internal (part: string, latent: FittedLatent, estimate: VarianceEstimate, adjustment: Lazy<SmallSample option>) =
    /// The part of the formula, named as a coefficient's is.
    member _.Part: string = part

    /// The grouping, such as "region" or "region:state".
    member _.Group: string = latent.Term.Group

    /// The number of groups that have rows.
    member _.Groups: int = latent.Groups

    /// Such as "site: sd of (Intercept)".
    member internal this.Label: string =
        $"""{this.Group}: {this.Kind} {if latent.Term.Prior.Serial.IsSome then "over" else "of"} {String.concat " and " this.Terms}"""

    /// "sd", "correlation" or "autocorrelation".
    member _.Kind: string =
        match estimate.Of with
        | Deviation _ -> "sd"
        | Correlation _ -> "correlation"
        | OfPrior index -> latent.Term.Prior.Parameters[index].Name

    /// Whether it is a standard deviation.
    member _.IsStandardDeviation: bool = estimate.Of.IsDeviation

    /// Whether it is a series' autocorrelation.
    member _.IsAutocorrelation: bool = estimate.Of.IsOfPrior

    /// The effect, or the two effects of a correlation.
    member _.Terms: string list =
        match estimate.Of with
        | Deviation effect -> [ latent.Term.Effects[effect] ]
        | Correlation(first, second) -> [ latent.Term.Effects[first]; latent.Term.Effects[second] ]
        | OfPrior _ -> [ latent.Term.Effects[0] ]

    /// The estimate. It is NaN for a correlation with an effect whose variance is 0.
    member _.Estimate: float = estimate.Estimate

    /// The standard error. An estimate on its boundary has none.
    member _.StandardError: float option = Some estimate.StandardError |> Option.filter Double.IsFinite

    /// A confidence interval, where there is a standard error. Raises an ArgumentException unless the level is between 0 and 1.
    member this.Interval(level: float) : Interval option =
        let normal = Special.criticalValue level

        // With few groups the normal's multiplier covers too little.
        let critical =
            if adjustment.Value.IsSome then
                Reference.critical (Some(float (max 1 (latent.Groups - 1)))) (1.0 - level)
            else
                normal

        let lower, upper = LatentEstimates.interval critical latent.Term estimate
        this.StandardError |> Option.map (fun _ -> { Lower = lower; Upper = upper })

/// A generator's estimated shape, on its own scale. Its coefficient is on a link's scale, where its range is the whole line.
[<Sealed>]
type ShapeEstimate internal (shape: Shape, coefficient: Coefficient) =
    let value, slope = Shape.at shape coefficient.Estimate
    let atEnd = Shape.endReached shape coefficient.Estimate

    /// The name, such as "zeta".
    member _.Name: string = shape.Name

    /// Its coefficient.
    member _.Coefficient: Coefficient = coefficient

    /// The estimate.
    member _.Estimate: float = value

    /// The standard error. An estimate at an end of its range has none.
    member _.StandardError: float option =
        if atEnd.IsSome then None else coefficient.StandardError |> Option.map ((*) slope)

    /// Carries an interval of its coefficient over to its own scale.
    member _.FromLink(interval: Interval) : Interval =
        let at (link: float) =
            if link = infinity then shape.Upper
            elif link = -infinity then shape.Lower
            else fst (Shape.at shape link)

        { Lower = at interval.Lower; Upper = at interval.Upper }
