namespace PLreg.Core

#nowarn "9" // Pointers: see Lanes.

open System
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// A vector in θ for each row, made from a program's outputs by the chain rule.
[<NoEquality; NoComparison>]
type internal RowVector =
    {
        /// The working covariates of this many predictors are multiplied by the outputs from `First` on. The rest give 0.
        Parts: int
        First: int
        /// Dense entries of those predictors that also get a share of an output.
        Direct: (int * int * float)[]
    }

    /// Turns a row's working covariates into the vector.
    member this.Fill(outputs: float[], x: RowEntries) : unit =
        for j in 0 .. x.Values.Length - 1 do
            x.Values[j] <- if x.Parts[j] < this.Parts then x.Values[j] * outputs[this.First + x.Parts[j]] else 0.0

        for entry, output, share in this.Direct do
            x.Values[entry] <- x.Values[entry] + share * outputs[output]

/// One number for each row. Vectors and matrices are in the order of the information's pattern.
[<NoEquality; NoComparison>]
type internal RowForm =
    | Linear of vector: RowVector * along: float[]
    | Bilinear of left: RowVector * matrix: BlockedMatrix * right: RowVector

/// Sums and products of row vectors. Dense rows go through SIMD lanes, and those with indexed terms one at a time.
module internal RowForms =
    let chained (parts: int) (first: int) : RowVector = { Parts = parts; First = first; Direct = [||] }

    /// The predictor of each dense column, as far as the vector has entries.
    let private partsOf (model: RowModel) (vector: RowVector) : int[] =
        [| for part in model.Arrangement.Active do
               if part < vector.Parts then
                   yield! Array.create model.Blocks[part].Columns.Length part |]

    /// Puts a block's vectors into the slots from `target` on.
    let private fillSlots
        (program: Program)
        (vector: RowVector)
        (parts: int[])
        (first: Slot)
        (target: Slot)
        (rows: int)
        : unit =
        for j in 0 .. parts.Length - 1 do
            multiply
                (slotAt target j)
                (slotAt first (program.Slots + j))
                (program.Output(first, vector.First + parts[j]))
                rows

        for entry, output, share in vector.Direct do
            let slot, source = slotAt target entry, program.Output(first, output)
            eachVector rows (fun row -> store slot row (fma (spread share) (load source row) (load slot row)))

    /// Σ weights[j] · slot j, for the first `count` of the slots.
    let private combine (target: Slot) (weights: float[]) (slots: Slot) (count: int) (rows: int) : unit =
        Jit.optimizeAtOnce ()

        for at in 0..GroupRows .. rows - 1 do
            let mutable sum0 = Lanes.Zero
            let mutable sum1 = Lanes.Zero
            let mutable sum2 = Lanes.Zero
            let mutable sum3 = Lanes.Zero

            for j in 0 .. count - 1 do
                let weight, slot = spread weights[j], slotAt slots j
                sum0 <- fma weight (load slot at) sum0
                sum1 <- fma weight (load slot (at + 8)) sum1
                sum2 <- fma weight (load slot (at + 16)) sum2
                sum3 <- fma weight (load slot (at + 24)) sum3

            store target at sum0
            store target (at + 8) sum1
            store target (at + 16) sum2
            store target (at + 24) sum3

    /// Runs the program on a stretch, and calls `visit first scratch start rows` with two spare slots for each of `width`.
    let private eachBlock
        (point: ModelPoint)
        (program: Program)
        (width: int)
        (start: int)
        (length: int)
        (visit: Slot -> Slot -> int -> int -> unit)
        : unit =
        let used = program.Slots + point.Model.Size

        withSlots (used + 2 * width) (fun first ->
            Loading.eachLoaded point program first start length (fun row rows ->
                program.Run(first, rows)
                visit first (slotAt first used) row rows))

    /// Σ weight · v vᵀ.
    let outerSum (point: ModelPoint) (program: Program) (vector: RowVector) : BlockedMatrix =
        let model = point.Model

        if model.Arrangement.ByLevel.Length > 0 then
            ByRow.outerSum point program (fun outputs x -> vector.Fill(outputs, x))
        else
            let parts = partsOf model vector
            let size, width = parts.Length, parts.Length + CrossProducts.Overhang

            let stretch (start: int) (length: int) =
                let sums = Array.zeroCreate<float>(size * width)

                eachBlock point program width start length (fun first own _ rows ->
                    let weighted, weight = slotAt own width, program.Input(first, model.Blocks.Length)
                    fillSlots program vector parts first own (padded rows)

                    for j in 0 .. size - 1 do
                        multiply (slotAt weighted j) (slotAt own j) weight (padded rows)

                    CrossProducts.addTriangle own weighted size (padded rows) (System.Span sums) width)

                sums

            let sums = RowModel.stretches model stretch |> Array.reduce (Array.map2 (+))
            let positions = model.Arrangement.Pattern.Positions

            Blocked.init model.Arrangement.Pattern (fun i j ->
                let low, high = min positions[i] positions[j], max positions[i] positions[j]
                if high < size then sums[low * width + high] else 0.0)

    let private oneAtATime (point: ModelPoint) (program: Program) (form: RowForm) : float[] =
        ByRow.map point program (fun outputs x ->
            match form with
            | Linear(vector, along) ->
                vector.Fill(outputs, x)
                RowEntries.dot x along
            | Bilinear(left, matrix, right) ->
                let other = if obj.ReferenceEquals(left, right) then x else { x with Values = Array.copy x.Values }
                if not (obj.ReferenceEquals(left, right)) then left.Fill(outputs, other)
                right.Fill(outputs, x)
                RowEntries.bilinear matrix other.Values x)

    /// Gives a function that puts a form's values on a block into the first scratch slot.
    let private onLanes (model: RowModel) (program: Program) (form: RowForm) : Slot -> Slot -> int -> unit =
        match form with
        | Linear(vector, along) ->
            let parts = partsOf model vector

            fun first result rows ->
                fillSlots program vector parts first (slotAt result 1) rows
                combine result along (slotAt result 1) parts.Length rows
        | Bilinear(left, matrix, right) ->
            let leftParts, rightParts, places = partsOf model left, partsOf model right, matrix.Pattern.Coefficients
            let entries = Dense.init leftParts.Length rightParts.Length (fun i j -> matrix[places[i], places[j]])

            fun first result rows ->
                let product, lefts, rights = slotAt result 1, slotAt result 2, slotAt result (2 + leftParts.Length)
                fillSlots program left leftParts first lefts rows
                fillSlots program right rightParts first rights rows
                fill result rows 0.0

                for i in 0 .. entries.Length - 1 do
                    combine product entries[i] rights rightParts.Length rows
                    addProduct result (slotAt lefts i) product rows

    /// Each form as a column.
    let columns (point: ModelPoint) (program: Program) (forms: RowForm[]) : float[][] =
        let model = point.Model

        if model.Arrangement.ByLevel.Length > 0 then
            Array.map (oneAtATime point program) forms
        else
            let kernels = Array.map (onLanes model program) forms
            let results = forms |> Array.map (fun _ -> Array.zeroCreate<float> model.Rows)

            RowModel.stretches model (fun start length ->
                eachBlock point program (model.Size + 1) start length (fun first result row rows ->
                    for i in 0 .. kernels.Length - 1 do
                        kernels[i] first result (padded rows)
                        write result results[i] row rows))
            |> ignore

            results
