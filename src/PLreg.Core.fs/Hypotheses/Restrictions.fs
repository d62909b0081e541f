namespace PLreg.Core

open System

/// The hypothesis that a weighted sum of coefficients has some value.
[<RequireQualifiedAccess>]
type Restriction =
    {
        /// The part, the term and the weight of each coefficient in the sum.
        Weights: (string * string * float) list
        /// The sum's value under the hypothesis.
        Value: float
    }

/// Wald's test of some restrictions together.
[<Sealed>]
type RestrictionTest
    internal (wald: ChiSquaredTest, denominator: float option, values: EstimatedValue list, notes: string list) =
    /// The joint test. A restriction that follows from the others adds no degree of freedom.
    member _.Wald: ChiSquaredTest = wald

    /// Each restriction's weighted sum at the estimates.
    member _.Estimates: float list = values |> List.map _.Estimate

    /// Their standard errors.
    member _.StandardErrors: float list = values |> List.map (fun value -> defaultArg value.StandardError nan)

    /// The same sums, each with its interval and any adjusted error.
    member _.Values: EstimatedValue list = values

    /// If the model's errors are adjusted, the joint test's p-value is that of an F with these degrees of freedom.
    member _.DenominatorDegreesOfFreedom: float option = denominator

    /// What a reader of the results should know.
    member _.Notes: string list = notes

/// Tests of linear hypotheses about the coefficients.
[<RequireQualifiedAccess>]
module Restrictions =
    /// A restriction follows from the others if less than this share of it is new.
    let private dependence = 1e-10

    let private weightsOf (model: FittedModel) : Restriction -> SparseVector =
        let names = [ for found in model.Coefficients -> found.Part, found.Term ]
        let places, sum = readOnlyDict (Seq.zip names model.Places), Accumulator model.State.Covariance.Size

        fun restriction ->
            for part, term, weight in restriction.Weights do
                match places.TryGetValue((part, term)) with
                | false, _ ->
                    let all = [ for part, term in names -> $"{part} {term}" ]

                    Refuse.argument
                        $"""There is no coefficient '{part} {term}'.{Lookup.suggestion $"{part} {term}" all} The model has {Words.quoted all}."""
                | true, place when weight <> 0.0 && not (Double.IsFinite model.State.Covariance[place, place]) ->
                    Refuse.because
                        ProblemKind.Unavailable
                        $"'{part} {term}' has no standard error, so it has no Wald test. Use a likelihood ratio."
                | true, place -> if weight <> 0.0 then sum.Add(place, weight)

            match sum.Take() with
            | weights when not (Lookup.allFinite weights.Values && Double.IsFinite restriction.Value) ->
                Refuse.argument "A restriction's weights and value must be finite numbers."
            | weights when weights.Values |> Array.forall ((=) 0.0) ->
                Refuse.argument "A restriction needs at least one coefficient whose weight is not 0."
            | weights -> weights

    /// The restrictions that do not follow from earlier ones.
    let private independent (rows: float[][]) (values: float[]) : int[] =
        let basis, withValues = ResizeArray<float[]>(), ResizeArray<float[]>()

        Lookup.where rows.Length (fun index ->
            let rest = Vectors.remainder dependence basis rows[index]
            let whole = Vectors.remainder dependence withValues (Array.append rows[index] [| values[index] |])

            if rest.IsNone && whole.IsSome then
                Refuse.argument
                    $"Restriction {index + 1} contradicts those before it. Leave it out, or correct its value."

            Option.iter basis.Add rest
            Option.iter withValues.Add whole
            rest.IsSome)

    let private run (restrictions: Restriction[]) (model: FittedModel) : RestrictionTest =
        let state = model.State

        if not model.Converged then
            Refuse.because ProblemKind.NotConverged "The fit did not converge, so it has no tests. See its warnings."
        elif restrictions.Length = 0 || restrictions.Length > Limits.columns then
            Refuse.argument $"A test takes from 1 to {Limits.columns} restrictions, but has {restrictions.Length}."

        // Each is scaled to a largest weight of 1, so that no square overflows.
        let given = Array.map (weightsOf model) restrictions
        let sizes = given |> Array.map (fun sum -> sum.Values |> Array.map abs |> Array.max)

        let sums =
            (given, sizes)
            ||> Array.map2 (fun sum size -> { sum with Values = sum.Values |> Array.map (fun weight -> weight / size) })

        let values = (restrictions, sizes) ||> Array.map2 (fun restriction size -> restriction.Value / size)
        let used = sums |> Array.collect _.Places |> Array.distinct
        let rows = sums |> Array.map (fun sum -> used |> Array.map (fun place -> SparseVector.item place sum))
        let kept, estimates = independent rows values, Dense.apply rows (Design.pick used state.Estimates)

        let delta = DeltaMethod state

        let estimands =
            Array.map2
                (fun estimate sum -> Estimand(estimate, { sum with Places = Array.map delta.OfFixed sum.Places }))
                estimates
                sums

        let gaps =
            kept |> Array.map (fun index -> Estimand.difference estimands[index] (Estimand.constant values[index]))

        let statistic =
            Wald.ofEstimands delta gaps
            |> Option.defaultWith (fun () ->
                Refuse.because
                    ProblemKind.Unavailable
                    "The covariance of these restrictions is singular, as it is when they are as many as the clusters. Test fewer at once.")

        let adjusted = Wald.adjusted state kept.Length statistic (lazy gaps)

        RestrictionTest(
            { Statistic = statistic
              DegreesOfFreedom = kept.Length
              PValue =
                adjusted |> Option.map _.PValue |> Option.defaultValue (Special.chiSquaredTail kept.Length statistic) },
            adjusted |> Option.map _.Denominator,
            [ for estimand, size in Array.zip estimands sizes -> delta.Estimate(Estimand.linear [ size, estimand ]) ],
            [ if state.Lambda |> Option.exists (fun (place, _) -> Array.contains place used) then
                  "The Wald test of a value of λ is unreliable. Use the likelihood ratio, or λ's interval."
              if
                  restrictions |> Array.exists (_.Weights >> List.exists (fun (part, _, _) -> part = "dispersion"))
                  && model.HasDoubtfulLambda
              then
                  "The data say little about λ, or put it at an end of its range, so the Wald test of the dispersion is unreliable." ]
        )

    /// Wald's test that all the restrictions hold, from the model's own covariance. A saved model will do.
    let test (restrictions: Restriction seq) (model: FittedModel) : Result<RestrictionTest, Problem> =
        Refuse.attempt (fun () -> run (Array.ofSeq restrictions) model)
