namespace PLreg.AutoDiff

open System.Collections.Generic

/// Forward-mode differentiation: each step of a formula gets the step that carries its tangent. A tangent is a jet
/// too, so higher orders come from applying this again, and tangents that are structurally zero cost nothing.
[<Sealed>]
type internal Forward() =
    let zero, one = Jet.Zero, Jet.Of 1.0
    let tangents = Dictionary<Jet, Dictionary<Jet, Jet>>(HashIdentity.Reference)
    let slopes = Dictionary<Jet, Jet>(HashIdentity.Reference)

    let chain (a: Jet) (b: Jet) (sum: Jet) =
        if a.Is 0.0 || b.Is 0.0 then sum
        elif a.Is 1.0 then b + sum
        elif b.Is 1.0 then a + sum
        else Jet.Call(Op.Chain, a, b, sum)

    let seriesSlope (coefficients: float[]) : float[] =
        Array.init (coefficients.Length - 1) (fun k -> float (k + 1) * coefficients[k + 1])

    let slopeOf (jet: Jet) (make: unit -> Jet) =
        match slopes.TryGetValue jet with
        | true, slope -> slope
        | _ ->
            let slope = make ()
            slopes[jet] <- slope
            slope

    let rec known (variable: Jet) =
        match tangents.TryGetValue variable with
        | true, found -> found
        | _ ->
            let fresh = Dictionary<Jet, Jet>(HashIdentity.Reference)
            fresh[variable] <- one
            tangents[variable] <- fresh
            fresh

    and tangent (found: Dictionary<Jet, Jet>) (jet: Jet) : Jet =
        match found.TryGetValue jet with
        | true, result -> result
        | _ ->
            let result = Graph.guarded (fun () -> derive found jet)
            found[jet] <- result
            result

    and derive (found: Dictionary<Jet, Jet>) (jet: Jet) : Jet =
        let inline d x = tangent found x

        let inline through (x: Jet) (slope: unit -> Jet) = if (d x).Is 0.0 then zero else chain (slope ()) (d x) zero

        match jet.Node with
        | Constant _
        | Variable
        | Rounding -> zero
        | Alias x -> d x
        | Rule(_, x, slope) -> through x (fun () -> slope.Value)
        | Lifted(value, x) -> through x (fun () -> slopeOf jet (fun () -> lifted (tangent (known x) value) x))
        | Polynomial(series, x) -> through x (fun () -> slopeOf jet (fun () -> Jet.Series(seriesSlope series, x)))
        | Apply(Op.Add, [| a; b |]) -> d a + d b
        | Apply(Op.Subtract, [| a; b |]) -> if (d a).Is 0.0 && not ((d b).Is 0.0) then -(d b) else d a - d b
        | Apply(Op.Multiply, [| a; b |]) -> chain (d a) b (chain a (d b) zero)
        | Apply(Op.Chain, [| a; b; c |]) -> chain (d a) b (chain a (d b) (d c))
        | Apply(Op.Divide, [| a; b |]) -> chain (if a.Is 1.0 then jet else one / b) (chain -jet (d b) (d a)) zero
        | Apply(Op.Select, [| a; b; below; otherwise |]) ->
            if (d below).Is 0.0 && (d otherwise).Is 0.0 then zero else Jet.IfLess(a, b, d below, d otherwise)
        | Apply _
        | Numerical _
        | Scalar _ -> invalidOp "A primitive was recorded without its derivative rule."

    and lifted (value: Jet) (alias: Jet) =
        match value.Node with
        | Constant _ -> value
        | _ -> Jet(Lifted(value, alias))

    /// ∂jet/∂variable.
    member _.Derivative(jet: Jet, variable: Jet) : Jet = tangent (known variable) jet
