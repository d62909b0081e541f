/// The inner loop of Xᵀ W X.
module internal PLreg.Core.CrossProducts

#nowarn "9" // Pointers: see Lanes.

open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff.Lanes

/// A tile reads this many slots past the last one that counts, and adds to as many columns past the last.
[<Literal>]
let Overhang = 3

let inline private addSums (row: float[]) (column: int) (a: Lanes) (b: Lanes) (c: Lanes) (d: Lanes) : unit =
    row[column] <- row[column] + Vector512.Sum a
    row[column + 1] <- row[column + 1] + Vector512.Sum b
    row[column + 2] <- row[column + 2] + Vector512.Sum c
    row[column + 3] <- row[column + 3] + Vector512.Sum d

/// Adds the dot products of `height` left slots with four right slots to sums[top.., column..].
/// Up to sixteen sums stay in registers, so each load feeds two multiplications.
let inline private tileOf
    (height: int)
    (left: Slot)
    (right: Slot)
    (rows: int)
    (sums: float[][])
    (top: int)
    (column: int)
    : unit =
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
        let a, b = NativePtr.add left (8 * vector), NativePtr.add right (8 * vector)
        let b0, b1, b2, b3 = load b 0, load b Stride, load b (2 * Stride), load b (3 * Stride)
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

    addSums sums[top] column s00 s01 s02 s03
    if height > 1 then addSums sums[top + 1] column s10 s11 s12 s13
    if height > 2 then addSums sums[top + 2] column s20 s21 s22 s23
    if height > 3 then addSums sums[top + 3] column s30 s31 s32 s33

let private tile1 (left: Slot) (right: Slot) rows sums top column = tileOf 1 left right rows sums top column
let private tile2 (left: Slot) (right: Slot) rows sums top column = tileOf 2 left right rows sums top column
let private tile3 (left: Slot) (right: Slot) rows sums top column = tileOf 3 left right rows sums top column
let private tile4 (left: Slot) (right: Slot) rows sums top column = tileOf 4 left right rows sums top column

/// Each height has code of its own, so that a short tile does no idle work.
let tile (left: Slot) (right: Slot) (rows: int) (sums: float[][]) (top: int) (height: int) (column: int) : unit =
    match height with
    | 1 -> tile1 left right rows sums top column
    | 2 -> tile2 left right rows sums top column
    | 3 -> tile3 left right rows sums top column
    | _ -> tile4 left right rows sums top column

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

/// Adds a block of rows to the upper triangle of `sums`, whose last columns take the score and the third order.
/// `starts` says where each predictor's columns start among the slots from `columns`; `weighted` is scratch.
let accumulate
    (starts: int[])
    (program: PLreg.AutoDiff.Program)
    (extra: int)
    (first: Slot)
    (columns: Slot)
    (weighted: Slot)
    (rows: int)
    (sums: float[][])
    : unit =
    let parts = starts.Length - 1
    let size = starts[parts]

    for a in 0 .. parts - 1 do
        if starts[a] < starts[a + 1] then
            for b in a .. parts - 1 do
                for j in starts[b] .. starts[b + 1] - 1 do
                    multiply
                        (slotAt weighted j)
                        (program.Output(first, curvatureOutput parts a b))
                        (slotAt columns j)
                        rows

            copy (slotAt weighted size) (program.Output(first, 1 + a)) rows

            if extra > 1 then
                copy (slotAt weighted (size + 1)) (program.Output(first, program.Outputs - parts + a)) rows

            for i in starts[a] .. 4 .. starts[a + 1] - 1 do
                for j in i..4 .. size + extra - 1 do
                    tile (slotAt columns i) (slotAt weighted j) rows sums i (starts[a + 1] - i) j
