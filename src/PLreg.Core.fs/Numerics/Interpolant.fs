/// A costly, smooth function at many points, from its values at few. The polynomial is in Newton's form on Leja's nodes,
/// and gains degrees only in the variables that need them .
module internal PLreg.Core.Interpolant

open System
open System.Collections.Generic

/// When a polynomial is tried, and how much each of its outputs may err, relative to its size if that is above 1.
[<NoEquality; NoComparison>]
type Demand = { LeastPoints: int; Tolerance: int -> float }

/// Fewer points than this are not worth splitting when a polynomial fails.
let private leastToSplit = 4000

let private mostTerms, mostSplits, checkedPoints = 1500, 12, 12

/// On [−1, 1]. Each has the greatest product of distances from those before it.
let private nodes: Lazy<float[]> =
    lazy
        (let candidates = Array.init 513 (fun k -> cos (Math.PI * float k / 512.0))
         let products = Array.create candidates.Length 1.0

         let next (last: float) _ =
             for k in 0 .. candidates.Length - 1 do
                 products[k] <- products[k] * abs (candidates[k] - last)

             candidates[Array.IndexOf(products, Array.max products)]

         Array.scan next 0.0 [| 1..60 |])

/// For each degree, the factor by which its polynomial's scale differs from the one before.
let private scales: Lazy<float[]> =
    let atOwnNode (degree: int) =
        Array.take degree nodes.Value |> Array.fold (fun product node -> product * (nodes.Value[degree] - node)) 1.0

    lazy
        Array.init nodes.Value.Length (fun degree ->
            if degree = 0 then 1.0 else atOwnNode (degree - 1) / atOwnNode degree)

/// A sum of terms, each a product of one polynomial in each variable that is 1 at its own node and 0 at the earlier ones.
[<Sealed>]
type private Polynomial(variables: int) =
    let degrees, coefficients, highest = ResizeArray<int[]>(), ResizeArray<float[]>(), Array.zeroCreate variables
    let nodes, scales = nodes.Value, scales.Value

    member _.Add(own: int[], values: float[]) : unit =
        degrees.Add own
        coefficients.Add values
        own |> Array.iteri (fun variable degree -> highest[variable] <- max highest[variable] degree)

    member _.At(point: float[], outputs: int) : float[] =
        let basisIn (variable: int) =
            let basis = Array.create (highest[variable] + 1) 1.0

            for degree in 1 .. basis.Length - 1 do
                basis[degree] <- basis[degree - 1] * (point[variable] - nodes[degree - 1]) * scales[degree]

            basis

        let bases, sum = Array.init variables basisIn, Array.zeroCreate<float> outputs

        for term in 0 .. degrees.Count - 1 do
            let own, values = degrees[term], coefficients[term]
            let mutable product = 1.0

            for variable in 0 .. variables - 1 do
                product <- product * bases[variable][own[variable]]

            for output in 0 .. outputs - 1 do
                sum[output] <- sum[output] + product * values[output]

        sum

let private isNegligible (tolerance: int -> float) (values: float[]) (change: float[]) : bool =
    change
    |> Array.mapi (fun output own -> abs own <= tolerance output * max 1.0 (abs values[output]))
    |> Array.forall id

/// Adds the next degrees after every term that matters. None if that takes more terms than the budget.
let private fit
    (threads: int)
    (tolerance: int -> float)
    (budget: int)
    (variables: int)
    (f: float[] -> float[])
    : (Polynomial * int) option =
    let polynomial, seen = Polynomial variables, HashSet<int[]>(HashIdentity.Structural)
    let nodeOf (degrees: int[]) = degrees |> Array.map (Array.get nodes.Value)

    let neighbours (change: int) (degrees: int[]) =
        [ for variable, degree in Array.indexed degrees do
              if degree + change >= 0 then Array.updateAt variable (degree + change) degrees ]

    /// A term can be added only after all those of lower degrees.
    let rec withLower (degrees: int[]) =
        if seen.Add degrees then List.collect withLower (neighbours -1 degrees) @ [ degrees ] else []

    let rec grow (outputs: int option) (wanted: int[] list) =
        let terms = Array.ofList (List.collect withLower wanted)

        if terms.Length = 0 then
            Some(polynomial, outputs.Value)
        elif seen.Count > budget || terms |> Array.exists (Array.contains nodes.Value.Length) then
            None
        else
            let values = Work.init threads terms.Length (fun term -> f (nodeOf terms[term]))
            let count = defaultArg outputs values[0].Length

            if values |> Array.forall (fun own -> own.Length = count && Array.forall Double.IsFinite own) then
                [ for degrees, own in Array.zip terms values do
                      let change = Array.map2 (-) own (polynomial.At(nodeOf degrees, count))
                      polynomial.Add(degrees, change)

                      if outputs.IsNone || not (isNegligible tolerance own change) then
                          yield! neighbours 1 degrees ]
                |> grow (Some count)
            else
                None

    grow None [ Array.zeroCreate variables ]

/// Calls `keep index outputs`, on any thread, for those of the points where a polynomial gives the function's outputs to the
/// tolerance. It is checked at a few.
let cover
    (threads: int)
    (demand: Demand)
    (f: float[] -> float[])
    (keep: int -> float[] -> unit)
    (points: float[][])
    : unit =
    let rec coverBox (splits: int) (members: int[]) =
        let ranges =
            Array.init points[0].Length (fun variable ->
                Extent.ofValues (members |> Array.map (fun index -> points[index][variable])))

        let middles = ranges |> Array.map (fun range -> 0.5 * range.Least + 0.5 * range.Most)
        let halves = ranges |> Array.map (fun range -> 0.5 * (range.Most - range.Least))
        let varying = Lookup.where halves.Length (fun variable -> halves[variable] <> 0.0)

        let inBox (index: int) =
            varying |> Array.map (fun variable -> (points[index][variable] - middles[variable]) / halves[variable])

        let onBox (at: float[]) =
            let point = Array.copy middles

            varying
            |> Array.iteri (fun place variable -> point[variable] <- middles[variable] + halves[variable] * at[place])

            f point

        let holds (polynomial: Polynomial, outputs: int) =
            Work.init threads checkedPoints (fun check ->
                let index = members[check * (members.Length / checkedPoints)]
                let exact = f points[index]

                exact.Length = outputs
                && isNegligible
                    (demand.Tolerance >> (*) 10.0)
                    exact
                    (Array.map2 (-) exact (polynomial.At(inBox index, outputs))))
            |> Array.forall id

        match
            fit threads demand.Tolerance (min mostTerms (members.Length / 3)) varying.Length onBox
            |> Option.filter holds
        with
        | Some(polynomial, outputs) ->
            Work.eachRow threads members.Length (fun place ->
                keep members[place] (polynomial.At(inBox members[place], outputs)))
        | None when members.Length >= leastToSplit && splits < mostSplits ->
            // Halving the widest range sets remote points apart, and confines a place where the function is not smooth.
            let widest = varying |> Array.maxBy (Array.get halves)
            let below, above = members |> Array.partition (fun index -> points[index][widest] < middles[widest])

            for half in [ below; above ] |> List.filter (fun half -> half.Length >= demand.LeastPoints) do
                coverBox (splits + 1) half
        | None -> ()

    if points.Length >= demand.LeastPoints then
        coverBox 0 (Array.init points.Length id)
