/// The paper's eight generators. Each is a log-density on jets, with closed forms for whatever has one.
module internal PLreg.Core.BuiltIn

open System
open MathNet.Numerics
open MathNet.Numerics.Distributions
open PLreg.AutoDiff
open PLreg.Core.Special

let private logGamma (x: float) : float = SpecialFunctions.GammaLn x

let normal () : Symmetric =
    { LogDensity = fun z -> -0.5 * z * z - logRootTwoPi
      LogTail = fun z -> logNormalCdf -z
      Sampler = Some Seeds.normal
      Variance = lazy Some 1.0
      Information = lazy Some 1.0
      Mode = lazy 0.0 }

let studentKernel (zeta: Jet) (z: Jet) : Jet = -0.5 * (zeta + 1.0) * Jet.Log1p(z * z * (1.0 / zeta))

let studentT (zeta: float) : Symmetric =
    let logTotal = logBeta 0.5 (0.5 * zeta)
    let logConstant = -0.5 * log zeta - logTotal

    let logTail (z: float) =
        let ratio = z * z / zeta
        let logX = if z < 1e150 then -(log1p ratio) else log zeta - 2.0 * log z
        let struct (tails, _) = logBetaTails (0.5 * zeta) 0.5 logTotal logX -(log1p (1.0 / ratio))
        tails + logHalf

    { LogDensity = fun z -> logConstant + studentKernel (Jet.Of zeta) z
      LogTail = logTail
      Sampler = Some(fun source -> Seeds.normal source / sqrt (Gamma.Sample(source, 0.5 * zeta, 0.5 * zeta)))
      Variance = lazy (if zeta > 2.0 then Some(zeta / (zeta - 2.0)) else None)
      Information = lazy Some((zeta + 1.0) / (zeta + 3.0))
      Mode = lazy 0.0 }

let logistic1 () : Symmetric = Symmetric.ofLogKernel "logistic1" (fun z -> z * z - 2.0 * Jet.Log1pExp(z * z))

let logistic2 () : Symmetric =
    { LogDensity = fun z -> z - 2.0 * Jet.Log1pExp z
      LogTail = fun z -> -(log1pExp z)
      Sampler = Some(Seeds.uniform >> SpecialFunctions.Logit)
      Variance = lazy Some(Math.PI * Math.PI / 3.0)
      Information = lazy Some(1.0 / 3.0)
      Mode = lazy 0.0 }

/// The width that makes the power exponential's variance 1.
let private powerWidth (zeta: Jet) : Jet = exp (0.5 * (Jet.LogGamma(1.0 / zeta) - Jet.LogGamma(3.0 / zeta)))

let private powerWidthAt: float -> float = Tape.scalar powerWidth

/// −|z / width|^ζ, which has no kink from ζ = 2 on.
let powerKernel (zeta: Jet) (z: Jet) : Jet =
    match zeta.Node with
    | Constant value -> -(((if value < 2.0 then abs z else Jet.Magnitude z) / powerWidthAt value) ** value)
    | _ -> -((abs z / powerWidth zeta) ** zeta)

let powerExponential (zeta: float) : Symmetric =
    let shape, width = 1.0 / zeta, powerWidthAt zeta
    let logConstant = -log(2.0 * width) - logGamma (1.0 + shape)

    let logTail (z: float) =
        let power = (z / width) ** zeta
        let struct (_, upper) = logGammaTails shape power
        // Where the power underflows the density is flat.
        if power < 1e-300 then log (0.5 - z * exp logConstant) else upper + logHalf

    let sample (source: Random) =
        (2.0 * Seeds.uniform source - 1.0) * width * Gamma.Sample(source, 1.0 + shape, 1.0) ** shape

    { LogDensity = fun z -> logConstant + powerKernel (Jet.Of zeta) z
      LogTail = logTail
      Sampler = Some sample
      Variance = lazy Some 1.0
      Information =
        lazy
            (if zeta > 0.5 then
                 Some((zeta / width) ** 2.0 * exp (logGamma (2.0 - shape) - logGamma shape))
             else
                 None)
      Mode = lazy 0.0 }

/// log ∫₀¹ t^(a−1) e^(−xt) dt. Up to `reach` it is e⁻ˣ times Kummer's series, whose terms are all positive;
/// beyond, it is Γ(a) / xᵃ to the last digit.
let private logSlashIntegral (a: float) : Jet -> Jet =
    let reach = a + 42.0 + 9.0 * sqrt a

    let series =
        (1.0 / a, 1.0, 0.0)
        |> Array.unfold (fun (term, k, sum) ->
            if term < 1e-19 * sum then None else Some(term, (term * reach / (a + k), k + 1.0, sum + term)))

    fun x -> Jet.IfLess(x, reach, log (Jet.Series(series, x / reach)) - x, logGamma a - a * log x)

/// The series needs its coefficients, and so a ζ that is known.
let slashKernel (zeta: Jet) : Jet -> Jet =
    let logIntegral =
        match zeta.Node with
        | Constant value -> logSlashIntegral (value + 0.5)
        | _ -> Partition.logSlashIntegral (zeta + 0.5)

    fun z -> logIntegral (0.5 * z * z)

let slash (zeta: float) : Symmetric =
    let kernel = slashKernel (Jet.Of zeta)
    let logDensity (z: Jet) = log zeta - logRootTwoPi + kernel z
    let logDensityAt = Tape.scalar logDensity

    let logTail (z: float) =
        if z > 1e150 then -infinity else logSumExp (logNormalCdf -z) (log (0.5 * z / zeta) + logDensityAt z)

    { LogDensity = logDensity
      LogTail = logTail
      Sampler = Some(fun source -> Seeds.normal source / Seeds.uniform source ** (0.5 / zeta))
      Variance = lazy (if zeta > 1.0 then Some(zeta / (zeta - 1.0)) else None)
      Information = lazy KernelTable("slash", logDensity).Information
      Mode = lazy 0.0 }

/// z² / (1 + √(1 + z²)) is √(1 + z²) − 1 without its cancellation.
let hyperbolicKernel (zeta: Jet) (z: Jet) : Jet = -zeta * z * z / (1.0 + sqrt (1.0 + z * z))

let hyperbolic (zeta: float) : Symmetric = Symmetric.ofLogKernel "hyperbolic" (hyperbolicKernel (Jet.Of zeta))

let sinhKernel (zeta: Jet) (z: Jet) : Jet =
    let score = 2.0 / zeta * sinh z
    // Where sinh overflows, the first term alone says so; the sum would be ∞ − ∞.
    Jet.IfLess(z * z, 1e5, log (cosh z), Jet.Zero) - 0.5 * score * score

let sinhNormal (zeta: float) : Symmetric =
    let logDensity (z: Jet) = sinhKernel (Jet.Of zeta) z + (log (2.0 / zeta) - logRootTwoPi)
    let table = lazy KernelTable("sinh-normal", logDensity)

    { LogDensity = logDensity
      LogTail = fun z -> logNormalCdf (-2.0 / zeta * sinh z)
      Sampler = Some(fun source -> Math.Asinh(0.5 * zeta * Seeds.normal source))
      Variance = lazy table.Value.Variance
      Information = lazy table.Value.Information
      Mode = lazy Math.Acosh(max 1.0 (0.5 * zeta)) }
