/// Long vectors, in SIMD loops. Their sums are in another order than `Dense`'s, so the last digits differ.
module internal PLreg.Core.Vectors

open System
open System.Numerics.Tensors

let dot (a: float[]) (b: float[]) : float = TensorPrimitives.Dot(ReadOnlySpan a, ReadOnlySpan b)

/// target += multiple · source.
let addScaled (target: float[]) (multiple: float) (source: float[]) : unit =
    TensorPrimitives.MultiplyAdd(ReadOnlySpan source, multiple, ReadOnlySpan target, Span target)

/// The sum of each vector times its weight.
let combination (vectors: float[][]) (weights: float[]) : float[] =
    let sum = Array.zeroCreate vectors[0].Length
    Array.iter2 (addScaled sum) weights vectors
    sum

/// What is left of a vector beside an orthonormal basis, at unit length, unless that is less than a share of it.
let remainder (share: float) (basis: float[] seq) (vector: float[]) : float[] option =
    let rest = Array.copy vector

    for _ in 1..2 do
        for known in basis do
            addScaled rest -(dot known rest) known

    let length = sqrt (dot rest rest)

    if length > share * sqrt (dot vector vector) then
        TensorPrimitives.Divide(ReadOnlySpan rest, length, Span rest)
        Some rest
    else
        None
