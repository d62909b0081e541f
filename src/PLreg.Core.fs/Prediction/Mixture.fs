namespace PLreg.Core

open PLreg.AutoDiff

/// How the whole response's distribution moves with all of a row's predictors, on the scale from 0 to 1.
[<Sealed>]
type internal Mixture(rows: Predictors) =
    /// Among the outcomes of a multinomial logit, whose last is the interior, the probability of each.
    static let outcomes =
        Array.init 3 (fun count ->
            Array.init (count + 1) (fun outcome ->
                Sensitivity.ofFormula count (fun eta ->
                    let logTotal = eta |> Array.fold (fun total next -> total + Jet.Log1pExp(next - total)) Jet.Zero
                    exp ((if outcome < count then eta[outcome] else Jet.Zero) - logTotal))))

    let state, count = rows.State, rows.State.Law.Count
    let interior, bounds = Interior.Of state.Law, state.Boundaries.Parts.Length
    let nothing = Sensitivity.create bounds 0.0 (fun _ -> 0.0) (fun _ _ -> 0.0)

    /// Under ordered boundaries, the probabilities of 0, of the interior and of 1.
    let ordered =
        state.Law.Masses
        |> Option.map (fun masses ->
            let each (pick: Jet * Jet * Jet -> Jet) = Sensitivity.ofFormula count (masses.Logs >> pick >> exp)
            each (fun (zero, _, _) -> zero), each (fun (_, inside, _) -> inside), each (fun (_, _, one) -> one))

    /// The interior's share of `inner`, plus the probability of a bound.
    let mix (bound: Part option) (eta: float[]) (inner: Sensitivity) =
        match ordered with
        | Some(zero, inside, one) ->
            let mass =
                bound |> Option.map (fun part -> (if part.IsZero then zero else one) eta) |> Option.defaultValue nothing

            Sensitivity.mix 0 mass (inside eta) inner
        | None when bounds = 0 -> inner
        | None ->
            let outcome = state.Boundaries.Parts |> List.tryFindIndex (Some >> (=) bound)

            let mass =
                outcome |> Option.map (fun own -> outcomes[bounds].[own]eta[count..]) |> Option.defaultValue nothing

            Sensitivity.mix count mass (outcomes[bounds].[bounds]eta[count..]) inner

    let cdf = mix (Some Part.Zero)

    /// P(Y = 0).
    member _.AtLower(eta: float[]) : Sensitivity = cdf eta (Sensitivity.constant 0.0)

    /// P(Y < 1).
    member _.BelowUpper(eta: float[]) : Sensitivity = cdf eta (Sensitivity.constant 1.0)

    /// P(Y ≤ y), at the y that has a share p of the interior below it.
    member _.Cdf(eta: float[], y: float, p: float) : Sensitivity =
        match interior.Cdf(eta[.. count - 1], y, p) with
        | Some inner -> cdf eta inner
        | None -> eta |> Sensitivity.byDifferences (fun eta -> (rows.UnitDistribution eta).Cdf y)

    /// The interior's own distribution function, in the density's predictors.
    member _.InteriorCdf(eta: float[], y: float, p: float) : Sensitivity =
        interior.Cdf(eta, y, p)
        |> Option.defaultWith (fun () ->
            eta |> Sensitivity.byDifferences (fun eta -> Distribution(Law.predictive state.Law eta).Cdf y))

    /// P(Y ≤ y), from the interior's share that is below y.
    member _.WithBounds(eta: float[], inner: Sensitivity) : Sensitivity = cdf eta inner

    member _.Median(eta: float[]) : Sensitivity =
        if rows.Direct.IsSome then
            interior.Linked eta
        else
            let whole = rows.UnitDistribution eta

            match whole.Median with
            | y when y < 1e-100 || y >= 1.0 || state.Law.IsDiscrete -> Sensitivity.constant y
            | y ->
                let share = 1.0 - whole.MassAtLower - whole.MassAtUpper

                match interior.Cdf(eta[.. count - 1], y, (0.5 - whole.MassAtLower) / share) with
                | Some inner ->
                    let density, bend = interior.Density(eta[.. count - 1], y)
                    Sensitivity.root y (cdf eta inner) (mix None eta density) (share * bend)
                | None -> eta |> Sensitivity.byDifferences (fun eta -> (rows.UnitDistribution eta).Median)

    member _.Mean(eta: float[]) : Sensitivity =
        (if state.Law.HasCenter Center.Mean then interior.Linked eta else interior.Mean eta[.. count - 1])
        |> mix (Some Part.One) eta

    /// The standard error of a row's quantity.
    member _.StandardError(row: int, quantity: Sensitivity) : float =
        rows.StandardError(row, Array.init quantity.Count quantity.Slope)

    /// How many standard errors a probability's log odds lie above those of ½.
    member this.AboveHalf(row: int, probability: Sensitivity) : float =
        match probability.Value with
        | p when p <= 1e-12 -> -infinity
        | p when p >= 1.0 - 1e-12 -> infinity
        | p -> Link.logit.Apply p * p * (1.0 - p) / this.StandardError(row, probability)
