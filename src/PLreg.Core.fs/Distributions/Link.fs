namespace PLreg.Core

open System
open PLreg.AutoDiff

/// A link, held as the logarithm of its inverse so that a parameter near the end of its range keeps its digits.
[<AbstractClass>]
type LinkFunction internal (name: string, logInverse: Jet -> Jet, link: Lazy<float -> float>, own: Recording option) =
    let logInverseAt = Tape.scalar logInverse

    /// The name, such as "logit".
    member _.Name: string = name

    member internal _.IsBuiltIn: bool = own.IsNone

    /// Equal for links that can stand in for each other.
    member internal _.Key: obj = name, own |> Option.map _.Key

    member internal _.LogInverse(eta: Jet) : Jet = Jet.Lift(logInverse, eta)
    member internal _.LogInverseAt(eta: float) : float = logInverseAt eta
    member internal _.Apply: float -> float = link.Value

    /// The name.
    override _.ToString() : string = name

/// The link between a median, or a beta mean, and its linear predictor.
[<Sealed>]
type Link
    internal
    (name: string, logInverse: Jet -> Jet, link: Lazy<float -> float>, own: Recording option, ?sides: Jet -> Jet * Jet)
    =
    inherit LinkFunction(name, logInverse, link, own)

    /// μ and 1 − μ, each to all its digits.
    member internal this.Sides(eta: Jet) : Jet * Jet =
        match sides with
        | Some direct -> direct eta
        | None -> let logMu = this.LogInverse eta in exp logMu, -Jet.Expm1 logMu

    member internal this.Inverse(eta: Jet) : Jet = fst (this.Sides eta)

/// The link between a dispersion, or a beta precision, and its linear predictor.
[<Sealed>]
type DispersionLink internal (name: string, logInverse: Jet -> Jet, link: Lazy<float -> float>, own: Recording option) =
    inherit LinkFunction(name, logInverse, link, own)

module private OwnLink =
    /// Checks a user's inverse link on a grid, and inverts it numerically.
    let invert (name: string) (ceiling: float) (inverse: Jet -> Jet) : float -> float =
        let at = Tape.scalar inverse
        let grid = [| -3.0 .. 0.25..3.0 |]
        // A dispersion link may be defined for positive predictors only.
        let positiveOnly = Double.IsInfinity ceiling && not (grid |> Array.forall (fun eta -> at eta > 0.0))
        let predictor (u: float) = if positiveOnly then exp u else sinh u
        let values = grid |> Array.map (fun u -> at (predictor (0.5 * u)))
        let direction = if values[0] < Array.last values then 1.0 else -1.0
        let monotone = values |> Array.pairwise |> Array.forall (fun (a, b) -> direction * (b - a) > 0.0)

        if not (monotone && values |> Array.forall (fun value -> value > 0.0 && value < ceiling)) then
            Refuse.because
                ProblemKind.BadFunction
                ($"The inverse link '{name}' must be strictly monotone with values in (0, {Words.number ceiling}). "
                 + "Give the function from the linear predictor to the parameter, not the reverse.")

        fun value -> predictor (Search.crossing 300.0 0.0 (fun u -> direction * (at (predictor u) - value)))

/// Links for the median.
[<RequireQualifiedAccess>]
module Link =
    let private define (name: string) (link: float -> float) (logInverse: Jet -> Jet) =
        Link(name, logInverse, lazy link, None)

    /// log(μ / (1 − μ)).
    let logit: Link =
        Link(
            "logit",
            (fun eta -> -(Jet.Log1pExp -eta)),
            lazy (fun mu -> log (mu / (1.0 - mu))),
            None,
            Jet.LogisticSides
        )

    /// Φ⁻¹(μ).
    let probit: Link = define "probit" Special.normalQuantile Jet.LogNormalCdf

    /// log(−log(1 − μ)).
    let cloglog: Link = define "cloglog" (fun mu -> log -(Special.log1p -mu)) (fun eta -> Jet.Log1mExp -(exp eta))

    /// −log(−log μ).
    let loglog: Link = define "loglog" (fun mu -> -log -(log mu)) (fun eta -> -(exp -eta))

    /// tan(π(μ − ½)).
    let cauchit: Link =
        let link (mu: float) =
            if mu < 0.5 then -1.0 / tan (Math.PI * mu) else 1.0 / tan (Math.PI * (1.0 - mu))

        define "cauchit" link (fun eta ->
            // Away from the middle, atan(1/η)/π is the small tail itself.
            let tail = atan (-1.0 / eta) / Math.PI
            Jet.IfLess(eta, -1.0, log tail, Jet.IfLess(eta, 1.0, log (0.5 + atan eta / Math.PI), Jet.Log1p tail)))

    /// Your own link, from its inverse: a strictly monotone function from the linear predictor to (0, 1).
    /// The function is called once, now.
    let ofInverse (name: string) (inverse: Jet -> Jet) : Link =
        let recorded = Recording.ofOne inverse
        Link(name, recorded.At >> log, lazy (OwnLink.invert name 1.0 recorded.At), Some recorded)

    let internal builtIn: Link list = [ logit; probit; cloglog; loglog; cauchit ]

/// Links for the dispersion.
[<RequireQualifiedAccess>]
module DispersionLink =
    /// log σ.
    let log: DispersionLink = DispersionLink("log", id, lazy Math.Log, None)

    /// √σ, with the linear predictor kept positive.
    let sqrt: DispersionLink = DispersionLink("sqrt", (fun eta -> 2.0 * Jet.Log eta), lazy Math.Sqrt, None)

    /// σ itself, with the linear predictor kept positive.
    let identity: DispersionLink = DispersionLink("identity", Jet.Log, lazy id, None)

    /// Your own link, from its inverse: a strictly monotone function from the linear predictor to positive numbers.
    /// The function is called once, now.
    let ofInverse (name: string) (inverse: Jet -> Jet) : DispersionLink =
        let recorded = Recording.ofOne inverse
        DispersionLink(name, recorded.At >> Jet.Log, lazy (OwnLink.invert name infinity recorded.At), Some recorded)

    let internal builtIn: DispersionLink list = [ log; sqrt; identity ]
