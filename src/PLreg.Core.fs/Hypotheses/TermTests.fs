namespace PLreg.Core

/// The tests of one term in one part.
[<RequireQualifiedAccess>]
type TermTest =
    {
        /// The part of the formula, named as a coefficient's is.
        Part: string
        /// The term, such as "soil", "soil:water" or "s(x)".
        Term: string
        /// The number of its coefficients. For a smooth it is the test's, which need not be whole.
        DegreesOfFreedom: float
        /// Wald's χ², from the fit's covariance.
        Wald: float option
        /// That statistic's p-value; or, if the model's errors are adjusted, that of their F.
        WaldP: float option
        /// Twice the log-likelihood that the term adds.
        LikelihoodRatio: float option
        /// That statistic's p-value.
        LikelihoodRatioP: float option
    }

/// A test of each term of a model.
[<Sealed; StructuredFormatDisplay("{Printed}")>]
type TermTable internal (rows: (TermTest * Wald.Adjusted option) list, notes: Note list) =
    /// The tests, part by part, in the order of the coefficients. A part's smooths come last.
    member _.Terms: TermTest list = List.map fst rows

    /// For each, the F statistic from adjusted errors, if the model has them.
    member _.F: float option list = [ for _, adjusted in rows -> adjusted |> Option.map _.F ]

    /// For each, that statistic's second degrees of freedom.
    member _.DenominatorDegreesOfFreedom: float option list =
        [ for _, adjusted in rows -> adjusted |> Option.map _.Denominator ]

    /// Why any test is missing, and what a reader of the others should know.
    member _.Notes: string list = Notes.texts notes

    member internal _.Noted: Note list = notes

    member internal _.Table: ResultTable =
        let field = Fields<TermTest * Wald.Adjusted option>()
        let test: TermTest * Wald.Adjusted option -> TermTest = fst

        let hasRatios, hasF =
            rows |> List.exists (test >> _.LikelihoodRatio.IsSome), rows |> List.exists (snd >> Option.isSome)

        let ofF (name: string) (heading: string) (decimals: int) (value: Wald.Adjusted -> float) =
            field.OptionalNumber name (snd >> Option.map value)
            |> Field.shownAs heading (Layout.decimals decimals)
            |> Field.shownIf hasF

        let adjusted = [ ofF "f" "F" 2 _.F; ofF "denominatorDf" "Den. df" 1 _.Denominator ]

        Tabulate.byPart
            "Terms"
            (test >> _.Part)
            rows
            [ field.Text "part" (test >> _.Part)
              field.Text "term" (test >> _.Term) |> Field.shown "Term"
              field.Number "df" (test >> _.DegreesOfFreedom)
              |> Field.shownAs "df" (fun df -> Words.number (System.Math.Round(df, 2)))
              field.OptionalNumber "wald" (test >> _.Wald)
              |> Field.shownAs "Wald χ²" (Layout.decimals 2)
              |> Field.shownIf (rows |> List.exists (snd >> Option.isNone))
              yield! List.map Field.onlyPrinted adjusted
              field.PValue "waldP" (test >> _.WaldP)
              field.OptionalNumber "likelihoodRatio" (test >> _.LikelihoodRatio)
              |> Field.shownAs "LR χ²" (Layout.decimals 2)
              |> Field.shownIf hasRatios
              field.PValue "likelihoodRatioP" (test >> _.LikelihoodRatioP) |> Field.shownIf hasRatios
              yield! adjusted |> List.map (Field.shownIf false) ]
        |> Tabulate.styled TextStyle.CaptionInHeader
        |> Tabulate.withNotes notes

    member internal this.Text(wording: Remedy -> string) : string = Tabulate.summary wording [ this.Table ]
    member internal this.Printed: string = this.Text Remedy.text

    /// The tables and the notes.
    override this.ToString() : string = this.Printed

/// A fixed term, with the terms of its part that contain it. Terms are numbered within their part's design.
[<NoEquality; NoComparison>]
type private Tested = { Predictor: int; Label: string; Own: int; Relatives: int list }

/// A model without some terms of one predictor.
type private Reduction = { Of: int; Without: Set<int> }

