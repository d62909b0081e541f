namespace PLreg.AutoDiff

#nowarn "386" // Equals is overridden for the languages that ignore NoEquality.

open System
open PLreg.Core

module private Comparing =
    [<Literal>]
    let Advice =
        "Jets cannot be compared: a jet records a formula, and has no single value. "
        + "Choose between cases with Jet.IfLess(a, b, below, otherwise)."

    let refuse () : 'T = Refuse.because ProblemKind.BadFunction Advice

/// What a tape can do. Operands are a, b, c, d.
type internal Op =
    | Add = 0
    | Subtract = 1
    | Multiply = 2
    | Divide = 3
    /// a·b + c, where a zero factor wins over an infinite one: the chain rule's product.
    | Chain = 4
    /// c where a is below b, else d.
    | Select = 5
    | Sqrt = 6
    | Exp = 7
    | Log = 8
    | Polynomial = 9
    | Scalar = 10
    | Copy = 11

/// Functions that are evaluated lane by lane.
type internal ScalarFunction =
    | Atan = 0
    | Sin = 1
    | Cos = 2
    | LogNormalCdf = 3
    | InverseMillsRatio = 4
    | Erf = 5
    /// The instruction's own routine.
    | Routine = 6

/// A numerical function of up to four numbers, such as a table or an integral. Routines of one name are the same function.
[<AbstractClass; AllowNullLiteral>]
type internal Routine(name: string) =
    member _.Name: string = name
    abstract At: a: float * b: float * c: float * d: float -> float

[<NoEquality; NoComparison>]
type internal Node =
    | Constant of value: float
    | Variable
    /// The width over which |x| is rounded off: 0, except while the estimator approaches a kink.
    | Rounding
    | Apply of op: Op * operands: Jet[]
    | Polynomial of coefficients: float[] * argument: Jet
    | Scalar of scalar: ScalarFunction * argument: Jet
    | Numerical of routine: Routine * arguments: Jet[]
    /// A primitive: computed as `value`, and differentiated as `slope` times the argument's derivative.
    | Rule of value: Jet * argument: Jet * slope: Lazy<Jet>
    /// A function of `alias` alone. It is differentiated in that one variable and joined by the chain rule.
    | Lifted of value: Jet * alias: Jet
    | Alias of original: Jet

