/// Beta regression with a mean μ and a precision φ, built the way a user's own likelihood is.
module internal PLreg.Core.Beta

open System
open MathNet.Numerics.Distributions
open PLreg.AutoDiff

let likelihood (link: Link) (precisionLink: DispersionLink) : Likelihood =
    /// μφ, (1 − μ)φ and their sum.
    let shapes (eta: Jet[]) =
        let precision = exp (precisionLink.LogInverse eta[1])
        let mean, rest = link.Sides eta[0]
        mean * precision, rest * precision, precision

    let logDensity (y: Jet) (eta: Jet[]) =
        let a, b, precision = shapes eta
        Jet.LogGamma precision - Jet.LogGamma a - Jet.LogGamma b + (a - 1.0) * log y + (b - 1.0) * Jet.Log1p -y

    let shapesTape = lazy Tape.trace 2 (fun eta -> let a, b, _ = shapes eta in [| a; b |])

    let logTails (y: float) (eta: float[]) =
        let shape = Point.run shapesTape.Value eta
        Special.logBetaTails shape[0] shape[1] (Special.logBeta shape[0] shape[1]) (log y) (Special.log1p -y)

    let byMoments (responses: float[]) =
        let mean = Extent.sum responses / float responses.Length
        let variance = (Extent.about mean responses).Squares / float responses.Length

        [| link.Apply mean
           precisionLink.Apply(Math.Clamp(mean * (1.0 - mean) / variance - 1.0, 1.0, 1e100)) |]

    let numerical =
        Likelihood.create "beta" [ "mean"; "precision" ] logDensity
        |> Likelihood.withLink link
        |> Likelihood.withStart byMoments
        |> Likelihood.withLogTails logTails

    let withClosedForms (eta: float[]) =
        let draw (source: Random) =
            let shape = Point.run shapesTape.Value eta
            // In logarithms, since a gamma variate of small shape underflows.
            let logGamma a = log (Gamma.Sample(source, a + 1.0, 1.0)) + log (Seeds.uniform source) / a
            exp -(Special.log1pExp (logGamma shape[1] - logGamma shape[0]))

        { numerical.Continuous.Value eta with
            Mean = (fun () -> exp (link.LogInverseAt eta[0]))
            Draw = draw }

    let logProbability (lower: Jet, upper: Jet) (eta: Jet[]) =
        let a, b, _ = shapes eta
        Partition.logIncompleteBeta a b lower upper - Jet.LogBeta(a, b)

    { numerical with Continuous = Some withClosedForms; LogProbability = Some logProbability }
