namespace PLreg.Core

open System


/// A fitted latent term on some rows, whose levels it may or may not have seen.
[<NoEquality; NoComparison>]
type internal LatentRows =
    {
        Fitted: FittedLatent
        /// The term on these rows, with their own levels.
        Own: LatentTerm
        Placement: Placement
    }

module internal LatentRows =
    /// With `population`, every group counts as new.
    let create (population: bool) (fitted: FittedLatent) (own: LatentTerm) : LatentRows =
        { Fitted = fitted
          Own = own
          Placement =
            if not population && obj.ReferenceEquals(own.Levels, fitted.Term.Levels) then
                Placement.independent own.Order (Array.init own.Levels.Length id)
            // A model for the population has forgotten its rows' times.
            elif population && own.HasIndependentLevels then
                own.Prior.Place (fitted.Term, [||]) true own
            else
                fitted.Term.Prior.Place (fitted.Term, fitted.PriorValues) population own }

    let hasNew (rows: LatentRows) : bool = Array.contains -1 rows.Placement.Matches

    let isNew (rows: LatentRows) (row: int) : bool =
        rows.Own.Codes.Length > 0 && rows.Placement.Matches[rows.Own.Codes[row]] < 0

    /// Whether a row is at a new level of which the fitted ones say something, as of a new time of a fitted series.
    let isForecast (rows: LatentRows) (row: int) : bool =
        isNew rows row
        && rows.Placement.Neighbours |> List.exists (fun (levels, _) -> levels[rows.Own.Codes[row]] >= 0)

    /// Whether a row belongs to a group or a series that was not fitted.
    let isInNewGroup (rows: LatentRows) (row: int) : bool = isNew rows row && not (isForecast rows row)

    /// The fitted level that has most say in a forecast, and its weight.
    let nearest (rows: LatentRows) (row: int) : int * float =
        [ for levels, weights in rows.Placement.Neighbours -> levels[rows.Own.Codes[row]], weights[rows.Own.Codes[row]] ]
        |> List.filter (fun (level, _) -> level >= 0)
        |> List.maxBy (snd >> abs)

    /// The fitted coefficients' columns, which are 0 in the rows of a new group.
    let asTerm (rows: LatentRows) : Term =
        let own, effects = rows.Own, rows.Own.Effects.Length

        let columnsOf (levels: int[]) (effect: int) (values: float[]) : LevelColumns =
            { Codes =
                own.Codes |> Array.map (fun code -> if levels[code] < 0 then -1 else levels[code] * effects + effect)
              Values = values }

        let weighted (levels: int[], weights: float[]) =
            own.Values
            |> Array.mapi (fun effect values ->
                columnsOf
                    levels
                    effect
                    (own.Codes |> Array.mapi (fun row code -> weights[code] * Design.entry values row)))

        { Variables = [ Name own.Group ]
          Names = Array.create rows.Fitted.Coefficients.Length own.Label
          Columns =
            match rows.Placement.Neighbours with
            | _ when not own.Prior.HasLevels -> DenseColumns own.Values
            | [] -> IndexedColumns(Array.mapi (columnsOf rows.Placement.Matches) own.Values)
            | neighbours -> IndexedColumns(neighbours |> Seq.collect weighted |> Seq.toArray) }

    /// How far one standard coefficient of a row's level moves that row's predictor.
    let private loading (rows: LatentRows) (row: int) (column: int) : float =
        let mutable sum = 0.0

        for effect in 0 .. rows.Own.Values.Length - 1 do
            sum <- sum + Design.entry rows.Own.Values[effect] row * rows.Fitted.Root[effect][column]

        sum

    /// The covariance of what a new level adds to a row's predictor with the same on `other`'s columns. If those are the
    /// columns' slopes, it is half the variance's slope.
    let covariance (rows: LatentRows) (other: LatentRows) (row: int) : float =
        let mutable sum = 0.0

        if isNew rows row then
            for column in 0 .. rows.Fitted.Root.Length - 1 do
                sum <-
                    sum
                    + loading rows row column
                      * loading other row column
                      * rows.Placement.Unexplained rows.Own.Codes[row]

        sum

    /// The variance that a new level adds to a row's predictor.
    let variance (rows: LatentRows) (row: int) : float = covariance rows rows row

    /// Calls `visit place derivative` for that covariance's derivative in each entry of the root, counted by rows.
    let eachRootDerivative (rows: LatentRows) (other: LatentRows) (row: int) (visit: int -> float -> unit) : unit =
        let order, share = rows.Fitted.Root.Length, rows.Placement.Unexplained rows.Own.Codes[row]

        for column in 0 .. order - 1 do
            let own, others = loading rows row column, loading other row column

            for effect in 0 .. order - 1 do
                Design.entry rows.Own.Values[effect] row * others + own * Design.entry other.Own.Values[effect] row
                |> (*) share
                |> visit (effect * order + column)

    /// Draws effects for the new levels, and adds them to each row's predictor.
    let addDrawn (source: Random) (rows: LatentRows) (predictor: float[]) : unit =
        if hasNew rows then
            let order = rows.Fitted.Root.Length

            let drawn = rows.Placement.Draw(fun () -> Seeds.normal source)

            for row in 0 .. predictor.Length - 1 do
                if isNew rows row then
                    for column in 0 .. order - 1 do
                        predictor[row] <-
                            predictor[row] + loading rows row column * drawn[rows.Own.Codes[row] * order + column]
