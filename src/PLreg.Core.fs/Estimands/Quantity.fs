namespace PLreg.Core

open System

/// A feature of a response's whole distribution, with its zeros and ones, on the scale of the model's bounds.
[<RequireQualifiedAccess>]
type Quantity =
    /// The mean.
    | Mean
    /// The median.
    | Median
    /// The quantile with this probability below it.
    | Quantile of probability: float
    /// The probability that the response exceeds this value.
    | Exceedance of value: float
    /// The probability of exactly the lower bound.
    | Zero
    /// The probability of exactly the upper bound.
    | One

    /// The probability below it, if it is a quantile.
    member internal this.Below: float option =
        match this with
        | Median -> Some 0.5
        | Quantile probability -> Some probability
        | Mean
        | Exceedance _
        | Zero
        | One -> None

    /// Whether it is a probability, and not a value of the response.
    member internal this.IsProbability: bool = not this.IsMean && this.Below.IsNone

/// Names of quantities.
[<RequireQualifiedAccess>]
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Quantity =
    /// Reads "mean", "median", "q0.9", "exceed0.7", "zero" or "one".
    let parse (name: string) : Result<Quantity, Problem> =
        let text = name.Trim().ToLowerInvariant()

        let after (prefix: string) =
            if text.StartsWith(prefix, StringComparison.Ordinal) then
                Spelling.number text[prefix.Length ..]
            else
                None

        Refuse.attempt (fun () ->
            match text, after "q", after "exceed" with
            | "mean", _, _ -> Quantity.Mean
            | "median", _, _ -> Quantity.Median
            | "zero", _, _ -> Quantity.Zero
            | "one", _, _ -> Quantity.One
            | _, Some probability, _ -> Quantity.Quantile probability
            | _, _, Some value -> Quantity.Exceedance value
            | _ ->
                Refuse.argument
                    $"'{name}' is not a quantity. Write mean, median, a quantile such as q0.9, an exceedance such as exceed0.7, zero or one.")

    /// Such as "0.9 quantile".
    let internal describe (lower: float, upper: float) (quantity: Quantity) : string =
        match quantity with
        | Quantity.Mean -> "mean"
        | Quantity.Median -> "median"
        | Quantity.Quantile probability -> $"{Words.exact probability} quantile"
        | Quantity.Exceedance value -> $"probability above {Words.exact value}"
        | Quantity.Zero -> $"probability of exactly {Words.number lower}"
        | Quantity.One -> $"probability of exactly {Words.number upper}"

    let internal validate (quantity: Quantity) : unit =
        Option.iter (Require.probability "The quantile's probability") quantity.Below

        match quantity with
        | Quantity.Exceedance value when Double.IsNaN value ->
            Refuse.argument "The value to exceed is NaN. Give a number."
        | _ -> ()

    /// The least and the greatest value that it can have.
    let internal range (state: FitState) (quantity: Quantity) : float * float =
        if quantity.IsProbability then 0.0, 1.0 else state.Model.Bounds

    /// The link whose inverse it is, of the first part's predictor, in a known group.
    let internal link (state: FitState) (quantity: Quantity) : Link option =
        let isCenter =
            quantity.Below = Some 0.5 && state.Law.HasCenter Center.Median
            || quantity.IsMean && state.Law.HasCenter Center.Mean

        if isCenter && not state.HasMasses then state.Law.Link else None

    /// Why a quantile of this name has no effect.
    let internal jump (name: string) : string =
        $"the {name} jumps to a bound where that bound's probability passes its own, as it does or may among these rows. Use the mean."
