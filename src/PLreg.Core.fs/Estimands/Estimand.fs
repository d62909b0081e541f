namespace PLreg.Core

open System.Collections.Generic
open PLreg.AutoDiff

/// A differentiable function of a model's parameters, as its value and its gradient at the estimates.
/// `DeltaMethod` numbers the parameters.
[<Struct; NoEquality; NoComparison>]
type internal Estimand(value: float, gradient: SparseVector) =
    member _.Value: float = value
    member _.Gradient: SparseVector = gradient

/// Makes estimands from others, by the chain rule.
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Estimand =
    let constant (value: float) : Estimand = Estimand(value, SparseVector.empty)

    /// A function of one estimand, from its value and its slope.
    let through (value: float) (slope: float) (inner: Estimand) : Estimand =
        Estimand(value, { inner.Gradient with Values = inner.Gradient.Values |> Array.map (Tangent.times slope) })

    /// A function of other estimands, from its value and its slope in each.
    let chain (value: float) (slopes: (float * Estimand) seq) : Estimand =
        let sums = Dictionary<int, float>()

        for slope, inner in slopes do
            inner.Gradient
            |> SparseVector.iter (fun place derivative ->
                sums.TryAdd(place, 0.0) |> ignore
                sums[place] <- sums[place] + Tangent.times slope derivative)

        Estimand(value, SparseVector.ofEntries [| for entry in sums -> entry.Key, entry.Value |])

    let linear (terms: (float * Estimand) list) : Estimand =
        chain (terms |> List.sumBy (fun (multiple, term) -> multiple * term.Value)) terms

    let difference (first: Estimand) (second: Estimand) : Estimand = linear [ 1.0, first; -1.0, second ]

    /// A formula on jets, as a function of estimands in place of some of its jets.
    let ofJet (inputs: Jet[]) (formula: Jet) : Estimand[] -> Estimand =
        let forward = Forward()

        let tape =
            Tape.compile
                inputs
                (Array.append [| formula |] [| for input in inputs -> forward.Derivative(formula, input) |])

        fun inners ->
            let found = Point.run tape (inners |> Array.map _.Value)
            chain found[0] (Seq.zip (Seq.tail found) inners)

    let ofFormula (count: int) (formula: Jet[] -> Jet) : Estimand[] -> Estimand =
        let inputs = Array.init count (fun _ -> Graph.variable ())
        ofJet inputs (formula inputs)

/// A scale on which an interval is symmetric, as the function that leads back from it. Where that is undefined, an
/// interval ends at `floor`.
[<Sealed>]
type internal Scale(back: Jet -> Jet, floor: float) =
    let tape = lazy Tape.derivatives 1 back

    static member val Log: Scale = Scale(exp, nan)
    static member val Logit: Scale = Scale(Link.logit.Inverse, nan)

    /// The scale of a link, for values between two bounds.
    static member OfLink(link: Link, lower: float, upper: float) : Scale =
        Scale((fun eta -> lower + (upper - lower) * exp (link.LogInverse eta)), nan)

    member _.Back(x: float) : float = (Point.run tape.Value [| x |])[0]
    member _.Slope(x: float) : float = (Point.run tape.Value [| x |])[1]

    member this.End(x: float) : float =
        let value = this.Back x
        if System.Double.IsNaN value then floor else value

    /// An estimand on this scale, where its value is x.
    member this.Carry(estimand: Estimand, x: float) : Estimand = Estimand.through x (1.0 / this.Slope x) estimand
