namespace PLreg.Core

open System

/// A continuous distribution on (0, 1).
[<NoEquality; NoComparison>]
type internal Continuous =
    {
        LogDensity: float -> float
        /// log P(Y ≤ y) and log P(Y > y).
        LogTails: float -> struct (float * float)
        Quantile: float -> float
        Draw: Random -> float
        Expect: (float -> float) -> float
        Mean: unit -> float
        Entropy: unit -> float
    }

module internal Continuous =
    /// The nearest number strictly between 0 and 1.
    let interior (y: float) : float = Math.Clamp(y, Double.Epsilon, Math.BitDecrement 1.0)

    /// Completes a distribution numerically from its density and its tails.
    let ofTails (logDensity: float -> float) (logTails: float -> struct (float * float)) : Continuous =
        let quantile (p: float) =
            let excess (u: float) =
                let struct (below, above) = logTails (interior (Special.logistic u))
                if p < 0.5 then below - log p else log (1.0 - p) - above

            Special.logistic (Search.crossing 740.0 0.0 excess)

        let expect (f: float -> float) =
            Generator.normal.Quadrature.Expect(fun z -> f (interior (quantile (interior (Special.normalCdf z)))))

        { LogDensity = logDensity
          LogTails = logTails
          Quantile = quantile
          Draw = Seeds.uniform >> quantile
          Expect = expect
          Mean = fun () -> expect id
          Entropy = fun () -> -(expect logDensity) }
