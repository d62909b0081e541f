/// exp and log as vector code, within 2 units in the last place. The runtime's own are calls that pass their vectors
/// through memory and start unoptimized, which costs about twice as much and varies from run to run.
module internal PLreg.AutoDiff.Elementary

open System

/// log 2 in two parts; the first is short enough that its product with any exponent is exact.
let private logTwoHigh, logTwoLow = 0.693147180369123816490, 1.90821492927058770002e-10

/// Adding this rounds a number to a whole one, and leaves that in the lowest bits with the exponent's bias added.
let private rounder = 1.5 * 4503599627370496.0 + 1023.0

let exp (code: VectorCode) (x: Operand) : Operand =
    let least, most, shifter = code.Of -746.0, code.Of 710.0, code.Of rounder
    let above = code.Select(code.Less(x, least), least, x)
    let within = code.Select(code.Less(most, above), most, above)
    let k = code.Subtract(code.MultiplyAdd(within, code.Of(1.0 / Math.Log 2.0), shifter), shifter)
    let rest = code.MultiplyAdd(k, code.Of -logTwoLow, code.MultiplyAdd(k, code.Of -logTwoHigh, within))
    let taylor = code.Horner([| 1.0 .. 13.0 |] |> Array.scan (/) 1.0, rest)

    // 2ᵏ goes in as two factors, so that the result can underflow gradually or overflow.
    let half = code.MultiplyAdd(k, code.Of 0.5, shifter)
    let other = code.Add(code.Subtract(k, code.Subtract(half, shifter)), shifter)
    code.Multiply(code.Multiply(taylor, code.ShiftLeft(half, 52)), code.ShiftLeft(other, 52))

let log (code: VectorCode) (x: Operand) : Operand =
    let one, whole = code.Of 1.0, 4503599627370496.0
    let subnormal = code.Less(x, code.Of 1e-300)
    let normal = code.Select(subnormal, code.Multiply(x, code.Of whole), x)
    let fraction = code.Hold(code.Or(code.And(normal, code.Of(BitConverter.Int64BitsToDouble 0xFFFFFFFFFFFFFL)), one))
    let large = code.Less(code.Of(sqrt 2.0), fraction)
    let bias = code.Select(subnormal, code.Of(whole + 1075.0), code.Of(whole + 1023.0))
    let exponent = code.Subtract(code.Or(code.ShiftRight(normal, 52), code.Of whole), bias)
    let k = code.Select(large, code.Add(exponent, one), exponent)
    let f = code.Subtract(code.Select(large, code.Multiply(fraction, code.Of 0.5), fraction), one)

    // log(1 + f) = 2 atanh s = f − s (f − 2s²/3 − 2s⁴/5 − …), with s = f / (2 + f).
    let s = code.Divide(f, code.Add(f, code.Of 2.0))
    let square = code.Multiply(s, s)
    let series = code.Horner([| 3.0..2.0..21.0 |] |> Array.map ((/) 2.0), square)

    let small =
        code.MultiplyAdd(s, code.Subtract(code.Multiply(series, square), f), code.MultiplyAdd(k, code.Of logTwoLow, f))

    let finite = code.Select(code.Less(x, code.Of infinity), code.MultiplyAdd(k, code.Of logTwoHigh, small), x)

    code.Select(
        code.Less(code.Of 0.0, x),
        finite,
        code.Select(code.Equal(x, code.Of 0.0), code.Of -infinity, code.Of nan)
    )

/// Puts back what rounding took from 1 + x; where that is NaN, the logarithm alone is right.
let log1p (code: VectorCode) (x: Operand) : Operand =
    let sum = code.Add(x, code.Of 1.0)
    let lost = code.Divide(code.Subtract(x, code.Subtract(sum, code.Of 1.0)), sum)
    code.Add(log code sum, code.Select(code.Equal(lost, lost), lost, code.Of 0.0))
