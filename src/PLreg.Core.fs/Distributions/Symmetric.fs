namespace PLreg.Core

open System
open PLreg.AutoDiff

/// A standard symmetric distribution: that of Z in the power logit model.
[<NoEquality; NoComparison>]
type internal Symmetric =
    {
        /// log r(z²).
        LogDensity: Jet -> Jet
        /// log P(Z > z), for z ≥ 0.
        LogTail: float -> float
        /// A sampler that is quicker than inversion.
        Sampler: (Random -> float) option
        /// ξ = Var Z.
        Variance: Lazy<float option>
        /// d = E[Z² v(Z)²], the information for a location.
        Information: Lazy<float option>
        /// Where the density is greatest.
        Mode: Lazy<float>
    }

module internal Symmetric =
    /// Finds everything numerically. The kernel may lack its constant.
    let ofLogKernel (name: string) (logKernel: Jet -> Jet) : Symmetric =
        let table = KernelTable(name, logKernel)

        { LogDensity = fun z -> logKernel z - table.LogTotal
          LogTail = table.LogTail
          Sampler = None
          Variance = lazy table.Variance
          Information = lazy table.Information
          Mode = lazy table.Mode }

    let logTails (law: Symmetric) (z: float) : struct (float * float) =
        let outer = min Special.logHalf (law.LogTail(abs z))
        if z < 0.0 then struct (outer, Special.log1mExp outer) else struct (Special.log1mExp outer, outer)

    /// Φ⁻¹(R(z)).
    let normalScore (law: Symmetric) (z: float) : float =
        Math.CopySign(Special.normalQuantileOfLog (min Special.logHalf (law.LogTail(abs z))), z)

    /// Turns each z into its normal score, in place.
    let toNormalScores (threads: int) (law: Symmetric) (z: float[]) : unit =
        let table = Tabulated(fun size -> if size = infinity then size else normalScore law size)

        Work.stretches threads 4096 z.Length (fun start length ->
            if z.Length > Tabulated.Cost then
                table.Apply(Span(z, start, length))
            else
                for row in start .. start + length - 1 do
                    z[row] <- normalScore law z[row])
        |> ignore

    let quantile (law: Symmetric) (p: float) : float =
        let logTail = log (min p (1.0 - p))

        if p = 0.5 then
            0.0
        elif p <= 0.0 || p >= 1.0 then
            Math.CopySign(infinity, p - 0.5)
        else
            // Searching in log z suits light and heavy tails alike.
            Math.CopySign(exp (Search.crossing 350.0 0.0 (fun u -> logTail - law.LogTail(exp u))), p - 0.5)

    let draw (law: Symmetric) (source: Random) : float =
        match law.Sampler with
        | Some sampler -> sampler source
        | None -> quantile law (Seeds.uniform source)

/// Expectations under a symmetric distribution, by the double-exponential rule on each half-line.
/// The nodes are made once, so that many rows can share them.
[<Sealed>]
type internal Quadrature(law: Symmetric) =
    let logDensity = Tape.scalar law.LogDensity
    let scale = lazy (Symmetric.quantile law 0.75)

    /// Each level holds the nodes that halve the step of the levels before it.
    let levels =
        Array.init 11 (fun level ->
            lazy
                (let step = 0.25 / float (1 <<< level)

                 [| for t in (if level = 0 then [| -4.0 .. step .. 6.0 |] else [| step - 4.0 .. 2.0 * step .. 6.0 |]) do
                        let z = scale.Value * exp (0.5 * Math.PI * sinh t)
                        let weight = z * cosh t * exp (logDensity z)
                        if weight > 1e-60 then struct (z, weight) |]))

    /// E[f(Z)].
    member _.Expect(f: float -> float) : float =
        let rec refine (level: int) (mass: float) (total: float) (size: float) =
            let mutable newMass = mass
            let mutable newTotal = total
            let mutable newSize = size

            for struct (z, weight) in levels[level].Value do
                let above, below = f z, f -z
                newMass <- newMass + 2.0 * weight
                newTotal <- newTotal + weight * (above + below)
                newSize <- newSize + weight * (abs above + abs below)

            // The error is about the square of the last change.
            let settled = abs (newTotal / newMass - total / mass) <= 1e-9 * newSize / newMass

            if settled || level = levels.Length - 1 || not (Double.IsFinite newTotal) then
                newTotal / newMass
            else
                refine (level + 1) newMass newTotal newSize

        refine 0 0.0 0.0 0.0
