namespace PLreg.AutoDiff

#nowarn "9" // Pointers: see Lanes.

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop

/// Adds the sum of each of four vectors to one of four numbers. The order of the additions is the same however it is done.
[<AbstractClass; Sealed>]
type internal LaneSums =
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member Add
        (sums: nativeint, a: Vector256<float>, b: Vector256<float>, c: Vector256<float>, d: Vector256<float>)
        : unit =
        let more =
            if X86.Avx.IsSupported then
                let ab, cd = X86.Avx.HorizontalAdd(a, b), X86.Avx.HorizontalAdd(c, d)
                X86.Avx.Permute2x128(ab, cd, 0x20uy) + X86.Avx.Permute2x128(ab, cd, 0x31uy)
            else
                let inline sum (x: Vector256<float>) = (x[0] + x[1]) + (x[2] + x[3])
                Vector256.Create(sum a, sum b, sum c, sum d)

        let target = NativePtr.ofNativeInt<float> sums
        Vector256.Store(Vector256.Load target + more, target)

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member Add(sums: nativeint, a: Lanes.Lanes, b: Lanes.Lanes, c: Lanes.Lanes, d: Lanes.Lanes) : unit =
        let inline folded (x: Lanes.Lanes) = Vector512.GetLower x + Vector512.GetUpper x
        LaneSums.Add(sums, folded a, folded b, folded c, folded d)
