/// Blocks of rows in aligned memory, one row in each SIMD lane.
/// The lanes are always eight wide, so sums are taken in one order everywhere; .NET splits them on narrower hardware.
module internal PLreg.AutoDiff.Lanes

#nowarn "9" // Pointers: every access stays within the slots that `withSlots` rented.

open System
open System.Buffers
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop

type Lanes = Vector512<float>
type Slot = nativeptr<float>

/// Rows in a full block: few enough that a likelihood's working values fit in the first-level cache.
[<Literal>]
let BlockRows = 128

/// Loops take four vectors at a time, so blocks are padded to a multiple of this.
[<Literal>]
let GroupRows = 32

/// A cache line more than a block, so that slots do not compete for the same cache sets.
[<Literal>]
let Stride = 136

/// Compiled once, fully optimized: a loop over one block is too short for the runtime to promote it in time.
[<Literal>]
let Hot = MethodImplOptions.AggressiveOptimization ||| MethodImplOptions.NoInlining

let inline load (slot: Slot) (row: int) : Lanes = Vector512.Load(NativePtr.add slot row)
let inline store (slot: Slot) (row: int) (value: Lanes) : unit = Vector512.Store(value, NativePtr.add slot row)
let inline spread (value: float) : Lanes = Vector512.Create value
let inline fma (a: Lanes) (b: Lanes) (c: Lanes) : Lanes = Vector512.MultiplyAddEstimate(a, b, c)
let inline slotAt (first: Slot) (index: int) : Slot = NativePtr.add first (index * Stride)
let inline padded (rows: int) : int = (rows + GroupRows - 1) / GroupRows * GroupRows
let inline span (slot: Slot) (rows: int) : Span<float> = Span<float>(NativePtr.toVoidPtr slot, rows)

let inline eachVector (rows: int) ([<InlineIfLambda>] body: int -> unit) : unit =
    let mutable row = 0

    while row < rows do
        body row
        row <- row + 8

/// Lends aligned slots of arbitrary content.
let withSlots (count: int) (work: Slot -> 'T) : 'T =
    let buffer = ArrayPool<float>.Shared.Rent(count * Stride + 8)
    use start = fixed &buffer[0]
    let result = work (NativePtr.ofNativeInt ((NativePtr.toNativeInt start + 63n) &&& ~~~63n))
    ArrayPool<float>.Shared.Return buffer
    result

[<MethodImpl(Hot)>]
let fill (slot: Slot) (rows: int) (value: float) : unit =
    let lanes = spread value
    eachVector rows (fun row -> store slot row lanes)

/// Reads (column − center) · scale into a slot. The padding repeats the last row, so it is as valid as the data.
[<MethodImpl(Hot)>]
let read (slot: Slot) (column: float[]) (start: int) (rows: int) (center: float) (scale: float) : unit =
    use source = fixed ReadOnlySpan(column, start, rows)
    let whole = rows &&& ~~~7
    let centers, scales = spread center, spread scale
    eachVector whole (fun row -> store slot row ((load source row - centers) * scales))

    for row in whole .. padded rows - 1 do
        NativePtr.set slot row ((NativePtr.get source (min row (rows - 1)) - center) * scale)

let write (slot: Slot) (column: float[]) (start: int) (rows: int) : unit =
    (span slot rows).CopyTo(Span(column, start, rows))

[<MethodImpl(Hot)>]
let copy (target: Slot) (source: Slot) (rows: int) : unit = eachVector rows (fun row -> store target row (load source row))

/// target += factor · source.
[<MethodImpl(Hot)>]
let addScaled (target: Slot) (factor: float) (source: Slot) (rows: int) : unit =
    let factors = spread factor
    eachVector rows (fun row -> store target row (fma factors (load source row) (load target row)))

[<MethodImpl(Hot)>]
let multiply (target: Slot) (a: Slot) (b: Slot) (rows: int) : unit =
    eachVector rows (fun row -> store target row (load a row * load b row))

[<MethodImpl(Hot)>]
let sum (slot: Slot) (rows: int) : float =
    let mutable total = Lanes.Zero

    for vector in 0 .. rows / 8 - 1 do
        total <- total + load slot (8 * vector)

    Vector512.Sum total
