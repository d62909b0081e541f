/// The inner loop of Xᵀ W X.
module internal PLreg.Core.CrossProducts

#nowarn "9" // Pointers: see Lanes.

open System
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// A tile adds to this many columns past the last one that counts.
[<Literal>]
let Overhang = 3

/// Four lanes: half of `Lanes`.
type private Half = Vector256<float>

let inline private rowOf (sums: Slot) (width: int) (row: int) : nativeint =
    NativePtr.toNativeInt (NativePtr.add sums (row * width))

/// Adds the dot products of `height` left slots with four right ones to as many rows of `sums`, which are `width` apart.
/// Up to sixteen sums stay in registers, so each load feeds two multiplications.
let inline private wideTile
    (height: int)
    (left: Slot)
    (right: nativeptr<Slot>)
    (rows: int)
    (sums: Slot)
    (width: int)
    : unit =
    Jit.optimizeAtOnce ()
    let r0, r1, r2, r3 = NativePtr.get right 0, NativePtr.get right 1, NativePtr.get right 2, NativePtr.get right 3
    let mutable s00 = Lanes.Zero
    let mutable s01 = Lanes.Zero
    let mutable s02 = Lanes.Zero
    let mutable s03 = Lanes.Zero
    let mutable s10 = Lanes.Zero
    let mutable s11 = Lanes.Zero
    let mutable s12 = Lanes.Zero
    let mutable s13 = Lanes.Zero
    let mutable s20 = Lanes.Zero
    let mutable s21 = Lanes.Zero
    let mutable s22 = Lanes.Zero
    let mutable s23 = Lanes.Zero
    let mutable s30 = Lanes.Zero
    let mutable s31 = Lanes.Zero
    let mutable s32 = Lanes.Zero
    let mutable s33 = Lanes.Zero

    for vector in 0 .. rows / 8 - 1 do
        let a, at = NativePtr.add left (8 * vector), 8 * vector
        let b0, b1, b2, b3 = load r0 at, load r1 at, load r2 at, load r3 at
        let a0 = load a 0
        s00 <- fma a0 b0 s00
        s01 <- fma a0 b1 s01
        s02 <- fma a0 b2 s02
        s03 <- fma a0 b3 s03

        if height > 1 then
            let a1 = load a Stride
            s10 <- fma a1 b0 s10
            s11 <- fma a1 b1 s11
            s12 <- fma a1 b2 s12
            s13 <- fma a1 b3 s13

        if height > 2 then
            let a2 = load a (2 * Stride)
            s20 <- fma a2 b0 s20
            s21 <- fma a2 b1 s21
            s22 <- fma a2 b2 s22
            s23 <- fma a2 b3 s23

        if height > 3 then
            let a3 = load a (3 * Stride)
            s30 <- fma a3 b0 s30
            s31 <- fma a3 b1 s31
            s32 <- fma a3 b2 s32
            s33 <- fma a3 b3 s33

    LaneSums.Add(rowOf sums width 0, s00, s01, s02, s03)
    if height > 1 then LaneSums.Add(rowOf sums width 1, s10, s11, s12, s13)
    if height > 2 then LaneSums.Add(rowOf sums width 2, s20, s21, s22, s23)
    if height > 3 then LaneSums.Add(rowOf sums width 3, s30, s31, s32, s33)

/// The same on a processor with narrower and fewer registers, for up to three rows.
let inline private narrowTile
    (height: int)
    (left: Slot)
    (right: nativeptr<Slot>)
    (rows: int)
    (sums: Slot)
    (width: int)
    : unit =
    Jit.optimizeAtOnce ()
    let r0, r1, r2, r3 = NativePtr.get right 0, NativePtr.get right 1, NativePtr.get right 2, NativePtr.get right 3
    let inline fma (a: Half) (b: Half) (c: Half) = Vector256.MultiplyAddEstimate(a, b, c)
    let mutable s00 = Half.Zero
    let mutable s01 = Half.Zero
    let mutable s02 = Half.Zero
    let mutable s03 = Half.Zero
    let mutable s10 = Half.Zero
    let mutable s11 = Half.Zero
    let mutable s12 = Half.Zero
    let mutable s13 = Half.Zero
    let mutable s20 = Half.Zero
    let mutable s21 = Half.Zero
    let mutable s22 = Half.Zero
    let mutable s23 = Half.Zero
    let mutable at = 0n

    // Counting in bytes of native width leaves no address to compute.
    while at < nativeint (rows * sizeof<float>) do
        let inline ahead (slot: Slot) (slots: int) : Half =
            Vector256.Load(NativePtr.ofNativeInt (NativePtr.toNativeInt slot + at + nativeint (slots * Stride * 8)))

        let a0 = ahead left 0
        let a1 = if height > 1 then ahead left 1 else a0
        let a2 = if height > 2 then ahead left 2 else a0
        let b0 = ahead r0 0
        s00 <- fma a0 b0 s00
        if height > 1 then s10 <- fma a1 b0 s10
        if height > 2 then s20 <- fma a2 b0 s20
        let b1 = ahead r1 0
        s01 <- fma a0 b1 s01
        if height > 1 then s11 <- fma a1 b1 s11
        if height > 2 then s21 <- fma a2 b1 s21
        let b2 = ahead r2 0
        s02 <- fma a0 b2 s02
        if height > 1 then s12 <- fma a1 b2 s12
        if height > 2 then s22 <- fma a2 b2 s22
        let b3 = ahead r3 0
        s03 <- fma a0 b3 s03
        if height > 1 then s13 <- fma a1 b3 s13
        if height > 2 then s23 <- fma a2 b3 s23
        at <- at + 32n

    LaneSums.Add(rowOf sums width 0, s00, s01, s02, s03)
    if height > 1 then LaneSums.Add(rowOf sums width 1, s10, s11, s12, s13)
    if height > 2 then LaneSums.Add(rowOf sums width 2, s20, s21, s22, s23)