/// A number that can be differentiated. Arithmetic on jets records a formula; the library derives its
/// derivatives in forward mode and runs them all on blocks of rows with SIMD instructions.
/// A jet has no single value to branch on, so choose between cases with <c>Jet.IfLess</c>.
and [<Sealed; NoEquality; NoComparison>] Jet internal (node: Node) =
    // The derivative rules of all primitives are in this type, each as the last argument of Jet.Define.

    member internal _.Node: Node = node

    member internal _.Is(value: float) : bool =
        match node with
        | Constant constant -> constant = value
        | _ -> false

    /// x, if this jet is |x|.
    member internal _.WithinAbs: Jet option =
        match node with
        | Apply(Op.Select, [| _; width; _; exact |]) ->
            match width.Node, exact.Node with
            | Rounding, Rule(_, x, _) -> Some x
            | _ -> None
        | _ -> None

    /// Raises an ArgumentException for anything but null, since jets cannot be compared.
    override _.Equals(other: obj) : bool = not (isNull other) && Comparing.refuse ()

    /// Raises an ArgumentException, since jets cannot be compared. Key a dictionary of jets by reference.
    override _.GetHashCode() : int = Comparing.refuse ()

    /// Does not compile, since jets cannot be compared.
    [<Obsolete(Comparing.Advice, true)>]
    static member op_Equality(a: Jet, b: Jet) : bool = obj.Equals(a, b)

    /// Does not compile, since jets cannot be compared.
    [<Obsolete(Comparing.Advice, true)>]
    static member op_Inequality(a: Jet, b: Jet) : bool = not (obj.Equals(a, b))

    static member internal Call(op: Op, [<ParamArray>] operands: Jet[]) : Jet = Jet(Apply(op, operands))

    static member internal Define(value: Jet, x: Jet, slope: unit -> Jet) : Jet = Jet(Rule(value, x, lazy (slope ())))

    /// A primitive of several arguments, each with its slope. The terms after the first add only their derivatives.
    static member internal Define(value: Jet, slopes: (Jet * (unit -> Jet))[]) : Jet =
        slopes
        |> Array.mapi (fun index (x, slope) -> Jet.Define((if index = 0 then value else Jet.Zero), x, slope))
        |> Array.reduce (fun a b -> Jet.Call(Op.Add, a, b))

    static member internal Lift(f: Jet -> Jet, x: Jet) : Jet =
        let alias = Jet(Alias x)
        Jet(Lifted(f alias, alias))

    /// A constant.
    static member Of(value: float) : Jet = Jet(Constant value)

    /// A constant.
    static member op_Implicit(value: float) : Jet = Jet.Of value

    /// The sum.
    static member (+)(a: Jet, b: Jet) : Jet =
        if a.Is 0.0 then b
        elif b.Is 0.0 then a
        else Jet.Call(Op.Add, a, b)

    /// The difference.
    static member (-)(a: Jet, b: Jet) : Jet = if b.Is 0.0 then a else Jet.Call(Op.Subtract, a, b)

    /// The product.
    static member (*)(a: Jet, b: Jet) : Jet =
        match a.WithinAbs, b.WithinAbs with
        // |x|² has no kink, and its curvature at 0 would be lost in the product of two slopes of 0.
        | Some x, Some other when obj.ReferenceEquals(x, other) -> x * x
        | _ when a.Is 1.0 -> b
        | _ when b.Is 1.0 -> a
        | _ -> Jet.Call(Op.Multiply, a, b)

    /// The quotient.
    static member (/)(a: Jet, b: Jet) : Jet = if b.Is 1.0 then a else Jet.Call(Op.Divide, a, b)

    /// The negation.
    static member (~-)(a: Jet) : Jet =
        match a.Node with
        | Constant value -> Jet.Of -value
        | Apply(Op.Subtract, [| zero; negated |]) when zero.Is 0.0 -> negated
        | _ -> Jet.Of 0.0 - a

    /// The sum.
    static member (+)(a: Jet, b: float) : Jet = a + Jet.Of b
    /// The sum.
    static member (+)(a: float, b: Jet) : Jet = Jet.Of a + b
    /// The difference.
    static member (-)(a: Jet, b: float) : Jet = a - Jet.Of b
    /// The difference.
    static member (-)(a: float, b: Jet) : Jet = Jet.Of a - b
    /// The product.
    static member (*)(a: Jet, b: float) : Jet = a * Jet.Of b
    /// The product.
    static member (*)(a: float, b: Jet) : Jet = Jet.Of a * b
    /// The quotient.
    static member (/)(a: Jet, b: float) : Jet = if Double.IsSubnormal b then a / Jet.Of b else a * Jet.Of(1.0 / b)
    /// The quotient.
    static member (/)(a: float, b: Jet) : Jet = Jet.Of a / b

    /// Zero, so that F# can sum jets.
    static member Zero: Jet = Jet.Of 0.0

    /// One, so that F#'s pown takes jets.
    static member One: Jet = Jet.Of 1.0

    /// The quotient, so that F# can average jets.
    static member DivideByInt(a: Jet, count: int) : Jet = a / Jet.Of(float count)

    /// `below` where a is less than b, else `otherwise`. The case not taken may be NaN without harm.
    static member IfLess(a: Jet, b: Jet, below: Jet, otherwise: Jet) : Jet = Jet.Call(Op.Select, a, b, below, otherwise)

    /// `below` where a is less than b, else `otherwise`. The case not taken may be NaN without harm.
    static member IfLess(a: Jet, b: float, below: Jet, otherwise: Jet) : Jet = Jet.IfLess(a, Jet.Of b, below, otherwise)

    /// The larger; NaN if either is.
    static member Max(a: Jet, b: Jet) : Jet = Jet.IfLess(b, a, a, Jet.IfLess(a, infinity, b, a))

    /// The smaller; NaN if either is.
    static member Min(a: Jet, b: Jet) : Jet = -Jet.Max(-a, -b)

    /// Σ coefficients[k] xᵏ.
    static member internal Series(coefficients: float[], x: Jet) : Jet =
        match coefficients with
        | [||] -> Jet.Zero
        | [| constant |] -> Jet.Of constant
        | _ -> Jet(Polynomial(coefficients, x))

    /// |x|, for formulas that are smooth at 0 as a whole.
    static member internal Magnitude(x: Jet) : Jet = Jet.IfLess(x, 0.0, -x, x)

    /// |x|. The estimator knows of this kink, and reaches an optimum that lies on it.
    static member Abs(x: Jet) : Jet =
        let width = Jet Rounding
        let one = Jet.Of 1.0
        let sign () = Jet.IfLess(x, 0.0, -one, Jet.IfLess(-x, 0.0, one, Jet.Zero))
        Jet.IfLess(Jet.Zero, width, Jet.Sqrt(x * x + width * width), Jet.Define(Jet.Magnitude x, x, sign))

    /// The exponential.
    static member Exp(x: Jet) : Jet = Jet.Define(Jet.Call(Op.Exp, x), x, (fun () -> Jet.Exp x))

    /// eˣ − 1, accurate near 0.
    static member Expm1(x: Jet) : Jet =
        let taylor = Array.init 15 (fun k -> if k = 0 then 0.0 else 1.0 / MathNet.Numerics.SpecialFunctions.Factorial k)
        let full = Jet.Exp x
        Jet.Define(Jet.IfLess(Jet.Magnitude x, 0.4, Jet.Series(taylor, x), full - 1.0), x, (fun () -> full))

    /// The natural logarithm.
    static member Log(x: Jet) : Jet = Jet.Define(Jet.Call(Op.Log, x), x, (fun () -> 1.0 / x))

    /// The logarithm to base 10.
    static member Log10(x: Jet) : Jet = Jet.Log x / Jet.Of(Math.Log 10.0)

    /// log(1 + x), accurate near 0.
    static member Log1p(x: Jet) : Jet =
        let sum = 1.0 + x
        let slope = 1.0 / sum
        // What rounding took from the sum is put back. Where that is NaN, the logarithm alone is right.
        let lost = (x - (sum - 1.0)) * slope
        Jet.Define(Jet.Call(Op.Log, sum) + Jet.IfLess(lost, 1.0, lost, Jet.Zero), x, (fun () -> slope))

    /// The square root.
    static member Sqrt(x: Jet) : Jet = Jet.Define(Jet.Call(Op.Sqrt, x), x, (fun () -> 0.5 / Jet.Sqrt x))

    /// A constant power. Whole powers accept a negative x.
    static member Pow(x: Jet, power: float) : Jet =
        if power = 0.0 then
            Jet.Of 1.0
        elif power = 1.0 then
            x
        elif Double.IsInteger power && power < 0.0 then
            1.0 / Jet.Pow(x, -power)
        elif Double.IsInteger power then
            let half = Jet.Pow(x, floor (0.5 * power))
            if Double.IsEvenInteger power then half * half else half * half * x
        else
            Jet.Define(Jet.Exp(power * Jet.Log x), x, (fun () -> power * Jet.Pow(x, power - 1.0)))

    /// A varying power of a positive x.
    static member Pow(x: Jet, power: Jet) : Jet =
        match power.Node with
        | Constant value -> Jet.Pow(x, value)
        | _ -> Jet.Exp(power * Jet.Log x)

    /// 1 / (1 + e⁻ˣ).
    static member Logistic(x: Jet) : Jet = fst (Jet.LogisticSides x)

    /// That, and 1 less that.
    static member internal LogisticSides(x: Jet) : Jet * Jet =
        let small = Jet.Exp -(Jet.Magnitude x)
        let large = 1.0 / (1.0 + small)
        // Both p and 1 − p are formed directly, so that p(1 − p) keeps its digits in either tail.
        let rec p () =
            Jet.Define(Jet.IfLess(x, 0.0, small * large, large), x, (fun () -> p () * q ()))

        and q () =
            Jet.Define(Jet.IfLess(x, 0.0, large, small * large), x, (fun () -> -(p () * q ())))

        p (), q ()

    /// log(1 + eˣ), without overflow.
    static member Log1pExp(x: Jet) : Jet =
        let value = Jet.IfLess(x, 0.0, Jet.Zero, x) + Jet.Log1p(Jet.Exp -(Jet.Magnitude x))
        Jet.Define(value, x, (fun () -> Jet.Logistic x))

    /// log Σ eˣ, without overflow.
    static member LogSumExp([<ParamArray>] terms: Jet[]) : Jet =
        let add (a: Jet) (b: Jet) =
            let value = Jet.Max(a, b) + Jet.Log1pExp -(Jet.Magnitude(a - b))
            let sum = Jet.Define(value, [| a, (fun () -> Jet.Logistic(a - b)); b, (fun () -> Jet.Logistic(b - a)) |])
            // A term of −∞ adds nothing, and its derivatives must not reach the sum.
            Jet.IfLess(a, Double.MinValue, b, Jet.IfLess(b, Double.MinValue, a, sum))

        if terms.Length = 0 then Jet.Of -infinity else Array.reduce add terms

    /// log(1 − eˣ) for a negative x, accurate at both ends.
    static member Log1mExp(x: Jet) : Jet =
        let value = Jet.IfLess(x, Special.logHalf, Jet.Log1p -(Jet.Exp x), Jet.Log -(Jet.Expm1 x))
        // Negating both makes the slope at 0 the limit from the left, −∞.
        Jet.Define(value, x, (fun () -> -(Jet.Exp x) / -(Jet.Expm1 x)))

    /// The hyperbolic sine.
    static member Sinh(x: Jet) : Jet =
        let taylor = Array.init 16 (fun k -> float (k % 2) / MathNet.Numerics.SpecialFunctions.Factorial k)
        let grown = Jet.Exp x
        let value = Jet.IfLess(Jet.Magnitude x, 0.5, Jet.Series(taylor, x), 0.5 * (grown - 1.0 / grown))
        Jet.Define(value, x, (fun () -> Jet.Cosh x))

    /// The hyperbolic cosine.
    static member Cosh(x: Jet) : Jet =
        let grown = Jet.Exp x
        Jet.Define(0.5 * (grown + 1.0 / grown), x, (fun () -> Jet.Sinh x))

    /// The hyperbolic tangent.
    static member Tanh(x: Jet) : Jet =
        let value = Jet.IfLess(Jet.Magnitude x, 1.0, Jet.Sinh x / Jet.Cosh x, 2.0 * Jet.Logistic(2.0 * x) - 1.0)
        let sechSquared = 4.0 * Jet.Logistic(2.0 * x) * Jet.Logistic(-2.0 * x)

        let rec tanh () = Jet.Define(value, x, slope)
        and slope () = Jet.Define(sechSquared, x, (fun () -> -2.0 * tanh () * slope ()))

        tanh ()

    /// The sine.
    static member Sin(x: Jet) : Jet = Jet.Define(Jet(Scalar(ScalarFunction.Sin, x)), x, (fun () -> Jet.Cos x))

    /// The cosine.
    static member Cos(x: Jet) : Jet = Jet.Define(Jet(Scalar(ScalarFunction.Cos, x)), x, (fun () -> -(Jet.Sin x)))

    /// The tangent.
    static member Tan(x: Jet) : Jet = Jet.Sin x / Jet.Cos x

    /// The inverse tangent.
    static member Atan(x: Jet) : Jet =
        Jet.Define(Jet(Scalar(ScalarFunction.Atan, x)), x, (fun () -> 1.0 / (1.0 + x * x)))

    /// log Φ(x), for the standard normal distribution function Φ.
    static member LogNormalCdf(x: Jet) : Jet =
        let ratio = Jet(Scalar(ScalarFunction.InverseMillsRatio, x))

        // Far to the left x + φ/Φ cancels, and the curvature comes from its asymptotic series in 1/x².
        let series = [| -1.0; 1.0; -6.0; 50.0; -518.0; 6354.0; -89782.0; 1435330.0; -25625910.0; 505785122.0 |]

        let far (t: Jet) = let inverse = 1.0 / t in Jet.Series(series, inverse * inverse)

        let rec slope () =
            Jet.Define(ratio, x, (fun () -> Jet.IfLess(x, -20.0, Jet.Lift(far, x), -slope() * (x + slope ()))))

        Jet.Define(Jet(Scalar(ScalarFunction.LogNormalCdf, x)), x, slope)

    /// Φ(x), the standard normal distribution function.
    static member NormalCdf(x: Jet) : Jet =
        Jet.Define(Jet.Exp(Jet.LogNormalCdf x), x, (fun () -> Jet.Exp(-0.5 * x * x - Special.logRootTwoPi)))

    /// The error function.
    static member Erf(x: Jet) : Jet =
        Jet.Define(Jet(Scalar(ScalarFunction.Erf, x)), x, (fun () -> 2.0 / sqrt Math.PI * Jet.Exp(-x * x)))

    /// log Γ(x) for a positive x. Its derivatives are the digamma and trigamma functions.
    static member LogGamma(x: Jet) : Jet =
        // Stirling's series, after Γ(x) = Γ(x + 8) / (x (x + 1) … (x + 7)) for a small x. That product is a quartic in x (x + 7).
        let rising = [| 0.0; 720.0; 252.0; 28.0; 1.0 |]

        /// A series in 1 / t, whose derivative is another.
        let rec inInverse (series: float[]) (t: Jet) =
            let slope () =
                inInverse
                    (Array.init (series.Length + 1) (fun k -> if k = 0 then 0.0 else float (1 - k) * series[k - 1]))
                    t

            Jet.Define(Jet.Series(series, 1.0 / t), t, slope)

        let stirling (t: Jet) =
            let leading = Jet.Define((t - 0.5) * Jet.Log t - t, t, (fun () -> Jet.Log t + inInverse [| 0.0; -0.5 |] t))
            leading + Special.logRootTwoPi + inInverse Special.stirlingSeries t

        let shifted (t: Jet) =
            let shift = Jet.IfLess(t, 8.0, Jet.IfLess(t, 0.0, Jet.Of nan, Jet.Of 8.0), Jet.Zero)
            stirling (t + shift) - Jet.Log(Jet.IfLess(t, 8.0, Jet.Series(rising, t * (t + 7.0)), Jet.One))

        Jet.Lift(shifted, x)

    /// log B(a, b) for positive a and b.
    static member LogBeta(a: Jet, b: Jet) : Jet =
        // The leading terms of Stirling's formula are combined first, since they cancel for a large argument.
        let remainder (t: Jet) =
            let near = Jet.LogGamma t - (t - 0.5) * Jet.Log t + t - Special.logRootTwoPi
            Jet.IfLess(t, 8.0, near, Jet.Series(Special.stirlingSeries, 1.0 / t))

        Special.logRootTwoPi + 0.5 * Jet.Log(1.0 / a + 1.0 / b) - a * Jet.Log1p(b / a) - b * Jet.Log1p(a / b)
        + (Jet.Lift(remainder, a) + Jet.Lift(remainder, b) - Jet.Lift(remainder, a + b))

    /// φ(x) = log(x / (1 − e⁻ˣ)), which is smooth at 0. Used for x ≥ 0, and just below. It is only ever added to
    /// other logarithms, so near 0 it keeps its decimal places and not its digits.
    static member internal Phi(x: Jet) : Jet =
        // φ′ below ¼. What is left out of it and of its derivatives is less than the rounding of the other formula.
        let taylor =
            [| 0.5
               -1.0 / 12.0
               0.0
               1.0 / 720.0
               0.0
               -1.0 / 30240.0
               0.0
               1.0 / 1209600.0
               0.0
               -1.0 / 47900160.0 |]

        let rec excess (t: Jet) =
            Jet.Define(1.0 / (Jet.Exp t - 1.0), t, (fun () -> let e = excess t in -(Jet.Call(Op.Chain, e, e, e))))

        let slope = Jet.Lift((fun t -> Jet.IfLess(t * t, 0.0625, Jet.Series(taylor, t), 1.0 / t - excess t)), x)

        // x / (1 − e⁻ˣ) = 1 + x (1 − φ′), so one series serves both.
        Jet.Define(Jet.Call(Op.Log, Jet.Call(Op.Chain, x, 1.0 - slope, Jet.One)), x, (fun () -> slope))
