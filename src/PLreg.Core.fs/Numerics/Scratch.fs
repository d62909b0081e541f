namespace PLreg.Core

open System
open System.Buffers

/// Lends arrays of at least a length and of arbitrary content, until it is disposed.
[<Sealed>]
type internal Scratch(length: int) =
    let lent = ResizeArray<float[]>()

    member _.Rent() : float[] =
        lent.Add(ArrayPool<float>.Shared.Rent length)
        lent[lent.Count - 1]

    interface IDisposable with
        member _.Dispose() = lent |> Seq.iter ArrayPool<float>.Shared.Return
