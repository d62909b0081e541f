namespace PLreg.Core

open PLreg.AutoDiff

/// What a variable learned, in plain arrays: "levels", "scale", "poly", "ns", "smooth", "summary", "dates" or "constant".
[<NoEquality; NoComparison>]
type internal SnapshotVariable = { Label: string; Kind: string; Levels: string[]; Numbers: float[] }

/// What a fit found of one latent term. Each estimate is its value, its standard error and its floor.
[<NoEquality; NoComparison>]
type internal SnapshotLatent =
    { Part: int
      Label: string
      Levels: string[][]
      Times: float[]
      Groups: int
      Coefficients: float[]
      Root: float[][]
      Estimates: float[][] }

/// A fitted model as plain values, for storing. NaN and null stand for what does not exist.
[<NoEquality; NoComparison>]
type internal Snapshot =
    {
        Formula: string
        Dot: string[]
        Variables: SnapshotVariable[]
        Family: string
        Zeta: float
        Link: string
        DispersionLink: string
        /// Which of "generator", "likelihood", "link" and "dispersionLink" are the user's own.
        Own: string[]
        /// The log-density at fixed points, by which a user's own functions are recognized.
        Probes: float[]
        /// The columns that a user's own likelihood reads.
        Columns: string[]
        Estimator: string
        LambdaStatus: string
        Bounds: float[]
        Weights: string
        Subset: string
        OutsideSubset: int
        /// The 95% profile interval of λ, or nothing.
        LambdaInterval: float[]
        /// The same for each shape, on its link's scale.
        ShapeIntervals: float[][]
        Drop: int[]
        References: string[][]
        CovarianceKind: string
        Cluster: string
        ZetaCriterion: string
        /// ζ, Υ and the log-likelihood.
        ZetaCurve: float[][]
        Parts: string[]
        Terms: string[][]
        Parameters: float[][]
        Covariance: BlockCovariance
        /// The integration that was asked for, and the one that was used; null if there was none.
        IntegrationAsked: string
        Integration: string
        IntegrationAccount: string
        Restricted: bool
        Population: bool
        /// Whether ζ was estimated, as the ends of its range; else nothing.
        ZetaRange: float[]
        Rounded: float
        Ordered: bool
        /// A nonlinear first part's parameters, their starts, and their formulas.
        Nonlinear: string[]
        Starts: float[]
        Formulas: string[]
        Latent: SnapshotLatent[]
        /// For each smooth: its effective degrees of freedom, and its test's statistic, degrees of freedom and p-value.
        Smooths: float[][]
        /// Over each part's fixed coefficients and then its latent ones; None without an integral.
        JointCovariance: BlockCovariance option
        Observations: float
        /// Used, missing and excluded.
        Rows: int[]
        LogLikelihood: float
        PseudoR2: float
        Upsilon: float
        Converged: bool
        Iterations: int
        Warnings: Note[]
    }

