namespace PLreg.Core

open System

/// Polynomials of degree 7 through Chebyshev's nodes on [−1, 1].
module private Interpolation =
    let nodes: float[] = Array.init 8 (fun node -> cos (Math.PI * (float node + 0.5) / 8.0))

    /// For each node, the polynomial that is 1 there and 0 at the others.
    let private cardinals =
        let times (own: float) (series: float[]) (other: float) =
            Array.init 8 (fun k -> ((if k > 0 then series[k - 1] else 0.0) - other * series[k]) / (own - other))

        nodes |> Array.map (fun own -> nodes |> Array.filter ((<>) own) |> Array.fold (times own) (Dense.unit 8 0))

    /// Differences from one value are fitted, which keeps the digits of a function that barely changes.
    let through (values: float[]) : float[] =
        let series = Array.zeroCreate 8

        for node in 1..7 do
            for k in 0..7 do
                series[k] <- series[k] + (values[node] - values[0]) * cardinals[node][k]

        series[0] <- series[0] + values[0]
        series

    let inline at (series: float[]) (t: float) : float =
        let inline pair (k: int) = series[k] + t * series[k + 1]
        let square = t * t
        pair 0 + square * (pair 2 + square * (pair 4 + square * pair 6))

/// A piece is named by a number's exponent and its first four binary digits. The pieces run from 2⁻³⁰ to 2⁴⁰.
module private Pieces =
    [<Literal>]
    let Shift = 48

    [<Literal>]
    let First = 16 * (1023 - 30)

    [<Literal>]
    let Count = 16 * 70

    /// `fit` makes a piece that is still null.
    let inline at (pieces: float[][]) ([<InlineIfLambda>] fit: int -> float[]) (f: float -> float) (z: float) : float =
        let bits = BitConverter.DoubleToInt64Bits z &&& Int64.MaxValue
        let piece = int (bits >>> Shift) - First

        let series =
            if uint piece >= uint Count then [||]
            elif isNull pieces[piece] then fit piece
            else pieces[piece]

        // The remaining digits, as a number from 2 to 4.
        let rest = BitConverter.Int64BitsToDouble((bits <<< 4) &&& 0xFFFFFFFFFFFFFL ||| 0x4000000000000000L)

        if series.Length > 0 then Interpolation.at series (rest - 3.0)
        elif Double.IsNaN z then nan
        else f (abs z)

/// A function of |z|, by a polynomial on each sixteenth of an octave. A piece is fitted when it is first needed, and where
/// it is not right to the last digits the function itself is used.
[<Sealed>]
type internal Tabulated(f: float -> float) =
    /// Null until it is fitted, and empty where it cannot be.
    let pieces = Array.zeroCreate<float[]> Pieces.Count

    let fit (piece: int) : float[] =
        let edge (index: int) = BitConverter.Int64BitsToDouble(int64 (Pieces.First + index) <<< Pieces.Shift)
        let exact (t: float) = f (edge piece + 0.5 * (t + 1.0) * (edge (piece + 1) - edge piece))
        let series = Interpolation.through (Array.map exact Interpolation.nodes)
        let holds (t: float) = abs (Interpolation.at series t - exact t) <= 5e-14 * abs series[0]
        pieces[piece] <- if holds -1.0 && holds 1.0 then series else [||]
        pieces[piece]

    member _.At(z: float) : float = Pieces.at pieces fit f z

    /// Replaces each z by the function's size, with z's sign.
    member _.Apply(values: Span<float>) : unit =
        Jit.optimizeAtOnce ()

        for index in 0 .. values.Length - 1 do
            values[index] <- Math.CopySign(Pieces.at pieces fit f values[index], values[index])

    /// Fitting the pieces takes about this many calls of the function.
    static member Cost: int = 3000
