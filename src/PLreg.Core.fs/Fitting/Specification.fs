namespace PLreg

/// Whether tests and intervals allow for a small sample, with adjusted errors and t and F in place of z and χ².
type DfMethod =
    /// They do if the model has random effects or a series.
    | Auto = 0
    /// They do.
    | Adjusted = 1
    /// They do not.
    | Infinite = 2

namespace PLreg.Core

/// Whether tests and intervals allow for a small sample. C# has the same type.
type DfMethod = PLreg.DfMethod

/// How λ is estimated.
[<RequireQualifiedAccess>]
type Estimator =
    /// The profile likelihood of λ is penalized by half the logarithm of its information.
    | PenalizedMaximumLikelihood
    /// Plain maximum likelihood.
    | MaximumLikelihood

/// How the estimates' covariance is found.
[<RequireQualifiedAccess>]
type Covariance =
    /// The inverse of the observed information.
    | Observed
    /// The sandwich estimator, with no small-sample factor.
    | Robust
    /// The sandwich estimator with scores summed within the values of a column.
    | Clustered of column: string

/// What to fit, and how. Start with `Model.create` and change it with the `Model.with…` functions.
[<NoEquality; NoComparison>]
type Model =
    internal
        {
            Text: string
            Family: Family
            Link: Link
            DispersionLink: DispersionLink
            Lambda: float option
            Estimator: Estimator
            Bounds: float * float
            Weights: string option
            /// Whether they are sampling weights, and not counts of rows.
            Sampled: bool
            Df: DfMethod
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
            Threads: int
        }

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
          Sampled = false
          Df = DfMethod.Auto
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

    let partNames (model: Model) : string list = (Families.declaration model.Family).Parts

    /// The columns that the likelihood reads.
    let columns (model: Model) : string list = (Families.declaration model.Family).Columns

    let estimatesLambda (model: Model) : bool = Families.hasLambda model.Family && model.Lambda.IsNone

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
        Parts.described (partNames model) (columns model) curve

    let law (model: Model) : Curve option -> Observation -> Law =
        Families.law model.Family (model.Link, model.DispersionLink)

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

        if not (System.Enum.IsDefined model.Df) then
            Refuse.argument $"{model.Df} is not a method for degrees of freedom. Use one of DfMethod's names."

        if model.Sampled && model.Covariance = Covariance.Observed then
            Refuse.argument "Sampling weights need a robust or a clustered covariance. Leave the observed one out."

        if model.Lambda.IsSome && not (Families.hasLambda model.Family) then
            Refuse.argument "lambda belongs to power logit models, and this family has none. Leave it out."

        if model.Nonlinear.IsEmpty && not model.Parameters.IsEmpty then
            Refuse.argument (
                Message.format
                    $"""A formula for a parameter needs a nonlinear first part. Name the parameters with their starts ({Remedy(Setting.Nonlinear, "a", 0, "b", 1)})."""
            )

        if model.Restricted && not model.Nonlinear.IsEmpty then
            Refuse.argument
                "REML gives the first part's coefficients a flat prior, so in a nonlinear model its result would depend on how the curve is written. Leave it out."

        Families.validate model.Link model.DispersionLink model.Family
