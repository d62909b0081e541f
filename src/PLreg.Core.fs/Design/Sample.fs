namespace PLreg.Core

/// The numbers that a model is fitted to.
[<NoEquality; NoComparison>]
type internal Sample =
    {
        /// On the scale from 0 to 1.
        Responses: float[]
        Weights: float[] option
        Designs: Design[]
        Inflation: Design option
    }

module internal Sample =
    let select (rows: int[]) (sample: Sample) : Sample =
        { Responses = Design.pick rows sample.Responses
          Weights = Option.map (Design.pick rows) sample.Weights
          Designs = Array.map (Design.select rows) sample.Designs
          Inflation = Option.map (Design.select rows) sample.Inflation }

    let totalWeight (sample: Sample) : float =
        sample.Weights |> Option.fold (fun _ -> Array.sum) (float sample.Responses.Length)

    /// The rows strictly between the bounds: their indices, unless they are all, and their sample.
    let interior (sample: Sample) : int[] option * Sample =
        match sample.Inflation with
        | None -> None, sample
        | Some _ ->
            let y = sample.Responses
            let rows = Lookup.where y.Length (fun row -> y[row] > 0.0 && y[row] < 1.0)
            Some rows, select rows { sample with Inflation = None }
