namespace PLreg.Core

open System

/// An average of a quantity, or of its slope, over some rows and over new groups.
[<NoEquality; NoComparison>]
type internal AverageRequest =
    {
        Quantity: Quantity
        /// The column in which the slope is taken.
        Slope: string option
        Frame: Lookup.Frame
        /// Each row's share.
        Share: int -> float
        /// Columns that are set alike in all the rows. The columns of one list have a row for each of their joint values.
        /// There is an average for each combination, and the first list changes fastest.
        Shown: (string * Column) list list
        /// More such, whose combinations are averaged equally.
        Crossed: (string * Column) list list
    }

/// Where rows' quantiles lie with respect to the bounds.
[<RequireQualifiedAccess>]
type internal QuantilePosition =
    | Inside
    | OnBound
    /// Some inside and some on a bound, or on different bounds, but none in doubt.
    | Split
    /// In some row, a bound's probability cannot be told from the one at which the quantile jumps there.
    | Leaping

/// An average, or the part of it that some of the rows give.
[<NoEquality; NoComparison>]
type internal Average =
    {
        Estimand: Estimand
        /// The least and the greatest of the rows' quantities.
        Range: float * float
        /// Those of their sides: −1 on the lower bound, 1 on the upper, 0 between them, and NaN in doubt.
        Sides: float * float
    }

    member this.Position: QuantilePosition =
        match this.Sides with
        | least, _ when Double.IsNaN least -> QuantilePosition.Leaping
        | least, most when least < most -> QuantilePosition.Split
        | side, _ -> if side = 0.0 then QuantilePosition.Inside else QuantilePosition.OnBound

