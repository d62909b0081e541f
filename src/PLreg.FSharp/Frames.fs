/// `open PLreg.Core` opens this too. Its modules add to the core's of the same names, and a function that takes a table there
/// is hidden by one that takes a table or a Deedle frame, with row keys of any type.
[<AutoOpen>]
module PLreg.Core.WithFrames

open Deedle

type private Keyed = PLreg.KeyedFrames
type private Interop = PLreg.FSharpInterop

/// What the classes below throw on bad input.
type PLregException = PLreg.PLregException

/// Reads a data file as a frame or a table.
type TableFile = PLreg.IO.TableFile

/// Opens a file of many responses.
type MatrixFile = PLreg.IO.MatrixFile

/// How a file is read.
type ReadOptions = PLreg.IO.ReadOptions

/// Writes frames and result tables as CSV.
type Csv = PLreg.IO.Csv

/// Plots of a fit.
type Plots = PLreg.Charts.Plots

/// Every figure that applies to a fit.
type Gallery = PLreg.Charts.Gallery

/// What a gallery draws.
type GalleryOptions = PLreg.Charts.GalleryOptions

/// Draws and saves plots as SVG.
type Svg = PLreg.Charts.Svg

/// A fit as one HTML page.
type Report = PLreg.Charts.Report

/// Adds one table's columns to another's rows.
[<RequireQualifiedAccess>]
module Join =
    /// The data with the other's columns added to the rows that have the same key. Each key is a column's name, or "a=b" if
    /// the data call it a and the other b. Either may be a frame or a table, and the result's notes count the rows without a match.
    let inline on (keys: string seq) (other: ^Other) (data: ^Data) : Result<Table, Problem> =
        Join.on keys (AnyData.table other) (AnyData.table data)

/// Describes, fits, saves and loads models.
[<RequireQualifiedAccess>]
module Model =
    /// Fits the model to a frame or a table. Rows with a missing value are left out and counted. Look at `Converged` in the result.
    let inline fit (data: ^Data) (model: Model) : Result<Fit, Problem> = Model.fit (AnyData.table data) model

    /// Fits the model, stopping within a pass if it is cancelled. Progress is reported while ζ is being chosen.
    let inline fitWatched (watch: Watch) (data: ^Data) (model: Model) : Result<Fit, Problem> =
        Model.fitWatched watch (AnyData.table data) model

    /// Saves all that prediction needs, as JSON.
    let save (path: string) (model: FittedModel) : Result<unit, Problem> =
        Shell.attempt (fun () -> PLreg.IO.ModelFile.Save(Interop.FromCore model, path))

    /// Loads a saved model.
    let load (path: string) : Result<FittedModel, Problem> =
        Shell.attempt (fun () -> Interop.ToCore(PLreg.IO.ModelFile.Load path))

    /// Loads a saved model that has a generator, a link or a likelihood of your own, which `own` supplies.
    let loadWith (own: Model) (path: string) : Result<FittedModel, Problem> =
        Shell.attempt (fun () -> Interop.ToCore(PLreg.IO.ModelFile.Load(path, Interop.FromCore own)))

