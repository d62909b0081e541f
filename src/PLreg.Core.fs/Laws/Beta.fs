/// Beta regression, with a mean μ and a precision φ.
module internal PLreg.Core.Beta

open System
open MathNet.Numerics.Distributions
open PLreg.AutoDiff

let parts: string list = [ "mean"; "precision" ]

let law (link: Link) (precisionLink: DispersionLink) : Law =
    /// μφ, (1 − μ)φ and their sum.
    let shapes (row: Row<Jet>) =
        let precision = exp (precisionLink.LogInverse row["precision"])
        let mean, rest = link.Sides row["mean"]
        mean * precision, rest * precision, precision

    let logDensity (y: Jet) (row: Row<Jet>) =
        let a, b, precision = shapes row
        Jet.LogGamma precision - Jet.LogGamma a - Jet.LogGamma b + (a - 1.0) * log y + (b - 1.0) * Jet.Log1p -y

    let logProbability (lower: Jet, upper: Jet) (row: Row<Jet>) =
        let a, b, _ = shapes row
        Partition.logIncompleteBeta a b lower upper - Jet.LogBeta(a, b)

    let plain = Law.create "beta" parts [] logDensity

    let shapesTape =
        lazy Tape.trace 2 (Law.byName plain.Predictors (fun row -> let a, b, _ = shapes row in [| a; b |]))

    let logTails (y: float) (row: Row<float>) =
        let shape = Point.run shapesTape.Value row.Values
        Special.logBetaTails shape[0] shape[1] (Special.logBeta shape[0] shape[1]) (log y) (Special.log1p -y)

    let withClosedForms (row: Row<float>) (numerical: Predictive) =
        let draw (source: Random) =
            let shape = Point.run shapesTape.Value row.Values
            // In logarithms, since a gamma variate of small shape underflows.
            let logGamma a = log (Gamma.Sample(source, a + 1.0, 1.0)) + log (Seeds.uniform source) / a
            exp -(Special.log1pExp (logGamma shape[1] - logGamma shape[0]))

        let variance () =
            let shape = Point.run shapesTape.Value row.Values
            let precision = shape[0] + shape[1]
            shape[0] / precision * shape[1] / precision / (precision + 1.0)

        { numerical with
            Mean = (fun () -> exp (link.LogInverseAt row["mean"]))
            Variance = variance
            Draw = draw }

    let byMoments (responses: float[]) =
        let mean = Array.sum responses / float responses.Length
        let variance = (Extent.about mean responses).Squares / float responses.Length

        [| link.Apply mean
           precisionLink.Apply(Math.Clamp(mean * (1.0 - mean) / variance - 1.0, 1.0, 1e100)) |]

    { Law.withTails logTails withClosedForms plain with
        Titles = { plain.Titles with Title = fun _ -> "Beta regression" }
        LogProbability = Some(logProbability >> Law.byName plain.Predictors)
        Location = Some { Link = link; Center = Center.Mean }
        Spread = Some { Link = precisionLink; VariancePower = -1.0 }
        Start = Some byMoments
        Causes =
            [ Law.fitsRowsExactly
              "A beta precision beyond about 1e10, as of responses that all lie that near a bound, is also lost to rounding; a power logit family has no such limit." ] }
