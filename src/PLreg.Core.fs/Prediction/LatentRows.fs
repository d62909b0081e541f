namespace PLreg.Core

open System
open System.Collections.Generic

/// A fitted latent term on some rows, whose levels it may or may not have seen.
[<NoEquality; NoComparison>]
type internal LatentRows =
    {
        Fitted: FittedLatent
        /// The term on these rows, with their own levels.
        Own: LatentTerm
        /// The fitted level of each of those, or −1 if it is new.
        Matches: int[]
        /// For an AR(1) term, which knows something of a new time from its neighbours.
        Series: SeriesRows option
    }

module internal LatentRows =
    /// Each grouping variable is matched by itself, so that "01" finds 1 as a factor's level does.
    let private matches (fitted: string[][]) (own: string[][]) : int[] =
        let numbered (index: int) =
            let known, labels =
                fitted |> Array.map (fun level -> level[index]), own |> Array.map (fun level -> level[index])

            let distinct, asked = Array.distinct known, Array.distinct labels

            let ofKnown, ofAsked =
                readOnlyDict (Seq.zip distinct (Seq.initInfinite id)),
                readOnlyDict (Seq.zip asked (Spelling.find distinct asked))

            known |> Array.map (fun label -> ofKnown[label]), labels |> Array.map (fun label -> ofAsked[label])

        let known, asked = Array.init fitted[0].Length numbered |> Array.unzip
        let places = Dictionary<int[], int>(HashIdentity.Structural)
        Array.transpose known |> Array.iteri (fun place key -> places[key] <- place)

        Array.init own.Length (fun level ->
            places.GetValueOrDefault(asked |> Array.map (fun codes -> codes[level]), -1))

    let private series (population: bool) (fitted: FittedLatent) (own: LatentTerm) : SeriesRows =
        let withoutTimes (levels: string[][]) = levels |> Array.map (fun level -> level[.. level.Length - 2])

        SeriesRows(
            fitted,
            own,
            if population then
                Array.create own.Levels.Length -1
            elif fitted.Term.Levels[0].Length = 1 then
                Array.create own.Levels.Length (fitted.Term.Levels.Length - 1)
            else
                matches (withoutTimes fitted.Term.Levels) (withoutTimes own.Levels)
        )

    /// With `population`, every group counts as new.
    let create (population: bool) (fitted: FittedLatent) (own: LatentTerm) : LatentRows =
        let same = not population && obj.ReferenceEquals(own.Levels, fitted.Term.Levels)
        let placed = if own.Structure.IsAutoregressive && not same then Some(series population fitted own) else None

        { Fitted = fitted
          Own = own
          Series = placed
          Matches =
            if own.Structure.IsPenalized then [| 0 |]
            elif placed.IsSome then Array.init own.Levels.Length placed.Value.Match
            elif population then Array.create own.Levels.Length -1
            elif same then Array.init own.Levels.Length id
            else matches fitted.Term.Levels own.Levels }

    let hasNew (rows: LatentRows) : bool = Array.contains -1 rows.Matches

    let isNew (rows: LatentRows) (row: int) : bool = rows.Own.Codes.Length > 0 && rows.Matches[rows.Own.Codes[row]] < 0

    /// Whether a row is at a new time of a series that was fitted.
    let isForecast (rows: LatentRows) (row: int) : bool =
        isNew rows row
        && rows.Series
           |> Option.exists (fun series ->
               let near = series.Neighbours[rows.Own.Codes[row]]
               max near.Left near.Right >= 0)

    /// Whether a row belongs to a group or a series that was not fitted.
    let isInNewGroup (rows: LatentRows) (row: int) : bool = isNew rows row && not (isForecast rows row)

    let private neighbourColumns (rows: LatentRows) (series: SeriesRows) : LevelColumns[] =
        let near = Design.pick rows.Own.Codes series.Neighbours

        let weighted (weight: Between -> float) =
            near |> Array.mapi (fun row own -> weight own * Design.entry rows.Own.Values[0] row)

        [| { Codes = near |> Array.map _.Left; Values = weighted _.LeftWeight }
           { Codes = near |> Array.map _.Right; Values = weighted _.RightWeight } |]

    /// The fitted coefficients' columns, which are 0 in the rows of a new group.
    let asTerm (rows: LatentRows) : Term =
        let own, effects = rows.Own, rows.Own.Effects.Length

        let levelColumns (effect: int) (values: float[]) =
            { Codes =
                own.Codes
                |> Array.map (fun code -> if rows.Matches[code] < 0 then -1 else rows.Matches[code] * effects + effect)
              Values = values }

        { Variables = [ Name own.Group ]
          Names = Array.create rows.Fitted.Coefficients.Length own.Label
          Columns =
            if own.Structure.IsPenalized then DenseColumns own.Values
            elif rows.Series.IsSome then IndexedColumns(neighbourColumns rows rows.Series.Value)
            else IndexedColumns(Array.mapi levelColumns own.Values) }

    /// How far one standard coefficient of a row's level moves that row's predictor.
    let private loading (rows: LatentRows) (row: int) (column: int) : float =
        let mutable sum = 0.0

        for effect in 0 .. rows.Own.Values.Length - 1 do
            sum <- sum + Design.entry rows.Own.Values[effect] row * rows.Fitted.Root[effect][column]

        sum

    /// The variance that a new level adds to a row's predictor.
    let variance (rows: LatentRows) (row: int) : float =
        if isNew rows row then
            Seq.sum (Seq.init rows.Fitted.Root.Length (fun column -> pown (loading rows row column) 2))
            * (rows.Series
               |> Option.map (fun series -> series.Neighbours[rows.Own.Codes[row]].Unexplained)
               |> Option.defaultValue 1.0)
        else
            0.0

    /// Draws effects for the new levels, and adds them to each row's predictor.
    let addDrawn (source: Random) (rows: LatentRows) (predictor: float[]) : unit =
        if hasNew rows then
            let order = rows.Fitted.Root.Length

            let normal () = Seeds.normal source

            let drawn =
                match rows.Series with
                | Some series -> series.Draw normal
                | None -> Array.init (rows.Own.Levels.Length * order) (fun _ -> normal ())

            for row in 0 .. predictor.Length - 1 do
                if isNew rows row then
                    for column in 0 .. order - 1 do
                        predictor[row] <-
                            predictor[row] + loading rows row column * drawn[rows.Own.Codes[row] * order + column]
