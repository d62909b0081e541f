namespace PLreg.Core

module internal ReferenceGrids =
    /// For a problem that made-up rows have.
    let refuseValues (advice: Message) (problem: Problem) : 'T =
        let cause = Message.within Context.MadeUpRows (Problems.message problem)

        Refuse.at
            ProblemKind.Unavailable
            problem.Columns
            []
            (Message.format
                $"The model does not hold at every combination of values that the means need; choose others ({Setting.MeansAt}){advice}. {cause}")

/// One term's columns on the grid, or else a predictor's offset.
[<NoEquality; NoComparison>]
type internal GridPiece = { Predictor: int; Reads: Expression list; FirstPlace: int; Own: Design; Estimates: float[] }

/// Averages a part over every combination of its covariates' values, for each cell of those that are shown. The whole
/// grid can be vast, so each term is averaged over the few axes that it reads. Only a curve needs them all at once.
[<Sealed>]
type internal ReferenceGrid(state: FitState, target: MeansTarget, axes: GridAxis[], shown: int[]) =
    /// The grids of all the terms have at most this many rows together.
    static let mostRows = 2e6

    let parts = List.map snd target.Predictors
    let size (axis: int) = axes[axis].Labels.Length
    let sizeOf (some: int list) = some |> List.fold (fun total axis -> total * size axis) 1

    let axisOf =
        Map
            [ for index, axis in Array.indexed axes do
                  for name, _ in axis.Columns -> name, index ]

    let reads (variables: Expression list) =
        variables |> List.collect Expression.names |> List.choose axisOf.TryFind |> set

    /// The axes along which some variables vary: those that are averaged over, and those that are shown.
    let blockOf (variables: Expression list) : int list * int list =
        reads (if target.IsCurve then target.Variables else variables)
        |> Set.toList
        |> List.filter (fun axis -> size axis > 1)
        |> List.partition (fun axis -> not (Array.contains axis shown))

    let products =
        parts |> List.collect (fun terms -> terms.Products @ [ for smooth in Terms.smooths terms -> [ smooth.Call ] ])

    let blocks = [] :: List.map _.Offsets parts @ products |> List.map blockOf |> List.distinct

    do
        let rows =
            blocks
            |> List.sumBy (fun (hidden, own) -> hidden @ own |> List.fold (fun all axis -> all * float (size axis)) 1.0)

        if rows > mostRows then
            Refuse.because
                ProblemKind.TooLarge
                (Message.format
                    $"The means average over {rows} combinations of values, past the limit of {mostRows}. Choose some levels ({Setting.MeansAt}).")

    let firstRows = blocks |> List.scan (fun first (hidden, own) -> first + sizeOf hidden * sizeOf own) 0
    let firstRowOf = Map(Seq.zip blocks firstRows)

    /// An axis's value in one combination of some axes, of which the first changes fastest.
    let valueAt (among: int list) (combination: int) (axis: int) =
        match List.tryFindIndex ((=) axis) among with
        | Some place -> combination / sizeOf (List.take place among) % size axis
        | None -> 0

    /// A factor that is made of several columns, and alone reads them, can be compared in the combinations that occur.
    let adviceOn (labels: string list) : Message =
        let variables = List.distinct target.Variables
        let columnsOf (variable: Expression) = set (Expression.names variable)

        let standsAlone (made: Expression) =
            variables
            |> List.forall (fun other -> other = made || (Set.intersect (columnsOf other) (columnsOf made)).IsEmpty)

        variables
        |> List.tryFind (fun made ->
            List.contains (Expression.label made) labels && (columnsOf made).Count > 1 && standsAlone made)
        |> Option.map Expression.label
        |> function
            | Some label -> Message.format $", or compare the combinations that occur ({Remedy(Setting.Means, label)})"
            | None -> Message.empty

    let designs =
        let columns =
            [ for index, axis in Array.indexed axes do
                  let rows =
                      [| for hidden, own in blocks do
                             yield!
                                 Array.init (sizeOf hidden * sizeOf own) (fun row -> valueAt (hidden @ own) row index) |]

                  for name, column in axis.Columns -> name, Column.select rows column ]

        let frame = Lookup.frame (Map columns) (List.last firstRows) [||]

        match Refuse.attempt (fun () -> Schema.designs { state.Schema with Parts = parts } frame) with
        | Ok designs -> designs
        | Error problem ->
            let advice = if problem.Kind = ProblemKind.UnseenLevel then adviceOn problem.Columns else Message.empty
            ReferenceGrids.refuseValues advice problem

    let delta, coefficients = DeltaMethod state, state.Parts |> Array.collect _.Joint
    let sum = Accumulator coefficients.Length

    let pieces =
        [ for (predictor, terms), design in Seq.zip target.Predictors designs do
              let piece (variables: Expression list) (first: int) (own: Design) =
                  { Predictor = predictor
                    Reads = variables
                    FirstPlace = first
                    Own = own
                    Estimates = Array.sub coefficients first own.Size }

              for index, term in Array.indexed design.Terms do
                  piece term.Variables (delta.Start predictor + design.Starts[index]) (Design([| term |], None))

              for smooth in state.Smooths do
                  for term in design.Latent do
                      if smooth.Part = predictor && smooth.Piece.Label = term.Label then
                          let columns = { Variables = []; Names = term.Effects; Columns = DenseColumns term.Values }

                          piece
                              [ smooth.Piece.Syntax.Call ]
                              smooth.Places[smooth.Free.Length]
                              (Design([| columns |], None))

              piece terms.Offsets 0 (Design([||], design.Offset)) ]

    /// The value of some pieces in a row, and its slope in each predictor.
    let combine: GridPiece list -> int -> float * (int -> float) =
        let law, valueOf =
            state.Law, (fun (row: int) (piece: GridPiece) -> Design.predictor piece.Own piece.Estimates row)

        let curve = Sensitivity.ofFormula law.Count law.First

        fun members row ->
            if target.IsCurve then
                let eta = Array.zeroCreate law.Count

                for piece in members do
                    eta[piece.Predictor] <- eta[piece.Predictor] + valueOf row piece

                let found = curve eta
                found.Value, found.Slope
            else
                List.sumBy (valueOf row) members, (fun _ -> 1.0)

    /// Each block's shown axes, and the average of its terms in each of their cells.
    let averages =
        [ for (hidden, own) as block, members in pieces |> List.groupBy (_.Reads >> blockOf) do
              let count = sizeOf hidden

              let average (cell: int) =
                  let mutable total = 0.0

                  for row in firstRowOf[block] + cell * count .. firstRowOf[block] + (cell + 1) * count - 1 do
                      let value, slope = combine members row
                      total <- total + value

                      for piece in members do
                          Design.eachEntry piece.Own row (fun place entry ->
                              if entry <> 0.0 then
                                  sum.Add(piece.FirstPlace + place, slope piece.Predictor * entry / float count))

                  if not (System.Double.IsFinite total) then
                      Refuse.because
                          ProblemKind.Unavailable
                          (Message.format
                              $"The {target.Name} part is infinite or undefined at some of the values that the means need. Choose others ({Setting.MeansAt}).")

                  Estimand(total / float count, sum.Take())

              own, Array.init (sizeOf own) average ]

    let cells = List.ofArray shown

    let entryOf (own: int list) (cell: int) =
        List.foldBack (fun axis entry -> entry * size axis + valueAt cells cell axis) own 0

    /// The number of cells. The first of the shown axes changes fastest.
    member _.Cells: int = sizeOf cells

    /// The axes that share a term with any of these.
    member _.Partners(some: Set<int>) : Set<int> =
        products |> List.map reads |> List.filter (Set.intersect some >> Set.isEmpty >> not) |> Set.unionMany

    /// A cell's average on the link's scale.
    member _.Mean(cell: int) : Estimand = Estimand.linear [ for own, found in averages -> 1.0, found[entryOf own cell] ]

    /// The same for one cell less another. What they share is left out, so that it cancels exactly.
    member _.Difference(first: int, second: int) : Estimand =
        Estimand.linear
            [ for own, found in averages do
                  if entryOf own first <> entryOf own second then
                      1.0, found[entryOf own first]
                      -1.0, found[entryOf own second] ]