let private wide1 (left: Slot) (right: nativeptr<Slot>) (rows: int) (sums: Slot) (width: int) : unit =
    wideTile 1 left right rows sums width

let private wide2 (left: Slot) (right: nativeptr<Slot>) (rows: int) (sums: Slot) (width: int) : unit =
    wideTile 2 left right rows sums width

let private wide3 (left: Slot) (right: nativeptr<Slot>) (rows: int) (sums: Slot) (width: int) : unit =
    wideTile 3 left right rows sums width

let private wide4 (left: Slot) (right: nativeptr<Slot>) (rows: int) (sums: Slot) (width: int) : unit =
    wideTile 4 left right rows sums width

let private narrow1 (left: Slot) (right: nativeptr<Slot>) (rows: int) (sums: Slot) (width: int) : unit =
    narrowTile 1 left right rows sums width

let private narrow2 (left: Slot) (right: nativeptr<Slot>) (rows: int) (sums: Slot) (width: int) : unit =
    narrowTile 2 left right rows sums width

let private narrow3 (left: Slot) (right: nativeptr<Slot>) (rows: int) (sums: Slot) (width: int) : unit =
    narrowTile 3 left right rows sums width

/// Adds the dot products of the slots `top` to `bottom - 1` from `left` on with the right slots from their own number up
/// to `count`. Each height has code of its own, so that a short tile does no idle work.
let private triangle
    (left: Slot)
    (right: nativeptr<Slot>)
    (rows: int)
    (top: int)
    (bottom: int)
    (count: int)
    (sums: Slot)
    (width: int)
    : unit =
    let mutable i = top

    while i < bottom do
        let height = min (bottom - i) (if Vector512.IsHardwareAccelerated then 4 else 3)
        let mutable j = i

        while j < count do
            let a, b, target = slotAt left i, NativePtr.add right j, NativePtr.add sums (i * width + j)

            match Vector512.IsHardwareAccelerated, height with
            | true, 1 -> wide1 a b rows target width
            | true, 2 -> wide2 a b rows target width
            | true, 3 -> wide3 a b rows target width
            | true, _ -> wide4 a b rows target width
            | false, 1 -> narrow1 a b rows target width
            | false, 2 -> narrow2 a b rows target width
            | false, _ -> narrow3 a b rows target width

            j <- j + 4

        i <- i + height

/// Adds the dot products of `size` slots with as many others to the upper triangle of `sums`, whose rows are `width` apart.
let addTriangle (left: Slot) (slots: Slot) (size: int) (rows: int) (sums: Span<float>) (width: int) : unit =
    use target = fixed sums
    let right = NativePtr.stackalloc<Slot>(size + Overhang)

    for j in 0 .. size + Overhang - 1 do
        NativePtr.set right j (slotAt slots (min j (size - 1)))

    triangle left right rows 0 size size target width

/// The number of columns, after those of the information, in which `accumulate` sums the score and the third order.
let extraColumns (order: Order) : int =
    match order with
    | ValueOnly -> 0
    | Second -> 1
    | Third -> 2

/// Which output of a row likelihood's program is the curvature in two of its `parts` active predictors.
let inline curvatureOutput (parts: int) (a: int) (b: int) : int =
    let low, high = min a b, max a b
    1 + parts + low * parts - low * (low - 1) / 2 + high - low

/// Which of its `outputs` is the third order in one of them.
let inline thirdOutput (outputs: int) (parts: int) (a: int) : int = outputs - parts + a

/// Adds a block of rows to the upper triangle of `sums`, whose last columns, before the overhang, take the score and the
/// third order. `starts` says where each predictor's columns start among the slots from `columns`, and `intercepts`
/// whether the first of them is known to be 1; `weighted` is scratch.
[<System.Runtime.CompilerServices.SkipLocalsInit>]
let accumulate
    (starts: int[])
    (intercepts: bool[])
    (program: Program)
    (extra: int)
    (first: Slot)
    (columns: Slot)
    (weighted: Slot)
    (rows: int)
    (sums: Span<float>)
    : unit =
    let parts = starts.Length - 1
    let size = starts[parts]
    let width = size + extra + Overhang
    let right = NativePtr.stackalloc<Slot> width
    use target = fixed sums

    for a in 0 .. parts - 1 do
        if starts[a] < starts[a + 1] then
            for b in a .. parts - 1 do
                let curvature = program.Output(first, curvatureOutput parts a b)

                for j in starts[b] .. starts[b + 1] - 1 do
                    if j = starts[b] && intercepts[b] then
                        NativePtr.set right j curvature
                    else
                        multiply (slotAt weighted j) curvature (slotAt columns j) rows
                        NativePtr.set right j (slotAt weighted j)

            for j in size .. width - 1 do
                let output = if j = size + 1 && extra > 1 then thirdOutput program.Outputs parts a else 1 + a
                NativePtr.set right j (program.Output(first, output))

            triangle columns right rows starts[a] starts[a + 1] (size + extra) target width
