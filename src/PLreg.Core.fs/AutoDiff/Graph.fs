namespace PLreg.AutoDiff

open System
open System.Collections.Generic
open System.Runtime.CompilerServices
open System.Threading
open System.Threading.Tasks

/// Walks and copies the graphs that jets record.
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
