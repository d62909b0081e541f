namespace PLreg.AutoDiff

open System
open System.Collections.Generic

/// A function's derivatives up to the first or second order, each right or NaN.
/// Each Abs and IfLess joins two pieces. On a join every piece that meets there is tried, and a derivative exists
/// only if they all agree on it and on the lower ones.
[<Sealed>]
type internal Piecewise(recording: Recording, order: int) =
    /// The most joins that are tried at one point, since each doubles the work.
    static let mostTies = 10

    /// The two sides that a jet compares, and its value below and otherwise.
    static let (|Join|_|) (jet: Jet) : (Jet * Jet * Jet * Jet) option =
        match jet.WithinAbs, jet.Node with
        | Some x, _ -> Some(x, Jet.Zero, -x, x)
        | _, Apply(Op.Select, [| a; b; below; otherwise |]) -> Some(a, b, below, otherwise)
        | _ -> None

    /// The function's own joins. Those within a primitive are smooth.
    static let joinsOf (root: Jet) : Jet[] =
        let seen, pending = HashSet<Jet>(HashIdentity.Reference), Stack<Jet> [ root ]

        [| while pending.Count > 0 do
               let jet = pending.Pop()

               if seen.Add jet then
                   match jet, jet.Node with
                   | Join(a, b, below, otherwise), _ ->
                       jet
                       [ a; b; below; otherwise ] |> List.iter pending.Push
                   | _, (Rule(_, x, _) | Lifted(_, x)) -> pending.Push x
                   | _ -> Graph.operands jet |> Array.iter pending.Push |]

    let size = recording.Count

    /// The variables of each derivative, in the order of the results: the value, the gradient, the lower triangle.
    let entries =
        [| []
           for i in 0 .. size - 1 do
               [ i ]
           for i in 0 .. (if order > 1 then size - 1 else -1) do
               for j in 0..i do
                   [ i; j ] |]

    /// Inputs: the variables, then each join's side, which is 1 to take a tie as below. Outputs: the entries, then
    /// the difference that each join compares.
    let tape =
        let x = Array.init size (fun _ -> Graph.variable ())
        let whole = recording.Apply x
        let sides, gaps = Dictionary<Jet, Jet>(HashIdentity.Reference), ResizeArray<Jet * Jet>()

        for join in joinsOf whole do
            sides[join] <- Graph.variable ()

        let withSide (copy: Jet -> Jet) (jet: Jet) =
            match sides.TryGetValue jet, jet with
            | (true, side), Join(a, b, below, otherwise) ->
                let a, b, below, otherwise = copy a, copy b, copy below, copy otherwise
                gaps.Add((side, a - b))
                let tied = Jet.IfLess(side, 0.5, otherwise, below)
                Some(Jet.IfLess(a, b, below, Jet.IfLess(b, a, otherwise, tied)))
            | _ -> None

        let value, forward = Graph.rewrite withSide whole, Forward()
        let derivatives = entries |> Array.map (List.fold (fun jet i -> forward.Derivative(jet, x[i])) value)
        let sides, gaps = Array.unzip (gaps.ToArray())
        Tape.compile (Array.append x sides) (Array.append derivatives gaps)

    let joins = tape.Outputs.Length - entries.Length

    /// The results on each piece that meets the point, given the sides taken at the joins already decided.
    let rec pieces (inputs: Scaled[]) (decided: int list) : float[] list =
        let outputs, varies = StrictPoint.run tape inputs
        let results = Array.init entries.Length (fun entry -> Scaled.toFloat outputs[entry])

        let isOpen (join: int) =
            let gap = entries.Length + join
            outputs[gap].Fraction = 0.0 && varies[gap] && not (List.contains join decided)

        match Array.init joins id |> Array.tryFind isOpen with
        | None -> [ results ]
        | Some _ when decided.Length = mostTies -> [ results; Array.create results.Length nan ]
        | Some join ->
            pieces inputs (join :: decided)
            @ pieces (Array.updateAt (size + join) (Scaled.ofFloat 1.0) inputs) (join :: decided)

    member _.At(x: float[]) : float[] =
        let found = pieces (Array.append (Array.map Scaled.ofFloat x) (Array.zeroCreate joins)) []
        let first = found[0]

        let agreed (entry: int) =
            found
            |> List.forall (fun other ->
                other[entry] = first[entry]
                || abs (other[entry] - first[entry]) < 1e-12 * min (abs first[entry]) (abs other[entry]))

        let exists (entry: int) =
            agreed 0 && agreed entry && entries[entry] |> List.forall (fun i -> agreed (1 + i))

        first |> Array.mapi (fun entry value -> if entry = 0 || exists entry then value else nan)

/// Exact derivatives of functions on jets. Giving a function alone compiles it once, for use at many points.
/// A derivative that does not exist, or that the chain rule cannot find, is NaN.
[<AutoOpen>]
module Derivatives =
    /// A function of an array can be recorded only when the array's length is known. So that it cannot change unseen
    /// until then, it is also recorded now, on the first of a few lengths that it accepts.
    let private atPoints (order: int) (f: Jet[] -> Jet) : float[] -> float[] =
        let probe =
            [ 4; 16; 64; 256 ] |> Seq.map (fun size -> Recording(size, f)) |> Seq.tryFind _.Fingerprint.IsSome |> ref

        let compiled = Collections.Concurrent.ConcurrentDictionary<int, Piecewise>()

        let compile (size: int) =
            let recording = Recording(size, f)

            match probe.Value with
            | Some given when given.Fingerprint <> Recording(given.Count, f).Fingerprint ->
                Recording.refuseChanged "The function" "the first point of each length"
            | None when recording.Fingerprint.IsSome -> probe.Value <- Some recording
            | _ -> ()

            Piecewise(recording, order)

        fun x -> compiled.GetOrAdd(x.Length, compile).At x

    /// The first derivative of a function of one variable.
    let diff (f: Jet -> Jet) : float -> float =
        let compiled = Piecewise(Recording.ofOne f, 1)
        fun x -> (compiled.At [| x |])[1]

    /// The value and the first two derivatives of a function of one variable.
    let fdiff2 (f: Jet -> Jet) : float -> float * float * float =
        let compiled = Piecewise(Recording.ofOne f, 2)

        fun x ->
            let results = compiled.At [| x |]
            results[0], results[1], results[2]

    /// The gradient of a function of several variables.
    let grad (f: Jet[] -> Jet) : float[] -> float[] =
        let evaluate = atPoints 1 f
        fun x -> (evaluate x)[1..]

    /// The value, the gradient and the Hessian of a function of several variables.
    let fgradhessian (f: Jet[] -> Jet) : float[] -> float * float[] * float[,] =
        let evaluate = atPoints 2 f

        fun x ->
            let results = evaluate x
            let entry i j = results[1 + x.Length + max i j * (max i j + 1) / 2 + min i j]
            results[0], results[1 .. x.Length], Array2D.init x.Length x.Length entry

    /// The Hessian of a function of several variables.
    let hessian (f: Jet[] -> Jet) : float[] -> float[,] =
        let evaluate = fgradhessian f
        fun x -> let _, _, second = evaluate x in second
