namespace PLreg.Core

open System
open System.Collections.Concurrent
open System.Globalization

/// The fit at one ζ.
type ZetaPoint =
    {
        /// ζ.
        Zeta: float
        /// Υ; None where the fit failed.
        Upsilon: float option
        /// The log-likelihood; None where the fit failed.
        LogLikelihood: float option
    }

/// How ζ was chosen.
type ZetaChoice =
    {
        /// What was made best.
        Criterion: ZetaCriterion
        /// Every ζ that was tried, in increasing order.
        Curve: ZetaPoint list
    }

module internal ZetaSearch =
    let private scanned, basins, sections = 25, 3, 10

    /// Four digits, so that the ζ which a summary prints reproduces the fit.
    let private rounded (zeta: float) : float =
        Double.Parse(zeta.ToString("G4", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)

    /// Υ is rough in ζ, so the range is scanned on a log scale before the lowest few dips are refined.
    /// `evaluate` fits at one ζ; the result is the best ζ, the curve and any warnings.
    let choose
        (watch: Watch)
        (threads: int)
        (lower: float, upper: float)
        (criterion: ZetaCriterion)
        (evaluate: float -> ZetaPoint)
        : float * ZetaChoice * string list =
        let tally, tried = Tally(watch, scanned + basins * (sections + 1)), ConcurrentDictionary<float, ZetaPoint>()

        let loss (point: ZetaPoint) =
            match criterion with
            | ZetaCriterion.Upsilon -> defaultArg point.Upsilon infinity
            | ZetaCriterion.Likelihood -> -(defaultArg point.LogLikelihood -infinity)

        let lossAt (logZeta: float) =
            tally.Run(fun () -> loss (tried.GetOrAdd(Math.Clamp(rounded (exp logZeta), lower, upper), evaluate)))

        let gridAt (i: int) =
            log lower + log (upper / lower) * float (Math.Clamp(i, 0, scanned - 1)) / float (scanned - 1)

        let losses = Work.init threads scanned (gridAt >> lossAt)

        let dips =
            [| 0 .. scanned - 1 |]
            |> Array.filter (fun i ->
                losses[i] < infinity && losses[i] <= min losses[max 0 (i - 1)] losses[min (scanned - 1) (i + 1)])
            |> Array.sortBy (fun i -> losses[i], i)
            |> Array.truncate basins

        Work.init threads dips.Length (fun k ->
            Search.least sections (gridAt (dips[k] - 1)) (gridAt (dips[k] + 1)) lossAt)
        |> ignore

        tally.Finish()
        let curve = tried.Values |> Seq.sortBy _.Zeta |> Seq.toList
        let best = (curve |> List.minBy loss).Zeta
        let failed = curve |> List.filter _.LogLikelihood.IsNone |> List.map (_.Zeta >> Words.number)

        best,
        { Criterion = criterion; Curve = curve },
        [ if best < 1.01 * lower || best > 0.99 * upper then
              $"The best ζ, {Words.number best}, is at an end of the range searched ({Words.number lower} to {Words.number upper}); a better one may lie beyond."
          if not failed.IsEmpty then
              $"The fit failed at {failed.Length} of the {curve.Length} values of ζ that were tried, and those were passed over: {Words.some failed}." ]
