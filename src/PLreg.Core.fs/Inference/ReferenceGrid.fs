namespace PLreg.Core

/// A weighted sum of the coefficients, plus an offset.
[<NoEquality; NoComparison>]
type internal Combination = { Loads: SparseVector; Offset: float }

/// Averages one predictor over every combination of its covariates' values, for each cell of those that are shown.
/// The whole grid can be vast, so each term is averaged over the few axes that it reads.
[<Sealed>]
type internal ReferenceGrid(fit: Fit, predictor: int, axes: GridAxis[], shown: int[]) =
    /// The grids of all the terms have at most this many rows together.
    static let mostRows = 2e6

    let state, terms = fit.State, ReferenceGrid.TermsOf(fit, predictor)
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
        reads variables
        |> Set.toList
        |> List.filter (fun axis -> size axis > 1)
        |> List.partition (fun axis -> not (Array.contains axis shown))

    let products = terms.Products @ [ for smooth in Terms.smooths terms -> [ smooth.Call ] ]
    let blocks = [] :: terms.Offsets :: products |> List.map blockOf |> List.distinct

    do
        let rows =
            blocks
            |> List.sumBy (fun (hidden, own) -> hidden @ own |> List.fold (fun all axis -> all * float (size axis)) 1.0)

        if rows > mostRows then
            Refuse.because
                ProblemKind.TooLarge
                $"The means average over {rows} combinations of values, past the limit of {mostRows}. Choose some levels (--at)."

    let firstRows = blocks |> List.scan (fun first (hidden, own) -> first + sizeOf hidden * sizeOf own) 0
    let firstRowOf = Map(Seq.zip blocks firstRows)

    /// An axis's value in one combination of some axes, of which the first changes fastest.
    let valueAt (among: int list) (combination: int) (axis: int) =
        match List.tryFindIndex ((=) axis) among with
        | Some place -> combination / sizeOf (List.take place among) % size axis
        | None -> 0

    let design =
        let columns =
            [ for index, axis in Array.indexed axes do
                  let rows =
                      [| for hidden, own in blocks do
                             yield!
                                 Array.init (sizeOf hidden * sizeOf own) (fun row -> valueAt (hidden @ own) row index) |]

                  for name, column in axis.Columns -> name, Column.select rows column ]

        let frame = Lookup.frame (Map columns) (List.last firstRows) [||]

        match Refuse.attempt (fun () -> Schema.designs { state.Schema with Parts = [ terms ] } frame) with
        | Ok designs -> designs[0]
        | Error problem ->
            // The rows that it names are the grid's, which the user never sees.
            let cause =
                System.Text.RegularExpressions.Regex.Replace(
                    problem.Message,
                    @" in rows? \d+(, \d+)*( and \d+ more)?",
                    ""
                )

            Refuse.at
                ProblemKind.Unavailable
                problem.Columns
                []
                $"The model does not hold at every combination of values that the means need; choose others (--at). {cause}"

    /// Smooths need their penalized coefficients, which follow each part's fixed ones in the joint covariance.
    let covariance, byPart =
        match state.Integral with
        | Some integral when not terms.Latent.IsEmpty ->
            integral.Covariance.Value,
            state.Parts
            |> Array.map (fun part -> Array.append part.Coefficients (part.Latent |> Array.collect _.Coefficients))
        | _ -> state.Covariance, state.Parts |> Array.map _.Coefficients

    let coefficients, first = Array.concat byPart, Array.take predictor byPart |> Array.sumBy Array.length
    let sum = Accumulator coefficients.Length

    /// Each block's shown axes, and the average of its terms in each of their cells.
    let averages =
        let pieces =
            [ for index, term in Array.indexed design.Terms do
                  term.Variables, first + design.Starts[index], Design([| term |], None)
              for smooth in state.Smooths do
                  for term in design.Latent do
                      if smooth.Part = predictor && smooth.Piece.Label = term.Label then
                          let columns = { Variables = []; Names = term.Effects; Columns = DenseColumns term.Values }
                          [ smooth.Piece.Syntax.Call ], smooth.Places[smooth.Free.Length], Design([| columns |], None)
              terms.Offsets, 0, Design([||], design.Offset) ]

        [ for (hidden, own) as block, members in pieces |> List.groupBy (fun (variables, _, _) -> blockOf variables) do
              let count = sizeOf hidden

              let average (cell: int) =
                  let mutable offset = 0.0

                  for row in firstRowOf[block] + cell * count .. firstRowOf[block] + (cell + 1) * count - 1 do
                      for _, start, piece in members do
                          Design.eachEntry piece row (fun place entry -> sum.Add(start + place, entry / float count))

                          if piece.Offset.IsSome then
                              offset <- offset + piece.Offset.Value[row] / float count

                  { Loads = sum.Take(); Offset = offset }

              own, Array.init (sizeOf own) average ]

    let cells = List.ofArray shown

    let entryOf (own: int list) (cell: int) =
        List.foldBack (fun axis entry -> entry * size axis + valueAt cells cell axis) own 0

    /// The estimate of a signed sum of combinations, and its standard error.
    let estimate (parts: (float * Combination) list) : float * float =
        Work.check ()
        parts |> List.iter (fun (sign, part) -> sum.Add(sign, part.Loads))
        let loads = sum.Take()

        SparseVector.dot loads coefficients + (parts |> List.sumBy (fun (sign, part) -> sign * part.Offset)),
        sqrt (BlockCovariance.variance covariance loads)

    /// What the formula says of a predictor, with its random effects at 0.
    static member TermsOf(fit: Fit, predictor: int) : Terms =
        let law, written = fit.State.Law, Array.ofList fit.State.Schema.Parts

        let terms =
            match fit.State.Parts[predictor].Part with
            | Part.Described(index, _) -> written[index]
            | _ ->
                (Inflation.designs fit.State.Boundaries written[law.Parts.Length ..])[predictor - law.Predictors.Length]

        { terms with
            Latent =
                [ for smooth in Terms.smooths terms do
                      if smooth.Kind <> RandomEffect then Smoothed smooth ] }

    /// The number of cells. The first of the shown axes changes fastest.
    member _.Cells: int = sizeOf cells

    member _.Labels(cell: int) : string list = [ for axis in cells -> axes[axis].Labels[valueAt cells cell axis] ]

    /// The axes that share a term with any of these.
    member _.Partners(some: Set<int>) : Set<int> =
        products |> List.map reads |> List.filter (Set.intersect some >> Set.isEmpty >> not) |> Set.unionMany

    /// A cell's average on the link's scale, and its standard error.
    member _.Mean(cell: int) : float * float = estimate [ for own, found in averages -> 1.0, found[entryOf own cell] ]

    /// The same for one cell less another. What they share is left out, so that it cancels exactly.
    member _.Difference(first: int, second: int) : float * float =
        estimate
            [ for own, found in averages do
                  if entryOf own first <> entryOf own second then
                      1.0, found[entryOf own first]
                      -1.0, found[entryOf own second] ]
