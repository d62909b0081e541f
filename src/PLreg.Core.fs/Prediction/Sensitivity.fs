namespace PLreg.Core

open PLreg.AutoDiff

/// A quantity with its first and second derivatives in some variables: the value, the slopes, and then the lower
/// triangle of the curvatures by rows. Derivatives in any further variables are 0.
[<Struct; NoEquality; NoComparison>]
type internal Sensitivity(count: int, entries: float[]) =
    member _.Count: int = count
    member _.Entries: float[] = entries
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

    /// The variable at this place.
    let variable (place: int) : Sensitivity =
        create (place + 1) nan (fun a -> if a = place then 1.0 else 0.0) (fun _ _ -> 0.0)

    let withValue (value: float) (own: Sensitivity) : Sensitivity =
        Sensitivity(own.Count, Array.updateAt 0 value own.Entries)

    /// Leaves out the curvatures, which must then not be read.
    let firstOrder (own: Sensitivity) : Sensitivity = Sensitivity(own.Count, own.Entries[.. own.Count])

    /// The chain rule. `outer`'s variables are the `inners`.
    let chain (outer: Sensitivity) (inners: Sensitivity[]) : Sensitivity =
        let times, moving = Tangent.times, Lookup.where outer.Count (fun i -> inners[i].Count > 0)

        let curvature (a: int) (b: int) =
            let mutable sum = 0.0

            for i in moving do
                sum <- sum + times (outer.Slope i) (inners[i].Curvature(a, b))

                for j in moving do
                    sum <- sum + times (outer.Curvature(i, j)) (times (inners[i].Slope a) (inners[j].Slope b))

            sum

        create
            (inners |> Array.fold (fun most inner -> max most inner.Count) 0)
            outer.Value
            (fun a -> moving |> Array.sumBy (fun i -> times (outer.Slope i) (inners[i].Slope a)))
            curvature

    /// A formula on jets, as a function of sensitivities.
    let lift (count: int) (f: Jet[] -> Jet) : Sensitivity[] -> Sensitivity =
        let outer = ofFormula count f
        fun inners -> chain (outer (inners |> Array.map _.Value)) inners

    /// The same for one variable, which may lack its curvatures.
    let map (f: Jet -> Jet) : Sensitivity -> Sensitivity =
        let lifted, tape = lift 1 (Array.head >> f), lazy Tape.derivatives 1 f

        fun inner ->
            if inner.Entries.Length > 1 + inner.Count then
                lifted [| inner |]
            else
                let outer = Point.run tape.Value [| inner.Value |]

                Sensitivity(
                    inner.Count,
                    inner.Entries |> Array.mapi (fun i own -> if i = 0 then outer[0] else outer[1] * own)
                )

    /// An average over independent normal deviations from a centre, from each node's weight, place and sensitivity. Its
    /// variables are the centre's, and then each deviation's variance relative to its present value.
    let average (centre: float[]) (nodes: (float * float[] * Sensitivity)[]) : Sensitivity =
        let count, total = centre.Length, nodes |> Array.sumBy (fun (weight, _, _) -> weight)
        let sums = (create (2 * count) 0.0 (fun _ -> 0.0) (fun _ _ -> 0.0)).Entries

        for weight, at, own in nodes do
            // A node lies at the centre plus a shift that goes as the root of the variance.
            let inline rate (a: int) =
                if a < count then 1.0
                elif a - count < own.Count then 0.5 * (at[a - count] - centre[a - count])
                else 0.0

            let inline slope (a: int) = Tangent.times (rate a) (own.Slope(a % count))

            let inline curvature (a: int) (b: int) =
                Tangent.times (rate a * rate b) (own.Curvature(a % count, b % count))
                - (if a = b && a >= count then 0.5 * slope a else 0.0)

            Vectors.addScaled sums (weight / total) (entries (2 * count) own.Value slope curvature)

        Sensitivity(2 * count, sums)

    /// The implicit function theorem: the y that keeps F(y, x) constant, from F and ∂F/∂y in x, and ∂²F/∂y².
    let root (y: float) (cdf: Sensitivity) (density: Sensitivity) (bend: float) : Sensitivity =
        let slope (a: int) = -(cdf.Slope a) / density.Value

        create cdf.Count y slope (fun a b ->
            -(cdf.Curvature(a, b) + density.Slope a * slope b + density.Slope b * slope a + bend * slope a * slope b)
            / density.Value)
