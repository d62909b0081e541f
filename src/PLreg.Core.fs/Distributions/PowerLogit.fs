/// The power logit density, written once. With φ(a) = log(a / (1 − e⁻ᵃ)) and g(y) = −log(−log y) + φ(λ log y),
///
///     z = (g(y) − g(μ)) / σ        log f = log r(z²) − log σ + log g′(y)
///
/// holds for every λ ≥ 0, and is the log-log density at λ = 0. Every score, information and diagnostic is
/// differentiated from these lines.
module internal PLreg.Core.PowerLogit

open System
open PLreg.AutoDiff

/// log(y g′(y)). It uses φ(a) − a = φ(−a), which neither overflows nor cancels for a large λ.
let private logStretch (lambda: Jet) (logY: Jet) : Jet = Jet.Phi(lambda * -logY) - log -logY

let private g (lambda: Jet) (logY: Jet) (logStretch: Jet) : Jet = logStretch + lambda * logY

/// The standardized response z, and log(dz/dy).
let private parts (y: Jet) (logMedian: Jet) (logSigma: Jet) (lambda: Jet) : Jet * Jet =
    let logY = log y
    let stretch = logStretch lambda logY
    let z = (g lambda logY stretch - g lambda logMedian (logStretch lambda logMedian)) * exp -logSigma
    z, stretch - logY - logSigma

let standardize (y: Jet) (logMedian: Jet) (logSigma: Jet) (lambda: Jet) : Jet = fst (parts y logMedian logSigma lambda)

/// `ofStandard` is the generator's log-density.
let logDensity (ofStandard: Jet -> Jet) (y: Jet) (logMedian: Jet) (logSigma: Jet) (lambda: Jet) : Jet =
    let z, logJacobian = parts y logMedian logSigma lambda
    ofStandard z + logJacobian

/// A limit of an interval, or a harmless number in place of one that is 0 or 1.
let withinBounds (limit: Jet) : Jet = Jet.IfLess(limit * (limit - 1.0), 0.0, limit, Jet.Of 0.5)

/// log P(lower < Y ≤ upper), for limits in [0, 1] that differ.
let logProbability
    (generator: Generator)
    (lower: Jet, upper: Jet)
    (logMedian: Jet)
    (logSigma: Jet)
    (lambda: Jet)
    : Jet =
    let z (limit: Jet) = standardize (withinBounds limit) logMedian logSigma lambda
    generator.LogProbability(z lower, lower, z upper, 1.0 - upper)

let private partsTape: Lazy<Tape> =
    lazy Tape.trace 4 (fun x -> let z, logJacobian = parts x[0] x[1] x[2] x[3] in [| z; logJacobian |])

let private gTape: Lazy<Tape> = lazy Tape.trace 2 (fun x -> [| g x[0] x[1] (logStretch x[0] x[1]) |])

/// −log y for the y at which g takes this value.
let private depth (lambda: float) (logLambda: float) (value: float) : float =
    if lambda = 0.0 || logLambda - value < -40.0 then
        exp -value
    else
        Special.log1pExp (logLambda - value) / lambda

let private gAt (lambda: float) (logY: float) : float = (Point.run gTape.Value [| lambda; logY |])[0]

/// The response at which the standardized value is z.
let response (logMedian: float) (logSigma: float) (lambda: float) : float -> float =
    let center, sigma, logLambda = gAt lambda logMedian, exp logSigma, log lambda
    fun z -> if z = 0.0 then exp logMedian else exp -(depth lambda logLambda (center + sigma * z))

let predictive (generator: Generator) (logMedian: float) (logSigma: float) (lambda: float) : Predictive =
    let law, ofStandard = generator.Law, response logMedian logSigma lambda
    let partsAt (y: float) = Point.run partsTape.Value [| y; logMedian; logSigma; lambda |]
    let expect (f: float -> float) = generator.Quadrature.Expect(ofStandard >> f)

    // In terms of z, log g′(y) = g(y) − (λ + 1) log y, which stays exact where y itself would round to 0 or 1.
    let entropy () =
        let center = gAt lambda logMedian
        let depthAt (z: float) = depth lambda (log lambda) (center + exp logSigma * z)
        let hasMean = not (law.LogTail 1e12 > law.LogTail 1e11 - 1.0001 * log 10.0 && Double.IsFinite(law.LogTail 1e12))
        let meanDepth = if hasMean then generator.Quadrature.Expect depthAt else infinity
        logSigma - center - (lambda + 1.0) * meanDepth - generator.Quadrature.Expect generator.LogDensityAt

    { Steps = None
      LogDensity = fun y -> let parts = partsAt y in generator.LogDensityAt parts[0] + parts[1]
      LogTails = fun y -> Symmetric.logTails law ((partsAt y)[0])
      Quantile = Symmetric.quantile law >> ofStandard
      Draw = fun (source: Random) -> ofStandard (Symmetric.draw law source)
      Expect = expect
      Mean = fun () -> expect id
      Variance = fun () -> Predictive.varianceBy expect
      Entropy = entropy }
