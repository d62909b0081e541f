namespace PLreg.AutoDiff

open System
open System.Collections.Generic
open System.Runtime.CompilerServices
open System.Threading
open System.Threading.Tasks

module internal Graph =
    let variable () : Jet = Jet Variable

    /// Continues on a fresh stack when this one is nearly spent: a user's sum of many terms is a deep graph.
    let inline guarded ([<InlineIfLambda>] work: unit -> 'T) : 'T =
        if RuntimeHelpers.TryEnsureSufficientExecutionStack() then
            work ()
        else
            let options = TaskCreationOptions.LongRunning
            Task.Factory.StartNew(work, CancellationToken.None, options, TaskScheduler.Default).GetAwaiter().GetResult()

    /// The jets that a jet's value is computed from.
    let operands (jet: Jet) : Jet[] =
        match jet.Node with
        | Constant _
        | Variable
        | Rounding -> [||]
        | Apply(_, operands)
        | Numerical(_, operands) -> operands
        | Polynomial(_, operand)
        | Scalar(_, operand)
        | Rule(operand, _, _)
        | Lifted(operand, _)
        | Alias operand -> [| operand |]

    /// Copies graphs, with the jets that `replace copy jet` gives in place of some. A primitive's slope is copied when
    /// it is first needed, which may be on any thread, so the copy can be differentiated to any order.
    let rewrite (replace: (Jet -> Jet) -> Jet -> Jet option) : Jet -> Jet =
        let copies = Collections.Concurrent.ConcurrentDictionary<Jet, Jet>(1, 64, HashIdentity.Reference)

        let rec copy (jet: Jet) : Jet =
            match copies.TryGetValue jet with
            | true, known -> known
            | _ ->
                copies.GetOrAdd(jet, guarded (fun () -> replace copy jet |> Option.defaultWith (fun () -> rebuild jet)))

        and rebuild (jet: Jet) : Jet =
            match jet.Node with
            | Constant _
            | Variable
            | Rounding -> jet
            | Apply(op, operands) -> Jet(Apply(op, Array.map copy operands))
            | Polynomial(series, x) -> Jet(Polynomial(series, copy x))
            | Scalar(scalar, x) -> Jet(Scalar(scalar, copy x))
            | Numerical(routine, arguments) -> Jet(Numerical(routine, Array.map copy arguments))
            | Rule(value, x, slope) -> Jet(Rule(copy value, copy x, lazy (copy slope.Value)))
            | Lifted(value, alias) -> Jet(Lifted(copy value, copy alias))
            | Alias original -> Jet(Alias(copy original))

        copy

    /// f(x) with the kinks of f left sharp, whatever width the estimator rounds them off to.
    let unrounded (f: Jet -> Jet) (x: Jet) : Jet =
        let replace _ (jet: Jet) =
            if obj.ReferenceEquals(jet, x) then Some x
            elif jet.Node.IsRounding then Some Jet.Zero
            else None

        rewrite replace (f x)

    /// The outermost primitives of `root` that depend on some of the sources and on no other variable.
    let primitivesOf (sources: Jet[]) (root: Jet) : Jet[] =
        let onSource, onOthers = 1, 2
        let dependence = Dictionary<Jet, int>(HashIdentity.Reference)

        let rec dependenceOf (jet: Jet) =
            match dependence.TryGetValue jet with
            | true, known -> known
            | _ ->
                let found =
                    match jet.Node with
                    | Variable
                    | Rounding ->
                        if Array.exists (LanguagePrimitives.PhysicalEquality jet) sources then onSource else onOthers
                    | _ -> guarded (fun () -> operands jet |> Array.fold (fun all next -> all ||| dependenceOf next) 0)

                dependence[jet] <- found
                found

        let seen, found, pending = HashSet<Jet>(HashIdentity.Reference), ResizeArray<Jet>(), Stack<Jet> [ root ]

        while pending.Count > 0 do
            let jet = pending.Pop()

            if seen.Add jet && dependenceOf jet &&& onSource <> 0 then
                match jet.Node with
                | Rule _ when dependenceOf jet = onSource -> found.Add jet
                | _ -> operands jet |> Array.iter pending.Push

        found.ToArray()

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
        | Polynomial(series, x) -> through x (fun () -> slopeOf jet (fun () -> Jet.Series(Jet.SeriesSlope series, x)))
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
