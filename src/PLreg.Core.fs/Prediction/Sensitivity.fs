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

    /// mass + share · inner, where the first two are in the variables that follow the first `count`.
    let mix (count: int) (mass: Sensitivity) (share: Sensitivity) (inner: Sensitivity) : Sensitivity =
        create
            (count + mass.Count)
            (mass.Value + share.Value * inner.Value)
            (fun a ->
                if a < count then
                    share.Value * inner.Slope a
                else
                    mass.Slope(a - count) + share.Slope(a - count) * inner.Value)
            (fun a b ->
                if a < count then share.Value * inner.Curvature(a, b)
                elif b < count then share.Slope(a - count) * inner.Slope b
                else mass.Curvature(a - count, b - count) + share.Curvature(a - count, b - count) * inner.Value)

    /// The implicit function theorem: the y that keeps F(y, x) constant, from F and ∂F/∂y in x, and ∂²F/∂y².
    let root (y: float) (cdf: Sensitivity) (density: Sensitivity) (bend: float) : Sensitivity =
        let slope (a: int) = -(cdf.Slope a) / density.Value

        create cdf.Count y slope (fun a b ->
            -(cdf.Curvature(a, b) + density.Slope a * slope b + density.Slope b * slope a + bend * slope a * slope b)
            / density.Value)
