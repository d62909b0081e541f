namespace PLreg.Core

open System

/// The distribution of one response, on the scale from 0 to 1: continuous between the bounds, or discrete.
[<NoEquality; NoComparison>]
type internal Predictive =
    {
        /// For a discrete distribution, the n such that its values are 0, 1/n, …, 1.
        Steps: int option
        /// For a discrete distribution, the logarithm of a value's probability.
        LogDensity: float -> float
        /// log P(Y ≤ y) and log P(Y > y).
        LogTails: float -> struct (float * float)
        Quantile: float -> float
        Draw: Random -> float
        Expect: (float -> float) -> float
        Mean: unit -> float
        Entropy: unit -> float
    }

module internal Predictive =
    /// The nearest number strictly between 0 and 1.
    let interior (y: float) : float = Math.Clamp(y, Double.Epsilon, Math.BitDecrement 1.0)

    /// The median, plus the area under the survival function above it, less that under the distribution function below it.
    /// Each is taken along the logit by the double-exponential rule, which needs no smoothness at the median or the bounds.
    let private meanFromTails (logTails: float -> struct (float * float)) (quantile: float -> float) : float =
        let logit = quantile >> interior >> Special.logit
        let centre, width = logit 0.5, Math.Clamp(logit 0.75 - logit 0.25, 1e-12, 2.0)

        let area (t: float) (direction: float) =
            let distance = width * exp (t - exp -t)
            let y = Special.logistic (centre + direction * distance)
            let struct (below, above) = logTails (interior y)
            direction * exp (if direction < 0.0 then below else above) * y * (1.0 - y) * distance * (1.0 + exp -t)

        let step = 0.125

        Special.logistic centre
        + step * ([| -3.0 .. step .. log (40.0 / width) |] |> Array.sumBy (fun t -> area t 1.0 + area t -1.0))

    /// Completes a distribution numerically from its density and its tails.
    let ofTails (logDensity: float -> float) (logTails: float -> struct (float * float)) : Predictive =
        let quantile (p: float) =
            let excess (u: float) =
                let struct (below, above) = logTails (interior (Special.logistic u))
                if p < 0.5 then below - log p else log (1.0 - p) - above

            Special.logistic (Search.crossing 740.0 0.0 excess)

        let expect (f: float -> float) =
            Generator.normal.Quadrature.Expect(fun z -> f (interior (quantile (interior (Special.normalCdf z)))))

        { Steps = None
          LogDensity = logDensity
          LogTails = logTails
          Quantile = quantile
          Draw = Seeds.uniform >> quantile
          Expect = expect
          Mean = fun () -> meanFromTails logTails quantile
          Entropy = fun () -> -(expect logDensity) }

    /// The discrete distribution on 0, 1/n, …, 1 that gives k/n this log-probability, by summing.
    let discrete (steps: int) (logProbability: int -> float) : Predictive =
        let logs = lazy Array.init (steps + 1) logProbability
        let below = lazy (logs.Value |> Array.scan Special.logSumExp -infinity |> Array.tail)
        let above = lazy (Array.scanBack Special.logSumExp logs.Value -infinity |> Array.tail)
        let valueOf (count: int) = float count / float steps

        // The slack keeps k/n from being rounded to just below k.
        let countAt (y: float) = Math.Clamp(int (y * float steps + 1e-7), 0, steps)

        let quantile (p: float) =
            below.Value |> Array.tryFindIndex (fun total -> total >= log p) |> Option.defaultValue steps |> valueOf

        let expect (f: float -> float) =
            logs.Value
            |> Array.mapi (fun count own -> if own > -infinity then exp own * f (valueOf count) else 0.0)
            |> Array.sum

        let logDensity (y: float) =
            if abs (y - valueOf (countAt y)) < 1e-9 then logs.Value[countAt y] else -infinity

        { Steps = Some steps
          LogDensity = logDensity
          LogTails = fun y -> struct (below.Value[countAt y], above.Value[countAt y])
          Quantile = quantile
          Draw = Seeds.uniform >> quantile
          Expect = expect
          Mean = fun () -> expect id
          Entropy = fun () -> -(expect logDensity) }
