namespace PLreg.Core

/// Which adjusted means to find. Start with `Means.by` and change it with that module's other functions.
[<NoEquality; NoComparison>]
type MeansRequest =
    internal
        { By: string list
          Within: string list
          At: Column list
          OfPart: string option
          Of: Quantity option
          OverGrid: bool
          Slope: string option
          Contrasts: Pairing option
          Ratio: bool
          Adjustment: Adjustment
          Confidence: float }

/// The fitted value at some levels, with everything else averaged.
[<RequireQualifiedAccess>]
type AdjustedMean =
    {
        /// A level of each of `By`, and then of each of `Within`.
        Levels: string list
        /// The estimate, on the response's scale for the first part.
        Estimate: float
        /// Its standard error, by the delta method.
        StandardError: float option
        /// Wald's interval on the link's scale, carried to the estimate's. It is not adjusted for multiplicity.
        Interval: Interval option
    }

/// One adjusted mean less another, or their ratio. A difference is on the link's scale, unless the means are of a `Quantity`.
[<RequireQualifiedAccess>]
type Contrast =
    {
        /// The first mean's levels.
        First: string list
        /// The second mean's levels.
        Second: string list
        /// The difference or the ratio.
        Estimate: float
        /// Its standard error.
        StandardError: float option
        /// The difference over its error.
        Z: float option
        /// The two-sided p-value, adjusted.
        PValue: float option
        /// The difference's interval, adjusted.
        Interval: Interval option
        /// Under the logit link, the first mean's odds over the second's.
        OddsRatio: float option
        /// The odds ratio's interval, adjusted.
        OddsRatioInterval: Interval option
    }

