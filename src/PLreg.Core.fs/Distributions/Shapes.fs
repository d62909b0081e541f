namespace PLreg.Core

open System
open PLreg.AutoDiff

/// A parameter of a generator's kernel that is estimated with the rest.
type Shape =
    {
        /// The name, such as "share".
        Name: string
        /// Where the search starts, strictly within the range.
        Start: float
        /// The lower end of its range, which may be −∞.
        Lower: float
        /// The upper end of its range, which may be ∞.
        Upper: float
    }

/// A shape is estimated on a link's scale, on which its range is the whole line.
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Shape =
    /// A barrier of this height at 0, growing towards each finite end, leaves a maximum within about 1e-8 a row of the limit.
    let private wallHeight = 1e-14

    /// Beyond this on the link's scale, a shape is within a thousandth of its range from an end.
    let private nearEnd = 7.0

    let private ends (shape: Shape) : bool * bool = Double.IsFinite shape.Lower, Double.IsFinite shape.Upper

    let ofLink (shape: Shape) (u: Jet) : Jet =
        match ends shape with
        | true, true -> shape.Lower + (shape.Upper - shape.Lower) * Jet.Logistic u
        | true, false -> shape.Lower + exp u
        | false, true -> shape.Upper - exp -u
        | false, false -> u

    /// The shape at a value of its link, and its slope there.
    let at (shape: Shape) (u: float) : float * float =
        let both = Point.run (Tape.derivatives 1 (ofLink shape)) [| u |]
        both[0], both[1]

    /// The link at the start, and the name of its coefficient.
    let link (shape: Shape) : float * string =
        match ends shape with
        | true, true -> log ((shape.Start - shape.Lower) / (shape.Upper - shape.Start)), $"logit({shape.Name})"
        | true, false -> log (shape.Start - shape.Lower), $"log({shape.Name})"
        | false, true -> -log(shape.Upper - shape.Start), $"-log({shape.Name})"
        | false, false -> shape.Start, shape.Name

    let barrier (shape: Shape) (u: Jet) : Jet =
        let side (present: bool) (towards: Jet) = if present then wallHeight * exp towards else Jet.Zero
        side (fst (ends shape)) -u + side (snd (ends shape)) u

    /// The end of its range that a shape has come to rest against.
    let endReached (shape: Shape) (u: float) : float option =
        (if u < -nearEnd then Some shape.Lower
         elif u > nearEnd then Some shape.Upper
         else None)
        |> Option.filter Double.IsFinite

    let require (shape: Shape) : unit =
        if not (shape.Lower < shape.Start && shape.Start < shape.Upper) then
            Refuse.argument
                $"The shape '{shape.Name}' starts at {Words.number shape.Start}, which must lie strictly between its ends, {Words.number shape.Lower} and {Words.number shape.Upper}."

