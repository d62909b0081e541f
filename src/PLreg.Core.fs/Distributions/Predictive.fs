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
        Variance: unit -> float
        Entropy: unit -> float
    }

module internal Predictive =
    /// The nearest number strictly between 0 and 1.
    let interior (y: float) : float = Math.Clamp(y, Double.Epsilon, Math.BitDecrement 1.0)

    /// The mean and the variance, from the areas under the tails on each side of the median. Along the logit the nodes'
    /// distances grow quickly at first and then evenly, so nothing need be smooth at the median or at the bounds.
    let private momentsFromTails
        (logTails: float -> struct (float * float))
        (quantile: float -> float)
        : float * float =
        let logit = quantile >> interior >> Special.logit
        let centre, width, step = logit 0.5, Math.Clamp(logit 0.75 - logit 0.25, 1e-12, 1.0), 0.2
        let median = Special.logistic centre

        let rec areas (direction: float) (t: float) (first: float) (second: float) =
            let shifted = log width + t - exp -t
            let y = Special.logistic (centre + direction * 2.0 * Special.log1pExp shifted)
            let struct (below, above) = logTails (interior y)
            let tail, left = if direction < 0.0 then exp below, y else exp above, 1.0 - y
            let area = step * tail * y * (1.0 - y) * 2.0 * Special.logistic shifted * (1.0 + exp -t)

            if tail * left > 1e-14 * first then
                areas direction (t + step) (first + area) (second + 2.0 * area * abs (y - median))
            else
                first + area, second

        let (above, squaresAbove), (below, squaresBelow) = areas 1.0 -3.0 0.0 0.0, areas -1.0 -3.0 0.0 0.0
        median + above - below, squaresAbove + squaresBelow - pown (above - below) 2

    /// The variance, from a way to take expectations.
    let varianceBy (expect: (float -> float) -> float) : float =
        let mean = expect id
        expect (fun y -> pown (y - mean) 2)

    /// Completes a distribution numerically from its density and its tails.
    let ofTails (logDensity: float -> float) (logTails: float -> struct (float * float)) : Predictive =
        let quantile (p: float) =
            let excess (u: float) =
                let struct (below, above) = logTails (interior (Special.logistic u))
                if p < 0.5 then below - log p else log (1.0 - p) - above

            Special.logistic (Search.crossing 740.0 0.0 excess)

        let expect (f: float -> float) =
            Generator.normal.Quadrature.Expect(fun z -> f (interior (quantile (interior (Special.normalCdf z)))))

        let moments = lazy momentsFromTails logTails quantile

        { Steps = None
          LogDensity = logDensity
          LogTails = logTails
          Quantile = quantile
          Draw = Seeds.uniform >> quantile
          Expect = expect
          Mean = fun () -> fst moments.Value
          Variance = fun () -> snd moments.Value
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
          Variance = fun () -> varianceBy expect
          Entropy = fun () -> -(expect logDensity) }
