namespace PLreg.Core

open System.Runtime.CompilerServices

/// What a choice of ζ makes best.
[<RequireQualifiedAccess>]
type ZetaCriterion =
    /// The least Υ.
    | Upsilon
    /// The greatest log-likelihood.
    | Likelihood

/// What must be known of a family before its law is made, in order to read the formula and the data.
[<NoEquality; NoComparison>]
type internal Declaration =
    {
        Name: string
        /// The names of the formula's parts.
        Parts: string list
        /// The columns that the law reads.
        Columns: string list
        /// Whether its log-density holds for responses of exactly 0 and 1.
        TakesBounds: bool
        /// From the links of the first two parts.
        Law: Link -> DispersionLink -> Law
    }

/// The family that a model asks for.
[<NoEquality; NoComparison>]
type internal Family =
    | PowerLogitFamily of generator: Generator
    | Choosing of family: GeneratorFamily * criterion: ZetaCriterion option
    | ShapedFamily of kernel: ShapedKernel
    /// Any other that is built in.
    | NamedFamily of declaration: Declaration
    | OwnFamily of likelihood: Likelihood

/// The list of the families, and all that depends on which one a model has.
module internal Families =
    let private declare (name: string) (parts: string list) (law: Link -> DispersionLink -> Law) : Declaration =
        { Name = name; Parts = parts; Columns = []; TakesBounds = false; Law = law }

    let beta: Family = NamedFamily(declare "beta" Beta.parts Beta.law)

    /// The built-in families beside the power logit ones. A new law is listed here.
    let named: Family list = [ beta ]

    let declaration (family: Family) : Declaration =
        match family with
        | PowerLogitFamily generator -> declare generator.Name PowerLogitLaw.parts (PowerLogitLaw.ofGenerator generator)
        | ShapedFamily kernel ->
            declare kernel.Name PowerLogitLaw.parts (fun link -> PowerLogitLaw.ofKernel kernel link)
        | Choosing(family, _) ->
            declare family.Name PowerLogitLaw.parts (fun _ _ ->
                Refuse.argument $"This needs a value of zeta for the {family.Name} generator. Give one.")
        | NamedFamily declared -> declared
        | OwnFamily likelihood ->
            { declare likelihood.Name likelihood.Parts (fun _ _ -> OwnLaw.create likelihood) with
                Columns = likelihood.Columns
                TakesBounds = likelihood.IsClosed }

    let hasLambda (family: Family) : bool =
        match family with
        | PowerLogitFamily _
        | ShapedFamily _
        | Choosing _ -> true
        | NamedFamily _
        | OwnFamily _ -> false

    /// Which of a user's own functions it holds, which a saved model cannot: "generator" or "likelihood".
    let ownFunction (family: Family) : string option =
        match family with
        | PowerLogitFamily generator -> if generator.IsBuiltIn then None else Some "generator"
        | ShapedFamily kernel -> if kernel.IsZeta then None else Some "generator"
        | OwnFamily _ -> Some "likelihood"
        | Choosing _
        | NamedFamily _ -> None

    /// The range within which a built-in generator's ζ is estimated with the rest, if it is.
    let estimatedZeta (family: Family) : (float * float) option =
        match family with
        | ShapedFamily kernel when kernel.IsZeta -> Some(kernel.Shapes.Head.Lower, kernel.Shapes.Head.Upper)
        | ShapedFamily _
        | PowerLogitFamily _
        | Choosing _
        | NamedFamily _
        | OwnFamily _ -> None

    /// The built-in family of a name, with its ζ or the range in which that is estimated.
    let find (name: string) (zeta: float option) (range: (float * float) option) : Family option =
        named @ List.map PowerLogitFamily GeneratorFamily.withoutZeta
        |> List.tryFind (fun family -> (declaration family).Name = name)
        |> Option.orElseWith (fun () ->
            GeneratorFamily.builtIn
            |> List.tryFind (fun family -> family.Name = name)
            |> Option.map (fun family ->
                match range with
                | Some ends -> ShapedFamily(ShapedKernel.ofFamily (GeneratorFamily.within ends family))
                | None -> PowerLogitFamily(family.At(defaultArg zeta nan))))

    /// The family as it was fitted, if its generator has this name.
    let withGenerator (name: string) (zeta: float option) (family: Family) : Family option =
        match family with
        | _ when (declaration family).Name <> name -> None
        | PowerLogitFamily _
        | ShapedFamily _ -> Some family
        | Choosing(members, _) -> Some(PowerLogitFamily(members.At(defaultArg zeta nan)))
        | NamedFamily _
        | OwnFamily _ -> None

    let validate (link: Link) (dispersionLink: DispersionLink) (family: Family) : unit =
        match family with
        | PowerLogitFamily generator -> generator.Law |> ignore
        | ShapedFamily kernel -> kernel.Validate()
        | NamedFamily _ -> ()
        | OwnFamily _ when link <> Link.logit || dispersionLink <> DispersionLink.log ->
            Refuse.argument
                "A likelihood of your own applies its links itself, so the model's links would be ignored. Leave them out."
        | OwnFamily likelihood -> Likelihood.validate likelihood
        | Choosing(family, _) ->
            let lower, upper = family.Range

            if not (lower > 0.0 && lower < upper && upper < infinity) then
                Refuse.argument
                    $"The range for zeta, {Words.number lower} to {Words.number upper}, must be positive, finite and increasing."

    /// Laws are remembered, so that their likelihoods are differentiated once.
    let private plainLaws = Memo<obj, Law> 200

    let private extendedLaws = ConditionalWeakTable<Law, Memo<Curve option * Observation, Law>>()

    let private plainLaw (family: Family) (link: Link) (dispersionLink: DispersionLink) : Law =
        let make () = (declaration family).Law link dispersionLink
        let remembered (key: obj) = plainLaws.Get((key, link.Key, dispersionLink.Key), make)

        match family with
        | PowerLogitFamily generator -> remembered generator.Key
        | ShapedFamily kernel -> remembered kernel.Key
        | NamedFamily declared -> remembered declared.Name
        // A user's start and cdf may hold on to anything.
        | OwnFamily _
        | Choosing _ -> make ()

    let private extended (curve: Curve option) (observation: Observation) (plain: Law) : Law =
        let curved = curve |> Option.map (fun own -> Nonlinear.law own plain) |> Option.defaultValue plain

        match observation with
        | Exact -> curved
        | Closed -> OnBounds.included curved
        | Ordered boundaries -> OnBounds.ordered boundaries curved
        | Intervals when plain.LogProbability.IsSome -> Rounded.law curved
        | Intervals when plain.AtShapes.IsSome ->
            Refuse.argument (
                Message.format
                    $"Rounded and interval responses need the tails' derivatives in a shape that is estimated, and there are none. Give the shape, or choose ζ by likelihood ({Setting.ZetaByLikelihood})."
            )
        | Intervals ->
            Refuse.argument
                $"Rounded and interval responses need a distribution function on jets, which '{plain.Name}' lacks. Let the likelihood read the limits as columns."

    /// A family's law, with any curve for its first part, and for responses that are observed so.
    let law
        (family: Family)
        (link: Link, dispersionLink: DispersionLink)
        (curve: Curve option)
        (observation: Observation)
        : Law =
        let plain = plainLaw family link dispersionLink

        if curve.IsNone && observation = Exact then
            plain
        else
            extendedLaws
                .GetValue(plain, (fun _ -> Memo 16))
                .Get((curve, observation), (fun () -> extended curve observation plain))