/// A log-kernel in z whose shapes are estimated. `isZeta` says that it is a built-in family's, and its one shape ζ.
[<Sealed>]
type internal ShapedKernel
    (name: string, shapes: Shape list, isZeta: bool, kernel: Recording, make: float[] -> Generator) =
    /// A routine on a tape takes four numbers.
    static let mostShapes = 4

    /// The constant may differ by this much from the one that the generator at the estimates finds adaptively.
    static let tolerance = 1e-4

    let count = shapes.Length
    let logKernel (values: Jet[]) (z: Jet) = kernel.Apply(Array.append [| z |] values)
    let first = lazy make [| for shape in shapes -> shape.Start |]

    /// The double-exponential rule on the half-line. Its nodes are fixed, so that the constant is smooth in the shapes.
    let rule =
        lazy
            ([| -4.0 .. 1.0 / 64.0 .. 5.0 |]
             |> Array.map (fun t ->
                 let z = first.Value.Quartile * exp (0.5 * Math.PI * sinh t)
                 z, log (Math.PI / 64.0 * z * cosh t))
             |> Array.unzip)

    /// log ∫ exp f(shapes, z) dz, whose derivatives are the cumulants of f's.
    let logIntegral (label: string) (f: Jet[] -> Jet -> Jet) : Partials =
        let indices = Partials.Indices(count, 2)

        let derivatives (x: Jet[]) =
            let forward, value = Forward(), f x[1..] x[0]
            indices |> Array.map (List.fold (fun jet shape -> forward.Derivative(jet, x[1 + shape])) value)

        let program = lazy Program(Tape.trace (count + 1) derivatives)

        let compute (values: float[]) =
            let nodes, logWeights = rule.Value

            let columns =
                program.Value.Columns(
                    1,
                    Array.append [| nodes |] (Array.take count values |> Array.map (Array.create nodes.Length))
                )

            let logs =
                Array.map2
                    (fun value weight -> if value < infinity then value + weight else -infinity)
                    columns[0]
                    logWeights

            let top = Array.max logs
            let kept = logs |> Array.indexed |> Array.filter (fun (_, value) -> value > top - 50.0)
            let total = kept |> Array.sumBy (fun (_, value) -> exp (value - top))

            let mean (entry: int -> float) =
                (kept |> Array.sumBy (fun (node, value) -> exp (value - top) * entry node)) / total

            let slopes = Array.init count (fun shape -> mean (Array.get columns[1 + shape]))

            indices
            |> Array.mapi (fun output index ->
                match index with
                // Mass at the last node means that the tails are too heavy to integrate.
                | [] -> if Array.last logs < top - 15.0 then top + log total else nan
                | [ a ] -> slopes[a]
                | both ->
                    let deviation (shape: int) (node: int) = columns[1 + shape][node] - slopes[shape]
                    mean (fun node -> columns[output][node] + deviation both[0] node * deviation both[1] node))

        Partials($"{label} of {name} {kernel.Fingerprint}", count, 2, 16, compute)

    let constant = lazy logIntegral "constant" logKernel

    let slopeSquare =
        lazy
            logIntegral "information" (fun values z ->
                let value = Graph.unrounded (logKernel values) z
                let slope = Forward().Derivative(value, z)
                value + log (slope * slope))

    let natural (links: Jet[]) = Array.map2 Shape.ofLink (Array.ofList shapes) links

    member _.Name: string = name
    member _.Shapes: Shape list = shapes
    member _.IsZeta: bool = isZeta
    member _.Key: obj = name, shapes, isZeta, kernel.Key

    /// The generator at the starts.
    member _.First: Generator = first.Value

    member _.Validate() : unit =
        if
            count = 0
            || count > mostShapes
            || (List.distinctBy (fun (shape: Shape) -> shape.Name) shapes).Length < count
        then
            Refuse.argument $"The kernel '{name}' needs from 1 to {mostShapes} shapes, with distinct names."

        List.iter Shape.require shapes
        first.Value.Law |> ignore

    /// log r(z²), from the shapes on their links' scales.
    member _.LogDensity(links: Jet[], z: Jet) : Jet =
        let values = natural links

        logKernel values z
        - constant.Value.Apply values
        - Array.sum (Array.map2 Shape.barrier (Array.ofList shapes) links)

    /// d = E[(r′/r)²].
    member _.Information(links: Jet[]) : Jet =
        let values = natural links
        exp (slopeSquare.Value.Apply values - constant.Value.Apply values)

    /// The generator at some shapes. With `check`, it must agree with the density that was fitted.
    member this.At(links: float[], check: bool) : Generator =
        let generator = make (Array.map2 (fun shape u -> fst (Shape.at shape u)) (Array.ofList shapes) links)
        let fitted () = Tape.scalar (fun z -> this.LogDensity(Array.map Jet.Of links, z)) 0.0

        if check && not (abs (fitted () - generator.LogDensityAt 0.0) < tolerance) then
            Refuse.because
                ProblemKind.BadFunction
                $"The kernel '{name}' cannot be integrated accurately at its estimated shapes, where it is too rough or too far from its start. Start nearer, narrow the ranges, or make it smooth."

        generator

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal ShapedKernel =
    let ofLogKernel (name: string) (shapes: Shape list) (logKernel: Jet[] -> Jet -> Jet) : ShapedKernel =
        let kernel = Recording.ofRow shapes.Length (fun z values -> logKernel values z)

        let make (values: float[]) =
            Generator.ofRecording
                name
                None
                (Recording.ofOne (fun z -> kernel.Apply(Array.append [| z |] (Array.map Jet.Of values))))

        ShapedKernel(name, shapes, false, kernel, make)

    /// A family's ζ, within its range. The search starts where the family's tails are moderate, if the range allows.
    let ofFamily (family: GeneratorFamily) : ShapedKernel =
        let lower, upper = family.Range

        let usual =
            if family.Name = "t" then 6.0
            elif family.Name = "sinh-normal" then 1.0
            else 2.0

        let start = if lower < usual && usual < upper then usual else sqrt (lower * upper)

        let kernel (z: Jet) (values: Jet[]) =
            match family.Kernel with
            | Some kernel -> kernel values[0] z
            | None ->
                Refuse.argument
                    $"The kernel of '{family.Name}' takes ζ as a plain number, which has no derivative. Write it with shapes, which are jets."

        ShapedKernel(
            family.Name,
            [ { Name = "zeta"; Start = start; Lower = lower; Upper = upper } ],
            true,
            Recording.ofRow 1 kernel,
            (fun values -> family.At values[0])
        )
