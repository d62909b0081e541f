namespace PLreg.Core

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

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Extent =
    let about (origin: float) (values: float[]) : Extent =
        let mutable least = infinity
        let mutable most = -infinity
        let mutable sum = 0.0
        let mutable squares = 0.0

        for x in values do
            if x < least then least <- x
            if x > most then most <- x
            sum <- sum + (x - origin)
            squares <- squares + (x - origin) * (x - origin)

        { Least = least; Most = most; Sum = sum; Squares = squares }

    let ofValues (values: float[]) : Extent = about 0.0 values

    /// The greatest distance from a point.
    let furthest (origin: float) (extent: Extent) : float = max (extent.Most - origin) (origin - extent.Least)
