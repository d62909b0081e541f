namespace PLreg.Core

open System
open PLreg.AutoDiff

/// A stretch of the positive half-line on which a kernel is a short Chebyshev series.
[<NoEquality; NoComparison>]
type private Panel =
    {
        Left: float
        Right: float
        /// The greatest log-kernel at a node. Masses and moments are in units of its exponential.
        Top: float
        TopAt: float
        /// The Chebyshev series of the mass between a point and the right end.
        Remaining: float[]
        /// ∫ z² f and ∫ (f′/f)² f.
        Square: float
        SlopeSquare: float
    }

module private Chebyshev =
    let order = 24
    let private angle (node: int) = Math.PI * (float node + 0.5) / float order
    let nodes: float[] = Array.init order (angle >> cos)

    let private transform =
        Dense.init order order (fun degree node -> 2.0 / float order * cos (float degree * angle node))

    /// The series through values at the nodes; its constant term is doubled.
    let fit (values: float[]) : float[] = Dense.apply transform values

    /// The series of the integral from t to 1.
    let integralToEnd (series: float[]) : float[] =
        let at degree = if degree < order then series[degree] else 0.0

        let result =
            Array.init (order + 1) (fun k -> if k = 0 then 0.0 else (at (k + 1) - at (k - 1)) / (2.0 * float k))

        result[0] <- -(Array.sum result)
        result

    let evaluate (series: float[]) (t: float) : float =
        let mutable next = 0.0
        let mutable later = 0.0

        for degree in series.Length - 1 .. -1 .. 1 do
            let current = series[degree] + 2.0 * t * next - later
            later <- next
            next <- current

        series[0] + t * next - later

    /// Fejér's weights for the integral over [−1, 1].
    let weights: float[] = Array.init order (fun node -> evaluate (integralToEnd (fit (Dense.unit order node))) -1.0)

