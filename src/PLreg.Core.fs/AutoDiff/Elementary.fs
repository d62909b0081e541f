/// exp, log and series on blocks of rows, within 2 units in the last place. The runtime's own are calls that pass their
/// vectors through memory, which costs about twice as much.
module internal PLreg.AutoDiff.Elementary

#nowarn "9" // Pointers: see Lanes.

open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop
open PLreg.Core
open PLreg.AutoDiff.Lanes

/// log 2 in two parts; the first is short enough that its product with any exponent is exact.
[<Literal>]
let private LogTwoHigh = 0.693147180369123816490

[<Literal>]
let private LogTwoLow = 1.90821492927058770002e-10

/// 2⁵², from which on a number's lowest bits hold its whole part.
[<Literal>]
let private Whole = 4503599627370496.0

/// Adding this rounds a number to a whole one, and leaves that in the lowest bits with the exponent's bias added.
[<Literal>]
let private Rounder = 6755399441056767.0

/// Takes the short way while all lanes are ordinary, and leaves the rest of the block to a loop that takes any number.
/// That gives an ordinary lane the same bits, so no row depends on its neighbours.
let inline private whileOrdinary
    (target: Slot)
    (source: Slot)
    (rows: int)
    ([<InlineIfLambda>] isOrdinary: Lanes -> bool)
    ([<InlineIfLambda>] short: Lanes -> Lanes)
    ([<InlineIfLambda>] rest: Slot -> Slot -> int -> unit)
    : unit =
    Jit.optimizeAtOnce ()
    let mutable row = 0

    while row < rows && isOrdinary (load source row) do
        store target row (short (load source row))
        row <- row + 8

    if row < rows then
        rest (NativePtr.add target row) (NativePtr.add source row) (rows - row)

let inline private octaves (x: Lanes) : Lanes = fma x (spread 1.4426950408889634) (spread Rounder)

/// eˣ / 2ᵏ, by Taylor's series to the 13th power. Terms are taken in pairs, so that fewer steps wait on each other.
let inline private expBeyond (k: Lanes) (x: Lanes) : Lanes =
    let rest = fma k (spread -LogTwoLow) (fma k (spread -LogTwoHigh) x)
    let square = rest * rest
    let inline pair (lower: float) (higher: float) = fma rest (spread (1.0 / higher)) (spread (1.0 / lower))
    let top = fma (pair 479001600.0 6227020800.0) square (pair 3628800.0 39916800.0)
    let middle = fma (fma top square (pair 40320.0 362880.0)) square (pair 720.0 5040.0)
    fma (fma (fma middle square (pair 24.0 120.0)) square (pair 2.0 6.0)) square rest + spread 1.0

let private expOfAny (target: Slot) (source: Slot) (rows: int) : unit =
    Jit.optimizeAtOnce ()

    eachVector rows (fun row ->
        let above = ifLess (load source row) (spread -746.0) (spread -746.0) (load source row)
        let within = ifLess (spread 710.0) above (spread 710.0) above
        let k = octaves within - spread Rounder
        // 2ᵏ goes in as two factors, so that the result can underflow gradually or overflow.
        let half = fma k (spread 0.5) (spread Rounder)
        let other = k - (half - spread Rounder) + spread Rounder
        store target row (expBeyond k within * (half <<< 52) * (other <<< 52)))

let exp (target: Slot) (source: Slot) (rows: int) : unit =
    let inline short (x: Lanes) =
        let rounded = octaves x
        expBeyond (rounded - spread Rounder) x * (rounded <<< 52)

    whileOrdinary target source rows (fun x -> Vector512.LessThanAll(Vector512.Abs x, spread 705.0)) short expOfAny

