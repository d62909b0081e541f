namespace PLreg.Core

open System.Runtime.Intrinsics

/// Where some numbers lie. The least and the most pass over NaN, and the sums do not.
[<Struct; NoEquality; NoComparison>]
type internal Extent =
    {
        Least: float
        Most: float
        /// Of the distances from an origin, and of their squares.
        Sum: float
        Squares: float
    }

/// Every fit needs these, and narrow vectors can be compiled ahead of time. The runtime's loops for them cannot, and
/// compiling those took a tenth of a small fit's wait.
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Extent =
    let inline private lesser (x: Vector128<float>) (known: Vector128<float>) : Vector128<float> =
        Vector128.ConditionalSelect(Vector128.LessThan(x, known), x, known)

    let inline private greater (x: Vector128<float>) (known: Vector128<float>) : Vector128<float> =
        Vector128.ConditionalSelect(Vector128.GreaterThan(x, known), x, known)

    let about (origin: float) (values: float[]) : Extent =
        Jit.optimizeAtOnce ()
        let origins = Vector128.Create origin
        let mutable leastOfEven = Vector128.Create infinity
        let mutable leastOfOdd = leastOfEven
        let mutable mostOfEven = -leastOfEven
        let mutable mostOfOdd = mostOfEven
        let mutable sums = Vector128<float>.Zero
        let mutable squares = sums

        for four in 0 .. values.Length / 4 - 1 do
            let even = Vector128.LoadUnsafe(&values[4 * four])
            let odd = Vector128.LoadUnsafe(&values[4 * four + 2])
            leastOfEven <- lesser even leastOfEven
            leastOfOdd <- lesser odd leastOfOdd
            mostOfEven <- greater even mostOfEven
            mostOfOdd <- greater odd mostOfOdd
            let a, b = even - origins, odd - origins
            sums <- sums + (a + b)
            squares <- squares + (a * a + b * b)

        let least, most = lesser leastOfEven leastOfOdd, greater mostOfEven mostOfOdd

        let mutable found =
            { Least = min least[0] least[1]
              Most = max most[0] most[1]
              Sum = sums[0] + sums[1]
              Squares = squares[0] + squares[1] }

        for index in values.Length - values.Length % 4 .. values.Length - 1 do
            let x = values[index]

            found <-
                { Least = if x < found.Least then x else found.Least
                  Most = if x > found.Most then x else found.Most
                  Sum = found.Sum + (x - origin)
                  Squares = found.Squares + (x - origin) * (x - origin) }

        found

    let ofValues (values: float[]) : Extent = about 0.0 values

    /// Several times as quick as the whole extent.
    let sum (values: float[]) : float =
        Jit.optimizeAtOnce ()
        let mutable even = Vector128<float>.Zero
        let mutable odd = even

        for eight in 0 .. values.Length / 8 - 1 do
            let inline pair (at: unativeint) = Vector128.LoadUnsafe(&values[8 * eight], at)
            even <- even + (pair 0un + pair 2un)
            odd <- odd + (pair 4un + pair 6un)

        let mutable total = Vector128.Sum(even + odd)

        for index in values.Length - values.Length % 8 .. values.Length - 1 do
            total <- total + values[index]

        total

    /// The greatest distance from a point.
    let furthest (origin: float) (extent: Extent) : float = max (extent.Most - origin) (origin - extent.Least)