/// Integrates a symmetric log-kernel once, in logarithms, for its constant, its tails and its moments.
[<Sealed>]
type internal KernelTable(name: string, logKernel: Jet -> Jet) =
    let refuse (reason: string) : 'T = Refuse.because ProblemKind.BadFunction $"The log-kernel of '{name}' {reason}"

    let withSlope, withCurvature = Tape.derivatives 1 logKernel, lazy Tape.derivatives 2 logKernel
    let jetAt (z: float) = Point.run withSlope [| z |]
    let valueAt = Tape.scalar logKernel
    let atZero = valueAt 0.0

    let notFinite (z: float) : 'T =
        refuse $"is not finite at z = {Words.number z}. A generator's density must be positive on the whole line."

    let notIntegrable () : 'T =
        refuse "is not integrable: its tails must fall faster than 1/|z|. Check its sign, and that it is a logarithm."

    /// The distance over which the kernel first changes markedly.
    let scale =
        if not (Double.IsFinite atZero) then notFinite 0.0

        seq { -300 .. 300 }
        |> Seq.map (fun power -> 2.0 ** float power)
        |> Seq.tryFind (fun z -> not (abs (valueAt z - atZero) < 0.5))
        |> Option.defaultWith notIntegrable

    let requireSymmetric (z: float) =
        let here, mirrored = valueAt z, valueAt -z

        if not (abs (here - mirrored) <= 1e-9 * (1.0 + abs here)) then
            refuse (
                $"is not symmetric: it is {Words.number here} at z = {Words.number z} and {Words.number mirrored} at −z. "
                + "The median and λ carry the location and the skewness, so write it as a function of z² or |z|."
            )

    /// The panel, unless the kernel is too rough, steep or undefined on it.
    let tryPanel (left: float) (width: float) (narrowest: bool) : Panel option =
        let points = Chebyshev.nodes |> Array.map (fun t -> left + 0.5 * width * (1.0 + t))
        let jets = Array.map jetAt points
        let logs = jets |> Array.map (fun jet -> jet[0])
        let top, drop = Array.max logs, Array.max logs - Array.min logs
        let masses = logs |> Array.map (fun value -> 0.5 * width * exp (value - top))
        let series = Chebyshev.fit masses
        let error = abs series[Chebyshev.order - 1] + abs series[Chebyshev.order - 2]
        let reach = min (max left scale) (width / drop) |> max width

        let moment factor =
            Dense.dot Chebyshev.weights (masses |> Array.mapi (fun i mass -> mass * factor i * factor i))

        if
            Array.forall Double.IsFinite logs && (narrowest || drop <= 6.0 && error <= 1e-15 * (10.0 + abs top) * reach)
        then
            Some
                { Left = left
                  Right = left + width
                  Top = top
                  TopAt = points[Array.IndexOf(logs, top)]
                  Remaining = Chebyshev.integralToEnd series
                  Square = moment (fun i -> points[i])
                  SlopeSquare = moment (fun i -> jets[i][1]) }
        else
            None

    let panels =
        let found = ResizeArray<Panel>()

        let rec march (left: float) (width: float) (peak: float) =
            let fallen = peak - valueAt left
            let narrowest = width <= 1e-14 * max left scale

            if peak > atZero + 1e4 then
                notIntegrable ()
            elif found.Count > 10_000 then
                refuse
                    $"is too rough to integrate near z = {Words.number left}. Write it in a form that keeps its digits."
            elif fallen < 40.0 && Double.IsNaN(valueAt (1.01 * left)) then
                notFinite (1.01 * left)
            elif fallen > 700.0 || left > 1e15 * scale then
                ()
            // A formula such as log(cosh z) overflows far out, where the mass left is already negligible.
            elif fallen > 40.0 && not (Double.IsFinite(valueAt (left + width) + valueAt -(left + width))) then
                ()
            else
                match tryPanel left width narrowest with
                | Some panel ->
                    requireSymmetric panel.TopAt
                    requireSymmetric (left + 0.618 * width)
                    found.Add panel
                    march panel.Right (min (2.0 * width) (max panel.Right scale)) (max peak panel.Top)
                | None when narrowest -> notFinite (left + width)
                | None -> march left (0.5 * width) peak

        march 0.0 scale atZero
        found.ToArray()

    let edges = panels |> Array.map _.Right
    let far = Array.last edges

    /// f(z) over the mass beyond z, from f′ and f″: exact for power and exponential tails.
    let hazard (jet: float[]) = -jet[1] - jet[2] / -jet[1]

    let logMassFar (z: float) =
        let jet = Point.run withCurvature.Value [| z |]
        if Double.IsFinite(hazard jet) then jet[0] - log (hazard jet) else min jet[0] (valueAt far)

    /// The tail falls as z to this power.
    let tailPower = -far * (jetAt far)[1]

    do if not (tailPower > 1.0 + 1e-6) then notIntegrable ()

    /// The log of the mass beyond each panel's left end, and then beyond the last panel.
    let logBeyond =
        let add (panel: Panel) rest =
            Special.logSumExp rest (panel.Top + log (Chebyshev.evaluate panel.Remaining -1.0))

        Array.scanBack add panels (logMassFar far)

    let logTotal = logBeyond[0] - Special.logHalf

    let expected (part: Panel -> float) =
        panels |> Array.sumBy (fun panel -> 2.0 * part panel * exp (panel.Top - logTotal))

    /// The logarithm of the kernel's integral.
    member _.LogTotal: float = logTotal

    /// log P(Z > z), for z ≥ 0.
    member _.LogTail(z: float) : float =
        let position = Array.BinarySearch(edges, z)
        let index = if position >= 0 then position + 1 else ~~~position

        if index >= panels.Length then
            (if Double.IsPositiveInfinity z then -infinity else logMassFar z - logTotal)
        else
            let panel = panels[index]
            let t = 2.0 * (z - panel.Left) / (panel.Right - panel.Left) - 1.0
            let beyond = exp (logBeyond[index + 1] - panel.Top)
            log (Chebyshev.evaluate panel.Remaining t + beyond) + panel.Top - logTotal

    /// Var Z, where it is finite.
    member _.Variance: float option =
        if tailPower > 3.0 + 1e-6 then
            Some(expected _.Square + 2.0 * exp (valueAt far + 3.0 * log far - logTotal) / (tailPower - 3.0))
        else
            None

    /// E[(f′/f)²], where it is finite: a slope that grows as |z|^(−½) towards 0 makes it infinite.
    member _.Information: float option =
        let slopeAt z = abs ((jetAt (z * scale))[1])

        if slopeAt 1e-20 > 0.99e5 * slopeAt 1e-10 && slopeAt 1e-10 > 0.0 then
            None
        else
            Some(expected _.SlopeSquare)

    /// The place of the kernel's maximum, at or above 0.
    member _.Mode: float =
        let panel = panels |> Array.maxBy _.Top
        let margin = 0.15 * (panel.Right - panel.Left)
        let found = Search.least 60 (max 0.0 (panel.TopAt - margin)) (panel.TopAt + margin) (valueAt >> (~-))
        if valueAt found > atZero then found else 0.0
