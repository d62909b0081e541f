namespace PLreg.Core

open System.Runtime.CompilerServices
open PLreg.AutoDiff

/// What the inverse link of the first predictor is.
[<RequireQualifiedAccess>]
type internal Center =
    | Median
    | Mean
    /// Some typical response.
    | Other

/// How the first predictor gives a response.
[<NoEquality; NoComparison>]
type internal Location = { Link: Link; Center: Center }

/// How the second part gives the spread.
[<NoEquality; NoComparison>]
type internal Spread =
    {
        Link: DispersionLink
        /// The variance goes as this power of the second part: 2 for a standard deviation, and −1 for a precision.
        VariancePower: float
    }

/// A transformation z of the response that follows a standard symmetric distribution.
[<NoEquality; NoComparison>]
type internal Standardized =
    {
        /// With shapes, the one at their starts or, once fitted, at their estimates.
        Generator: Generator
        /// z, from the response and the predictors.
        Z: Jet -> Jet[] -> Jet
        /// The response, from the predictors and z.
        Response: float[] -> float -> float
    }

/// The distribution of a row's response, from its predictors.
[<NoEquality; NoComparison>]
type internal Predictives =
    {
        At: float[] -> Predictive
        /// The tails by themselves, which can be quicker.
        LogTails: float -> float[] -> struct (float * float)
        IsDiscrete: bool
    }

/// Probabilities of exactly 0 and 1 that follow from the law's own predictors.
[<NoEquality; NoComparison>]
type internal Masses =
    {
        /// log P(Y = 0), log P(0 < Y < 1) and log P(Y = 1).
        Logs: Jet[] -> Jet * Jet * Jet
        /// P(Y = 0) and P(Y = 1).
        At: float[] -> float * float
    }

/// What a row contributes when its response is not a point between the bounds.
///
/// The estimator's own response is always such a point, so that starts and λ's range need no special cases: an interval's
/// midpoint, or the nearest value seen inside. What was really observed follows it, as further data.
[<NoEquality; NoComparison>]
type internal Observed =
    {
        /// The number of further data.
        Count: int
        /// The estimator's response, and then the further data.
        Data: Sample -> float[][]
        /// From the further data, the response and the predictors.
        LogLikelihood: Jet[] -> Jet -> Jet[] -> Jet
        /// The row's curvature, from the further data and from that of a point.
        Curvature: Jet[] -> Curvature -> Curvature
        /// For a response that is an interval, the curvature at its edges.
        EdgeCurvature: Curvature option
    }

/// Where a search ended, for a law's own checks.
[<NoEquality; NoComparison>]
type internal Estimated =
    {
        /// The rows at the estimates and at any modes.
        Point: ModelPoint
        /// The rows without latent terms, with each predictor's working coefficients and their names.
        Fixed: RowModel
        Working: float[][]
        Names: string[]
        IsMaximum: bool
    }

/// What a summary calls a law.
[<NoEquality; NoComparison>]
type internal Titles =
    {
        /// Such as "Beta regression", from any fixed λ.
        Title: float option -> string
        /// Such as "PL-t(5)", from any fixed λ.
        Label: float option -> string
        /// Such as "a beta distribution".
        Distribution: string
    }

