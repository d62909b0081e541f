/// The inner loop of Xᵀ W X.
module internal PLreg.Core.CrossProducts

#nowarn "9" // Pointers: see Lanes.

open System.Runtime.CompilerServices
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

/// Adds the dot products of four left slots with four right slots to sums[top.., column..], for `height` rows of it.
/// Sixteen sums stay in registers, so each load feeds two multiplications.
[<MethodImpl(Hot)>]
let tile (left: Slot) (right: Slot) (rows: int) (sums: float[][]) (top: int) (height: int) (column: int) : unit =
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
        let a0, a1, a2, a3 = load a 0, load a Stride, load a (2 * Stride), load a (3 * Stride)
        s00 <- fma a0 b0 s00
        s01 <- fma a0 b1 s01
        s02 <- fma a0 b2 s02
        s03 <- fma a0 b3 s03
        s10 <- fma a1 b0 s10
        s11 <- fma a1 b1 s11
        s12 <- fma a1 b2 s12
        s13 <- fma a1 b3 s13
        s20 <- fma a2 b0 s20
        s21 <- fma a2 b1 s21
        s22 <- fma a2 b2 s22
        s23 <- fma a2 b3 s23
        s30 <- fma a3 b0 s30
        s31 <- fma a3 b1 s31
        s32 <- fma a3 b2 s32
        s33 <- fma a3 b3 s33

    addSums sums[top] column s00 s01 s02 s03
    if height > 1 then addSums sums[top + 1] column s10 s11 s12 s13
    if height > 2 then addSums sums[top + 2] column s20 s21 s22 s23
    if height > 3 then addSums sums[top + 3] column s30 s31 s32 s33
