namespace PLreg.Core

open System
open System.Numerics.Tensors

/// The coefficients of a row model that has the latent terms' columns after the fixed ones of some parts.
[<NoEquality; NoComparison>]
type internal LatentLayout =
    {
        /// Whether each part's fixed coefficients are among them; if not, they are an offset.
        WithFixed: bool[]
        Arrangement: Arrangement
        /// The place of each term's first coefficient.
        TermStarts: int[]
    }

/// A row model with latent terms. The marginal likelihood's θ has, part by part, the fixed coefficients that are not
/// integrated out and then the terms' parameters.
[<NoEquality; NoComparison>]
type internal Mixed =
    {
        Fixed: RowModel
        Terms: WorkingTerm[]
        /// Whether the first part's fixed coefficients are integrated out too.
        Restricted: bool
        /// Where each part starts in θ, and then the length of θ.
        Starts: int[]
        /// The parameters that are held on their boundary: at 0, or against a barrier.
        Zeroed: int[]
        /// What is integrated out.
        Inner: LatentLayout
        /// For each of those coefficients, the independent part of the integral that it belongs to; and their number.
        Components: int[] * int
    }

    member this.Size: int = Array.last this.Starts

    /// The number of a group's effects, if all the terms have one grouping.
    member this.Effects: int = this.Terms |> Array.sumBy _.Order

/// Where a coefficient of the rows' model comes from.
[<Struct>]
type internal Source =
    /// Its place in the marginal likelihood's θ.
    | Parameter of outer: int
    /// Its place among the coefficients that are integrated out.
    | IntegratedOut of inner: int

