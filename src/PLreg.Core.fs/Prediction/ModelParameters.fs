namespace PLreg.Core

open PLreg.AutoDiff

/// A fitted model's parameters as jets, from which to write a function of them.
[<Sealed>]
type ModelParameters internal (model: FittedModel) =
    static let standardDeviation (root: Jet[]) : Jet = sqrt (root |> Array.sumBy (fun entry -> entry * entry))

    /// Each jet that was handed out, with its estimand in any fit of the model.
    let inputs = ResizeArray<Jet * (FitState -> Estimand)>()

    let delta, notes = DeltaMethod model.State, ResizeArray<string>()

    let input (estimand: FitState -> Estimand) : Jet =
        let jet = Graph.variable ()
        inputs.Add((jet, estimand))
        jet

    let parameter (place: int) (value: FitState -> float) : Jet =
        input (fun state -> Estimand(value state, SparseVector.single place 1.0))

    let ofLatent (part: int) (term: int) (reported: Reported) : Jet =
        let order = model.State.Parts[part].Latent[term].Term.Order

        let entry (index: int) =
            parameter (delta.VarianceStart(part, term) + index) (fun state ->
                state.Parts[part].Latent[term].Variances[index])

        let row (effect: int) = Array.init order (fun column -> entry (effect * order + column))

        match reported with
        | Deviation effect -> standardDeviation (row effect)
        | Correlation(a, b) ->
            let first, second = row a, row b
            Array.sum (Array.map2 (*) first second) / (standardDeviation first * standardDeviation second)
        | OfPrior index -> entry (order * order + index)

    let named: (string * string * (unit -> Jet)) list =
        [ for place, part in Array.indexed model.State.Parts do
              for index, name in Array.indexed part.Names do
                  part.Part.Name,
                  name,
                  (fun () ->
                      parameter (delta.Start place + index) (fun state -> state.Parts[place].Coefficients[index]))

              for term, latent in Array.indexed part.Latent do
                  for estimate in (if latent.Term.Prior.HasLevels then latent.Estimates else []) do
                      part.Part.Name,
                      RandomParameter(part.Part.Name, latent, estimate, model.State.SmallSample).Label,
                      (fun () -> ofLatent place term estimate.Of) ]

    let find (asked: string) (test: string -> string -> bool) : Jet =
        match named |> List.tryFind (fun (part, term, _) -> test part term) with
        | Some(_, _, jet) -> jet ()
        | None ->
            let parts =
                [ for part, own in named |> List.groupBy (fun (part, _, _) -> part) ->
                      $"the {part} part has {Words.quoted [ for _, term, _ in own -> term ]}" ]

            Refuse.argument $"""There is no parameter {asked}. Of the model's, {String.concat "; " parts}."""

    /// The part and the name of each parameter.
    member _.Names: (string * string) list = [ for part, term, _ in named -> part, term ]

    /// A coefficient, such as "x" or "lambda", or a random parameter, such as "site: sd of (Intercept)", from the first part
    /// that has it.
    member _.Item
        with get (term: string): Jet = find $"'{term}'" (fun _ own -> own = term)

    /// The same from a part, such as "dispersion".
    member _.Item
        with get (part: string, term: string): Jet =
            find $"'{term}' in a part '{part}'" (fun ownPart own -> ownPart = part && own = term)

    /// A quantity of the response, averaged equally over a table's rows, and over new groups whatever the rows' own.
    member _.Average(quantity: Quantity, rows: Table) : Jet =
        Averages.require model.State quantity
        let frame = Schema.frame (Schema.withoutGroups model.State.Schema) rows

        if frame.Rows.Length < rows.RowCount || rows.RowCount = 0 then
            Refuse.because
                ProblemKind.BadValues
                "An average needs at least one row, and no missing covariate. Leave out the rows that lack one."

        let request: AverageRequest =
            { Quantity = quantity
              Slope = None
              Frame = frame
              Share = (fun _ -> 1.0 / float rows.RowCount)
              Shown = []
              Crossed = [] }

        let own = Array.head (Averages.compute model.State request)

        if own.Position.IsLeaping then
            notes.Add(Averages.leapNote (Quantity.describe model.Model.Bounds quantity))

        input (fun state ->
            (if obj.ReferenceEquals(state, model.State) then own else Array.head (Averages.compute state request))
                .Estimand)

    /// The user's function as an estimand of any fit of the model, and notes on its averages. It is called once, now.
    static member internal Record
        (f: ModelParameters -> Jet, model: FittedModel)
        : (FitState -> Estimand) * string list =
        if not model.Converged then
            Refuse.because
                ProblemKind.NotConverged
                "The fit did not converge, so it has no estimates. See its warnings."

        let parameters = ModelParameters model
        let formula = f parameters

        if isNull (box formula) then
            Refuse.because ProblemKind.BadFunction "A function on jets returned null. Return a jet."

        let jets, estimands = parameters.Inputs |> Seq.toArray |> Array.unzip
        let ofInputs = Estimand.ofJet jets formula
        (fun state -> ofInputs (estimands |> Array.map (fun estimand -> estimand state))), parameters.Notes

    member private _.Notes: string list = List.ofSeq (Seq.distinct notes)
    member private _.Inputs: (Jet * (FitState -> Estimand)) seq = inputs