module internal Snapshot =
    let estimators: (string * Estimator) list =
        [ "pml", Estimator.PenalizedMaximumLikelihood; "ml", Estimator.MaximumLikelihood ]

    let criteria: (string * ZetaCriterion) list =
        [ "upsilon", ZetaCriterion.Upsilon; "likelihood", ZetaCriterion.Likelihood ]

    let integrations: (string * Integration) list =
        [ "quadrature", Integration.Quadrature; "laplace", Integration.Laplace ]

    let statuses: (string * LambdaStatus) list =
        [ "absent", LambdaStatus.Absent
          "fixed", LambdaStatus.Fixed
          "estimated", LambdaStatus.Estimated
          "zero", LambdaStatus.AtZero
          "unbounded", LambdaStatus.Unbounded ]

    let private nameIn (names: (string * 'T) list) (value: 'T) : string = names |> List.find (snd >> (=) value) |> fst

    let probes (law: Law) : float[] =
        let law = law.Base
        let tape = Tape.trace (law.Likelihood.Count + 1) (fun x -> [| law.LogDensity x[0] x[1..] |])

        // Predictors that differ show a function that reads them in another order.
        [| for step in [ 0.0; 0.11 ] do
               for y in [ 0.05; 0.4; 0.9 ] do
                   let eta = Array.init law.Likelihood.Count (fun place -> 0.7 + step * float place)
                   (Point.run tape (Array.append [| y |] eta))[0] |]

    let private flatten (label: string, learned: Learned) : SnapshotVariable =
        let ofNumbers (kind: string) (numbers: float[]) =
            { Label = label; Kind = kind; Levels = [||]; Numbers = numbers }

        match learned with
        | Levels levels -> { ofNumbers "levels" [||] with Levels = levels }
        | Scaling(center, scale) -> ofNumbers "scale" [| center; scale |]
        | Polynomials(centers, norms) -> ofNumbers "poly" (Array.append centers norms)
        | Knots knots -> ofNumbers "ns" knots
        | Smoothing basis -> ofNumbers "smooth" (SmoothBasis.toNumbers basis)
        | Statistics values -> ofNumbers "summary" values
        | HeldDates -> ofNumbers "dates" [||]
        | NoColumn -> ofNumbers "constant" [||]

    let take (fitted: FittedModel) : Snapshot =
        let state, model = fitted.State, fitted.Model
        let ends: Interval option -> float[] = Option.fold (fun _ found -> [| found.Lower; found.Upper |]) [||]

        { Formula = model.Text
          Dot = Array.ofList state.Schema.Dot
          Variables = state.Schema.Learned |> Map.toArray |> Array.map flatten
          Family = fitted.Family
          Zeta = defaultArg fitted.Zeta nan
          Link = model.Link.Name
          DispersionLink = model.DispersionLink.Name
          Own =
            [| match model.Family with
               | PowerLogitFamily generator when not generator.IsBuiltIn -> "generator"
               | ShapedFamily kernel when not kernel.IsZeta -> "generator"
               | OwnFamily _ -> "likelihood"
               | _ -> ()
               if not model.Link.IsBuiltIn then "link"
               if not model.DispersionLink.IsBuiltIn then "dispersionLink" |]
          Probes = probes state.Law
          Columns = Array.ofList (Specification.columns model)
          Estimator = nameIn estimators fitted.Estimator
          LambdaStatus = nameIn statuses state.Status
          Bounds = [| fst model.Bounds; snd model.Bounds |]
          Weights = Option.toObj model.Weights
          Subset = Option.toObj model.Subset
          OutsideSubset = state.OutsideSubset
          LambdaInterval = ends (state.LambdaInterval 0.95)
          ShapeIntervals = [| for _, interval in Intervals.ofShapes 0.95 fitted -> ends interval |]
          Drop = Array.ofList model.Drop
          References = [| for pair in model.References -> [| pair.Key; pair.Value |] |]
          CovarianceKind = if model.Covariance = Covariance.Observed then "observed" else "robust"
          Cluster = Option.toObj (Specification.cluster model)
          ZetaCriterion = state.Choice |> Option.map (fun choice -> nameIn criteria choice.Criterion) |> Option.toObj
          ZetaCurve =
            [| for choice in Option.toList state.Choice do
                   for point in choice.Curve ->
                       [| point.Zeta; defaultArg point.Upsilon nan; defaultArg point.LogLikelihood nan |] |]
          Parts = state.Parts |> Array.map _.Part.Name
          Terms = state.Parts |> Array.map _.Names
          Parameters = state.Parts |> Array.map _.Coefficients
          Covariance = state.Covariance
          IntegrationAsked = model.Integration |> Option.map (nameIn integrations) |> Option.toObj
          Integration = fitted.Integration |> Option.map (nameIn integrations) |> Option.toObj
          IntegrationAccount = state.Integral |> Option.map _.Account |> Option.toObj
          Restricted = model.Restricted
          Population = state.Population
          ZetaRange =
            match model.Family with
            | ShapedFamily kernel when kernel.IsZeta -> [| kernel.Shapes.Head.Lower; kernel.Shapes.Head.Upper |]
            | _ -> [||]
          Rounded = defaultArg model.Rounded nan
          Ordered = model.Ordered
          Nonlinear = model.Nonlinear |> List.map fst |> Array.ofList
          Starts = model.Nonlinear |> List.map snd |> Array.ofList
          Formulas = Array.ofList model.Parameters
          Latent =
            [| for index, part in Array.indexed state.Parts do
                   for latent in part.Latent ->
                       { Part = index
                         Label = latent.Term.Label
                         Levels = latent.Term.Levels
                         Times =
                           match latent.Term.Structure with
                           | Autoregressive(_, times) -> times
                           | _ -> [||]
                         Groups = latent.Groups
                         Coefficients = latent.Coefficients
                         Root = latent.Root
                         Estimates =
                           [| for found in latent.Estimates -> [| found.Estimate; found.StandardError; found.Floor |] |] } |]
          Smooths =
            [| for { Test = test } in state.Smooths -> [| test.Edf; test.Statistic; test.Degrees; test.PValue |] |]
          JointCovariance = state.Integral |> Option.map _.Covariance.Value
          Observations = state.Observations
          Rows = [| state.Used; state.Missing; state.Excluded |]
          LogLikelihood = state.LogLikelihood
          PseudoR2 = defaultArg fitted.PseudoR2 nan
          Upsilon = defaultArg fitted.Upsilon nan
          Converged = state.Converged
          Iterations = state.Iterations
          Warnings = Array.ofList state.Warnings }
