/// Finds columns that depend on others, and mends those that nearly do.
module internal PLreg.Core.Collinearity

open System
open System.Numerics.Tensors

/// `combination` is a direction in the working coefficients along which the predictor does not move.
let private refuse (part: string) (design: Design) (block: Block) (place: int) (combination: float[]) : 'T =
    let names, user = design.Names, Block.toUser block combination
    let constant = block.Columns |> Array.tryFind (fun column -> column.Place = place && column.Scale = 0.0)

    let involved (j: int) =
        match constant with
        | _ when j > 0 || not design.HasIntercept -> abs combination[j] > 1e-6
        | Some column -> column.Values[0] <> 0.0
        | None -> abs user[j] > 1e-6

    let others = Lookup.where names.Length (fun j -> j <> place && involved j) |> Array.map (Array.get names)

    let cause =
        if others.Length = 0 then
            "is 0 in every row that it is fitted on"
        else
            $"is collinear with {Words.quoted others}"

    let remedy =
        if names[place].Contains ':' then
            "Remove a term, or merge rare levels. If some combinations of levels do not occur, interaction(a, b) keeps those that do."
        else
            "Remove a term, or merge rare levels."

    Refuse.at
        ProblemKind.Collinear
        (names[place] :: List.ofArray others)
        []
        $"In the {part} part, '{names[place]}' {cause}, so its effect cannot be estimated. {remedy}"

/// Gram–Schmidt, twice over, for dense columns so nearly dependent that their cross-products would lose the estimates.
let orthogonalized (part: string) (design: Design) (rows: int) (block: Block) : Block =
    let count, places = block.Columns.Length, block.Columns |> Array.map _.Place
    let columns, combinations = Array.zeroCreate<float[]> count, Array.init count (Dense.unit count)

    for j, old in Array.indexed block.Columns do
        let column = Array.init rows (fun row -> (Design.entry old.Values row - old.Center) * old.Scale)
        let before = sqrt (Dense.dot column column / float rows)
        Work.check ()

        for _ in 1..2 do
            for i in 0 .. j - 1 do
                let share = TensorPrimitives.Dot(ReadOnlySpan columns[i], ReadOnlySpan column) / float rows
                Vectors.addScaled column -share columns[i]
                Vectors.addScaled combinations[j] -share combinations[i]

        let after = sqrt (Dense.dot column column / float rows)

        // The second bound is the rounding of a column whose level is large beside its spread.
        if not (after > 1e-9 * before + 1e-15 * abs old.Center * old.Scale) then
            let direction = Array.zeroCreate block.Size
            SparseVector.addTo direction 1.0 { Places = places; Values = combinations[j] }
            refuse part design block old.Place direction

        columns[j] <- column |> Array.map (fun value -> value / after)
        combinations[j] <- combinations[j] |> Array.map (fun value -> value / after)

    let sum = Accumulator block.Size

    let inNewColumns (combination: SparseVector) =
        combination
        |> SparseVector.iter (fun place value ->
            match Array.BinarySearch(places, place) with
            | i when i >= 0 ->
                for j in i .. count - 1 do
                    sum.Add(places[j], value * combinations[j][i])
            | _ -> sum.Add(place, value))

        sum.Take()

    { block with
        Columns =
            Array.map2
                (fun place values -> { Place = place; Values = values; Center = 0.0; Scale = 1.0 })
                places
                columns
        ToUser = Array.map inNewColumns block.ToUser }

/// Refuses a block with indexed columns if one of its columns depends on others. `gram` is their cross-products.
let requireIndependent (part: string) (design: Design) (block: Block) (gram: BlockedMatrix) : unit =
    // Beside the other levels of a factor, an intercept keeps only its reference level's share of the rows,
    // so a true pivot can be as small as 1 / rows, while rounding leaves about 1e-14.
    let factor, dependent = Cholesky.withoutDependent 1e-11 gram

    if dependent.Length > 0 then
        // An empty cell explains itself, so it is named before anything else.
        let empty = dependent |> Seq.filter (fun place -> gram[place, place] = 0.0) |> Seq.sort |> Seq.tryHead
        let found = defaultArg empty dependent[0]
        let combination = Cholesky.backward factor.Value (Dense.unit block.Size gram.Pattern.Positions[found])
        refuse part design block (combination |> Array.findIndexBack (fun share -> abs share > 1e-6)) combination