/// Predictions for each row: a series under a frame's row keys, or an array for a table.
[<RequireQualifiedAccess>]
module Predict =
    /// The columns row (from 1), median, medianLower, medianUpper (at 95%) and mean, and one such as q0.05 for each quantile.
    let frame
        (quantiles: float seq)
        (data: Frame<'Key, string>)
        (model: FittedModel)
        : Result<Frame<'Key, string>, Problem> =
        Shell.attempt (fun () -> Keyed.Predict(Interop.FromCore model, data, quantiles))

    /// What a reader of the predictions should know, such as that some groups are new.
    let inline notes (data: ^Data) (model: FittedModel) : Result<string list, Problem> =
        Predict.notes (AnyData.table data) model

    /// What a reader of quantiles and exceedances should know besides: where the estimates' errors would matter to them.
    let inline quantileNotes (data: ^Data) (model: FittedModel) : Result<string list, Problem> =
        Predict.quantileNotes (AnyData.table data) model

    /// The quantile with this probability below it.
    let inline quantile (probability: float) (data: ^Data) (model: FittedModel) : Result< ^Values, Problem > =
        AnyData.predict (Predict.quantile probability) data model

    /// The median. With an inflation part it is the whole mixture's.
    let inline median (data: ^Data) (model: FittedModel) : Result< ^Values, Problem > =
        AnyData.predict Predict.median data model

    /// A confidence interval for the median.
    let inline medianInterval (level: float) (data: ^Data) (model: FittedModel) : Result< ^Values, Problem > =
        AnyData.predict (Predict.medianInterval level) data model

    /// The mean.
    let inline mean (data: ^Data) (model: FittedModel) : Result< ^Values, Problem > =
        AnyData.predict Predict.mean data model

    /// A confidence interval for the mean.
    let inline meanInterval (level: float) (data: ^Data) (model: FittedModel) : Result< ^Values, Problem > =
        AnyData.predict (Predict.meanInterval level) data model

    /// The dispersion σ, or a beta model's precision.
    let inline sigma (data: ^Data) (model: FittedModel) : Result< ^Values, Problem > =
        AnyData.predict Predict.sigma data model

    /// The linear predictor of a part, such as "median", with its offset.
    let inline linearPredictor (part: string) (data: ^Data) (model: FittedModel) : Result< ^Values, Problem > =
        AnyData.predict (Predict.linearPredictor part) data model

    /// The probability that the response exceeds a value.
    let inline exceedance (value: float) (data: ^Data) (model: FittedModel) : Result< ^Values, Problem > =
        AnyData.predict (Predict.exceedance value) data model

    /// The response's whole distribution.
    let inline distribution (data: ^Data) (model: FittedModel) : Result< ^Values, Problem > =
        AnyData.predict Predict.distribution data model

    /// One simulated response for each row, the same for the same seed.
    let inline simulate (seed: int) (data: ^Data) (model: FittedModel) : Result< ^Values, Problem > =
        AnyData.predict (Predict.simulate seed) data model

/// Results for each row used, under the row keys of the frame that was fitted.
[<RequireQualifiedAccess>]
module Diagnostics =
    /// The columns row, fitted, sigma, weight, quantileResidual, devianceResidual, standardizedResidual, hmax, totalInfluence and
    /// leverage. A column that this model lacks is missing, and its own function in this module says why.
    let frame (data: Frame<'Key, string>) (fit: Fit) : Result<Frame<'Key, string>, Problem> =
        Shell.attempt (fun () -> Keyed.Diagnostics(Interop.FromCore fit, data))

    /// Any values that come one for each row used, such as residuals, as a series.
    let series (data: Frame<'Key, string>) (fit: Fit) (values: 'T seq) : Result<Series<'Key, 'T>, Problem> =
        Shell.attempt (fun () -> Keyed.ByRow(Interop.FromCore fit, data, values))

/// Cross-validation.
[<RequireQualifiedAccess>]
module Validation =
    /// Fits the model without each fold in turn, and scores its predictions of that fold.
    let inline run (folding: Folding) (watch: Watch) (data: ^Data) (model: Model) : Result<Validation, Problem> =
        Validation.run folding watch (AnyData.table data) model

    /// Compares the families of `Comparison.families` on the same folds. The best log score comes first.
    let inline families
        (folding: Folding)
        (watch: Watch)
        (data: ^Data)
        (model: Model)
        : Result<ValidatedCandidate list, Problem> =
        Validation.families folding watch (AnyData.table data) model

    /// Each scored row's fold, median and scores, under the row keys of the frame that was validated.
    let frame (data: Frame<'Key, string>) (validation: Validation) : Result<Frame<'Key, string>, Problem> =
        Shell.attempt (fun () -> Keyed.ToFrame(PLreg.Validation.op_Implicit validation, data))

/// Compares families.
[<RequireQualifiedAccess>]
module Comparison =
    /// Fits each generator with λ estimated, 1 and 0, and beta regression. The best AIC comes first.
    let inline families (watch: Watch) (data: ^Data) (model: Model) : Result<Candidate list, Problem> =
        Comparison.families watch (AnyData.table data) model

/// One model, fitted many times.
[<RequireQualifiedAccess>]
module Each =
    /// Fits the model to the rows of each value of a column.
    let inline by (name: string) (watch: Watch) (data: ^Data) (model: Model) : Result<ManyFits, Problem> =
        Each.by name watch (AnyData.table data) model

    /// Fits the model to each response of a matrix, whose samples a column or a frame's row keys name.
    let inline response (matrix: ^Matrix) (watch: Watch) (data: ^Data) (model: Model) : Result<ManyFits, Problem> =
        Each.response (AnyData.matrix matrix) watch (AnyData.table data) model

    /// A row for each estimate: name, part, term, estimate, stdError, z, pValue, qValue, n, converged and note. A failed fit has one.
    let frame (fits: ManyFits) : Frame<int, string> = PLreg.ResultTables.ToFrame(ResultTables.estimates fits)

/// The groups of a model with random effects.
[<RequireQualifiedAccess>]
module Groups =
    /// A row for each predicted effect: part, group, level, term, estimate, stdError and influence.
    let frame (model: FittedModel) : Result<Frame<int, string>, Problem> =
        Shell.attempt (fun () -> Interop.FromCore(model).GroupFrame())

/// The log-likelihood as a function of the coefficients.
[<RequireQualifiedAccess>]
module Surface =
    /// The log-likelihood on some data, without fitting.
    let inline ofModel (data: ^Data) (model: Model) : Result<Surface, Problem> =
        Surface.ofModel (AnyData.table data) model

/// The forms of a result table that need more than the core. `Csv.Write` takes one too.
[<RequireQualifiedAccess>]
module ResultTable =
    /// The table as a Deedle frame, with rows keyed from 0.
    let frame (table: ResultTable) : Frame<int, string> = PLreg.ResultTables.ToFrame table

    /// The table as it is printed, and its notes, as a piece of a page.
    let html (table: ResultTable) : string = PLreg.Charts.ResultHtml.ToHtml table

/// A fit's estimates.
[<RequireQualifiedAccess>]
module Summary =
    /// The coefficients with their 95% intervals: part, term, estimate, stdError, z, pValue, lower and upper.
    let frame (model: FittedModel) : Frame<int, string> = Interop.FromCore(model).CoefficientFrame()

    /// The same columns, with these intervals.
    let frameWith (intervals: ParameterIntervals) : Frame<int, string> =
        ResultTable.frame (ResultTables.coefficients intervals)

/// Tests of terms.
[<RequireQualifiedAccess>]
module TermTests =
    /// The columns part, term, df, wald, waldP, likelihoodRatio and likelihoodRatioP.
    let frame (table: TermTable) : Frame<int, string> = ResultTable.frame (ResultTables.terms table)

/// Adjusted means.
[<RequireQualifiedAccess>]
module Means =
    /// A row for each mean.
    let frame (means: AdjustedMeans) : Frame<int, string> = ResultTable.frame (ResultTables.means means)

    /// A row for each contrast.
    let contrastFrame (means: AdjustedMeans) : Frame<int, string> = ResultTable.frame (ResultTables.contrasts means)
