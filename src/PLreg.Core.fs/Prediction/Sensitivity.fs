namespace PLreg.Core

open PLreg.AutoDiff

/// A quantity with its first and second derivatives in some variables: the value, the slopes, and then the lower
/// triangle of the curvatures by rows. Derivatives in any further variables are 0.
[<Struct; NoEquality; NoComparison>]
type internal Sensitivity(count: int, entries: float[]) =
    member _.Count: int = count
    member _.Value: float = entries[0]
    member _.Slope(a: int) : float = if a < count then entries[1 + a] else 0.0

    member _.Curvature(a: int, b: int) : float =
        if max a b < count then entries[1 + count + max a b * (max a b + 1) / 2 + min a b] else 0.0

/// Makes and combines sensitivities.
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Sensitivity =
    let inline entries (count: int) (value: 'T) (slope: int -> 'T) (curvature: int -> int -> 'T) : 'T[] =
        let all = Array.create (1 + count + count * (count + 1) / 2) value

        for a in 0 .. count - 1 do
            all[1 + a] <- slope a

            for b in 0..a do
                all[1 + count + a * (a + 1) / 2 + b] <- curvature a b

        all

    let inline create (count: int) (value: float) (slope: int -> float) (curvature: int -> int -> float) : Sensitivity =
        Sensitivity(count, entries count value slope curvature)

    let constant (value: float) : Sensitivity = Sensitivity(0, [| value |])

    /// A formula's entries, in its first `count` variables.
    let jets (count: int) (f: Jet[] -> Jet) (x: Jet[]) : Jet[] =
        let forward, value = Forward(), f x
        let slope (a: int) = forward.Derivative(value, x[a])
        entries count value slope (fun a b -> forward.Derivative(slope a, x[b]))

    let ofFormula (count: int) (f: Jet[] -> Jet) : float[] -> Sensitivity =
        let tape = lazy Tape.trace count (jets count f)
        fun x -> Sensitivity(count, Point.run tape.Value x[.. count - 1])

    /// `f` at x, with its derivatives in the variables at `zeros` replaced by their limits as those fall to 0.
    let fromAbove (zeros: int list) (f: float[] -> Sensitivity) (x: float[]) : Sensitivity =
        let at (small: float) =
            f (x |> Array.mapi (fun place value -> if List.contains place zeros then small else value))

        let own, near, nearer = f x, at 1e-40, at 1e-80

        let limit (places: int list) (entry: Sensitivity -> float) =
            let before, last = entry near, entry nearer

            if not (places |> List.exists (fun place -> List.contains place zeros)) then entry own
            elif abs last > 1.01 * abs before then last * infinity
            elif abs last < 0.99 * abs before then 0.0
            else last

        create own.Count own.Value (fun a -> limit [ a ] _.Slope(a)) (fun a b -> limit [ a; b ] _.Curvature(a, b))

    /// For a function that jets do not reach.
    let byDifferences (f: float[] -> float) (x: float[]) : Sensitivity =
        let step = 1e-4

        let at (a: int) (first: float) (b: int) (second: float) =
            f (
                x
                |> Array.mapi (fun i x -> x + step * ((if i = a then first else 0.0) + (if i = b then second else 0.0)))
            )

        create x.Length (f x) (fun a -> (at a 1.0 a 0.0 - at a -1.0 a 0.0) / (2.0 * step)) (fun a b ->
            (at a 1.0 b 1.0 - at a 1.0 b -1.0 - at a -1.0 b 1.0 + at a -1.0 b -1.0) / (4.0 * step * step))

    /// mass + share · inner, where the first two are in the variables that follow the first `skipped`.
    let mix (skipped: int) (mass: Sensitivity) (share: Sensitivity) (inner: Sensitivity) : Sensitivity =
        let inline slope (own: Sensitivity) (a: int) = if a < skipped then 0.0 else own.Slope(a - skipped)

        let inline curvature (own: Sensitivity) (a: int) (b: int) =
            if b < skipped then 0.0 else own.Curvature(a - skipped, b - skipped)

        create
            (max inner.Count (skipped + share.Count))
            (mass.Value + share.Value * inner.Value)
            (fun a -> slope mass a + slope share a * inner.Value + share.Value * inner.Slope a)
            (fun a b ->
                curvature mass a b
                + curvature share a b * inner.Value
                + slope share a * inner.Slope b
                + slope share b * inner.Slope a
                + share.Value * inner.Curvature(a, b))

    /// The chain rule. `outer`'s first variable is `first`, and each other is the variable at its place.
    let through (first: Sensitivity) (places: int[]) (outer: Sensitivity) : Sensitivity =
        let source = Array.create first.Count outer.Count
        places |> Array.iteri (fun j place -> if j > 0 then source[place] <- j)
        let times = Tangent.times

        create
            first.Count
            outer.Value
            (fun a -> times (outer.Slope 0) (first.Slope a) + outer.Slope source[a])
            (fun a b ->
                times (outer.Slope 0) (first.Curvature(a, b))
                + times (outer.Curvature(0, 0)) (times (first.Slope a) (first.Slope b))
                + times (outer.Curvature(0, source[b])) (first.Slope a)
                + times (outer.Curvature(0, source[a])) (first.Slope b)
                + outer.Curvature(source[a], source[b]))

    /// The implicit function theorem: the y that keeps F(y, x) constant, from F and ∂F/∂y in x, and ∂²F/∂y².
    let root (y: float) (cdf: Sensitivity) (density: Sensitivity) (bend: float) : Sensitivity =
        let slope (a: int) = -(cdf.Slope a) / density.Value

        create cdf.Count y slope (fun a b ->
            -(cdf.Curvature(a, b) + density.Slope a * slope b + density.Slope b * slope a + bend * slope a * slope b)
            / density.Value)
