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

    /// NaN for a contrast without a test.
    let pValues (adjustment: Adjustment) (levels: int) (contrasts: EstimatedValue[]) : float[] =
        let plain = contrasts |> Array.map (fun own -> defaultArg own.PValue nan)

        let ofRange (own: EstimatedValue) =
            own.Statistic |> Option.map (fun t -> Reference.rangeTail levels own.DegreesOfFreedom (sqrt 2.0 * abs t))

        match adjustment with
        | Adjustment.Tukey when levels > 2 -> contrasts |> Array.map (ofRange >> Option.defaultValue nan)
        | Adjustment.Holm -> holm plain
        | _ -> plain

    /// From a contrast's degrees of freedom, the multiplier of its error at which all the intervals hold together.
    let criticalValue (adjustment: Adjustment) (levels: int) (contrasts: int) (level: float) : float option -> float =
        match adjustment with
        | Adjustment.Tukey when levels > 2 ->
            // The range's quantile is costly, and three digits of the degrees of freedom give it to four or more.
            let known = Memo<float, float> 4000

            fun degrees ->
                let rounded = degrees |> Option.map (fun df -> 10.0 ** (round (500.0 * log10 df) / 500.0))

                known.Get(
                    defaultArg rounded infinity,
                    (fun () -> Reference.rangeQuantile levels rounded level / sqrt 2.0)
                )
        | Adjustment.Holm -> fun degrees -> Reference.critical degrees ((1.0 - level) / float contrasts)
        | _ -> fun degrees -> Reference.critical degrees (1.0 - level)
