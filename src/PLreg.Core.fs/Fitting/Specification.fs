namespace PLreg.Core

/// How λ is estimated.
[<RequireQualifiedAccess>]
type Estimator =
    /// The profile likelihood of λ is penalized by half the logarithm of its information.
    | PenalizedMaximumLikelihood
    /// Plain maximum likelihood.
    | MaximumLikelihood

/// What a choice of ζ makes best.
[<RequireQualifiedAccess>]
type ZetaCriterion =
    /// The least Υ.
    | Upsilon
    /// The greatest log-likelihood.
    | Likelihood

/// How the estimates' covariance is found.
[<RequireQualifiedAccess>]
type Covariance =
    /// The inverse of the observed information.
    | Observed
    /// The sandwich estimator, with no small-sample factor.
    | Robust
    /// The sandwich estimator with scores summed within the values of a column.
    | Clustered of column: string

[<NoEquality; NoComparison>]
type internal Family =
    | PowerLogitFamily of generator: Generator
    | Choosing of family: GeneratorFamily * criterion: ZetaCriterion
    | ShapedFamily of kernel: ShapedKernel
    | BetaFamily
    | OwnFamily of likelihood: Likelihood

/// What to fit, and how. Start with `Model.create` and change it with the `Model.with…` functions.
[<NoEquality; NoComparison>]
type Model =
    internal
        { Text: string
          Family: Family
          Link: Link
          DispersionLink: DispersionLink
          Lambda: float option
          Estimator: Estimator
          Bounds: float * float
          Weights: string option
          Subset: string option
          Drop: int list
          References: Map<string, string>
          Covariance: Covariance
          Integration: Integration option
          Restricted: bool
          Rounded: float option
          Ordered: bool
          Nonlinear: (string * float) list
          Parameters: string list
          Threads: int }

    /// The formula.
    member this.Formula: string = this.Text

module internal Specification =
    let create (formula: string) (family: Family) : Model =
        { Text = formula
          Family = family
          Link = Link.logit
          DispersionLink = DispersionLink.log
          Lambda = None
          Estimator = Estimator.PenalizedMaximumLikelihood
          Bounds = 0.0, 1.0
          Weights = None
          Subset = None
          Drop = []
          References = Map.empty
          Covariance = Covariance.Observed
          Integration = None
          Restricted = false
          Rounded = None
          Ordered = false
          Nonlinear = []
          Parameters = []
          Threads = System.Environment.ProcessorCount }

    let isPowerLogit (model: Model) : bool = not (model.Family.IsBetaFamily || model.Family.IsOwnFamily)

    /// The paper's name for the models with this fixed λ, or with none.
    let prefix (lambda: float option) : string =
        match lambda with
        | Some 0.0 -> "log-log"
        | Some 1.0 -> "GJS"
        | _ -> "PL"

    let partNames (model: Model) : string list =
        match model.Family with
        | BetaFamily -> [ "mean"; "precision" ]
        | OwnFamily likelihood -> likelihood.Parts
        | _ -> [ "median"; "dispersion" ]

    /// The columns that the likelihood reads.
    let columns (model: Model) : string list =
        match model.Family with
        | OwnFamily likelihood -> likelihood.Columns
        | _ -> []

    /// The column of a clustered covariance.
    let cluster (model: Model) : string option =
        match model.Covariance with
        | Covariance.Clustered name -> Some name
        | _ -> None

    /// The formula as it is written, the same with a part for each entry of its schema, and any curve.
    /// `isColumn` tells a column from a constant such as pi, and `clashes` finds a column of exactly some name.
    let formulas
        (isColumn: string -> bool)
        (clashes: string -> bool)
        (model: Model)
        : Formula * Formula * Curve option =
        let read (text: string) =
            Parser.parse text
            |> Constants.inFormula (fun word -> List.exists (fst >> (=) word) model.Nonlinear || isColumn word)

        let formula = read model.Text

        let curve =
            if model.Nonlinear.IsEmpty then
                None
            else
                Some(
                    Curve.create
                        clashes
                        model.Nonlinear
                        (List.map read model.Parameters)
                        formula.Parts.Head
                        formula.Parts.Tail
                )

        formula, Schema.spelledOut (partNames model) (columns model) curve formula, curve

    /// What each of a schema's entries before those of the bounds is for.
    let described (model: Model) (curve: Curve option) : Part list =
        Parts.described (partNames model) (columns model).Length curve

    let private plainLaw (model: Model) : Law =
        match model.Family with
        | ShapedFamily kernel -> Law.shaped kernel model.Link model.DispersionLink
        | PowerLogitFamily generator -> Law.powerLogit generator model.Link model.DispersionLink
        | BetaFamily -> Law.beta model.Link model.DispersionLink
        | OwnFamily likelihood -> Law.ofLikelihood likelihood
        | Choosing(family, _) ->
            Refuse.argument $"This needs a value of zeta for the {family.Name} generator. Give one."

    let law (model: Model) (curve: Curve option) (observation: Observation) : Law =
        let plain = plainLaw model

        if observation = Intervals && plain.LogProbability.IsNone then
            Refuse.argument (
                if model.Family.IsOwnFamily then
                    Message.plain
                        $"Rounded and interval responses need a distribution function on jets, which '{plain.Name}' lacks. Let the likelihood read the limits as columns."
                else
                    Message.format
                        $"Rounded and interval responses need the tails' derivatives in a shape that is estimated, and there are none. Give the shape, or choose ζ by likelihood ({Setting.ZetaByLikelihood})."
            )

        Extension.law curve observation plain

    let settings (model: Model) : Settings =
        { Lambda = model.Lambda
          Penalized = model.Estimator = Estimator.PenalizedMaximumLikelihood
          Integration = model.Integration
          Restricted = model.Restricted
          Threads = model.Threads }

    let validate (model: Model) : unit =
        model.Bounds ||> Require.bounds
        model.Lambda |> Option.iter Require.lambda

        if model.Threads < 1 then
            Refuse.argument $"The number of threads is {model.Threads}, but must be at least 1."

        if model.Lambda.IsSome && not (isPowerLogit model) then
            Refuse.argument "lambda belongs to power logit models, and this family has none. Leave it out."

        if model.Family.IsOwnFamily && (model.Link <> Link.logit || model.DispersionLink <> DispersionLink.log) then
            Refuse.argument
                "A likelihood of your own applies its links itself, so the model's links would be ignored. Leave them out."

        if model.Nonlinear.IsEmpty && not model.Parameters.IsEmpty then
            Refuse.argument (
                Message.format
                    $"""A formula for a parameter needs a nonlinear first part. Name the parameters with their starts ({Remedy(Setting.Nonlinear, "a", 0, "b", 1)})."""
            )

        if model.Restricted && not model.Nonlinear.IsEmpty then
            Refuse.argument
                "REML gives the first part's coefficients a flat prior, so in a nonlinear model its result would depend on how the curve is written. Leave it out."

        match model.Family with
        | PowerLogitFamily generator -> generator.Law |> ignore
        | ShapedFamily kernel -> kernel.Validate()
        | OwnFamily likelihood -> Likelihood.validate likelihood
        | Choosing(family, _) ->
            let lower, upper = family.Range

            if not (lower > 0.0 && lower < upper && upper < infinity) then
                Refuse.argument
                    $"The range for zeta, {Words.number lower} to {Words.number upper}, must be positive, finite and increasing."
        | _ -> ()
