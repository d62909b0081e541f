namespace PLreg.Core

open PLreg.AutoDiff

/// A density generator: the symmetric distribution that gives a power logit model its tails.
/// A bad ζ or kernel is reported by the first function that uses the generator.
[<Sealed>]
type Generator
    internal (name: string, zeta: float option, own: Recording option, make: unit -> Symmetric, ?roughCurvature: bool) =
    let law = lazy (make ())
    let quadrature = lazy Quadrature law.Value
    let logDensityAt = lazy Tape.scalar law.Value.LogDensity

    let tails = lazy TailTable($"{name} {zeta} {own |> Option.bind _.Fingerprint}", law.Value.LogTail)
    let quartile = lazy Symmetric.quantile law.Value 0.75

    let multimodal =
        lazy (let jet = Point.run (Tape.derivatives 2 law.Value.LogDensity) [| 0.1 * quartile.Value |] in jet[2] > 0.0)

    /// The name, such as "t".
    member _.Name: string = name

    /// The extra parameter ζ, if the generator has one.
    member _.Zeta: float option = zeta

    member internal _.IsBuiltIn: bool = own.IsNone

    /// Equal for generators that can stand in for each other.
    member internal _.Key: obj = name, zeta, own |> Option.map _.Key

    member internal _.Law: Symmetric = law.Value
    member internal _.Quartile: float = quartile.Value

    /// Whether the log-density is convex near its centre, as it is with a cusp or two modes.
    member internal _.IsMultimodal: bool = multimodal.Value

    /// The width over which Laplace's determinant rounds off a cusp in the log-density's curvature, if that has one.
    /// It is about how far the effects' posterior moves z in a group of a few rows.
    member internal _.CurvatureRounding: float option =
        if roughCurvature = Some true then Some(0.35 * quartile.Value) else None

    member internal _.Quadrature: Quadrature = quadrature.Value
    member internal _.LogDensity(z: Jet) : Jet = Jet.Lift(law.Value.LogDensity, z)
    member internal _.LogDensityAt(z: float) : float = logDensityAt.Value z
    member internal _.Tails: TailTable = tails.Value

    /// log P(a < Z < b), from the nearer tail. An end is open where its `closed` is not positive.
    member internal this.LogProbability(a: Jet, aClosed: Jet, b: Jet, bClosed: Jet) : Jet =
        let orElse (closed: Jet) (jet: Jet) (value: float) = Jet.IfLess(Jet.Zero, closed, jet, Jet.Of value)
        let from, upTo = orElse aClosed a -infinity, orElse bClosed b infinity
        let tail (z: Jet) = Jet(Numerical(tails.Value, [| z |]))
        let first, second = tail from, tail upTo
        let nearer, farther = Jet.IfLess(first, second, second, first), Jet.IfLess(first, second, first, second)
        let across (yes: Jet) (no: Jet) = Jet.IfLess(from * upTo, 0.0, yes, no)
        let top = across Jet.Zero nearer
        let value = top + Jet.Log1p(-(across (exp nearer) Jet.Zero) - exp (farther - top))

        let whole = ref value

        let slope (sign: float) (closed: Jet) (z: Jet) () =
            let logDensity = Jet.Lift(Graph.unrounded law.Value.LogDensity, z)
            orElse closed (sign * exp (logDensity - whole.Value)) 0.0

        whole.Value <- Jet.Define(value, [| a, slope -1.0 aClosed a; b, slope 1.0 bClosed b |])
        whole.Value

    /// The name with ζ, such as "t(5)".
    override _.ToString() : string =
        match zeta with
        | Some value -> $"{name}({Words.number value})"
        | None -> name

/// Generators indexed by ζ, with the range in which ζ is sought.
[<Sealed>]
type GeneratorFamily
    internal (name: string, lower: float, upper: float, make: float -> Generator, kernel: (Jet -> Jet -> Jet) option) =
    /// The log-kernel on jets in ζ and z, which a built-in family has.
    member internal _.Kernel: (Jet -> Jet -> Jet) option = kernel

    /// The name, such as "t".
    member _.Name: string = name

    /// The least and the greatest ζ that a search tries.
    member _.Range: float * float = lower, upper

    /// The member with this ζ.
    member _.At(zeta: float) : Generator = make zeta

