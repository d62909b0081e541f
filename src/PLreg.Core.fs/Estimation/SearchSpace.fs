namespace PLreg.Core

open System

/// An objective, with all that a search for its highest maximum needs to know about the model behind it.
[<NoEquality; NoComparison>]
type internal SearchSpace =
    {
        Objective: Objective
        Responses: float[]
        /// Places to start from, the likeliest first, at a λ that a model without one ignores.
        Starts: float -> Lazy<float[]> list
        /// The same model on fewer rows and in the same coordinates,
        /// when the rows are many enough for that to save time.
        Subsample: unit -> SearchSpace option
        /// Whether the likelihood is apt to have several maxima.
        Multimodal: bool
        /// Whether a row lies far out in a covariate.
        /// A heavy-tailed fit can then either follow that row or treat it as an outlier.
        HasRemoteRow: unit -> bool
    }

module internal SearchSpace =
    /// With fewer rows than this for each parameter, a few rows can make a maximum of their own.
    let private rowsForOneMaximum = 8

    /// A row is remote beyond this many standard deviations of a covariate. A uniform covariate reaches 1.7.
    let private remoteDistance = 2.5

    /// The size of a subsample, if that is at most a quarter of the rows:
    /// enough to locate λ, and 40 rows for each parameter.
    let subsampleSize (rows: int) (parameters: int) : int option =
        Some(max (Math.Clamp(rows / 12, 800, 4096)) (40 * parameters))
        |> Option.filter (fun count -> rows >= 4 * count)

    /// One row can decide a slope if it holds this share of the covariate's sum of squares.
    let private influentialShare = 0.1

    /// The extra starts of a wide search. A maximum that one start in seven leads to is missed once in 140 fits.
    let private extraStarts = 32

    /// With more rows than this, other maxima are too rare to repay a wide search.
    let private mostRowsForWideSearch = 1000

    /// An extra start is a line through a few random rows, and with more parameters than this it is seldom a good one.
    let private mostParametersForWideSearch = 30

    /// With more rows, so many lie near each end of a covariate that they cannot all have a small dispersion by chance.
    let private mostRowsForVanishing = 300

    /// Whether a row lies more than this many standard deviations out in a dense column.
    let private reaches (distance: float) (block: Block) : bool =
        let remote (column: WorkingColumn) =
            let extent = Extent.about column.Center column.Values
            Extent.furthest column.Center extent > distance * sqrt (extent.Squares / float column.Values.Length)

        block.Columns |> Array.exists (fun column -> column.Values.Length > 0 && remote column)

    /// A factor of many levels counts, since each level's rows are far out in its indicator. With thousands of levels
    /// it does not, because another start would fit some of them better and others worse.
    let private hasRemoteRow (block: Block) : bool =
        block.Size <= Limits.columns && (block.ByLevel.Length > 0 || reaches remoteDistance block)

    let private hasFewRows (model: RowModel) : bool = model.Rows < rowsForOneMaximum * model.Size

    /// Whether the usual starts are known to miss maxima. They seldom do under the default links. A multimodal density
    /// has too many maxima for any search, and a nonlinear predictor cannot start from a line through a few rows.
    let private needsWideSearch (law: Law) (model: RowModel) : bool =
        // Under such a link, one end of a covariate can take the dispersion near 0 and leave the other rows alone.
        let dispersionCanVanish () =
            law.DispersionLink |> Option.exists (fun link -> link <> DispersionLink.log && model.Blocks[1].Size > 1)

        not (Law.hasDefaultLinks law || Law.hasMultimodalDensity law || law.Curve.IsSome)
        && model.Rows <= mostRowsForWideSearch
        && model.Size <= mostParametersForWideSearch
        && (Law.isMultimodal law
            || hasFewRows model
            || model.Rows <= mostRowsForVanishing && dispersionCanVanish ()
            || model.Blocks |> Array.exists (reaches (sqrt (influentialShare * float model.Rows))))

    let rec private withExtraStarts (extra: int) (law: Law) (model: RowModel) : SearchSpace =
        let starts = lazy Start.ofLaw extra law model

        { Objective = Pass.objective model
          Responses = model.Responses
          Starts = fun lambda -> starts.Value lambda
          Subsample =
            fun () ->
                subsampleSize model.Rows model.Size
                |> Option.map (fun count ->
                    withExtraStarts 0 law (RowModel.select (Start.spread count model.Rows) model))
          Multimodal = extra > 0 || hasFewRows model || Law.isMultimodal law
          HasRemoteRow = fun () -> hasRemoteRow model.Blocks[0] }

    /// The plain likelihood of a law.
    let ofModel (law: Law) (model: RowModel) : SearchSpace =
        withExtraStarts (if needsWideSearch law model then extraStarts else 0) law model

    /// Whether the model gets the wide search: it is apt to have several maxima, and has extra starts.
    let isWide (space: SearchSpace) : bool = space.Multimodal && (space.Starts 0.0).Length > Start.usual

    /// A rough fit from the first start that leads to a maximum,
    /// or else from the first at which the likelihood is finite.
    let firstFit (newton: Newton) (starts: Lazy<float[]> seq) : Iterate option =
        use remaining = starts.GetEnumerator()
        let mutable found: Iterate option = None

        while not (found |> Option.exists _.Converged) && remaining.MoveNext() do
            match newton.Maximize(Rough, remaining.Current.Value) with
            | Some fit when fit.Converged || found.IsNone -> found <- Some fit
            | _ -> ()

        found
