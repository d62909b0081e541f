namespace PLreg.Core

open System

/// The penalized functions of a smooth, whose coefficients are independent with one variance.
[<NoComparison>]
type internal SmoothBasis =
    {
        /// Each covariate's mean, and its least and greatest values, in the rows that were learned from.
        Centers: float[]
        Lowers: float[]
        Uppers: float[]
        /// For each covariate, in standard coordinates.
        Knots: float[][]
        /// As `CubicSplines` keeps them for one covariate, and as `ThinPlates` does for two.
        Functions: float[][]
    }

module internal SmoothBasis =
    /// Beyond this many distinct points, a thin plate basis takes an even spread of them.
    let private mostKnots = 2000

    /// A curve is the same in any unit. A surface is not, so it keeps the data's.
    let private unitOf (basis: SmoothBasis) : float =
        if basis.Centers.Length = 1 then basis.Uppers[0] - basis.Lowers[0] else 1.0

    let private standard (basis: SmoothBasis) (points: float[][]) : float[][] =
        let unit = unitOf basis
        Array.map2 (fun (center: float) -> Array.map (fun x -> (x - center) / unit)) basis.Centers points

    /// The functions at some points, or their slopes in one covariate. `points` has a column for each covariate.
    let evaluate (kind: SmoothKind) (basis: SmoothBasis) (slopeIn: int option) (points: float[][]) : float[][] =
        match standard basis points with
        | [| x |] ->
            let columns = CubicSplines.evaluate (kind = Cyclic) slopeIn.IsSome basis.Knots[0] basis.Functions x
            if slopeIn.IsSome then columns |> Array.map (Array.map ((*) (1.0 / unitOf basis))) else columns
        | both -> ThinPlates.evaluate slopeIn basis.Knots basis.Functions both

    let private mean (weights: float[] option) (values: float[]) : float =
        match weights with
        | Some weights -> Vectors.dot weights values / Array.sum weights
        | None -> Array.sum values / float values.Length

    /// The distinct points in order, as a column for each covariate. Values that differ only by rounding are one.
    let private distinct (points: float[][]) : float[][] =
        match points with
        | [| x |] ->
            let sorted = Array.copy x
            Array.Sort sorted
            let kept, gap = ResizeArray [ sorted[0] ], 1e-11 * (Array.last sorted - sorted[0])

            for value in sorted do
                if value - kept[kept.Count - 1] > gap then kept.Add value

            [| kept.ToArray() |]
        | _ ->
            let pairs = Array.map2 (fun x z -> struct (x + 0.0, z + 0.0)) points[0] points[1] |> Array.distinct
            Array.Sort pairs
            [| pairs |> Array.map (fun struct (x, _) -> x); pairs |> Array.map (fun struct (_, z) -> z) |]

    /// In the plane, golden steps within each stretch keep the choice from falling in with the rows of a grid.
    let private thinned (points: float[][]) : float[][] =
        let count = int64 points[0].Length

        let chosen (i: int) =
            if points.Length = 1 then
                int (int64 i * (count - 1L) / int64 (mostKnots - 1))
            else
                let first, next = int64 i * count / int64 mostKnots, int64 (i + 1) * count / int64 mostKnots
                int first + int (float (next - first) * (float i * Special.golden % 1.0))

        if count <= mostKnots then
            points
        else
            points |> Array.map (fun values -> Array.init mostKnots (chosen >> Array.get values))

    let private requireSpread (smooth: SmoothSyntax) (dimension: int) (points: float[][]) : unit =
        let count, names = points[0].Length, List.map Expression.label smooth.Covariates

        let refuse (message: string) =
            Refuse.at ProblemKind.BadValues (List.collect Expression.names smooth.Covariates) [] message

        if count < dimension then
            let remedy =
                if count >= SmoothSyntax.leastDimension smooth then $"Write k = {count} or less."
                elif count = 1 then "Remove it from the formula."
                else $"That is too few for any smooth: write {names.Head} or factor({names.Head})."

            refuse (
                $"""'{Expression.label smooth.Call}' has k = {dimension}, and needs as many distinct {if points.Length = 1 then "values" else "places"}, """
                + $"but the rows have only {count}. {remedy}"
            )

        if points.Length = 2 then
            let centered =
                points |> Array.map (fun values -> let first = values[0] in values |> Array.map (fun x -> x - first))

            if (Dense.choleskyWithin 1e-12 2 (Dense.timesTransposed centered centered)).IsNone then
                refuse
                    $"The places of {smooth.Label} lie on one line, so they make no surface. Use a smooth of one variable."

    /// Knots spread evenly through the distinct values, unless they are given. Two that are given are a cycle's ends.
    let private cubicKnots (smooth: SmoothSyntax) (dimension: int) (given: float[] option) (values: float[]) : float[] =
        let spread (sorted: float[]) =
            Array.init dimension (fun j -> Search.quantileOfSorted sorted (float j / float (dimension - 1)))

        match given with
        | None -> spread values
        | Some knots when
            smooth.Kind = Cyclic && (values[0] < knots[0] - 1e-12 || Array.last values > Array.last knots + 1e-12)
            ->
            Expression.refuseIn
                smooth.Call
                "the first and last knots are the ends of the cycle, and the data must lie between them."
        | Some([| _; _ |] as ends) -> spread (distinct [| Array.append ends values |]).[0]
        | Some knots -> knots

    let private dimensionOf (smooth: SmoothSyntax) (given: float[] option) : int =
        let least = SmoothSyntax.leastDimension smooth

        match given with
        | Some knots when not (Lookup.allFinite knots && knots |> Array.pairwise |> Array.forall (fun (a, b) -> a < b)) ->
            Expression.refuseIn smooth.Call "the knots must be increasing numbers."
        | Some [| _; _ |] when smooth.Kind = Cyclic -> defaultArg smooth.Dimension 10
        | Some knots when
            knots.Length < least
            || knots.Length > SmoothSyntax.largestDimension
            || smooth.Dimension |> Option.exists ((<>) knots.Length)
            ->
            Expression.refuseIn
                smooth.Call
                $"there must be k knots, from {least} to {SmoothSyntax.largestDimension}, or else the two ends of a cycle."
        | Some knots -> knots.Length
        | None -> defaultArg smooth.Dimension (if smooth.Covariates.Length = 1 then 10 else 30)

    /// Takes a level, and a slope about 0, from a function.
    let private lowered (knots: float[][]) (level: float) (slope: float) (values: float[]) : float[] =
        let count = knots[0].Length

        values
        |> Array.mapi (fun j value ->
            if knots.Length = 2 then (if j = count then value - level else value)
            elif j < count then value - level - slope * knots[0][j]
            else value)

    /// With `centered`, every function sums to 0 over the rows. `given` holds any knots that the formula names.
    let learn
        (smooth: SmoothSyntax)
        (centered: bool)
        (given: float[] option)
        (weights: float[] option)
        (points: float[][])
        : SmoothBasis =
        let dimension, places = dimensionOf smooth given, distinct points
        requireSpread smooth dimension places

        let frame =
            { Centers = points |> Array.map (mean weights)
              Lowers = points |> Array.map Array.min
              Uppers = points |> Array.map Array.max
              Knots = [||]
              Functions = [||] }

        let knots =
            standard
                frame
                (if smooth.Kind = ThinPlate then
                     thinned places
                 else
                     [| cubicKnots smooth dimension given places[0] |])

        let functions =
            match smooth.Kind, knots with
            | Cubic, _ -> CubicSplines.natural knots[0]
            | Cyclic, _ -> CubicSplines.cyclic knots[0]
            | _, [| x |] -> ThinPlates.curves dimension x
            | _ -> ThinPlates.surfaces dimension knots |> Array.map (fun weights -> Array.append weights [| 0.0 |])

        let raw, count = { frame with Knots = knots; Functions = functions }, knots[0].Length

        let levels =
            if centered then
                evaluate smooth.Kind raw None points |> Array.map (mean weights)
            elif smooth.Kind = ThinPlate then
                Array.zeroCreate functions.Length
            else
                functions |> Array.map (Array.take (if smooth.Kind = Cyclic then count - 1 else count) >> Array.average)

        // Maximum likelihood depends on how much of a line the functions hold. As in mgcv, their values at the knots hold none.
        let settle (level: float) (values: float[]) =
            let middle = if centered then 0.0 else Array.average knots[0]
            let line = knots[0] |> Array.map (fun knot -> knot - middle)

            let slope =
                if smooth.Kind = Cubic then
                    (Dense.dot line values - level * Array.sum line) / Dense.dot line line
                else
                    0.0

            lowered knots (level - slope * middle) slope values

        { raw with Functions = Array.map2 settle levels functions }

    /// The number of covariates and of knots, and then every field in order.
    let toNumbers (basis: SmoothBasis) : float[] =
        Array.concat
            [ [| float basis.Knots.Length; float basis.Knots[0].Length |]
              basis.Centers
              basis.Lowers
              basis.Uppers
              yield! basis.Knots
              yield! basis.Functions ]

    let ofNumbers (numbers: float[]) : SmoothBasis option =
        match List.ofArray (Array.truncate 2 numbers) with
        | [ 1.0 | 2.0 as order; knots ] when Double.IsInteger knots && knots >= 3.0 && knots <= float mostKnots ->
            let order, count = int order, int knots
            let first, width = 2 + order * (3 + count), if order = 1 then 2 * count else count + 1

            if numbers.Length <= first || (numbers.Length - first) % width <> 0 then
                None
            else
                Some
                    { Centers = Array.sub numbers 2 order
                      Lowers = Array.sub numbers (2 + order) order
                      Uppers = Array.sub numbers (2 + 2 * order) order
                      Knots = Array.sub numbers (2 + 3 * order) (order * count) |> Array.chunkBySize count
                      Functions = numbers[first..] |> Array.chunkBySize width }
                |> Option.filter (fun basis ->
                    unitOf basis > 0.0
                    && (order = 2 || basis.Knots[0] |> Array.pairwise |> Array.forall (fun (a, b) -> a < b)))
        | _ -> None
