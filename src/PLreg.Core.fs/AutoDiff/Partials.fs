namespace PLreg.AutoDiff

open System
open System.Threading

/// A primitive of up to four numbers, whose derivatives in the first few are all found at once. `compute` gives them in the
/// order of `Partials.Indices`. Each is a step of its own on a tape, so the last `capacity` or so results are remembered.
[<Sealed>]
type internal Partials(name: string, variables: int, order: int, capacity: int, compute: float[] -> float[]) =
    let indices = Partials.Indices(variables, order)
    let remembered = new ThreadLocal<(float[] * float[]) option[]>(fun () -> Array.zeroCreate capacity)

    let resultsAt (a: float) (b: float) (c: float) (d: float) : float[] =
        let recent, place = remembered.Value, (HashCode.Combine(a, b, c, d) &&& Int32.MaxValue) % capacity

        match recent[place] with
        | Some(x, results) when x[0] = a && x[1] = b && x[2] = c && x[3] = d -> results
        | _ ->
            let x = [| a; b; c; d |]
            let results = compute x
            recent[place] <- Some(x, results)
            results

    let routines =
        Array.init indices.Length (fun output ->
            { new Routine(name + " " + string output) with
                member _.At(a, b, c, d) = (resultsAt a b c d)[output] })

    /// The variables of each derivative, by order and then with the later variables last.
    static member Indices(variables: int, order: int) : int list[] =
        let longer (index: int list) =
            [ for next in defaultArg (List.tryLast index) 0 .. variables - 1 -> index @ [ next ] ]

        [ 1..order ] |> List.scan (fun level _ -> List.collect longer level) [ [] ] |> List.concat |> Array.ofList

    /// `slopeIn value argument` is the value's slope in one of the later arguments, which must be taken before any other.
    /// Derivatives that are out of reach are NaN.
    member _.Apply(arguments: Jet[], slopeIn: Jet -> int -> Jet) : Jet =
        let rec derivative (index: int list) : Jet =
            let slope (argument: int) () =
                if argument < variables && index.Length < order then derivative (List.sort (argument :: index))
                elif argument >= variables && index.IsEmpty then slopeIn (derivative []) argument
                else Jet.Of nan

            Jet.Define(
                Jet(Numerical(routines[Array.IndexOf(indices, index)], arguments)),
                arguments |> Array.mapi (fun argument x -> x, slope argument)
            )

        derivative []

    member this.Apply(arguments: Jet[]) : Jet = this.Apply(arguments, (fun _ _ -> Jet.Of nan))
