namespace PLreg.Core

open System
open System.Numerics.Tensors

/// An objective, with all that a search for its highest maximum needs to know about the model behind it.
/// If the model has a λ, that is the last entry of θ.
[<NoEquality; NoComparison>]
type internal Terrain =
    {
        Objective: Objective
        Responses: float[]
        /// Places to start from, the likeliest first, at a λ that a model without one ignores.
        Starts: float -> Lazy<float[]> list
        /// A stand-in on fewer rows and in the same coordinates, when the rows are many enough for that to save time.
        Subsample: unit -> Terrain option
        /// Whether the likelihood is apt to have several maxima.
        Rugged: bool
        /// Whether a row lies far out in a covariate. Heavy tails can then either follow that row or disown it.
        HasRemoteRow: unit -> bool
    }

module internal Terrain =
    /// With fewer rows than this for each parameter, a few rows can make a maximum of their own.
    let private rowsForOneMaximum = 8

    /// In standard deviations; a uniform covariate reaches 1.7.
    let private remoteDistance = 2.5

    /// The rows of a stand-in, if that is at most a quarter of all: enough to place λ, and 40 for each parameter.
    let subsampleSize (rows: int) (parameters: int) : int option =
        Some(max (Math.Clamp(rows / 12, 800, 4096)) (40 * parameters))
        |> Option.filter (fun count -> rows >= 4 * count)

    let private hasRemoteRow (block: Block) : bool =
        let remote (column: WorkingColumn) =
            let deviations = Array.zeroCreate column.Values.Length
            TensorPrimitives.Subtract(ReadOnlySpan column.Values, column.Center, Span deviations)
            let spread = TensorPrimitives.Norm(ReadOnlySpan deviations) / sqrt (float deviations.Length)
            abs (TensorPrimitives.MaxMagnitude(ReadOnlySpan deviations)) > remoteDistance * spread

        // The rows of one level among many are far out in its indicator.
        block.Strands.Length > 0
        || block.Columns |> Array.exists (fun column -> column.Values.Length > 0 && remote column)

    /// The plain likelihood of a law.
    let rec ofModel (law: Law) (model: RowModel) : Terrain =
        let starts =
            lazy
                match law.Kind with
                | PowerLogitKind powerLogit -> Start.powerLogit powerLogit model
                | GeneralKind general -> let starts = Start.general law.Name general model in fun _ -> starts

        { Objective = Pass.objective model
          Responses = model.Responses
          Starts = fun lambda -> starts.Value lambda
          Subsample =
            fun () ->
                subsampleSize model.Rows model.Size
                |> Option.map (fun count -> ofModel law (RowModel.select (Start.spread count model.Rows) model))
          Rugged = model.Rows < rowsForOneMaximum * model.Size || Law.isRugged law
          HasRemoteRow = fun () -> hasRemoteRow model.Blocks[0] }

    /// A rough fit from the first start that leads to a maximum, or else from the first at which the likelihood is finite.
    let firstFit (newton: Newton) (starts: Lazy<float[]> seq) : Iterate option =
        let fits = starts |> Seq.choose (fun start -> newton.Maximize(Rough, start.Value)) |> Seq.cache
        fits |> Seq.tryFind _.Converged |> Option.orElseWith (fun () -> Seq.tryHead fits)