module internal Averages =
    let private widen (a: float, b: float) (c: float, d: float) : float * float = min a c, max b d

    /// Below nine tenths of the probability at which it jumps, a quantile is still smooth.
    let private side
        (rows: Predictors)
        (sensitivities: RowSensitivities)
        (p: float)
        (row: int)
        (point: RowPoint)
        : float =
        let zero, one = sensitivities.Masses point

        let isDoubtful (jump: float) (mass: Sensitivity) =
            mass.Value > 0.9 * jump
            && not (
                abs (RowIntervals.errorsAbove rows.Delta jump (RowEstimands.ofRow rows row mass)) >
                    Special.criticalValue 0.95
            )

        if isDoubtful p zero || isDoubtful (1.0 - p) one then nan
        elif zero.Value >= p then -1.0
        elif one.Value >= 1.0 - p then 1.0
        else 0.0

    /// Adds a row's share of the gradient, and gives its quantity or its slope. A parameter moves both a variable and that
    /// variable's slope in the column.
    let private addRow
        (rows: Predictors)
        (slopes: Predictors option)
        (row: int)
        (share: float)
        (found: Sensitivity)
        (sum: Accumulator)
        : float =
        let add (columns: Predictors option) (multiple: int -> float) =
            RowEstimands.eachDerivative
                rows
                columns
                row
                (Array.init found.Count (fun a -> share * multiple a))
                (fun place derivative -> sum.Add(place, derivative))

        add slopes found.Slope

        match slopes with
        | None -> found.Value
        | Some columns ->
            let rates = RowEstimands.rates rows columns row

            let along (derivative: int -> float) =
                rates |> Array.mapi (fun b rate -> Tangent.times (derivative b) rate) |> Array.sum

            add None (fun a -> along (fun b -> found.Curvature(a, b)))
            along found.Slope

    /// The rows are counted through every combination of the columns that are set. These are some of them, as a frame.
    let private stacked (state: FitState) (request: AverageRequest) (numbers: int64[]) : Lookup.Frame =
        let digit (size: int) (rest: int64[]) =
            rest |> Array.map (fun number -> int (number % int64 size)),
            rest |> Array.map (fun number -> number / int64 size)

        let own, rest = digit request.Frame.Rows.Length numbers
        let needed = set (Schema.covariates state.Schema)

        let set (columns: Map<string, Column>, rest: int64[]) (axis: (string * Column) list) =
            let values, later = digit (snd axis.Head).Length rest

            axis
            |> List.fold
                (fun (all: Map<string, Column>) (name, column) -> all.Add(name, Column.select values column))
                columns,
            later

        let observed =
            Lookup.subframe
                own
                { request.Frame with
                    Columns = request.Frame.Columns |> Map.filter (fun name _ -> needed.Contains name) }

        { observed with
            Columns = request.Crossed @ request.Shown |> List.fold set (observed.Columns, rest) |> fst }

    /// On the scale of the model's bounds, unless the quantity is a probability.
    let compute (fitted: FitState) (request: AverageRequest) : Average[] =
        let state, quantity, count = Forecast.overNewGroups fitted, request.Quantity, request.Frame.Rows.Length

        let combinations (axes: (string * Column) list list) =
            axes |> List.fold (fun total axis -> total * int64 (snd axis.Head).Length) 1L

        let sensitivities, inCell = RowSensitivities state, int64 count * combinations request.Crossed
        let total, (lower, upper) = inCell * combinations request.Shown, Quantity.range state quantity
        let scale = (upper - lower) * float count / float inCell

        let at (point: RowPoint) =
            sensitivities.Of(quantity, point) |> if request.Slope.IsSome then id else Sensitivity.firstOrder

        let ofBatch (first: int64) : (int * Average)[] =
            let frame = stacked state request [| first .. min total (first + int64 RowPoints.batch) - 1L |]
            let rows = Forecast.onFrame state frame
            let slopes = request.Slope |> Option.map (fun column -> Predictors.SlopesOn(state, frame, column))
            let quick (point: RowPoint) = RowDistributions.link state quantity point |> Option.map (fun _ -> at point)
            let found = RowPoints.map Allowance.NewGroups rows quick at (fun _ point own -> struct (point, own))

            let ofRows (sum: Accumulator) (members: int[]) =
                let mutable value = 0.0
                let mutable range = infinity, -infinity
                let mutable sides = infinity, -infinity

                for row in members do
                    let struct (point, own) = found[row]
                    let share = scale * request.Share(int ((first + int64 row) % int64 count))

                    let position =
                        match quantity.Below with
                        | Some p when state.HasMasses -> side rows sensitivities p row point
                        | _ -> 0.0

                    value <- value + share * addRow rows slopes row share own sum
                    range <- widen range (own.Value, own.Value)
                    sides <- widen sides (position, position)

                { Estimand = Estimand(value, sum.Take()); Range = range; Sides = sides }

            Work.stretches state.Model.Threads 2048 rows.Rows (fun start length ->
                let sum = Accumulator rows.Delta.Size

                [| start .. start + length - 1 |]
                |> Array.groupBy (fun row -> int ((first + int64 row) / inCell))
                |> Array.map (fun (cell, members) -> cell, ofRows sum members))
            |> Array.concat

        let origin = Estimand.constant (if request.Slope.IsSome then 0.0 else lower)

        let sum (pieces: Average[]) =
            let whole =
                { Estimand = Estimand.linear ((1.0, origin) :: [ for piece in pieces -> 1.0, piece.Estimand ])
                  Range = pieces |> Array.map _.Range |> Array.reduce widen
                  Sides = pieces |> Array.map _.Sides |> Array.reduce widen }

            // A quantile that may well leave its bound has a slope of 0 there, which says nothing of its error.
            if whole.Position.IsLeaping && whole.Estimand.Gradient.Places.Length = 0 then
                { whole with Estimand = Estimand(whole.Estimand.Value, SparseVector.single 0 nan) }
            else
                whole

        [| 0L .. int64 RowPoints.batch .. total - 1L |]
        |> Array.collect ofBatch
        |> Array.groupBy fst
        |> Array.map (snd >> Array.map snd >> sum)

    /// What to say of an average whose position is `Leaping`.
    let leapNote (name: string) : string =
        $"In some rows a bound's probability is near the one at which the {name} jumps to it, so its errors are only rough, or missing. "
        + "A predicted median's interval allows for that jump, and the mean has none."

    /// The plain average over a fit's own rows.
    let overRows (quantity: Quantity) (fit: Fit) : AverageRequest =
        { Quantity = quantity
          Slope = None
          Frame = fit.Prepared.Frame
          Share = fun row -> Sample.weight fit.Prepared.Sample row / fit.Observations
          Shown = []
          Crossed = [] }

    /// Refuses a quantity that has no smooth average.
    let require (state: FitState) (quantity: Quantity) : unit =
        Quantity.validate quantity

        let lower, upper = state.Model.Bounds

        let lacks (bound: Part) =
            not (
                state.Law.IsDiscrete
                || state.Parts |> Array.exists (fun own -> own.Part = bound || own.Part = Part.Cutpoint bound.Name)
            )

        if quantity.IsZero && lacks Part.Zero || quantity.IsOne && lacks Part.One then
            Refuse.because
                ProblemKind.Unavailable
                $"The model has no {Quantity.describe state.Model.Bounds quantity}: only a third part or ordered boundaries give a bound one. Ask for an exceedance of a value near it."
        elif
            (match quantity with
             | Quantity.Exceedance value -> not (value >= lower && value < upper)
             | _ -> false)
        then
            Refuse.argument
                $"The value to exceed must be at least {Words.number lower} and below {Words.number upper}, the model's bounds."
        elif quantity.Below |> Option.exists (fun p -> p = 0.0 || p = 1.0) then
            Refuse.argument "A quantile's probability must lie strictly between 0 and 1 here."
        elif quantity.Below.IsSome && state.Law.IsDiscrete then
            Refuse.because
                ProblemKind.Unavailable
                (Message.format
                    $"""A quantile of a discrete response moves in steps, so its average has no error. Use the mean ({Remedy(Setting.MeansOf, "mean")}).""")

    /// Why an average slope does not exist, or would mislead. `parts` are those of the formula that move the quantity.
    let slopeFault
        (state: FitState)
        (parts: Terms list)
        (column: string)
        (position: Lazy<QuantilePosition>)
        (name: string)
        : string option =
        let movesMasses =
            state.Law.Masses.IsSome
            || List.skip state.Law.Described state.Schema.Parts |> List.collect Terms.columns |> List.contains column

        match Roles.stepIn column parts with
        | Some step ->
            Some $"'{Expression.label step}' is a step in it, so it has no slope. Make the step a column of its own."
        | None when position.Value.IsLeaping || position.Value.IsSplit && movesMasses -> Some(Quantity.jump name)
        | None -> None
