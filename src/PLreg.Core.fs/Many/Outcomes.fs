namespace PLreg.Core

open System
open System.Collections.Generic

/// Makes equal values one object, so that many fits share their labels and their notes.
[<Sealed>]
type internal Pool<'T when 'T: equality>() =
    let known = Collections.Concurrent.ConcurrentDictionary<'T, 'T>()
    member _.Share(value: 'T) : 'T = known.GetOrAdd(value, value)

/// Reduces fits to outcomes, on any thread.
[<Sealed>]
type internal Outcomes() =
    let labels, notes, references = Pool<string * string>(), Pool<Message>(), Pool<(string * string) list>()

    /// Most fits have the terms and the levels of the one before, which is quicker to check than the pools.
    let mutable latest: TermEstimate[] * Map<string, Learned> * (string * string) list = [||], Map.empty, []

    let estimatesOf (fit: Fit) (usual: TermEstimate[]) : TermEstimate[] =
        let found = ResizeArray<TermEstimate>(usual.Length)

        let add (part: string) (term: string) (value: float) (error: float option) (p: float option) =
            let place = found.Count
            let isUsual = place < usual.Length && usual[place].Part = part && usual[place].Term = term

            found.Add
                { Label = if isUsual then usual[place].Label else labels.Share(part, term)
                  Value = value
                  Error = defaultArg error nan
                  AdjustedError = nan
                  Degrees = nan
                  P = defaultArg p nan
                  Q = nan }

        for own in fit.Coefficients do
            add own.Part own.Term own.Estimate own.StandardError own.PValue

        if fit.State.SmallSample.Value.IsSome then
            for place, own in List.indexed fit.CoefficientValues do
                found[place] <-
                    { found[place] with
                        AdjustedError = defaultArg own.AdjustedStandardError nan
                        Degrees = defaultArg own.DegreesOfFreedom nan }

        if fit.Integration.IsSome then
            for own in fit.Random do
                add own.Part own.Label own.Estimate own.StandardError None

            for own in fit.Smooths do
                add own.Part own.Term nan None own.PValue

        found.ToArray()

    let referencesOf (learned: Map<string, Learned>) : (string * string) list =
        references.Share
            [ for KeyValue(label, own) in learned do
                  match own with
                  | Levels levels -> label, levels[0]
                  | _ -> () ]

    let failed (name: string) (kind: ProblemKind) (reason: Message) =
        { Name = name
          Estimates = [||]
          Observations = nan
          Note = notes.Share reason
          References = []
          Failure = Some kind }

    // The state's warnings lack the one on λ's interval, which would take longer than the fit.
    let reduce (name: string) (fit: Fit, own: string list) =
        // It refuses a fit that did not converge.
        ignore fit.Solution

        let chosen = if fit.ZetaChoice.IsSome then [ $"ζ = {Words.number fit.Zeta.Value} was chosen." ] else []

        let (usual, known, knownReferences), learned = latest, fit.State.Schema.Learned
        let estimates, isKnown = estimatesOf fit usual, obj.ReferenceEquals(learned, known)
        let references = if isKnown then knownReferences else referencesOf learned

        if not isKnown || usual.Length <> estimates.Length then
            latest <- estimates, learned, references

        // Those on what ignores a robust covariance concern results that are not kept, and would mark every fit.
        let warnings =
            [ for note in fit.State.Warnings do
                  if note.Kind <> NoteKind.CovarianceIgnored then
                      Message.firstSentence note.Message ]

        { Name = name
          Estimates = estimates
          Observations = fit.Observations
          Note =
            match List.map Message.plain (chosen @ own) @ warnings with
            | [] -> Message.empty
            | sentences -> notes.Share(Message.concat " " sentences)
          References = references
          Failure = None }

    /// `fit` gives a fit with any further notes. Whatever goes wrong in it spoils no other fit.
    member _.Of(name: string, fit: unit -> Fit * string list) : Outcome =
        try
            reduce name (fit ())
        with
        | :? RefusalException as refusal -> failed name refusal.Problem.Kind (Problems.message refusal.Problem)
        | error when not (error :? OperationCanceledException || error :? OutOfMemoryException) ->
            failed
                name
                ProblemKind.NotConverged
                (Message.plain
                    $"An internal error ({error.GetType().Name}: {error.Message}). Please report it with these data.")

module internal Outcomes =
    /// Benjamini and Hochberg's step-up adjustment.
    let qValues (pValues: float[]) : float[] =
        let sorted, order, adjusted = Array.copy pValues, Array.init pValues.Length id, Array.zeroCreate pValues.Length
        Array.Sort(sorted, order)
        let mutable least = 1.0

        for rank in sorted.Length .. -1 .. 1 do
            least <- min least (sorted[rank - 1] * float sorted.Length / float rank)
            adjusted[order[rank - 1]] <- least

        adjusted

    /// The estimates are not yet shared with anyone, and a copy would double the memory.
    let private setQValues (threads: int) (outcomes: Outcome[]) : unit =
        let byTerm = Dictionary<string * string, ResizeArray<int> * ResizeArray<int>>(HashIdentity.Reference)

        for fit in 0 .. outcomes.Length - 1 do
            let estimates = outcomes[fit].Estimates

            for place in 0 .. estimates.Length - 1 do
                if not (Double.IsNaN estimates[place].P) then
                    if not (byTerm.ContainsKey estimates[place].Label) then
                        byTerm[estimates[place].Label] <- ResizeArray(), ResizeArray()

                    let fits, places = byTerm[estimates[place].Label]
                    fits.Add fit
                    places.Add place

        let terms = Seq.toArray byTerm.Values

        Work.init threads terms.Length (fun term ->
            let fits, places = terms[term]

            Array.init fits.Count (fun i -> outcomes[fits[i]].Estimates[places[i]].P)
            |> qValues
            |> Array.iteri (fun i q ->
                let estimates = outcomes[fits[i]].Estimates
                estimates[places[i]] <- { estimates[places[i]] with Q = q }))
        |> ignore

    /// Where a fit lacks the level that most fits compare with, its coefficients mean something else.
    let private withReferenceNotes (outcomes: Outcome[]) : Outcome[] =
        let kinds = Dictionary<(string * string) list, int>(HashIdentity.Reference)

        for outcome in outcomes do
            kinds[outcome.References] <- kinds.GetValueOrDefault outcome.References + 1

        let usual =
            [ for KeyValue(references, count) in kinds do
                  for reference in references -> reference, count ]
            |> List.groupBy fst
            |> List.sortBy (fun (_, counts) -> List.sumBy snd counts)
            |> List.map fst
            |> Map

        let departures = Dictionary<(string * string) list, (string * string) list>(HashIdentity.Reference)

        for references in kinds.Keys do
            departures[references] <- references |> List.filter (fun (factor, level) -> usual[factor] <> level)

        outcomes
        |> Array.map (fun outcome ->
            match departures[outcome.References] with
            | [] -> outcome
            | unusual ->
                let notes =
                    [ for factor, level in unusual ->
                          Message.plain
                              $"The reference level of '{factor}' is '{level}' here, and not '{usual[factor]}'." ]

                { outcome with Note = Message.concat " " (notes @ List.except [ Message.empty ] [ outcome.Note ]) })

    /// Notes on names that do not tell the fits apart.
    let ambiguousNames (outcomes: Outcome[]) : string list =
        let seen, again = HashSet<string>(outcomes.Length), HashSet<string>()
        let mutable blank = 0

        for { Name = name } in outcomes do
            if String.IsNullOrWhiteSpace name then blank <- blank + 1
            elif not (seen.Add name) then again.Add name |> ignore

        let repeated, blank = List.ofSeq again, blank

        [ if blank > 0 then
              $"Responses without a name: {blank}. The results keep the matrix's order."
          if not repeated.IsEmpty then
              $"Several responses are named {Words.quoted repeated}. Each has a fit of its own, in the matrix's order." ]

    /// A fault of the model itself, which every fit shares, is an error of the whole.
    let collect (threads: int) (notes: Message list) (outcomes: Outcome[]) : ManyFits =
        let failures = outcomes |> Array.filter _.Failure.IsSome

        match outcomes[0].Failure with
        | Some(ProblemKind.Formula | ProblemKind.UnknownColumn | ProblemKind.BadArgument | ProblemKind.BadFunction as kind) when
            failures.Length = outcomes.Length && failures |> Array.forall (fun other -> other.Failure = Some kind)
            ->
            Refuse.because kind outcomes[0].Note
        | _ -> setQValues threads outcomes

        ManyFits(
            Array.map NamedFit (withReferenceNotes outcomes),
            Notes.ofKind NoteKind.Data notes
            @ Notes.ofKind
                NoteKind.Omission
                [ if failures.Length > 0 then
                      $"{failures.Length} of the {outcomes.Length} fits failed. The first is '{failures[0].Name}': "
                      + failures[0].Note ]
        )