/// A response's distribution given its predictors. It must have a log-density. Each optional field adds something that can
/// be done with it, and other code asks for those, never for the law's name.
[<NoEquality; NoComparison>]
type internal Law =
    {
        Name: string
        Titles: Titles
        /// The names of the formula's parts.
        Parts: string list
        /// What each predictor is for. The functions below take their values in this order.
        Predictors: Part[]
        /// The log-density between the bounds, from the response and the predictors.
        LogDensity: Jet -> Jet[] -> Jet
        /// log P(lower < Y ≤ upper). It allows rounded and interval responses.
        LogProbability: (Jet * Jet -> Jet[] -> Jet) option
        /// It gives fitted values, leverage and better starts.
        Location: Location option
        Spread: Spread option
        /// It gives predictions, quantile residuals and simulation.
        Predictive: Predictives option
        /// It gives deviance and standardized residuals, and quantiles in closed form.
        Standardized: Standardized option
        /// Without it, the product of two slopes stands in.
        ExpectedCurvature: Curvature option
        /// What Laplace's determinant takes in place of a curvature that has a cusp.
        RoundedCurvature: Lazy<Curvature option>
        /// A first guess at each part and parameter, from the responses less their trend.
        Start: (float[] -> float[]) option
        /// The law at the estimates of its shapes, from whether to check it and from each predictor's coefficients.
        AtShapes: (bool -> Lazy<float[][]> -> Law) option
        /// They refuse a fit that the law cannot stand behind. Each gets the law that was fitted, which may be made from this one.
        Checks: (Law -> Estimated -> unit) list
        /// Why a search may find no maximum, with the remedies.
        Causes: string list
        /// The first part's predictor, which is the first of the predictors unless the part is a curve.
        First: Jet[] -> Jet
        FirstAt: float[] -> float
        Curve: Curve option
        Masses: Masses option
        Observed: Observed option
        /// The law that this one was made from, with the place here of each of its predictors.
        Plain: (Law * int[]) option
    }

    member this.Count: int = this.Predictors.Length

    /// The plain law, which may be this one.
    member this.Base: Law = this.Plain |> Option.map fst |> Option.defaultValue this

    /// The number of the schema's entries that belong to the density.
    member this.Described: int = this.Predictors |> Array.sumBy (fun part -> Option.count part.Index)

    /// Whether a predictor is one of those that make up the first part's.
    member this.InFirstPart(place: int) : bool = place <= this.AddedPlace

    /// The place of the predictor whose terms add to the first part. A curve's parameters come before it.
    member this.AddedPlace: int = this.Curve |> Option.map _.Parameters.Length |> Option.defaultValue 0

    /// The place of the second part's predictor, if there is such a part.
    member this.SecondPlace: int = this.AddedPlace + 1

    member this.LambdaPlace: int option = this.Predictors |> Array.tryFindIndex _.IsSkewness

    /// The link of the fitted value.
    member this.Link: Link option = this.Location |> Option.map _.Link

    member this.DispersionLink: DispersionLink option = this.Spread |> Option.map _.Link

    /// Whether the inverse link of the first predictor is this.
    member this.HasCenter(center: Center) : bool = this.Location |> Option.exists (fun own -> own.Center = center)

    member this.HasCdf: bool = this.Predictive.IsSome
    member this.IsDiscrete: bool = this.Predictive |> Option.exists _.IsDiscrete

    /// Whether each response is an interval.
    member this.IsCoarse: bool = this.Observed |> Option.exists _.EdgeCurvature.IsSome

    /// Whether rows with responses of exactly 0 and 1 are among the law's own.
    member this.TakesBounds: bool = this.Observed.IsSome && not this.IsCoarse

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Observed =
    /// A datum that moves with the estimator's response, so that leverage shifts what was observed.
    let following (y: Jet) (datum: Jet) : Jet = Jet.Define(datum, y, (fun () -> Jet.One))

    /// Why a search may find no maximum when a law's responses are observed so. A curve's or a user's own causes come first.
    let causes (law: Law) : string list =
        if law.Curve.IsSome || law.Spread.IsNone then
            law.Causes
        else
            [ "This happens when all the rows of a level are on a bound or in the outermost class, so that its coefficient has no finite estimate, "
              + "or all in one class, so that their dispersion goes to 0. Merge such levels, or give the factor a random effect." ]

/// Turns a law into the row likelihood that the estimator differentiates.
module private Compiling =
    /// The likelihood reads its columns as data, so that it is not differentiated in them and their functions are computed once.
    let private compile (law: Law) : RowLikelihood =
        let variables (count: int) = Array.init count (fun _ -> Graph.variable ())
        let columns = Lookup.where law.Count (fun place -> law.Predictors[place].IsColumn)

        let further, read =
            variables (law.Observed |> Option.map _.Count |> Option.defaultValue 0), variables columns.Length

        let withColumns (eta: Jet[]) =
            let all = Array.copy eta
            columns |> Array.iteri (fun index place -> all[place] <- read[index])
            all

        let onData (curvature: Curvature) : Curvature = fun by y eta -> curvature by y (withColumns eta)

        let ofRow (ofPoint: Curvature) =
            onData (
                law.Observed |> Option.map (fun own -> own.Curvature further ofPoint) |> Option.defaultValue ofPoint
            )

        let logLikelihood =
            law.Observed |> Option.map (fun own -> own.LogLikelihood further) |> Option.defaultValue law.LogDensity

        RowLikelihood(
            law.Count,
            law.SecondPlace,
            law.First,
            Array.append further read,
            (fun y eta -> logLikelihood y (withColumns eta)),
            Option.map ofRow law.ExpectedCurvature,
            ?edgeCurvature = (law.Observed |> Option.bind _.EdgeCurvature |> Option.map onData),
            roundedCurvature = lazy Option.map ofRow law.RoundedCurvature.Value
        )

    /// Differentiating a likelihood takes as long as a small fit, so it is done once for each law.
    let private compiled = ConditionalWeakTable<Law, RowLikelihood>()

    let likelihood (law: Law) : RowLikelihood = compiled.GetValue(law, compile)

    /// Lets a law use the compiled likelihood of one with the same formula.
    let share (origin: Law) (law: Law) : unit =
        match compiled.TryGetValue origin with
        | true, known -> compiled.AddOrUpdate(law, known)
        | _ -> ()