/// The built-in generators, and generators of your own.
[<RequireQualifiedAccess>]
module Generator =
    let private withZeta (name: string) (least: float, most: float) (make: float -> Symmetric) (zeta: float) =
        let validated () =
            if not (zeta >= least && zeta <= most) then
                Refuse.argument (
                    $"zeta is {Words.number zeta}, but the {name} generator needs a positive value, "
                    + $"from {Words.number least} to {Words.number most}. Give one, or let it be chosen from the data."
                )

            make zeta

        Generator(name, Some zeta, None, validated)

    /// The normal generator.
    let normal: Generator = Generator("normal", None, None, BuiltIn.normal)

    /// Student's t with ζ degrees of freedom.
    let studentT (zeta: float) : Generator = withZeta "t" (0.01, 1e6) BuiltIn.studentT zeta

    /// The type I logistic, with tails lighter than the normal's.
    let logistic1: Generator = Generator("logistic1", None, None, BuiltIn.logistic1)

    /// The type II logistic, which is the usual logistic distribution.
    let logistic2: Generator = Generator("logistic2", None, None, BuiltIn.logistic2)

    /// The power exponential: ζ = 1 is Laplace's distribution and ζ = 2 the normal.
    let powerExponential (zeta: float) : Generator =
        let plain = withZeta "pe" (0.1, 1e3) BuiltIn.powerExponential zeta
        Generator(plain.Name, plain.Zeta, None, (fun () -> plain.Law), roughCurvature = (zeta > 2.0 && zeta < 4.0))

    /// The slash, whose tails are heavier for a smaller ζ.
    let slash (zeta: float) : Generator = withZeta "slash" (0.01, 1e6) BuiltIn.slash zeta

    /// The symmetric hyperbolic, whose tails are exponential.
    let hyperbolic (zeta: float) : Generator = withZeta "hyperbolic" (1e-6, 1e6) BuiltIn.hyperbolic zeta

    /// The sinh-normal, which has light tails, and two modes when ζ > 2.
    let sinhNormal (zeta: float) : Generator = withZeta "sinh-normal" (1e-6, 1e6) BuiltIn.sinhNormal zeta

    let internal ofRecording (name: string) (zeta: float option) (kernel: Recording) : Generator =
        Generator(name, zeta, Some kernel, (fun () -> Symmetric.ofLogKernel name kernel.At))

    /// Your own generator, from its log-density in z up to a constant. It must be symmetric and integrable.
    /// The function is called once, now.
    let ofLogKernel (name: string) (logKernel: Jet -> Jet) : Generator =
        ofRecording name None (Recording.ofOne logKernel)

    /// The generator itself, or what is wrong with its ζ or its kernel.
    let validate (generator: Generator) : Result<Generator, Problem> =
        Refuse.attempt (fun () -> generator.Law) |> Result.map (fun _ -> generator)

    /// ξ = Var Z, where it is finite.
    let variance (generator: Generator) : Result<float option, Problem> =
        Refuse.attempt (fun () -> generator.Law.Variance.Value)

    /// d = E[Z² v(Z)²], where it is finite.
    let information (generator: Generator) : Result<float option, Problem> =
        Refuse.attempt (fun () -> generator.Law.Information.Value)

/// The families in which ζ can be chosen from the data.
[<RequireQualifiedAccess>]
module GeneratorFamily =
    /// Student's t, with ζ from 1 to 100.
    let studentT: GeneratorFamily = GeneratorFamily("t", 1.0, 100.0, Generator.studentT, Some BuiltIn.studentKernel)

    /// The power exponential, with ζ from 1 to 10.
    let powerExponential: GeneratorFamily =
        GeneratorFamily("pe", 1.0, 10.0, Generator.powerExponential, Some BuiltIn.powerKernel)

    /// The slash, with ζ from 0.5 to 50.
    let slash: GeneratorFamily = GeneratorFamily("slash", 0.5, 50.0, Generator.slash, Some BuiltIn.slashKernel)

    /// The hyperbolic, with ζ from 0.05 to 50.
    let hyperbolic: GeneratorFamily =
        GeneratorFamily("hyperbolic", 0.05, 50.0, Generator.hyperbolic, Some BuiltIn.hyperbolicKernel)

    /// The sinh-normal, with ζ from 0.05 to 5.
    let sinhNormal: GeneratorFamily =
        GeneratorFamily("sinh-normal", 0.05, 5.0, Generator.sinhNormal, Some BuiltIn.sinhKernel)

    /// Your own family, from its log-kernel in ζ and z, with the positive range in which to seek ζ.
    /// The function is called again for each ζ, and is refused if what it captures has changed since now.
    let ofLogKernel (name: string) (lower: float, upper: float) (logKernel: float -> Jet -> Jet) : GeneratorFamily =
        let record (zeta: float) = Recording.ofOne (fun z -> logKernel zeta z)
        // The middle one is off centre, where a range such as 0.1 to 10 would put a ζ of 1 that hides a power.
        let probe () =
            [ for zeta in [ lower; lower ** 0.38 * upper ** 0.62; upper ] -> (record zeta).Fingerprint ]

        let given, members = probe (), Memo<float, Generator> 200

        let make (zeta: float) =
            let recordNow () = Generator.ofRecording name (Some zeta) (record zeta)

            if probe () = given then
                members.Get(zeta, recordNow)
            else
                Recording.ofOne (fun _ -> Recording.refuseChanged $"The log-kernel of '{name}'" "each ζ")
                |> Generator.ofRecording name (Some zeta)

        GeneratorFamily(name, lower, upper, make, None)

    /// The same family, searched over another range.
    let within (lower: float, upper: float) (family: GeneratorFamily) : GeneratorFamily =
        GeneratorFamily(family.Name, lower, upper, family.At, family.Kernel)

    let internal builtIn: GeneratorFamily list = [ studentT; powerExponential; slash; hyperbolic; sinhNormal ]

    let internal withoutZeta: Generator list = [ Generator.normal; Generator.logistic1; Generator.logistic2 ]
