namespace PLreg

/// Which means are compared.
type Pairing =
    /// Every pair.
    | Pairs = 0
    /// Each with the first.
    | Control = 1
    /// Each with the one before it.
    | Sequential = 2
    /// No two.
    | None = 3

namespace PLreg.Core

/// Which means are compared. C# has the same type.
type Pairing = PLreg.Pairing

/// How p-values and intervals allow for comparing every pair of some levels.
[<RequireQualifiedAccess>]
type Adjustment =
    /// By the distribution of the range of the means.
    | Tukey
    /// Holm's step-down p-values, with Bonferroni's intervals.
    | Holm
    /// Each contrast by itself.
    | Unadjusted

/// Adjustments for a family of contrasts among some levels.
module internal Multiplicity =
    let private holm (plain: float[]) : float[] =
        let adjusted, known = Array.copy plain, Lookup.where plain.Length (fun i -> not (System.Double.IsNaN plain[i]))
        let mutable highest = 0.0

        for rank, i in known |> Array.sortBy (Array.get plain) |> Array.indexed do
            highest <- max highest (min 1.0 (float (plain.Length - rank) * plain[i]))
            adjusted[i] <- highest

        adjusted

    /// NaN where z is.
    let pValues (adjustment: Adjustment) (levels: int) (z: float[]) : float[] =
        let plain = z |> Array.map (fun z -> 2.0 * Special.normalCdf -(abs z))

        match adjustment with
        | Adjustment.Tukey when levels > 2 ->
            z |> Array.map (fun z -> if System.Double.IsNaN z then nan else NormalRange.tail levels (sqrt 2.0 * abs z))
        | Adjustment.Holm -> holm plain
        | _ -> plain

    /// The multiplier of a standard error at which all the intervals hold together.
    let criticalValue (adjustment: Adjustment) (levels: int) (contrasts: int) (level: float) : float =
        match adjustment with
        | Adjustment.Tukey when levels > 2 -> NormalRange.quantile levels level / sqrt 2.0
        | Adjustment.Holm -> -(Special.normalQuantile ((1.0 - level) / (2.0 * float contrasts)))
        | _ -> Special.criticalValue level
