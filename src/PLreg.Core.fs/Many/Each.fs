namespace PLreg.Core

open System
open PLreg.Core.Lookup

/// Fits one model many times, on all cores. Each fit is the one that `Model.fit` gives for its rows.
[<RequireQualifiedAccess>]
module Each =
    /// A thread takes several fits at a turn, so that it seldom waits; at first fewer, so that a few slow fits are shared.
    let private batchesBeforeGrowth = 16

    /// Large batches also make the collector run less often. Beyond 32 fits they are limited to about this many values.
    let private largestBatch (valuesEach: int) : int = Math.Clamp(32_768 / max 1 valuesEach, 32, 256)

    /// Takes the items in order and one batch at a time, so that memory holds only those being fitted.
    let private run
        (watch: Watch)
        (threads: int)
        (valuesEach: int)
        (share: 'T -> float)
        (fit: 'T -> Outcome)
        (items: 'T seq)
        : Outcome[] =
        use source = items.GetEnumerator()
        let batches, taken, finished = ResizeArray<Outcome[]>(), ref 0, ref false

        let take () =
            let batch = ResizeArray()
            let size = Math.Clamp(taken.Value / (batchesBeforeGrowth * threads), 1, largestBatch valuesEach)

            while batch.Count < size && not finished.Value do
                // It stays finished if the source fails.
                finished.Value <- true

                if source.MoveNext() then
                    batch.Add source.Current
                    finished.Value <- false

            if batch.Count > 0 && not (Double.IsNaN(share batch[0])) then
                watch.Progress |> Option.iter _.Report(share batch[0])

            taken.Value <- taken.Value + batch.Count
            batches.Add(Array.zeroCreate batch.Count)
            batch, batches[batches.Count - 1]

        let rec work () =
            Work.check ()
            let batch, results = lock batches take

            for index in 0 .. batch.Count - 1 do
                results[index] <- fit batch[index]
                // A collection would otherwise keep, and so move, the rows that are done.
                batch[index] <- Unchecked.defaultof<'T>

            if batch.Count > 0 then work ()

        Work.cancellable watch.Cancellation (fun () -> Work.init threads threads (ignore >> work)) |> ignore
        watch.Progress |> Option.iter _.Report(1.0)
        Array.concat batches

    /// '.' does not stand for the column that names the fits or the samples.
    let private outsideDot (named: Column) (formula: Formula) (model: Model) (table: Table) : Table =
        let cluster = Option.toList (Specification.cluster model)

        let isUsed () =
            List.collect Expression.names (formula.Response :: formula.Parts) @ cluster
            |> List.exists (fun name -> hasColumn (Table.ofColumns [ named ]) name)
            || Option.toList model.Weights @ Option.toList model.Subset @ model.Parameters
               |> List.exists _.Contains(named.Name, StringComparison.OrdinalIgnoreCase)

        if List.exists Expression.hasDot formula.Parts && not (isUsed ()) then
            Table(table.Columns |> Array.filter (fun column -> column.Name <> named.Name), table.RowCount)
        else
            table

    /// The model without the parts for bounds that these responses never reach, and a note if it had any.
    let private forBounds (formula: Formula) (model: Model) (responses: unit -> float[]) : Model * string list =
        let described = (Specification.partNames model).Length

        if formula.Parts.Length <= described then
            model, []
        else
            let (lower, upper), values = model.Bounds, responses ()

            let keeping (parts: Expression list) (bound: string) =
                let text = List.take described formula.Parts @ parts |> List.map Expression.label |> String.concat " | "

                { model with Text = $"{Expression.label formula.Response} ~ {text}" },
                [ $"No response is {bound}, so the part for that is left out." ]

            match Array.contains lower values, Array.contains upper values, List.skip described formula.Parts with
            | false, false, _ -> keeping [] "on a bound"
            | true, false, [ zero; _ ] -> keeping [ zero ] (Words.exact upper)
            | false, true, [ _; one ] -> keeping [ one ] (Words.exact lower)
            | _ -> model, []

    let private responsesIn (formula: Formula) (model: Model) (table: Table) : float[] =
        let resolved = Constants.inFormula (hasColumn table) formula
        let weights = Selection.weights table model
        let frame = (Selection.rows table model (resolved.Response :: Option.toList weights) weights []).Frame
        if frame.Rows.Length = 0 then [||] else Variables(frame, Map.empty, None).Numbers resolved.Response

    /// One fit for each value of a column, in the order of their first rows. The subset is settled on the whole table.
    let by (name: string) (watch: Watch) (table: Table) (model: Model) : Result<ManyFits, Problem> =
        Refuse.attempt (fun () ->
            Specification.validate model
            let formula, selection = Parser.parse model.Text, Selection.rows table model [] None [ name ]
            Response.requireOneAccount model formula
            let rows, (codes, levels) = selection.Frame.Rows, Samples.coded selection.Frame.Columns[name]
            let members, nameless = Array.init levels.Length (fun _ -> ResizeArray<int>()), ResizeArray<int>()
            codes |> Array.iteri (fun place code -> (if code < 0 then nameless else members[code]).Add rows[place])

            if levels.Length = 0 then
                Refuse.at
                    ProblemKind.TooFewRows
                    [ name ]
                    []
                    $"'{name}' has no value in the rows to use, so there is nothing to fit. Check the column and any subset."

            // With fewer levels than threads, each fit can use several.
            let single =
                { model with
                    Subset = None
                    Drop = []
                    Threads = if levels.Length < model.Threads then model.Threads else 1 }

            let whole, outcomes = outsideDot (column table name) formula single table, Outcomes()

            let fit (level: int) =
                let own = whole.Select(members[level].ToArray())
                let suited, notes = forBounds formula single (fun () -> responsesIn formula single own)
                Fitting.fit Watch.none suited (Preparation.prepare own suited), notes

            seq { 0 .. levels.Length - 1 }
            |> run
                watch
                model.Threads
                (rows.Length / levels.Length)
                (fun level -> float level / float levels.Length)
                (fun level -> outcomes.Of(levels[level], fun () -> fit level))
            |> Outcomes.collect
                model.Threads
                [ yield! List.map Message.plain selection.Notes
                  if nameless.Count > 0 then
                      Message.plain $"'{name}' is missing in {Words.rows (nameless.ToArray())}, which no fit uses." ])

    /// Whether some rows of the design are the design of those rows, as long as no level goes: it has learned nothing else.
    let private isPlain (shared: Prepared) : bool =
        shared.Schema.Parts |> List.forall _.Latent.IsEmpty
        && shared.Schema.Learned
           |> Map.forall (fun _ learned -> learned.IsNoColumn || learned.IsHeldDates || learned.IsLevels)
        && not (
            Schema.variables shared.Schema
            |> List.exists (
                Expression.exists (fun inner ->
                    match inner with
                    | Expression.Function("as.numeric", _) -> true
                    | _ -> false)
            )
        )

    /// The shared design with a response in the rows that have one; None where the rows need a design of their own.
    let private onShared (formula: Formula) (model: Model) (shared: Prepared) : float[] -> Prepared option =
        let plain, rows = isPlain shared && not model.Sampled, shared.Frame.Rows
        let factors = Schema.factors (Schema.variablesOn shared.Schema shared.Frame) shared.Schema |> List.map snd

        let keepsLevels (present: int[]) =
            factors
            |> List.forall (fun { Codes = codes; Levels = levels } ->
                (Factors.present (Design.pick present codes) levels.Length).Length = levels.Length)

        let filled (prepared: Prepared) (values: float[]) =
            let responses, spans, notes = Response.ofValues model formula prepared.Frame values

            let observation = Response.observationOf model formula responses

            // With responses on the bounds, each level must be checked for some between them.
            if observation.IsOrdered && not factors.IsEmpty then
                None
            else
                Some
                    { prepared with
                        Sample = { prepared.Sample with Responses = responses; Spans = spans }
                        Observation = observation
                        Notes = (if notes.IsEmpty then notes else List.except shared.Notes notes) }

        fun (byRow: float[]) ->
            let values = if rows.Length = byRow.Length then byRow else rows |> Array.map (fun row -> byRow[row - 1])

            if allFinite values then
                filled shared values
            else
                match where values.Length (fun place -> not (Double.IsNaN values[place])) with
                | present when plain && present.Length > 1 && keepsLevels present ->
                    filled
                        { shared with
                            Frame = subframe present shared.Frame
                            Sample = Sample.select present shared.Sample }
                        (Design.pick present values)
                | _ -> None

    /// The response has a name only because a formula needs one. The design is shared, so nothing else may read it.
    let private requireUnread (response: string) (formula: Formula) (model: Model) (table: Table) : unit =
        let alone = Table.ofColumns [ Column(response, Numbers [||]) ]

        [ yield! List.collect Expression.names (formula.Parts @ Selection.expressions table model)
          yield! Option.toList (Specification.cluster model) @ Specification.columns model
          for text in model.Parameters do
              yield! List.collect Expression.names (Parser.parse text).Parts ]
        |> List.filter (hasColumn alone)
        |> List.iter (fun name ->
            Refuse.at
                ProblemKind.UnknownColumn
                [ name ]
                []
                ($"There is no column '{name}'. Terms, weights and the subset come from the table of samples, and cannot read "
                 + "the matrix. To leave out some of a response's values, make them missing there."))

    /// A matrix's reader knows its samples by name, and not by their rows in the table, and never named the response.
    let private inMatrixWords (response: string) (identifiers: Column) (fit: unit -> 'T) : 'T =
        try
            fit ()
        with :? RefusalException as refusal ->
            let message = Message.within (Context.UnnamedResponse response) (Problems.message refusal.Problem)

            let codes, names = if refusal.Problem.Rows.IsEmpty then [||], [||] else Samples.coded identifiers
            let samples = [ for row in refusal.Problem.Rows -> names[codes[row - 1]] ]
            let subject = if samples.Length = 1 then "The sample is" else "The samples are"

            Refuse.because
                refusal.Problem.Kind
                (if samples.IsEmpty then
                     message
                 else
                     Message.withStop message + $" {subject} {Words.quoted samples}.")

    /// The shared design has every reference level that was asked for, so a response that lacks one lost it to missing
    /// values. The first level then takes its place, as it does for any other reference.
    let rec private onOwnRows (table: Table) (model: Model) : Model * Prepared =
        match Refuse.attempt (fun () -> Preparation.prepare table model) with
        | Ok prepared -> model, prepared
        | Error({ Kind = ProblemKind.BadArgument; Columns = [ factor ] } as problem) ->
            let others =
                model.References
                |> Map.filter (fun name _ -> not (name.Equals(factor, StringComparison.OrdinalIgnoreCase)))

            if others.Count < model.References.Count then
                onOwnRows table { model with References = others }
            else
                raise (RefusalException problem)
        | Error problem -> raise (RefusalException problem)

    /// One fit for each response of a matrix, whose samples are matched by name with the table's first column,
    /// or else with its row keys or the one column that has their names. The formula starts at `~`.
    let response (matrix: ResponseMatrix) (watch: Watch) (table: Table) (model: Model) : Result<ManyFits, Problem> =
        Refuse.attempt (fun () ->
            if not (model.Text.TrimStart().StartsWith '~') then
                Refuse.because
                    ProblemKind.Formula
                    "The responses come from the matrix, so start the formula at the tilde, as in ~ group + age."

            Specification.validate model

            let name =
                Seq.initInfinite (fun count -> "response" + String('_', count)) |> Seq.find (hasColumn table >> not)

            let single = { model with Text = $"{name} {model.Text.TrimStart()}"; Threads = 1 }
            let formula, (identifiers, naming) = Parser.parse single.Text, Samples.column table matrix.Names
            Response.requireOneAccount single formula
            requireUnread name formula single table
            let covariates = outsideDot identifiers formula single table

            let having (values: float[]) =
                Table(Array.append covariates.Columns [| Column(name, Numbers values) |], table.RowCount)

            // Any response between the bounds gives the design.
            let lower, upper = model.Bounds

            let standIn =
                Array.init table.RowCount (fun row ->
                    lower + (upper - lower) * float (row + 1) / float (table.RowCount + 1))

            let interior, _ = forBounds formula single (fun () -> standIn)
            let shared = Preparation.prepare (having standIn) { interior with Rounded = None; Ordered = false }
            let places = Samples.places identifiers shared.Frame.Rows matrix.Names

            // Collinear terms would fail every response.
            Coordinates.createAll
                1
                [| for part in Specification.described model shared.Schema.Curve -> part.Name |]
                shared.Sample.Responses
                shared.Sample.Designs
            |> ignore

            let ready, outcomes = onShared (Parser.parse interior.Text) interior shared, Outcomes()

            let fit (row: MatrixRow) =
                let values = Problem.orRaise (row.Values.Invoke())

                if values.Length <> matrix.Names.Length then
                    Refuse.because
                        ProblemKind.BadValues
                        $"""The response has {Words.count values.Length "value"} for {matrix.Names.Length} samples. Give NaN where one is missing."""

                let byRow = places |> Array.map (fun place -> if place < 0 then nan else values[place])

                let suited, notes =
                    forBounds formula single (fun () -> shared.Frame.Rows |> Array.map (fun row -> byRow[row - 1]))

                match (if suited.Text = interior.Text then ready byRow else None) with
                | Some prepared -> Fitting.fit Watch.none suited prepared, notes
                | None ->
                    let settled, own = onOwnRows (having byRow) suited
                    Fitting.fit Watch.none settled { own with Notes = List.except shared.Notes own.Notes }, notes

            match
                run
                    watch
                    model.Threads
                    matrix.Names.Length
                    (fun (row: MatrixRow) -> row.Share)
                    (fun row -> outcomes.Of(row.Name, fun () -> inMatrixWords name identifiers (fun () -> fit row)))
                    matrix.Rows
            with
            | [||] ->
                Refuse.because
                    ProblemKind.TooFewRows
                    "The matrix has no responses. Give it a row for each, under the samples' names."
            | found ->
                found
                |> Outcomes.collect
                    model.Threads
                    [ yield! List.map Message.plain naming @ shared.Notes
                      if shared.Missing > 0 then
                          Message.plain $"Samples left out for missing covariates: {shared.Missing}."
                      yield! List.map Message.plain (Outcomes.ambiguousNames found) ])
