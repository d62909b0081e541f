/// Blocks of rows in aligned memory, one row in each SIMD lane.
/// Sums always take eight lanes, so their order is the same everywhere; .NET splits the lanes on narrower hardware.
module internal PLreg.AutoDiff.Lanes

#nowarn "9" // Pointers: every access stays within the slots that `withSlots` rented.

open System
open System.Buffers
open System.Collections.Generic
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop
open PLreg.Core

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

/// Each thread keeps its buffers of up to a megabyte, which is quicker than a pool and needs no code to be compiled.
let private spares = new Threading.ThreadLocal<Stack<float[]>>(fun () -> Stack())

[<Literal>]
let private LargestSpare = 131_072

let private borrow (length: int) : float[] =
    if length > LargestSpare then
        ArrayPool<float>.Shared.Rent length
    else
        let own = spares.Value
        let kept = if own.Count > 0 then own.Pop() else [||]
        if kept.Length >= length then kept else Array.zeroCreate (min LargestSpare (2 * length))

let private giveBack (buffer: float[]) : unit =
    if buffer.Length > LargestSpare then
        ArrayPool<float>.Shared.Return buffer
    else
        spares.Value.Push buffer

/// Lends aligned slots of arbitrary content.
let withSlots (count: int) (work: Slot -> 'T) : 'T =
    let buffer = borrow (count * Stride + 8)
    use start = fixed &buffer[0]
    let result = work (NativePtr.ofNativeInt ((NativePtr.toNativeInt start + 63n) &&& ~~~63n))
    giveBack buffer
    result

let fill (slot: Slot) (rows: int) (value: float) : unit =
    Jit.optimizeAtOnce ()
    let lanes = spread value
    eachVector rows (fun row -> store slot row lanes)

let inline fillGroup (slot: Slot) (value: float) : unit =
    let lanes = spread value
    store slot 0 lanes
    store slot 8 lanes
    store slot 16 lanes
    store slot 24 lanes

let inline padWithLast (slot: Slot) (rows: int) : unit =
    for row in rows .. padded rows - 1 do
        NativePtr.set slot row (NativePtr.get slot (rows - 1))

/// Asks for the same row of the next block, into the second-level cache since the first is full. The columns take
/// turns, which hides from the processor that each is read in order. An address past a column's end does no harm.
let inline fetchAhead (column: Slot) (row: int) : unit =
    if X86.Sse.IsSupported then
        X86.Sse.Prefetch1(NativePtr.toVoidPtr (NativePtr.add column (row + BlockRows)))

/// The padding repeats the last row, so it is as valid as the data.
let read (slot: Slot) (column: float[]) (start: int) (rows: int) : unit =
    Jit.optimizeAtOnce ()
    let source = ReadOnlySpan(column, start, rows)

    if rows = BlockRows then
        use pinned = fixed source

        eachVector BlockRows (fun row ->
            fetchAhead pinned row
            store slot row (load pinned row))
    else
        if rows < padded rows then
            fill (NativePtr.add slot (padded rows - GroupRows)) GroupRows column[start + rows - 1]

        source.CopyTo(span slot rows)

let write (slot: Slot) (column: float[]) (start: int) (rows: int) : unit =
    (span slot rows).CopyTo(Span(column, start, rows))

let multiply (target: Slot) (a: Slot) (b: Slot) (rows: int) : unit =
    Jit.optimizeAtOnce ()
    eachVector rows (fun row -> store target row (load a row * load b row))

let addProduct (target: Slot) (a: Slot) (b: Slot) (rows: int) : unit =
    Jit.optimizeAtOnce ()
    eachVector rows (fun row -> store target row (fma (load a row) (load b row) (load target row)))

let sum (slot: Slot) (rows: int) : float =
    Jit.optimizeAtOnce ()
    let mutable even = if rows % 16 = 0 then Lanes.Zero else load slot (rows - 8)
    let mutable odd = Lanes.Zero

    for pair in 0 .. rows / 16 - 1 do
        even <- even + load slot (16 * pair)
        odd <- odd + load slot (16 * pair + 8)

    Vector512.Sum(even + odd)