/// Type II tests: each term is tested after all the others, except those that contain it.
[<RequireQualifiedAccess>]
module TermTests =
    let private tested (fit: Fit) : Tested list =
        [ for predictor, design in Array.indexed fit.Designs do
              // A smooth's unpenalized columns are tested with the rest of it.
              let terms =
                  [ for index, term in Array.indexed design.Terms do
                        if not (term.Variables.IsEmpty || List.exists SmoothSyntax.isCall term.Variables) then
                            let labels = List.map Expression.label term.Variables
                            index, labels, set labels ]

              for index, labels, own in terms ->
                  { Predictor = predictor
                    Label = String.concat ":" labels
                    Own = index
                    Relatives =
                      [ for other, _, theirs in terms do
                            if own.IsProperSubsetOf theirs then other ] } ]

    /// A term of a curve's parameter is named after it, as its coefficients are.
    let private nameOf (fit: Fit) (term: Tested) : string = fit.State.Parts[term.Predictor].Part.Prefix + term.Label

    /// The models with and without a term. Neither has its relatives.
    let private pair (term: Tested) : Reduction * Reduction =
        { Of = term.Predictor; Without = set term.Relatives },
        { Of = term.Predictor; Without = set (term.Own :: term.Relatives) }

    let private placesOf (fit: Fit) (predictor: int) (terms: int seq) : int[] =
        let design, first = fit.Designs[predictor], Array.take predictor fit.State.Parts |> Array.sumBy _.Names.Length

        [| for term in terms do
               yield! [ first + design.Starts[term] .. first + design.Starts[term + 1] - 1 ] |]

    /// Wald's statistic for the terms that a reduction leaves out. Those of nested hypotheses subtract.
    let private distances (fit: Fit) : Reduction -> float option =
        let estimates, known = fit.State.Estimates, Memo<Reduction, float option> Limits.terms

        let find (reduction: Reduction) =
            match placesOf fit reduction.Of reduction.Without with
            | [||] -> Some 0.0
            | places -> Wald.statistic fit.State.Covariance places estimates [||]

        fun reduction -> known.Get(reduction, (fun () -> find reduction))

    /// A coefficient of a predictor, with the trend of any smooths that share its line.
    let private identified (fit: Fit) : int -> int -> Estimand =
        let state, delta = fit.State, DeltaMethod fit.State

        let lines =
            if state.Confounded.Length = 0 then
                []
            else
                SmoothNotes.sharedLines fit.Prepared fit.Designs state.Parts state.Smooths

        let estimates = state.Estimates

        fun predictor place ->
            let own = delta.OfFixed place

            Estimand.linear
                [ 1.0, Estimand(estimates[place], SparseVector.single own 1.0)
                  for { Smooth = smooth } as line in lines |> List.filter (fun line -> line.Smooth.Part = predictor) do
                      let bends = state.Parts[predictor].Latent[smooth.Latent].Coefficients

                      SparseVector.item (own - delta.Start predictor) line.Multiples,
                      Estimand(
                          Dense.dot line.Trends bends,
                          { Places = smooth.Places[smooth.Free.Length ..]; Values = line.Trends }
                      ) ]

    /// A term's coefficients as they would be estimated without its relatives: less their regression on those.
    let private withoutRelatives (delta: DeltaMethod) (own: Estimand[]) (relatives: Estimand[]) : Estimand[] =
        let covariance = delta.Covariances(Array.append relatives own)

        match Dense.cholesky relatives.Length covariance with
        | Some factor when relatives.Length > 0 ->
            own
            |> Array.mapi (fun index estimand ->
                let multiples = Dense.solve factor covariance[relatives.Length + index]

                Estimand.linear (
                    (1.0, estimand)
                    :: [ for multiple, relative in Array.zip multiples relatives -> -multiple, relative ]
                ))
        | _ -> own

    /// Whether REML integrates out a predictor's coefficients, so that its likelihoods for other terms do not compare.
    let private isIntegratedOut (fit: Fit) (predictor: int) : bool = fit.Model.Restricted && predictor = 0

    /// The log-likelihood of a reduced model on the fit's own rows and columns, and the noise in it.
    let private refit (fit: Fit) (threads: int) (reduction: Reduction) : float * float =
        let full, inflation = fit.Solution, reduction.Of - fit.State.Law.Predictors.Length

        let replace (index: int) (all: Design[]) =
            let kept = all[index].Terms |> Array.indexed |> Array.filter (fst >> reduction.Without.Contains >> not)

            if kept.Length = 0 then
                Refuse.because ProblemKind.Unavailable "Its part would have no coefficient left. Give it an intercept."

            Array.updateAt index (Design(Array.map snd kept, all[index].Offset, all[index].Latent)) all

        let sample =
            match fit.State.Parts[reduction.Of].Part.Index with
            | Some index -> { full.Sample with Designs = replace index full.Sample.Designs }
            | None -> { full.Sample with Inflation = replace inflation full.Sample.Inflation }

        let restricted = full.Settings.Restricted && not (isIntegratedOut fit reduction.Of)

        let solution =
            if reduction.Without.IsEmpty && restricted = full.Settings.Restricted then
                full
            else
                Solver.fit
                    full.Law
                    { full.Settings with Threads = threads; Restricted = restricted }
                    full.Boundaries
                    sample
                |> Solution.requireConverged

        Solution.logLikelihood solution, solution.Noise

    /// Each term's ratio, or None, with what there is to say of it.
    let private ratios (watch: Watch) (fit: Fit) (terms: Tested list) : (float option * Message option) list =
        let models = terms |> List.map pair |> List.collect (fun (a, b) -> [ a; b ]) |> List.distinct |> Array.ofList
        let counter, threads = ProgressCounter(watch, models.Length), fit.Model.Threads

        // Many rows keep the threads busy within one fit, and only one is then in memory.
        let within = Work.threadsFor fit.RowsUsed threads

        let found =
            Work.init (threads / within) models.Length (fun index ->
                models[index], counter.Run(fun () -> Refuse.attempt (fun () -> refit fit within models[index])))
            |> Map

        let cause =
            if fit.Solution.IsPenalized then
                Message.format
                    $"The penalized estimator allows that; use maximum likelihood ({Setting.MaximumLikelihood}) for this test."
            else
                Message.plain "The larger fit is only a local maximum."

        [ for term in terms do
              let larger, smaller = pair term
              let name = $"'{nameOf fit term}' in the {fit.State.Parts[term.Predictor].Part.Name} part"

              match found[larger], found[smaller] with
              | Error problem, _
              | _, Error problem -> None, Some($"There is no likelihood ratio for {name}. " + Problems.message problem)
              | Ok(upper, noise), Ok(lower, _) when 2.0 * (upper - lower) < -1e-6 - 20.0 * noise ->
                  Some 0.0,
                  Some(
                      $"The log-likelihood is higher without {name}, by {Words.number (lower - upper)}, so its ratio is shown as 0. "
                      + cause
                  )
              | Ok(upper, _), Ok(lower, _) -> Some(max 0.0 (2.0 * (upper - lower))), None ]

    let private ofSmooth (smooth: Smooth) : TermTest =
        { Part = smooth.Part
          Term = smooth.Term
          DegreesOfFreedom = defaultArg smooth.DegreesOfFreedom smooth.Edf
          Wald = smooth.Statistic
          WaldP = smooth.PValue
          LikelihoodRatio = None
          LikelihoodRatioP = None }

    let private waldNotes (fit: Fit) (terms: (Tested * TermTest) list) : Message list =
        let lacking =
            [ for _, test in terms do
                  if test.Wald.IsNone then $"{test.Part} {test.Term}" ]

        [ if terms.IsEmpty && fit.Smooths.IsEmpty then
              Message.plain "The model has no fixed terms to test, beyond its intercepts."
          for term, test in terms do
              let design = fit.Designs[term.Predictor]

              let keepsAllLevels () =
                  match fit.State.Schema.Learned.TryFind term.Label with
                  | Some(Levels levels) -> levels.Length = design.Terms[term.Own].Names.Length
                  | _ -> false

              if not design.HasIntercept && keepsAllLevels () then
                  Message.plain
                      $"The {test.Part} part has no intercept, so the test of '{test.Term}' is that every level is 0 on the link's scale, and not that they are equal."
          if not lacking.IsEmpty then
              Message.plain
                  $"There is no Wald test of {Words.quoted lacking}, since the covariance is singular there or lacks a coefficient."
              + (if fit.Model.Covariance.IsClustered then
                     " A clustered covariance can test no more coefficients than it has clusters, less one, and those of the terms that contain a term count too."
                 else
                     "")
          if terms |> List.exists (fun (_, test) -> test.Part = "dispersion") && fit.HasDoubtfulLambda then
              Message.plain
                  "The data say little about λ, or put it at an end of its range, so the Wald tests of the dispersion are unreliable. Use the likelihood ratios."
          if fit.State.Law.Curve.IsSome then
              Message.format
                  $"A curve's terms are those of its parameters' formulas ({Setting.Parameter}). Wald's tests depend on how the curve is written, so prefer the likelihood ratios."
          if not fit.Smooths.IsEmpty then
              Message.plain
                  "A smooth has the summary's approximate test that it is 0 everywhere, and no likelihood ratio, whose distribution is not χ²."
          if fit.State.Confounded.Length > 0 then
              Message.plain
                  "A slope that shares its trend with a smooth is tested as their whole trend over the rows, and has no likelihood ratio."
          if not fit.Random.IsEmpty then
              Message.format
                  $"Random terms are kept in every test. To test one, fit the model without it and compare the two ({Setting.NestedTest}), which allows for a variance's boundary." ]

    let private ratioNotes (fit: Fit) (terms: Tested list) : string list =
        [ if terms |> List.exists (fun term -> isIntegratedOut fit term.Predictor) then
              $"REML likelihoods of different {fit.State.Parts[0].Part.Name} terms are not comparable, so that part's likelihood ratios come from refits without REML."
          if not terms.IsEmpty then
              if fit.ZetaChoice.IsSome then
                  $"Every refit holds ζ at {Words.number fit.Zeta.Value}, which was chosen for the full model."

              yield!
                  Cautions.ignoresCovariance
                      "Wald's tests use the robust covariance, but each likelihood ratio"
                      fit.Model ]

    /// Without adjusted errors, the fewest groups stand for the degrees of freedom.
    let private untrustedRatios (fit: Fit) (tests: (TermTest * Wald.Adjusted option) list) : Message list =
        let groups = fit.Random |> List.fold (fun fewest own -> min fewest (float own.Groups)) infinity

        let few =
            [ for test, adjusted in tests do
                  let degrees =
                      adjusted
                      |> Option.map _.Denominator
                      |> Option.defaultValue (if fit.State.SmallSample.Value.IsSome then infinity else groups)

                  if test.LikelihoodRatio.IsSome && degrees < Wald.fewDegrees then test.Term ]

        [ if not few.IsEmpty then
              $"The likelihood ratios of {Words.quoted (List.distinct few)} rest on few groups or rows, so their p-values are too small. "
              + (if fit.State.SmallSample.Value.IsSome then
                     Message.plain "Use the F tests."
                 else
                     Message.format $"Use F tests ({Setting.AdjustedDf}).") ]

    let private table (watch: Watch option) (fit: Fit) : TermTable =
        ignore fit.Solution
        let terms, all, distance = tested fit, fit.Designs, distances fit

        let found =
            watch
            |> Option.map (fun watch -> ratios watch fit terms)
            |> Option.defaultValue [ for _ in terms -> None, None ]

        let delta, estimand = DeltaMethod fit.State, identified fit

        let estimands (term: Tested) (numbers: int list) =
            placesOf fit term.Predictor numbers |> Array.map (estimand term.Predictor)

        let test (term: Tested) (found: float option, _: Message option) : TermTest * Wald.Adjusted option =
            let degrees, (larger, smaller) = all[term.Predictor].Terms[term.Own].Names.Length, pair term
            let tested = lazy withoutRelatives delta (estimands term [ term.Own ]) (estimands term term.Relatives)

            // A smooth's bends would take over a trend that a refit leaves out.
            let wald, ratio =
                if
                    placesOf fit term.Predictor [ term.Own ]
                    |> Array.exists (fun place -> Array.contains place fit.State.Confounded)
                then
                    Wald.ofEstimands delta tested.Value, None
                else
                    (distance smaller, distance larger) ||> Option.map2 (fun both theirs -> max 0.0 (both - theirs)),
                    found

            let adjusted = wald |> Option.bind (fun statistic -> Wald.adjusted fit.State degrees statistic tested)

            { Part = fit.State.Parts[term.Predictor].Part.Name
              Term = nameOf fit term
              DegreesOfFreedom = float degrees
              Wald = wald
              WaldP =
                adjusted |> Option.map _.PValue |> Option.orElse (Option.map (Special.chiSquaredTail degrees) wald)
              LikelihoodRatio = ratio
              LikelihoodRatioP = ratio |> Option.map (Special.chiSquaredTail degrees) },
            adjusted

        let tests = List.map2 test terms found
        let smooths = [ for smooth in fit.Smooths -> smooth.Fitted.Part, (ofSmooth smooth, None) ]

        TermTable(
            List.zip (List.map _.Predictor terms) tests @ smooths |> List.sortBy fst |> List.map snd,
            Notes.ofKind NoteKind.Omission (List.choose snd found)
            @ Notes.ofKind NoteKind.Uncertainty (untrustedRatios fit tests)
            @ Notes.ofKind NoteKind.Interpretation (waldNotes fit (List.zip terms (List.map fst tests)))
            @ Notes.ofKind NoteKind.Interpretation (if watch.IsSome then ratioNotes fit terms else [])
        )

    /// Wald and likelihood-ratio tests. Each term takes one or two refits, which hold ζ and estimate λ as the fit did.
    let typeII (watch: Watch) (fit: Fit) : Result<TermTable, Problem> =
        Refuse.attempt (fun () -> Work.cancellable watch.Cancellation (fun () -> table (Some watch) fit))

    /// The Wald tests alone, which need no refits.
    let wald (fit: Fit) : Result<TermTable, Problem> = Refuse.attempt (fun () -> table None fit)
