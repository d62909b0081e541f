module internal PLreg.Core.Jit

#nowarn "9" // The memory is never used.

open Microsoft.FSharp.NativeInterop

/// Goes first in a function that has a loop, and makes the runtime optimize that function before its first call.
/// Otherwise it would run unoptimized for some tenths of a second, and vector code is then tens of times slower.
/// F# drops the attribute that asks for this, but a loop beside a stack allocation has the same effect.
let inline optimizeAtOnce () : unit = NativePtr.stackalloc<byte> 1 |> ignore