module internal Mixed =
    /// The source of each coefficient of the layout that has every part's fixed coefficients.
    let sources (mixed: Mixed) (joint: LatentLayout) : Source[] =
        [| for part, block in Array.indexed mixed.Fixed.Blocks do
               let outer = if mixed.Inner.WithFixed[part] then 0 else block.Size

               for j in 0 .. joint.Arrangement.Starts[part + 1] - joint.Arrangement.Starts[part] - 1 ->
                   if j < outer then
                       Parameter(mixed.Starts[part] + j)
                   else
                       IntegratedOut(mixed.Inner.Arrangement.Starts[part] + j - outer) |]

    /// The coefficients of that layout, from a θ and its modes.
    let jointTheta (mixed: Mixed) (joint: LatentLayout) (theta: float[]) (modes: float[]) : float[] =
        sources mixed joint
        |> Array.map (function
            | Parameter place -> theta[place]
            | IntegratedOut place -> modes[place])

    /// The fixed coefficients in the order of the fixed model, with 0 for those that are integrated out.
    let fixedTheta (mixed: Mixed) (theta: float[]) : float[] =
        mixed.Fixed.Blocks
        |> Array.mapi (fun part block ->
            if mixed.Inner.WithFixed[part] then
                Array.zeroCreate block.Size
            else
                Array.sub theta mixed.Starts[part] block.Size)
        |> Array.concat

    /// θ from the fixed model's coefficients, with each term at its start.
    let startFrom (mixed: Mixed) (coefficients: float[]) : float[] =
        let theta = Array.zeroCreate mixed.Size

        for part, block in Array.indexed mixed.Fixed.Blocks do
            if not mixed.Inner.WithFixed[part] then
                Array.Copy(coefficients, mixed.Fixed.Starts[part], theta, mixed.Starts[part], block.Size)

        for term in mixed.Terms do
            (Variances.start term).CopyTo(theta, term.FirstParameter)

        theta

    /// Writes a part's fixed predictor, with its offset, into the first entries of an array.
    let writeFixedPredictor (model: RowModel) (coefficients: float[]) (part: int) (target: float[]) : float[] =
        match model.Blocks[part].Offset with
        | Some offset -> Array.Copy(offset, target, model.Rows)
        | None -> Array.Clear(target, 0, model.Rows)

        Block.addProduct model.Blocks[part] coefficients model.Starts[part] model.Rows target
        target

    /// Adds the columns Z Λ to a block.
    let private withTerm
        (rows: int)
        (allocate: unit -> float[])
        (block: Block)
        (term: WorkingTerm, factor: float[][])
        : Block =
        let levelColumns (effect: int) (codes: int[]) : WorkingLevelColumns =
            let values, scale =
                if effect = term.Order - 1 then
                    term.Values[effect], factor[effect][effect]
                else
                    let mixture = allocate ()
                    let target = Span(mixture, 0, rows)
                    target.Clear()

                    for other in effect .. term.Order - 1 do
                        if term.Values[other].Length = 0 then
                            TensorPrimitives.Add(Span.op_Implicit target, factor[other][effect], target)
                        else
                            TensorPrimitives.MultiplyAdd(
                                ReadOnlySpan term.Values[other],
                                factor[other][effect],
                                Span.op_Implicit target,
                                target
                            )

                    mixture, 1.0

            { First = block.Size
              Count = term.Term.Size
              LevelColumns = { Codes = codes; Values = values }
              Scale = scale }

        let column (j: int) (values: float[]) : WorkingColumn =
            { Place = block.Size + j; Values = values; Center = 0.0; Scale = factor[0][0] }

        { block with
            Columns =
                if term.Term.Prior.HasLevels then
                    block.Columns
                else
                    Array.append block.Columns (Array.mapi column term.Values)
            ByLevel = Array.append block.ByLevel (Array.mapi levelColumns term.Codes)
            Size = block.Size + term.Term.Size }

    let private noColumns: Block =
        { Columns = [||]; ByLevel = [||]; Offset = None; Shift = 0.0; Size = 0; ToUser = [||] }

    let private withTerms
        (rows: int)
        (allocate: unit -> float[])
        (terms: (WorkingTerm * float[][])[])
        (blocks: Block[])
        : Block[] =
        blocks
        |> Array.mapi (fun part block ->
            terms |> Array.filter (fun (term, _) -> term.Part = part) |> Array.fold (withTerm rows allocate) block)

    let layout (model: RowModel) (terms: WorkingTerm[]) (withFixed: bool[]) : LatentLayout =
        let own = model.Blocks |> Array.mapi (fun part block -> if withFixed[part] then block else noColumns)
        use scratch = new Scratch(model.Rows)

        let blocks =
            withTerms
                model.Rows
                scratch.Rent
                (terms |> Array.map (fun term -> term, Dense.zeros term.Order term.Order))
                own

        let starts =
            terms
            |> Array.mapi (fun index term ->
                (Array.take term.Part blocks |> Array.sumBy _.Size)
                + own[term.Part].Size
                + (Array.take index terms
                   |> Array.filter (fun other -> other.Part = term.Part)
                   |> Array.sumBy _.Term.Size))

        let coupled =
            [ for term, start in Array.zip terms starts do
                  for precision in Option.toList term.Term.Prior.Precision do
                      for one, other in precision.Pattern -> Array.map ((+) start) one, Array.map ((+) start) other ]

        { WithFixed = withFixed; Arrangement = Arrangement.createWith coupled blocks; TermStarts = starts }

    /// The layout that has every part's fixed coefficients.
    let jointLayout (mixed: Mixed) : LatentLayout =
        layout mixed.Fixed mixed.Terms (Array.create mixed.Fixed.Blocks.Length true)

    /// The row model of a layout's coefficients, at θ. `allocate` gives arrays with room for the rows.
    let modelOf
        (mixed: Mixed)
        (layout: LatentLayout)
        (allocate: unit -> float[])
        (factors: float[][][])
        (theta: float[])
        : RowModel =
        let model, coefficients = mixed.Fixed, fixedTheta mixed theta

        let own (part: int) (block: Block) =
            if layout.WithFixed[part] then
                block
            elif block.Size = 1 && block.HasIntercept then
                { noColumns with Offset = block.Offset; Shift = coefficients[model.Starts[part]] }
            else
                { noColumns with Offset = Some(writeFixedPredictor model coefficients part (allocate ())) }

        { model with
            Blocks = withTerms model.Rows allocate (Array.zip mixed.Terms factors) (Array.mapi own model.Blocks)
            Arrangement = layout.Arrangement }

    let priorOf (mixed: Mixed) (layout: LatentLayout) (theta: float[]) : Prior =
        let diagonal, terms = Array.zeroCreate layout.Arrangement.Pattern.Size, Array.zip mixed.Terms layout.TermStarts

        for term, start in terms do
            if term.Term.Prior.Precision.IsNone then
                Array.Fill(diagonal, 1.0, start, term.Term.Size)

        let penalized =
            [ for term, start in terms do
                  for precision in Option.toList term.Term.Prior.Precision ->
                      start, precision.At(Variances.ofPrior term theta) ]

        { Diagonal = diagonal
          Contrasts =
            [ for start, (all, _) in penalized do
                  for contrasts in all -> start, contrasts ]
          LogConstant = penalized |> List.sumBy (snd >> snd) }

    let private assemble (model: RowModel) (terms: WorkingTerm[]) (withFixed: bool[]) (starts: int[]) : Mixed =
        let inner = layout model terms withFixed
        let byPosition, count = Pattern.components inner.Arrangement.Pattern

        { Fixed = model
          Terms = terms
          Restricted = withFixed[0]
          Starts = starts
          Zeroed = [||]
          Inner = inner
          Components = Design.pick inner.Arrangement.Pattern.Positions byPosition, count }

    /// `latent` holds each part's terms, and `information` what an average row tells of each predictor.
    let create (model: RowModel) (latent: LatentTerm[][]) (restricted: bool) (information: float[]) : Mixed =
        let terms, starts = ResizeArray<WorkingTerm>(), ResizeArray [ 0 ]

        for part, block in Array.indexed model.Blocks do
            let mutable next = starts[part] + (if restricted && part = 0 then 0 else block.Size)

            for term in latent[part] do
                terms.Add(Variances.create model part information[part] latent[part].Length next term)
                next <- next + terms[terms.Count - 1].Parameters

            starts.Add next

        assemble
            model
            (terms.ToArray())
            (model.Blocks |> Array.mapi (fun part _ -> restricted && part = 0))
            (starts.ToArray())

    /// The same model with these parts' fixed coefficients integrated out too, and where each entry of its θ stood before.
    let restrictedTo (withFixed: bool[]) (mixed: Mixed) : Mixed * int[] =
        let kept =
            mixed.Fixed.Blocks
            |> Array.mapi (fun part block ->
                let skipped = if withFixed[part] && not mixed.Inner.WithFixed[part] then block.Size else 0
                [| mixed.Starts[part] + skipped .. mixed.Starts[part + 1] - 1 |])

        let sources = Array.concat kept

        let terms =
            mixed.Terms
            |> Array.map (fun term -> { term with FirstParameter = Array.IndexOf(sources, term.FirstParameter) })

        assemble mixed.Fixed terms withFixed (kept |> Array.scan (fun start own -> start + own.Length) 0), sources

    /// The same coordinates on fewer rows, without the levels that those lack.
    let select (rows: int[]) (mixed: Mixed) : Mixed =
        let onRows (term: WorkingTerm) =
            let picked = Design.selectLatent rows term.Term
            let kept = if picked.HasIndependentLevels then LatentEncoding.withoutEmptyLevels picked else picked

            { term with
                Term = kept
                Values = Array.map (Design.pick rows) term.Values
                Codes = Variances.codes kept }

        assemble (RowModel.select rows mixed.Fixed) (Array.map onRows mixed.Terms) mixed.Inner.WithFixed mixed.Starts

    /// Makes the sums say that the parameters on the boundary are where they should be.
    let holdingZeros (mixed: Mixed) (score: float[]) (information: float[][]) : unit =
        for place in mixed.Zeroed do
            score[place] <- 0.0

            for other in 0 .. information.Length - 1 do
                information[place][other] <- if other = place then 1.0 else 0.0
                information[other][place] <- information[place][other]
