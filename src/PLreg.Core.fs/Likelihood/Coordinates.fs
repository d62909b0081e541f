/// Working coordinates for a design, in which Newton's method does not depend on the covariates' units.
module internal PLreg.Core.Coordinates

open System
open System.Numerics.Tensors

let private leastSquares = lazy RowLikelihood(1, (fun y eta -> -0.5 * (y - eta[0]) * (y - eta[0])))

/// The information is Xᵀ W X and the score Xᵀ W (target − offset).
let private normalEquations (threads: int) (weights: float[] option) (block: Block) (target: float[]) : Sums =
    let objective = Objective.create threads leastSquares.Value target weights [| block |]
    Pass.run objective Second 0.0 (Array.zeroCreate objective.Size)

/// The working coefficients whose predictor is nearest to the target.
let project (threads: int) (weights: float[] option) (block: Block) (target: float[]) : float[] option =
    let sums = normalEquations threads weights block target
    Dense.cholesky sums.Score.Length sums.Information |> Option.map (fun factor -> Dense.solve factor sums.Score)

/// The user's own coordinates.
let unchanged (design: Design) : Block =
    let size = design.Columns.Length

    { Design = design
      Centers = Array.zeroCreate size
      Scales = Array.create size 1.0
      ToUser = Array.init size (Dense.unit size) }

let private scaled (design: Design) (centers: float[]) (scales: float[]) : Block =
    let toUser i j =
        if i = j then scales[j]
        elif i = 0 then -centers[j] * scales[j]
        else 0.0

    { Design = design
      Centers = centers
      Scales = scales
      ToUser = Dense.init scales.Length scales.Length toUser }

let private centered (threads: int) (design: Design) : Block =
    let hasIntercept = design.Columns.Length > 0 && design.Columns[0].Length = 0

    let standardize (column: float[]) =
        if column.Length = 0 then
            0.0, 1.0
        else
            let values = ReadOnlySpan column
            let least, most = TensorPrimitives.Min values, TensorPrimitives.Max values

            let center =
                if hasIntercept then
                    Math.Clamp(TensorPrimitives.Sum values / float column.Length, least, most)
                else
                    0.0

            let spread = max (most - center) (center - least)
            // A column that varies only in its rounding is constant, and is read as zeros.
            center, (if spread > 1e-14 * abs center && spread > 1e-300 then 1.0 / spread else 0.0)

    Work.init threads design.Columns.Length (Array.get design.Columns >> standardize)
    |> Array.unzip
    ||> scaled design

let private collinear (part: string) (block: Block) (index: int) (combination: float[]) : 'T =
    let names = block.Design.Names
    let user = Dense.apply block.ToUser combination
    let level = Design.entry block.Design.Columns[index] 0

    let involved (j: int) =
        if block.Design.Columns[j].Length > 0 then abs combination[j] > 1e-6
        elif block.Scales[index] = 0.0 then level <> 0.0
        else abs user[j] > 1e-6

    let others = [ 0 .. index - 1 ] |> List.filter involved |> List.map (Array.get names)

    let cause =
        if others.IsEmpty then
            "is 0 in every row that it is fitted on"
        else
            $"is collinear with {Words.quoted others}"

    Refuse.at
        ProblemKind.Collinear
        (names[index] :: others)
        []
        $"In the {part} part, '{names[index]}' {cause}, so its effect cannot be estimated. Remove a term, or merge rare levels."

/// Gram–Schmidt, twice over, for columns so nearly dependent that their cross-products would lose the estimates.
let private orthogonalized (part: string) (rows: int) (block: Block) : Block =
    let size = block.Scales.Length
    let columns, combinations = Array.zeroCreate<float[]> size, Array.init size (Dense.unit size)

    let subtract (share: float) (source: float[]) (target: float[]) =
        TensorPrimitives.MultiplyAdd(ReadOnlySpan source, -share, ReadOnlySpan target, Span target)

    for j in 0 .. size - 1 do
        let column =
            Array.init rows (fun row -> (Design.entry block.Design.Columns[j] row - block.Centers[j]) * block.Scales[j])

        let before = sqrt (Dense.dot column column / float rows)

        for _ in 1..2 do
            for i in 0 .. j - 1 do
                let share = TensorPrimitives.Dot(ReadOnlySpan columns[i], ReadOnlySpan column) / float rows
                subtract share columns[i] column
                subtract share combinations[i] combinations[j]

        let after = sqrt (Dense.dot column column / float rows)
        // The second bound is the rounding of a column whose level is large beside its spread.
        if not (after > 1e-9 * before + 1e-15 * abs block.Centers[j] * block.Scales[j]) then
            collinear part block j combinations[j]

        columns[j] <- column |> Array.map (fun value -> value / after)
        combinations[j] <- combinations[j] |> Array.map (fun value -> value / after)

    { unchanged { block.Design with Columns = columns } with
        ToUser = Dense.timesTransposed block.ToUser combinations }

/// Refuses a design whose columns are collinear.
let create (threads: int) (part: string) (responses: float[]) (design: Design) : Block =
    let block = centered (Work.threadsFor responses.Length threads) design

    let wellConditioned () =
        let gram = (normalEquations threads None block responses).Information
        (Dense.choleskyWithin 1e-5 gram.Length gram).IsSome

    if Array.forall Array.isEmpty design.Columns || wellConditioned () then
        block
    else
        orthogonalized part responses.Length block

/// Coordinates for each part. A part whose columns the first part has too, with the same intercept, needs no new check.
let createAll (threads: int) (parts: string[]) (responses: float[]) (designs: Design[]) : Block[] =
    let first = create threads parts[0] responses designs[0]
    let same (a: float[]) (b: float[]) = obj.ReferenceEquals(a, b) || a.Length + b.Length = 0
    let place (column: float[]) = first.Design.Columns |> Array.tryFindIndex (same column)

    designs
    |> Array.mapi (fun part design ->
        match design.Columns |> Array.choose place |> Array.distinct with
        | _ when part = 0 -> first
        | places when places.Length = design.Columns.Length && places[0] = 0 ->
            scaled design (Design.pick places first.Centers) (Design.pick places first.Scales)
        | _ -> create threads parts[part] responses design)
