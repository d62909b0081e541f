namespace PLreg.Core

open System
open System.Collections.Generic

/// A model's marginal likelihood, as objectives that the searches can climb. `plain` is the same model without its
/// latent terms, `pilot` a rough fit of that, and `barriers` stop the parameters whose boundary is at infinity.
[<Sealed>]
type internal Marginal(plain: SearchSpace, plan: LambdaPlan, pilot: Iterate, barriers: Barrier list) =
    /// Errors in a value that do not follow θ smoothly: that of the modes, and that of nodes which come and go.
    let laplaceNoise, quadratureNoise, sketchNoise = 1e-8, 1e-4, 0.02

    /// A subsample needs this many groups to stand for all.
    let leastGroups = 30

    let lambdaUnit = if plan = NoLambda then None else Some(fst (Profile.RangeOf plain.Responses))

    /// The maximum is no lower than that without the latent terms.
    let hopeless = pilot.Sums.Value / plain.Objective.TotalWeight - 0.5

    /// Under REML the search for the modes starts from the pilot's coefficients.
    let coldModes (mixed: Mixed) =
        let modes = Array.zeroCreate mixed.Inner.Arrangement.Pattern.Size

        if mixed.Restricted then
            Array.Copy(pilot.Theta, modes, mixed.Fixed.Blocks[0].Size)

        modes

    /// Whole groups: of the coarsest term if the others are nested in it, and otherwise of the finest.
    let someRows (mixed: Mixed) (count: int) : int[] option =
        let rows, grouped = mixed.Fixed.Rows, mixed.Terms |> Array.map _.Term |> Array.filter _.Prior.HasLevels

        if grouped.Length = 0 then
            Some(Start.spread count rows)
        elif not (grouped |> Array.forall _.HasIndependentLevels) then
            None
        else
            let sampled =
                grouped |> (if snd mixed.Components < leastGroups then Array.maxBy else Array.minBy) _.Levels.Length

            let levels = sampled.Levels.Length
            let wanted = max leastGroups (int (float levels * float count / float rows))
            let chosen = HashSet(Start.spread (min wanted levels) levels)

            Some(Lookup.where rows (fun row -> chosen.Contains sampled.Codes[row]))
            |> Option.filter (fun some -> 3 * some.Length <= rows)

    /// Under an integral a kink stays rounded off over this width of z. The likelihood that is reported has no rounding.
    static member FinestRounding: float = 0.05

    /// A first guess at each parameter's standard error, from the information without the latent terms.
    static member GuessedErrors(mixed: Mixed, information: BlockedMatrix) : float[] =
        let errors = Mixed.startFrom mixed (Array.init mixed.Fixed.Size (fun j -> 1.0 / sqrt (abs information[j, j])))

        for term in mixed.Terms do
            Array.Fill(errors, 1.0 / sqrt (float term.Term.Size), term.FirstParameter, term.Parameters)

        errors |> Array.map (fun error -> if error > 0.0 && error < infinity then error else 1.0)

    member _.Barriers: Barrier list = barriers

    /// Laplace's method, or else quadrature of this fineness. `near` is a θ with its modes, and `sharp` an iterate
    /// whose information is exact.
    member _.Objective
        (mixed: Mixed, fineness: int option, near: (float[] * float[]) option, ?sharp: Iterate)
        : Objective =
        let slopeAt (mixed: Mixed) (order: Order) (rounding: float) (start: float[] option) (theta: float[]) =
            let cold () =
                near
                |> Option.map (fun (from, modes) -> Modes.carried mixed from modes theta)
                |> Option.defaultValue (coldModes mixed)

            Laplace.evaluate mixed order rounding (Some(Option.defaultWith cold start)) theta
            |> Option.map (Barriers.subtract barriers mixed.Zeroed)

        { Size = mixed.Size
          Rows = mixed.Fixed.Rows
          TotalWeight = mixed.Fixed.TotalWeight
          Noise =
            match fineness with
            | None -> laplaceNoise
            | Some fineness -> if fineness < 0 then sketchNoise else quadratureNoise
          FinestRounding = if mixed.Fixed.Likelihood.Kinked then Some Marginal.FinestRounding else None
          Evaluate =
            match fineness with
            | Some fineness -> AdaptiveQuadrature(mixed, fineness, hopeless).Evaluate near
            | None ->
                let known = sharp |> Option.map (fun found -> found.Theta, Blocked.toDense found.Sums.Information)

                Differencing(mixed, Marginal.GuessedErrors(mixed, pilot.Sums.Information), lambdaUnit, known, slopeAt)
                    .Evaluate }

    member this.SearchSpace(mixed: Mixed, fineness: int option) : SearchSpace =
        let newton = Newton(plain.Objective, Second, Maximization.held plan plain.Objective)

        let objective = this.Objective(mixed, fineness, None)

        let plainFit (lambda: float) (raw: Lazy<float[]>) =
            let fitted =
                if plan = NoLambda || lambda = LambdaEntry.get pilot.Theta then
                    Some pilot
                else
                    newton.Maximize(Rough, raw.Value)

            fitted |> Option.filter _.Converged |> Option.map _.Theta |> Option.defaultValue raw.Value

        /// Newton's steps in a smooth's variance are erratic until they are near its maximum, and each needs new differences.
        let start (coefficients: float[]) =
            let usual, rounding = Mixed.startFrom mixed coefficients, defaultArg objective.FinestRounding 0.0
            let value (theta: float[]) = (objective.Evaluate ValueOnly rounding theta).Value

            if
                mixed.Terms.Length = 0
                || SmoothScan.hasFewRows mixed
                || not (mixed.Terms |> Array.forall SmoothScan.isSmooth)
            then
                usual
            else
                SmoothScan.start mixed (plan <> NoLambda) rounding coefficients usual
                |> Option.filter (fun scanned -> value scanned > value usual)
                |> Option.defaultValue usual

        /// A start with small variances, for when the first has slid into a local maximum or found none.
        let modest (theta: float[]) =
            for term in mixed.Terms do
                for place in term.FirstParameter .. term.FirstParameter + term.Parameters - 1 do
                    theta[place] <- min theta[place] 0.5

            theta

        { Objective = objective
          Responses = plain.Responses
          Starts =
            fun lambda ->
                let fitted = lazy plainFit lambda (plain.Starts lambda).Head
                [ lazy start fitted.Value; lazy modest (Mixed.startFrom mixed fitted.Value) ]
          Subsample =
            fun () ->
                SearchSpace.subsampleSize mixed.Fixed.Rows (mixed.Size + mixed.Inner.Arrangement.Pattern.Border)
                |> Option.bind (someRows mixed)
                |> Option.map (fun rows ->
                    { this.SearchSpace(Mixed.select rows mixed, fineness) with Subsample = fun () -> None })
          Multimodal = plain.Multimodal
          HasRemoteRow = fun () -> false }