type internal Law with
    /// What a row contributes, as it was observed.
    member this.Likelihood: RowLikelihood = Compiling.likelihood this

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Law =
    /// Lets a function read a row's predictors by their names.
    let byName (predictors: Part[]) (f: Row<'T> -> 'Result) : 'T[] -> 'Result =
        let names = predictors |> Array.map _.Key
        fun eta -> f (Row(names, eta))

    let fitsRowsExactly: string =
        "This happens when the model fits some rows exactly, so that their dispersion goes to 0. "
        + "Use fewer terms, above all in the second part, or merge rare levels."

    /// A law that has a log-density and nothing more. Its predictors are the formula's parts, and then the others.
    let create (name: string) (parts: string list) (others: Part list) (logDensity: Jet -> Row<Jet> -> Jet) : Law =
        let predictors = Array.ofList (Parts.described parts [] None @ others)

        { Name = name
          Titles =
            { Title = fun _ -> $"Regression with the {name} likelihood"
              Label = fun _ -> name
              Distribution = $"a {name} distribution" }
          Parts = parts
          Predictors = predictors
          LogDensity = fun y -> byName predictors (logDensity y)
          LogProbability = None
          Location = None
          Spread = None
          Predictive = None
          Standardized = None
          ExpectedCurvature = None
          RoundedCurvature = lazy None
          Start = None
          AtShapes = None
          Checks = []
          Causes = [ fitsRowsExactly ]
          First = Array.head
          FirstAt = Array.head
          Curve = None
          Masses = None
          Observed = None
          Plain = None }

    /// The log-density on numbers, from the predictors and the response.
    let logDensityAt (law: Law) : float[] -> float -> float =
        let tape = lazy Tape.trace (law.Count + 1) (fun x -> [| law.LogDensity x[0] x[1..] |])
        fun eta y -> (Point.run tape.Value (Array.append [| y |] eta))[0]

    /// Gives a law its continuous distribution from log P(Y ≤ y) and log P(Y > y). `improve` may put closed forms in place
    /// of its numerical quantiles, mean and draws.
    let withTails
        (logTails: float -> Row<float> -> struct (float * float))
        (improve: Row<float> -> Predictive -> Predictive)
        (law: Law)
        : Law =
        let logDensity, row = logDensityAt law, byName law.Predictors id

        let at (eta: float[]) =
            Predictive.ofTails (logDensity eta) (fun y -> logTails y (row eta)) |> improve (row eta)

        { law with
            Predictive = Some { At = at; LogTails = (fun y eta -> logTails y (row eta)); IsDiscrete = false } }

    /// Says that the response is one of 0, 1/n, …, 1, and that the log-density is that value's log-probability.
    let withSteps (steps: Row<float> -> int) (law: Law) : Law =
        let logDensity, stepsAt = logDensityAt law, byName law.Predictors steps

        let at (eta: float[]) =
            let count = stepsAt eta
            Predictive.discrete count (fun k -> logDensity eta (float k / float count))

        { law with
            Predictive = Some { At = at; LogTails = (fun y eta -> (at eta).LogTails y); IsDiscrete = true } }

    /// The same law on other predictors. `places` says where each of its own stands among them, and the two functions
    /// give all its own from them. What is observed is added afterwards.
    let rec onPredictors
        (predictors: Part[])
        (places: int[])
        (onJets: Jet[] -> Jet[], onNumbers: float[] -> float[])
        (law: Law)
        : Law =
        let curvature (own: Curvature) : Curvature = fun by y eta -> own by y (onJets eta)

        { law with
            Predictors = predictors
            LogDensity = fun y -> onJets >> law.LogDensity y
            LogProbability = law.LogProbability |> Option.map (fun own limits -> onJets >> own limits)
            Predictive =
                law.Predictive
                |> Option.map (fun own ->
                    { own with At = onNumbers >> own.At; LogTails = fun y -> onNumbers >> own.LogTails y })
            Standardized =
                law.Standardized
                |> Option.map (fun own ->
                    { own with Z = (fun y -> onJets >> own.Z y); Response = onNumbers >> own.Response })
            ExpectedCurvature = Option.map curvature law.ExpectedCurvature
            RoundedCurvature = lazy Option.map curvature law.RoundedCurvature.Value
            AtShapes =
                law.AtShapes
                |> Option.map (fun settle check coefficients ->
                    settle check (lazy Design.pick places coefficients.Value)
                    |> onPredictors predictors places (onJets, onNumbers))
            First = onJets >> law.First
            FirstAt = onNumbers >> law.FirstAt
            Plain =
                match law.Plain with
                | Some(plain, earlier) -> Some(plain, Design.pick earlier places)
                | None -> Some(law, places) }

    /// The law with its generator at the estimated shapes, from each predictor's coefficients.
    let settled (check: bool) (coefficients: Lazy<float[][]>) (law: Law) : Law =
        match law.AtShapes with
        | None -> law
        | Some settle ->
            let found = settle check coefficients

            let atShapes =
                { law with
                    Titles = found.Titles
                    Predictive = found.Predictive
                    Standardized = found.Standardized
                    Plain = law.Plain |> Option.map (fun (_, places) -> found.Base, places) }

            Compiling.share law atShapes
            atShapes

    /// The program for z. The law must have one.
    let standardizing (law: Law) : Program =
        law.Likelihood.Trace("z", (fun _ y eta -> [| law.Standardized.Value.Z y eta |]))

    /// Whether the log-density is convex near its centre, as it is with a cusp or two modes.
    let hasMultimodalDensity (law: Law) : bool = law.Standardized |> Option.exists _.Generator.IsMultimodal

    /// Whether the links are logit and log, as far as the law has any.
    let hasDefaultLinks (law: Law) : bool =
        law.Link |> Option.forall ((=) Link.logit) && law.DispersionLink |> Option.forall ((=) DispersionLink.log)

    /// Whether the law makes several maxima likely: by its density, or by a link that flattens slowly.
    let isMultimodal (law: Law) : bool =
        hasMultimodalDensity law || law.Link |> Option.exists (fun link -> link = Link.cauchit || not link.IsBuiltIn)

    /// Refuses a law that has no predictive distribution.
    let predictives (law: Law) : Predictives =
        law.Predictive
        |> Option.defaultWith (fun () ->
            Refuse.because
                ProblemKind.Unavailable
                ($"This needs the distribution function of '{law.Name}'. "
                 + (if law.TakesBounds && law.Masses.IsNone then
                        "A likelihood that takes responses on the bounds has none."
                    else
                        "Give the likelihood a cdf.")))

    /// The distribution at a row's predictors.
    let predictive (law: Law) : float[] -> Predictive = (predictives law).At

    /// P(Y = 0) and P(Y = 1) beside that distribution.
    let masses (law: Law) (eta: float[]) : float * float =
        match law.Masses with
        | Some own -> own.At eta
        | None -> 0.0, 0.0

    /// The estimator's response, and the data that follow it.
    let data (law: Law) (sample: Sample) : float[][] =
        match law.Observed with
        | Some own -> own.Data sample
        | None -> [| sample.Responses |]

    /// A law's likelihood on the rows that its density is fitted to.
    let model (threads: int) (law: Law) (sample: Sample) (blocks: Block[]) : RowModel =
        let columns =
            Lookup.where law.Count (fun place -> law.Predictors[place].IsColumn)
            |> Array.map (fun place -> blocks[place].Offset.Value)

        let rows =
            RowModel.ofColumns threads law.Likelihood (Array.append (data law sample) columns) sample.Weights blocks

        if law.Observed.IsNone then
            rows
        elif law.IsDiscrete then
            { rows with DensityWeight = 0.0 }
        else
            { rows with
                DensityWeight = Lookup.where rows.Rows (Sample.isPoint sample) |> Array.sumBy rows.Weight }
