/// Blocks of rows in aligned memory, one row in each SIMD lane.
/// Sums always take eight lanes, so their order is the same everywhere; .NET splits the lanes on narrower hardware.
module internal PLreg.AutoDiff.Lanes

#nowarn "9" // Pointers: every access stays within the slots that `withSlots` rented.

open System
open System.Buffers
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

let inline load (slot: Slot) (row: int) : Lanes = Vector512.Load(NativePtr.add slot row)
let inline store (slot: Slot) (row: int) (value: Lanes) : unit = Vector512.Store(value, NativePtr.add slot row)
let inline spread (value: float) : Lanes = Vector512.Create value
let inline fma (a: Lanes) (b: Lanes) (c: Lanes) : Lanes = Vector512.MultiplyAddEstimate(a, b, c)

let inline ifLess (a: Lanes) (b: Lanes) (below: Lanes) (otherwise: Lanes) : Lanes =
    Vector512.ConditionalSelect(Vector512.LessThan(a, b), below, otherwise)

let inline slotAt (first: Slot) (index: int) : Slot = NativePtr.add first (index * Stride)
let inline padded (rows: int) : int = (rows + GroupRows - 1) / GroupRows * GroupRows
let inline inVectors (rows: int) : int = (rows + 7) &&& ~~~7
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

let fill (slot: Slot) (rows: int) (value: float) : unit =
    let lanes = spread value
    eachVector rows (fun row -> store slot row lanes)

let inline padWithLast (slot: Slot) (rows: int) : unit =
    for row in rows .. padded rows - 1 do
        NativePtr.set slot row (NativePtr.get slot (rows - 1))

/// The padding repeats the last row, so it is as valid as the data.
let read (slot: Slot) (column: float[]) (start: int) (rows: int) : unit =
    if rows < padded rows then
        fill (NativePtr.add slot (padded rows - GroupRows)) GroupRows column[start + rows - 1]

    ReadOnlySpan(column, start, rows).CopyTo(span slot rows)

/// Asks for the same row of the next block. The columns take turns, which hides from the processor that each is read
/// in order. An address past a column's end does no harm.
let inline private fetchAhead (column: Slot) (row: int) : unit =
    if X86.Sse.IsSupported then
        X86.Sse.Prefetch0(NativePtr.toVoidPtr (NativePtr.add column (row + BlockRows)))

/// Reads x = (column − center) · scale into a slot, and adds coefficient · x to the predictor.
let readCovariate
    (slot: Slot)
    (predictor: Slot)
    (column: float[])
    (start: int)
    (rows: int)
    (center: float)
    (scale: float)
    (coefficient: float)
    : unit =
    use pinned = fixed ReadOnlySpan(column, start, rows)
    if rows < padded rows then read slot column start rows
    let source = if rows < padded rows then slot else pinned
    let centers, scales, coefficients = spread center, spread scale, spread coefficient

    eachVector (padded rows) (fun row ->
        fetchAhead source row
        let x = (load source row - centers) * scales
        store slot row x
        store predictor row (fma coefficients x (load predictor row)))

let write (slot: Slot) (column: float[]) (start: int) (rows: int) : unit =
    (span slot rows).CopyTo(Span(column, start, rows))

let shift (slot: Slot) (rows: int) (by: float) : unit =
    let lanes = spread by
    eachVector rows (fun row -> store slot row (load slot row + lanes))

let multiply (target: Slot) (a: Slot) (b: Slot) (rows: int) : unit =
    eachVector rows (fun row -> store target row (load a row * load b row))

let sum (slot: Slot) (rows: int) : float =
    let mutable total = Lanes.Zero

    for vector in 0 .. rows / 8 - 1 do
        total <- total + load slot (8 * vector)

    Vector512.Sum total
