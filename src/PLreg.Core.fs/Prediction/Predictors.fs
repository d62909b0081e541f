namespace PLreg.Core

open System
open PLreg.AutoDiff

/// A fitted model on some rows: their designs and their linear predictors.
[<Sealed>]
type internal Predictors private (state: FitState, rows: int, own: Design[]) =
    let count = state.Law.Count
    let lower, upper = state.Model.Bounds

    let latent =
        Array.map2
            (fun part (design: Design) -> Array.map2 (LatentRows.create state.Population) part.Latent design.Latent)
            state.Parts
            own

    /// The latent terms' modes are coefficients like any other here.
    let designs =
        Array.map2
            (fun (design: Design) terms ->
                if Array.isEmpty terms then
                    design
                else
                    Design(Array.append design.Terms (Array.map LatentRows.asTerm terms), design.Offset))
            own
            latent

    let coefficients = state.Parts |> Array.map _.Joint

    let delta = lazy DeltaMethod state
    let hasNewGroups = latent |> Array.exists (Array.exists LatentRows.hasNew)

    do
        if not state.Search.Converged then
            Refuse.because ProblemKind.NotConverged "The fit did not converge, so it cannot predict. See its warnings."

    /// From a design for each part of the formula.
    new(state: FitState, parts: Design[], rows: int) =
        Predictors(state, rows, Solution.designsOfParts state.Law state.Boundaries parts)

    /// From a sample's designs.
    new(state: FitState, density: Design[], inflation: Design[], rows: int) =
        Predictors(state, rows, Array.append (Solution.densityDesigns state.Law density) inflation)

    /// Rows whose predictors are the derivatives, in a numeric column, of those of a frame's rows.
    static member SlopesOn(state: FitState, frame: Lookup.Frame, column: string) : Predictors =
        let level (part: FittedPart) (design: Design) =
            if part.Part.Index.IsNone && not (part.Part.IsZero || part.Part.IsOne) then
                Design([| { design.Terms[0] with Columns = Design.noColumns frame.Rows.Length } |], None)
            else
                design

        Schema.slopes state.Schema frame column
        |> Solution.designsOfParts state.Law state.Boundaries
        |> fun designs -> Predictors(state, frame.Rows.Length, Array.map2 level state.Parts designs)

    /// The rows of a sample, as members of groups that are all new.
    static member OnNewGroups(fit: Fit, sample: Sample) : Predictors =
        Predictors({ fit.State with Population = true }, sample.Responses.Length, Solution.designs fit.State.Law sample)

    /// The rows that a fit was made on.
    static member Of(fit: Fit) : Predictors = Predictors(fit.State, fit.RowsUsed, fit.Designs)

    member _.State: FitState = state
    member _.Rows: int = rows

    member _.Delta: DeltaMethod = delta.Value

    /// Each part's design, whose last terms are its latent ones.
    member _.Designs: Design[] = designs

    member _.PredictorsAt(row: int) : float[] =
        Array.init designs.Length (fun part -> Design.predictor designs[part] coefficients[part] row)

    member _.HasNewGroups: bool = hasNewGroups

    /// The latent terms of each part.
    member _.Latent: LatentRows[][] = latent

    member _.OnUserScale(y: float) : float = if y >= 1.0 then upper else lower + (upper - lower) * y

    member _.Distribution(eta: float[]) : Distribution =
        RowDistributions.between (lower, upper) state (RowPoint.Plain eta)

    member _.UnitDistribution(eta: float[]) : Distribution = RowDistributions.onUnit state (RowPoint.Plain eta)

    member this.Column(value: float[] -> float) : float[] =
        Work.column state.Model.Threads rows (fun row -> value (this.PredictorsAt row))

    /// The same for a function on jets, which is many times quicker.
    member _.OnLanes(value: Jet[] -> Jet) : float[] =
        let tape, threads = Tape.trace count (fun eta -> [| value eta |]), state.Model.Threads

        let predictor (part: int) =
            // A constant still needs a column, to give the number of rows.
            if tape.Reads[part] || not (Array.contains true tape.Reads) then
                Design.predictors threads rows designs[part] coefficients[part]
            else
                [||]

        let columns = Array.init count predictor
        let result = columns |> Array.find (fun column -> column.Length = rows)
        Program(tape).Fill(threads, rows, columns, [| result |])
        result