/// Adjusted means and their contrasts as result tables.
module internal MeansTables =
    /// The levels that are compared, without those of `Within`.
    let private compared (request: MeansRequest) (levels: string list) : string =
        String.concat ":" (List.take request.By.Length levels)

    /// It is printed apart for each combination of `Within`. A frame has a column for each factor from the `first` on.
    let private table
        (request: MeansRequest)
        (caption: string)
        (first: int, levels: 'Row -> string list)
        (rows: 'Row list)
        (fields: Field<'Row> list)
        : ResultTable =
        let field = Fields<'Row>()

        let sections (all: 'Row list) =
            [ for within, own in all |> List.groupBy (levels >> List.skip request.By.Length) ->
                  String.concat
                      ", "
                      (caption :: List.map2 (fun name level -> $"{name} = {level}") request.Within within),
                  own ]

        let isTaken (name: string) = fields |> List.exists (fun own -> own.InFrame && own.Name = name)

        let factors =
            [ for place, name in List.indexed (request.By @ request.Within) |> List.skip first ->
                  field.Text (if isTaken name then "level." + name else name) (levels >> List.item place)
                  |> Field.notInJson ]

        Tabulate.inSections caption sections rows (factors @ fields) |> Tabulate.styled TextStyle.CaptionInHeader

    let means (request: MeansRequest) (quantity: string) (rows: (AdjustedMean * EstimatedValue) list) : ResultTable =
        let field = Fields<AdjustedMean * EstimatedValue>()
        let mean: AdjustedMean * EstimatedValue -> AdjustedMean = fst
        let by = if request.By.IsEmpty then "" else " by " + String.concat ":" request.By

        table
            request
            $"""{if request.Of.IsSome then "Average" else "Adjusted"} {quantity}{by}"""
            (0, mean >> _.Levels)
            rows
            [ field.Label "Level" (fun row -> if request.By.IsEmpty then "all" else compared request (mean row).Levels)
              field.Texts "levels" (mean >> _.Levels) |> Field.notInFrame
              field.Number "estimate" (mean >> _.Estimate) |> Field.shown "Estimate"
              field.PlainError rows snd (mean >> _.StandardError)
              yield! field.PrintedAdjusted rows snd None
              yield! field.Ends request.Confidence (mean >> _.Interval)
              yield! field.Adjusted snd ]

    let contrasts (request: MeansRequest) (rows: (Contrast * EstimatedValue) list) : ResultTable =
        let field = Fields<Contrast * EstimatedValue>()
        let pair: Contrast * EstimatedValue -> Contrast = fst
        let first, second = pair >> _.First >> compared request, pair >> _.Second >> compared request
        let hasOdds = rows |> List.exists (pair >> _.OddsRatio.IsSome)

        let sign, heading =
            if request.Ratio then "/", "Ratio"
            elif request.Of.IsSome then "−", "Difference"
            else "−", "Link's scale"

        let adjustment =
            match request.Adjustment with
            | Adjustment.Tukey -> "Tukey"
            | Adjustment.Holm -> "Holm"
            | Adjustment.Unadjusted -> "unadjusted"

        table
            request
            $"Contrasts ({adjustment})"
            (request.By.Length, pair >> _.First)
            rows
            [ field.Label "Pair" (fun row -> $"{first row} {sign} {second row}")
              field.Texts "first" (pair >> _.First) |> Field.notInFrame
              field.Texts "second" (pair >> _.Second) |> Field.notInFrame
              field.Text "first" first |> Field.notInJson
              field.Text "second" second |> Field.notInJson
              field.Number "estimate" (pair >> _.Estimate) |> Field.shown heading
              yield! field.ErrorAndZ rows snd (pair >> _.Z)
              field.PValue "pValue" (pair >> _.PValue)
              yield! field.Ends request.Confidence (pair >> _.Interval) |> List.map (Field.shownIf (not hasOdds))
              field.OptionalNumber "oddsRatio" (pair >> _.OddsRatio)
              |> Field.shown "Odds ratio"
              |> Field.shownIf hasOdds
              yield!
                  field.EndsNamed "oddsRatioLower" "oddsRatioUpper" request.Confidence (pair >> _.OddsRatioInterval)
                  |> List.map (Field.shownIf hasOdds)
              yield! field.Adjusted snd ]

/// Adjusted means, and the contrasts of every pair of them.
[<Sealed; StructuredFormatDisplay("{Printed}")>]
type AdjustedMeans
    internal
    (
        request: MeansRequest,
        quantity: string,
        means: (AdjustedMean * EstimatedValue) list,
        contrasts: Lazy<(Contrast * EstimatedValue) list>,
        notes: Note list,
        unprinted: Note list
    ) =
    /// The part of the formula, named as a coefficient's is; "response" for means of a `Quantity`.
    member _.Part: string = request.OfPart.Value

    /// What the estimates are, such as "median", "mean" or "probability of exactly 0".
    member _.Quantity: string = quantity

    /// The factors whose levels are compared.
    member _.By: string list = request.By

    /// The factors in each of whose levels the comparisons are made apart.
    member _.Within: string list = request.Within

    /// How the contrasts allow for their number, within each combination of `Within`.
    member _.Adjustment: Adjustment = request.Adjustment

    /// The level of the intervals.
    member _.Level: float = request.Confidence

    /// A mean for each combination of levels. The first factor changes fastest.
    member _.Means: AdjustedMean list = List.map fst means

    /// The same, each with any adjusted error and its degrees of freedom.
    member _.MeanValues: EstimatedValue list = List.map snd means

    /// By default the pairs (1, 2), (1, 3), …, (2, 3), …, within each combination of `Within`. They are found when first read.
    member _.Contrasts: Contrast list = List.map fst contrasts.Value

    /// The same, each with any adjusted error and its degrees of freedom. These do not allow for the contrasts' number.
    member _.ContrastValues: EstimatedValue list = List.map snd contrasts.Value

    /// What was averaged over or held, and what else a reader should know.
    member _.Notes: string list = Notes.texts notes

    member internal _.Noted: Note list = notes

    member internal _.MeansTable: ResultTable = MeansTables.means request quantity means |> Tabulate.withNotes notes

    member internal _.ContrastTable: ResultTable =
        MeansTables.contrasts request contrasts.Value |> Tabulate.withNotes notes

    /// The tables that a summary prints. `unprinted` says why the contrasts are not among them.
    member internal this.Tables: ResultTable list =
        if unprinted.IsEmpty then
            [ this.MeansTable; this.ContrastTable ]
        else
            [ Tabulate.withNotes unprinted this.MeansTable ]

    member internal this.Text(wording: Remedy -> string) : string = Tabulate.summary wording this.Tables

    member internal this.Printed: string = this.Text Remedy.text

    /// The tables and the notes.
    override this.ToString() : string = this.Printed
