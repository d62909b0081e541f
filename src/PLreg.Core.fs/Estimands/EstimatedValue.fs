namespace PLreg.Core

open System

/// A standard error, and the same adjusted for a small sample with its degrees of freedom. An error that is lacking is NaN.
[<Struct; NoEquality; NoComparison>]
type internal Uncertainty =
    { Error: float
      Adjusted: (float * float) option }

    /// The error that tests and intervals use.
    member this.Used: float = this.Adjusted |> Option.map fst |> Option.defaultValue this.Error

    member this.Degrees: float option = Option.map snd this.Adjusted

    /// How far an interval reaches to each side, if its tails have this probability together.
    member this.Reach(tails: float) : float = Reference.critical this.Degrees tails * this.Used

/// A function of a model's parameters, with its error by the delta method.
[<Sealed; StructuredFormatDisplay("{Printed}")>]
type EstimatedValue internal (onScale: float, uncertainty: Uncertainty, scale: Scale option, notes: Note list) =
    let finite = Some >> Option.filter Double.IsFinite
    let estimate = scale |> Option.map _.Back(onScale) |> Option.defaultValue onScale
    let uncertainty = if Double.IsFinite estimate then uncertainty else { Error = nan; Adjusted = None }

    let ownScale (error: float) =
        finite (error * (scale |> Option.map (fun own -> abs (own.Slope onScale)) |> Option.defaultValue 1.0))

    let over (error: float) = if error > 0.0 then finite (onScale / error) else None

    /// A value with this error, or NaN for none, and no adjustment.
    internal new(value: float, error: float) = EstimatedValue(value, { Error = error; Adjusted = None }, None, [])

    /// The estimate.
    member _.Estimate: float = estimate

    /// The standard error, where there is one.
    member _.StandardError: float option = ownScale uncertainty.Error

    /// The estimate over that error.
    member _.Z: float option = over uncertainty.Error

    /// The error adjusted for a small sample, if the model's are. The p-value and the interval then use it.
    member _.AdjustedStandardError: float option = uncertainty.Adjusted |> Option.bind (fst >> ownScale)

    /// The degrees of freedom of the adjusted error.
    member _.DegreesOfFreedom: float option = uncertainty.Degrees

    /// The estimate over the error that its test uses.
    member internal _.Statistic: float option = over uncertainty.Used

    /// The two-sided p-value, for the hypothesis that the value is 0.
    member this.PValue: float option = this.Statistic |> Option.map (Reference.twoSidedTail uncertainty.Degrees)

    /// The interval that reaches this many errors to each side.
    member internal _.Within(critical: float) : Interval option =
        let endAt (x: float) = scale |> Option.map _.End(x) |> Option.defaultValue x

        finite (critical * uncertainty.Used)
        |> Option.map (fun reach ->
            let a, b = endAt (onScale - reach), endAt (onScale + reach)
            { Lower = min a b; Upper = max a b })

    /// Wald's interval, where there is a standard error. Raises an ArgumentException unless the level is between 0 and 1.
    member this.Interval(level: float) : Interval option =
        Require.level level
        this.Within(Reference.critical uncertainty.Degrees (1.0 - level))

    /// What a reader should know.
    member _.Notes: Note list = notes

    member internal _.With(more: Note list) : EstimatedValue = EstimatedValue(onScale, uncertainty, scale, notes @ more)

    member internal this.Text(wording: Remedy -> string) : string =
        let show = Words.significant 5

        let error =
            match this.AdjustedStandardError, this.StandardError with
            | Some adjusted, _ ->
                $"adjusted error {show adjusted} on {Words.significant 3 this.DegreesOfFreedom.Value} df"
            | None, Some plain -> $"standard error {show plain}"
            | None, None -> "no standard error"

        let interval =
            this.Interval 0.95 |> Option.map (fun ends -> $", 95%% interval {show ends.Lower} to {show ends.Upper}")

        $"""{show estimate} ({error}{defaultArg interval ""})"""
        + String.Concat [ for note in notes -> "\nNote: " + (note.In wording).Text ]

    member internal this.Printed: string = this.Text Remedy.text

    /// The estimate with its error, its 95% interval and any notes.
    override this.ToString() : string = this.Printed