/// The logarithm of a positive number that is not subnormal, times 2 to the power 2⁵² + 1023 − `bias`.
let inline private logOfNormal (bias: Lanes) (x: Lanes) : Lanes =
    // The bits of 1 less those of √½ carry a fraction of √2 or more into the exponent.
    let carried = Vector512.AsInt64 x + Vector512.Create 0x95F619980C433L
    let k = (Vector512.AsDouble(Vector512.ShiftRightLogical(carried, 52)) ||| spread Whole) - bias
    let fraction = (carried &&& Vector512.Create 0xFFFFFFFFFFFFFL) + Vector512.Create 0x3FE6A09E667F3BCDL
    let f = Vector512.AsDouble fraction - spread 1.0

    // log(1 + f) = 2 atanh s = f − s (f − 2s²/3 − 2s⁴/5 − …), with s = f / (2 + f).
    let s = f / (Vector512.AsDouble fraction + spread 1.0)
    let square = s * s
    let fourth = square * square
    let inline pair (odd: float) = fma square (spread (2.0 / (odd + 2.0))) (spread (2.0 / odd))
    let top = fma (fma (pair 19.0) fourth (pair 15.0)) fourth (pair 11.0)
    let series = fma (fma top fourth (pair 7.0)) fourth (pair 3.0)
    fma k (spread LogTwoHigh) (fma s (series * square - f) (fma k (spread LogTwoLow) f))

let inline private isNormal (x: Lanes) : bool =
    Vector512.GreaterThanAll(x, spread 1e-300) && Vector512.LessThanAll(x, spread infinity)

let private logOfAny (target: Slot) (source: Slot) (rows: int) : unit =
    Jit.optimizeAtOnce ()

    eachVector rows (fun row ->
        let x, least = load source row, spread 1e-300
        let bias = ifLess x least (spread (Whole + 1075.0)) (spread (Whole + 1023.0))
        let finite = ifLess x (spread infinity) (logOfNormal bias (ifLess x least (x * spread Whole) x)) x
        let undefined = Vector512.ConditionalSelect(Vector512.Equals(x, Lanes.Zero), spread -infinity, spread nan)
        store target row (ifLess Lanes.Zero x finite undefined))

let log (target: Slot) (source: Slot) (rows: int) : unit =
    whileOrdinary target source rows isNormal (fun x -> logOfNormal (spread (Whole + 1023.0)) x) logOfAny

/// Horner's rule in x² on the even and the odd terms, for four vectors at once: eight independent chains.
/// On a narrower processor two vectors make as many chains, and more would not fit in its registers.
let series (coefficients: float[]) (target: Slot) (source: Slot) (rows: int) : unit =
    Jit.optimizeAtOnce ()
    let top = (coefficients.Length - 1) &&& ~~~1

    for at in 0 .. (if Vector512.IsHardwareAccelerated then 32 else 16) .. rows - 1 do
        let inline square (row: int) = load source (at + row) * load source (at + row)
        let s0, s1 = square 0, square 8
        let s2 = if Vector512.IsHardwareAccelerated then square 16 else s0
        let s3 = if Vector512.IsHardwareAccelerated then square 24 else s0
        let mutable even0 = spread coefficients[top]
        let mutable even1 = even0
        let mutable even2 = even0
        let mutable even3 = even0
        let mutable odd0 = spread (if top + 1 < coefficients.Length then coefficients[top + 1] else 0.0)
        let mutable odd1 = odd0
        let mutable odd2 = odd0
        let mutable odd3 = odd0

        for power in top - 2 .. -2 .. 0 do
            let even, odd = spread coefficients[power], spread coefficients[power + 1]
            even0 <- fma even0 s0 even
            even1 <- fma even1 s1 even
            odd0 <- fma odd0 s0 odd
            odd1 <- fma odd1 s1 odd

            if Vector512.IsHardwareAccelerated then
                even2 <- fma even2 s2 even
                even3 <- fma even3 s3 even
                odd2 <- fma odd2 s2 odd
                odd3 <- fma odd3 s3 odd

        store target at (fma odd0 (load source at) even0)
        store target (at + 8) (fma odd1 (load source (at + 8)) even1)

        if Vector512.IsHardwareAccelerated then
            store target (at + 16) (fma odd2 (load source (at + 16)) even2)
            store target (at + 24) (fma odd3 (load source (at + 24)) even3)
