namespace PLreg.Core

open System

/// A function of a model's parameters, with its error by the delta method.
[<Sealed; StructuredFormatDisplay("{Printed}")>]
type EstimatedValue internal (onScale: float, error: float, scale: Scale option, notes: Note list) =
    let finite = Some >> Option.filter Double.IsFinite
    let estimate = scale |> Option.map _.Back(onScale) |> Option.defaultValue onScale
    let error = if Double.IsFinite estimate then error else nan

    /// The estimate.
    member _.Estimate: float = estimate

    /// The standard error, where there is one.
    member _.StandardError: float option =
        finite (error * (scale |> Option.map (fun own -> abs (own.Slope onScale)) |> Option.defaultValue 1.0))

    /// The estimate over its error.
    member _.Z: float option = if error > 0.0 then finite (onScale / error) else None

    /// The two-sided p-value of z, for the hypothesis that the value is 0.
    member this.PValue: float option = this.Z |> Option.map (fun z -> 2.0 * Special.normalCdf -(abs z))

    /// The interval that reaches this many errors to each side.
    member internal _.Within(critical: float) : Interval option =
        let endAt (x: float) = scale |> Option.map _.End(x) |> Option.defaultValue x

        finite (critical * error)
        |> Option.map (fun reach ->
            let a, b = endAt (onScale - reach), endAt (onScale + reach)
            { Lower = min a b; Upper = max a b })

    /// Wald's interval, where there is a standard error. Raises an ArgumentException unless the level is between 0 and 1.
    member this.Interval(level: float) : Interval option = this.Within(Special.criticalValue level)

    /// What a reader should know.
    member _.Notes: Note list = notes

    member internal _.With(more: Note list) : EstimatedValue = EstimatedValue(onScale, error, scale, notes @ more)

    member internal this.Text(wording: Remedy -> string) : string =
        let show = Words.significant 5

        let uncertainty =
            match this.StandardError, this.Interval 0.95 with
            | Some error, Some ends ->
                $"standard error {show error}, 95%% interval {show ends.Lower} to {show ends.Upper}"
            | _ -> "no standard error"

        String.concat
            "\n"
            ($"{show estimate} ({uncertainty})" :: [ for note in notes -> "Note: " + (note.In wording).Text ])

    member internal this.Printed: string = this.Text Remedy.text

    /// The estimate with its error, its 95% interval and any notes.
    override this.ToString() : string = this.Printed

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

    /// The number of parameters, which is also that of the first deviate.
    member _.Size: int = size

    /// The number of a part's first coefficient.
    member _.Start(part: int) : int = starts[part]

    /// The number of a coefficient, from its place among the fixed ones alone.
    member _.OfFixed(place: int) : int =
        let part = Array.FindLastIndex(fixedStarts, fun start -> start <= place)
        starts[part] + place - fixedStarts[part]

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

    /// With an interval that is symmetric about the estimate.
    member this.Estimate(estimand: Estimand) : EstimatedValue =
        EstimatedValue(estimand.Value, this.StandardError estimand, None, [])

    /// The value that a scale leads back to, from an estimand on that scale, where its test and its interval are made.
    member this.Estimate(onScale: Estimand, scale: Scale) : EstimatedValue =
        EstimatedValue(onScale.Value, this.StandardError onScale, Some scale, [])
