namespace PLreg.Core

/// The limits between which each response is known to lie. Equal limits are an exact value.
[<NoEquality; NoComparison>]
type internal Spans = { Lowers: float[]; Uppers: float[] }

/// The numbers that a model is fitted to.
[<NoEquality; NoComparison>]
type internal Sample =
    {
        /// On the scale from 0 to 1. With spans, their midpoints: whoever replaces these must replace those too.
        Responses: float[]
        Spans: Spans option
        Weights: float[] option
        /// The parts of the density between the bounds.
        Designs: Design[]
        /// One for each bound that has a probability of its own.
        Inflation: Design[]
    }

module internal Sample =
    let select (rows: int[]) (sample: Sample) : Sample =
        { Responses = Design.pick rows sample.Responses
          Spans =
            sample.Spans
            |> Option.map (fun spans ->
                { Lowers = Design.pick rows spans.Lowers; Uppers = Design.pick rows spans.Uppers })
          Weights = Option.map (Design.pick rows) sample.Weights
          Designs = Array.map (Design.select rows) sample.Designs
          Inflation = Array.map (Design.select rows) sample.Inflation }

    let weight (sample: Sample) (row: int) : float =
        sample.Weights |> Option.map (fun weights -> weights[row]) |> Option.defaultValue 1.0

    let midpoints (spans: Spans) : float[] = Array.map2 (fun a b -> a + 0.5 * (b - a)) spans.Lowers spans.Uppers

    let totalWeight (sample: Sample) : float =
        sample.Weights |> Option.map Array.sum |> Option.defaultValue (float sample.Responses.Length)

    /// Whether a row's response is a point strictly between the bounds.
    let isPoint (sample: Sample) (row: int) : bool =
        match sample.Spans with
        | Some spans -> spans.Lowers[row] = spans.Uppers[row]
        | None -> sample.Responses[row] > 0.0 && sample.Responses[row] < 1.0

    let interiorRows (responses: float[]) : int[] =
        Lookup.where responses.Length (fun row -> responses[row] > 0.0 && responses[row] < 1.0)

    /// The rows strictly between the bounds: their indices, unless they are all, and their sample.
    let interior (sample: Sample) : int[] option * Sample =
        if sample.Inflation.Length = 0 then
            None, sample
        else
            let rows = interiorRows sample.Responses
            Some rows, select rows { sample with Inflation = [||] }
