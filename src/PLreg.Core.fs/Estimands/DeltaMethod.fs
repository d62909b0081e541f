namespace PLreg.Core

open System

/// The errors of estimands. The parameters are numbered as the joint covariance has them: part by part, the fixed
/// coefficients and then the latent ones, and at the end each latent term's `Variances`. Any further numbers are for
/// independent standard normal deviates, such as a series' course after its last time.
[<Sealed>]
type internal DeltaMethod(state: FitState) =
    let starts =
        state.Parts
        |> Array.scan
            (fun start part -> start + part.Names.Length + (part.Latent |> Array.sumBy _.Coefficients.Length))
            0

    let fixedStarts = state.Parts |> Array.scan (fun start part -> start + part.Names.Length) 0

    let varianceStarts, size =
        let ofTerm (start: int) (term: FittedLatent) = start, start + term.Variances.Length
        state.Parts |> Array.mapFold (fun start part -> Array.mapFold ofTerm start part.Latent) (Array.last starts)

    /// Each parameter's place among the fixed coefficients alone, or −1.
    let amongFixed =
        lazy
            (let places = Array.create size -1

             for part, own in Array.indexed state.Parts do
                 for index in 0 .. own.Names.Length - 1 do
                     places[starts[part] + index] <- fixedStarts[part] + index

             places)

    /// Some of the law's coefficients may have no error while others have one. They are on a boundary, or are fixed.
    let hasErrors =
        lazy
            (Seq.init fixedStarts[state.Law.Count] id
             |> Seq.exists (fun place -> Double.IsFinite state.Covariance[place, place]))

    let isHeld (parameter: int) =
        let place = if parameter < starts[state.Law.Count] then amongFixed.Value[parameter] else -1
        place >= 0 && Double.IsNaN state.Covariance[place, place] && hasErrors.Value

    let keep (test: int -> bool) (gradient: SparseVector) : SparseVector =
        if Array.forall test gradient.Places then
            gradient
        else
            let kept = Lookup.where gradient.Places.Length (Array.get gradient.Places >> test)

            { Places = kept |> Array.map (Array.get gradient.Places)
              Values = kept |> Array.map (Array.get gradient.Values) }

    let uncertain = keep (fun place -> place < size && not (isHeld place))


    /// A covariance that has these parameters, and their places in it. The joint one is costly to form, so it is used only
    /// where that of the fixed coefficients will not do.
    let covarianceOf (places: int[]) : BlockCovariance * (int[] -> int[]) =
        match state.Integral with
        | None -> state.Covariance, id
        | Some integral when places |> Array.exists (fun place -> amongFixed.Value[place] < 0) ->
            integral.Covariance.Value, id
        | Some _ -> state.Covariance, Array.map (Array.get amongFixed.Value)

    let ofFixed (place: int) =
        let part = Array.FindLastIndex(fixedStarts, fun start -> start <= place)
        starts[part] + place - fixedStarts[part]

    /// Whether a parameter is in a part that has latent terms, whose coefficients compete with the adjusted ones.
    let follows (place: int) =
        let part = Array.FindLastIndex(starts, fun start -> start <= place)
        part < state.Parts.Length && state.Parts[part].Latent.Length > 0

    /// The adjusted coefficients' numbers as parameters, and the factor of their covariance.
    let adjusted =
        lazy
            match state.SmallSample.Value with
            | Some(SmallSample.Restricted { Places = places }) ->
                Array.map ofFixed places,
                Dense.cholesky
                    places.Length
                    (BlockCovariance.writtenOut (BlockCovariance.select places state.Covariance))
            | _ -> [||], None

    /// How an estimate moves with the adjusted coefficients. Other coefficients and groups' effects make up for a part of
    /// that, so where it has any, this is its regression on them.
    let onAdjusted (estimand: Estimand) : float[] =
        let (numbers, factor), gradient = adjusted.Value, uncertain estimand.Gradient
        let own, others = Array.zeroCreate numbers.Length, ResizeArray()

        gradient
        |> SparseVector.iter (fun place derivative ->
            match Array.BinarySearch(numbers, place) with
            | index when index >= 0 -> own[index] <- own[index] + derivative
            | _ -> if follows place then others.Add((place, derivative)))

        match factor with
        | Some lower when others.Count > 0 ->
            let places, derivatives = Array.unzip (others.ToArray())
            let covariance, placed = covarianceOf (Array.append places numbers)

            let shared =
                BlockCovariance.withEach covariance (placed numbers) { Places = placed places; Values = derivatives }

            Array.map2 (+) own (Dense.solve lower shared)
        | _ -> own

    /// The number of parameters, which is also that of the first deviate.
    member _.Size: int = size

    /// The number of a part's first coefficient.
    member _.Start(part: int) : int = starts[part]

    /// The number of a coefficient, from its place among the fixed ones alone.
    member _.OfFixed(place: int) : int = ofFixed place

    /// The number of the first of a latent term's `Variances`.
    member _.VarianceStart(part: int, term: int) : int = varianceStarts[part][term]

    /// The coefficients that an estimand depends on but that are held at their estimates, by their places among the fixed ones.
    member _.Held(estimand: Estimand) : int[] =
        estimand.Gradient.Places |> Array.filter isHeld |> Array.map (Array.get amongFixed.Value)

    /// It is conditional on the coefficients that are held, and NaN if the fit has no errors.
    member _.Covariance(a: Estimand, b: Estimand) : float =
        let first = uncertain a.Gradient
        let second = if obj.ReferenceEquals(a.Gradient, b.Gradient) then first else uncertain b.Gradient
        let covariance, placed = covarianceOf (Array.append first.Places second.Places)

        let mutable sum =
            BlockCovariance.between
                covariance
                { first with Places = placed first.Places }
                { second with Places = placed second.Places }

        for index in 0 .. a.Gradient.Places.Length - 1 do
            let other =
                if a.Gradient.Places[index] >= size then
                    Array.IndexOf(b.Gradient.Places, a.Gradient.Places[index])
                else
                    -1

            if other >= 0 then
                sum <- sum + a.Gradient.Values[index] * b.Gradient.Values[other]

        sum

    /// The same for every pair of some estimands of the parameters alone, whose gradients are in order.
    member _.Covariances(estimands: Estimand[]) : float[][] =
        let gradients = estimands |> Array.map (_.Gradient >> uncertain)
        let used = gradients |> Array.collect _.Places |> Array.distinct
        let rows = gradients |> Array.map (fun own -> used |> Array.map (fun place -> SparseVector.item place own))
        let covariance, placed = covarianceOf used

        rows
        |> Array.map (BlockCovariance.times (BlockCovariance.select (placed used) covariance))
        |> Dense.timesTransposed rows

    /// NaN too for an estimand that depends only on coefficients that are held.
    member this.StandardError(estimand: Estimand) : float =
        let places = estimand.Gradient.Places

        if places.Length > 0 && Array.forall isHeld places then
            nan
        else
            sqrt (max 0.0 (this.Covariance(estimand, estimand)))

    /// From some estimands and their plain covariance; None if the model's errors are not adjusted.
    member _.Adjusted(estimands: Estimand[], plain: float[][]) : AdjustedCovariance option =
        let times (multiple: float) = plain |> Array.map (Array.map ((*) multiple))

        state.SmallSample.Value
        |> Option.map (fun adjustment ->
            match adjustment with
            | SmallSample.Scaled(factor, degrees) ->
                { Matrix = times factor
                  Estimated = times factor
                  Slopes = [| times (factor * sqrt (2.0 / degrees)) |]
                  Observations = infinity }
            | SmallSample.Restricted found ->
                let through = Dense.sandwich (Array.map onAdjusted estimands)

                { Matrix = Dense.add plain (through found.Gain)
                  Estimated = through found.Covariance
                  Slopes = Array.map through found.Slopes
                  Observations = state.Rows.Observations })

    member this.Uncertainty(estimand: Estimand) : Uncertainty =
        let error = this.StandardError estimand

        let adjust (found: AdjustedCovariance) =
            Degrees.ofOne found |> Option.map (fun degrees -> sqrt (found.Matrix[0][0]), degrees)

        { Error = error
          Adjusted =
            if error > 0.0 && state.SmallSample.Value.IsSome then
                this.Adjusted([| estimand |], [| [| error * error |] |])
                |> Option.filter (fun found -> found.Matrix[0][0] > 0.0)
                |> Option.bind adjust
            else
                None }

    /// With an interval that is symmetric about the estimate.
    member this.Estimate(estimand: Estimand) : EstimatedValue =
        EstimatedValue(estimand.Value, this.Uncertainty estimand, None, [])

    /// The value that a scale leads back to, from an estimand on that scale, where its test and its interval are made.
    member this.Estimate(onScale: Estimand, scale: Scale) : EstimatedValue =
        EstimatedValue(onScale.Value, this.Uncertainty onScale, Some scale, [])
