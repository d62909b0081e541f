namespace PLreg.Core

#nowarn "9" // Pointers: see Lanes.

open System
open System.Runtime.Intrinsics
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// A number for each row: (values − center) · scale, times a node's effect if it names one.
[<Struct; NoEquality; NoComparison>]
type internal RowSource = { Values: float[]; Center: float; Scale: float; Effect: int; Part: int }

/// All that the rows contribute to an integral over one grouping factor, at one θ.
[<NoEquality; NoComparison>]
type internal Integrand =
    {
        Model: RowModel
        Rounding: float
        /// Each predictor without the random effects.
        Predictors: float[][]
        /// The column by which each effect enters its predictor.
        Effects: RowSource[]
        /// Each predictor's derivative in each parameter.
        Columns: RowSource[]
        /// Where each predictor's parameters start, and then their number.
        Starts: int[]
    }

/// Runs a row likelihood's program on a group's rows at many nodes: eight nodes of one row in each vector.
[<Sealed>]
type internal NodeRunner(integrand: Integrand, program: Program, first: Slot) =
    let model, parts = integrand.Model, integrand.Predictors.Length
    let data = Lookup.where model.Data.Length (fun index -> program.Tape.Reads[parts + 1 + index])
    let batches = Array.zeroCreate<int>(BlockRows / 8)
    let inputs = program.Input(first, 0)

    let valueOf (source: inref<RowSource>) (row: int) = (Design.entry source.Values row - source.Center) * source.Scale

    do program.Prepare(first, integrand.Rounding)

    /// The first node of each vector in the block that was last run.
    member _.Batches: int[] = batches

    /// Calls `visit vectors` after each block. With `weighted`, each node counts by its probability,
    /// and the parameters' columns are left in the slots after the program's.
    member _.Run
        (rows: ArraySegment<int>, lattice: Lattice, from: int, upTo: int, weighted: bool, visit: int -> unit)
        : unit =
        let columns = if weighted then integrand.Columns else [||]
        let slots, effects = slotAt first program.Slots, integrand.Effects
        let mutable vectors = 0

        let flush (vectors: int) =
            for lane in 8 * vectors .. 8 .. padded (8 * vectors) - 1 do
                for input in 0 .. parts + model.Data.Length do
                    store
                        (slotAt inputs input)
                        lane
                        (if input = parts then Lanes.Zero else load (slotAt inputs input) 0)

                for j in 0 .. columns.Length - 1 do
                    store (slotAt slots j) lane Lanes.Zero

            program.Run(first, 8 * vectors)
            visit vectors

        for index in 0 .. rows.Count - 1 do
            let row = rows[index]
            let mutable node = from

            while node < upTo do
                let count = min ((upTo - node + 7) / 8) (BlockRows / 8 - vectors)
                let start, nodes = 8 * vectors, node
                let inline nodesOf (values: float[]) (lane: int) = Vector512.LoadUnsafe(&values[nodes + lane])
                let inline each (body: int -> unit) = eachVector (8 * count) body

                let inline set (slot: Slot) (value: float) =
                    let lanes = spread value
                    each (fun lane -> store slot (start + lane) lanes)

                let inline setTimes (slot: Slot) (value: float) (values: float[]) =
                    each (fun lane -> store slot (start + lane) (nodesOf values lane * value))

                for part in 0 .. parts - 1 do
                    set (slotAt inputs part) (integrand.Predictors[part][row])

                for effect in 0 .. effects.Length - 1 do
                    let slot, z = slotAt inputs effects[effect].Part, spread (valueOf &effects[effect] row)
                    let values = if effect = 0 then lattice.First else lattice.Second

                    each (fun lane ->
                        store slot (start + lane) (fma z (nodesOf values lane) (load slot (start + lane))))

                if weighted then
                    setTimes (slotAt inputs parts) (model.Weight row) lattice.Values
                else
                    set (slotAt inputs parts) (model.Weight row)

                for column in data do
                    set (slotAt inputs (parts + 1 + column)) (model.Data[column][row])

                for j in 0 .. columns.Length - 1 do
                    match columns[j].Effect with
                    | -1 -> set (slotAt slots j) (valueOf &columns[j] row)
                    | effect ->
                        setTimes
                            (slotAt slots j)
                            (valueOf &columns[j] row)
                            (if effect = 0 then lattice.First else lattice.Second)

                for vector in 0 .. count - 1 do
                    batches[vectors + vector] <- nodes + 8 * vector

                vectors <- vectors + count
                node <- node + 8 * count

                if vectors = BlockRows / 8 then
                    flush vectors
                    vectors <- 0

        if vectors > 0 then flush vectors

/// The derivatives of groups' integrals, by Louis's identity: the score is the posterior mean of the complete score,
/// and the information is the mean of the complete information less the variance of that score.
[<Sealed>]
type internal GroupSums(integrand: Integrand, order: Order, program: Program, first: Slot) =
    let runner, size, parts =
        NodeRunner(integrand, program, first), integrand.Columns.Length, integrand.Predictors.Length

    let extra = CrossProducts.extraColumns order
    let width = size + extra + CrossProducts.Overhang

    let columns, weighted, deviations =
        slotAt first program.Slots, slotAt first (program.Slots + width), slotAt first (program.Slots + 2 * width)

    let means, variances, third =
        Array.zeroCreate<float>(size * width), Array.zeroCreate<float>(size * width), Array.zeroCreate<float> size

    let noIntercepts = Array.zeroCreate<bool> parts

    /// For each node: its complete score and, for the third order, λ's row of its information; each times its probability.
    let mutable byNode = Array.zeroCreate<float> 0
    let mutable waiting = 0

    let flush () =
        CrossProducts.addTriangle deviations deviations size (8 * waiting) (Span variances) width
        waiting <- 0

    let addBlock (vectors: int) =
        CrossProducts.accumulate
            integrand.Starts
            noIntercepts
            program
            extra
            first
            columns
            weighted
            (8 * vectors)
            (Span means)

        let sums = byNode

        for part in 0 .. parts - 1 do
            for kind in 0 .. extra - 1 do
                let output =
                    program.Output(
                        first,
                        (if kind = 0 then 1 + part else CrossProducts.curvatureOutput parts part (parts - 1))
                    )

                for j in integrand.Starts[part] .. integrand.Starts[part + 1] - 1 do
                    let x = slotAt columns j

                    for vector in 0 .. vectors - 1 do
                        let place = &sums[runner.Batches[vector] * extra * size + 8 * (kind * size + j)]

                        Vector512.StoreUnsafe(
                            fma (load x (8 * vector)) (load output (8 * vector)) (Vector512.LoadUnsafe &place),
                            &place
                        )

    /// The slots that it needs, from `first` on.
    static member Slots(integrand: Integrand, program: Program) : int =
        program.Slots + 3 * (integrand.Columns.Length + 2 + CrossProducts.Overhang)

    member _.Add(rows: ArraySegment<int>, lattice: Lattice) : unit =
        let nodes, stride = (lattice.Count + 7) / 8 * 8, extra * size

        if byNode.Length < nodes * stride then
            byNode <- Array.zeroCreate (2 * nodes * stride)

        Array.Clear(byNode, 0, nodes * stride)
        runner.Run(rows, lattice, 0, lattice.Count, true, addBlock)
        let sums, probabilities = byNode, lattice.Values
        let inline at (node: int) (j: int) = Vector512.LoadUnsafe(&sums[node * stride + 8 * j])

        // Each sum becomes its deviation from the mean, times the probability.
        for j in 0 .. stride - 1 do
            let mutable total = Lanes.Zero

            for node in 0..8 .. nodes - 1 do
                total <- total + at node j

            let mean = Vector512.Sum total

            for node in 0..8 .. nodes - 1 do
                Vector512.StoreUnsafe(
                    at node j - Vector512.LoadUnsafe(&probabilities[node]) * mean,
                    &sums[node * stride + 8 * j]
                )

        for node in 0..8 .. nodes - 1 do
            let inverse = spread 1.0 / Vector512.Max(Vector512.LoadUnsafe(&probabilities[node]), spread 1e-100)
            let root = Vector512.Sqrt inverse

            for j in 0 .. size - 1 do
                store (slotAt deviations j) (8 * waiting) (at node j * root)

            // The slope of J = E K − Var S in a parameter, beside the mean of K's own slope.
            if extra > 1 then
                let score, curvature = at node (size - 1) * inverse, at node (stride - 1) * inverse
                let shared = curvature - score * score

                for j in 0 .. size - 1 do
                    third[j] <- third[j] + Vector512.Sum(shared * at node j + score * at node (size + j) * 2.0)

            waiting <- waiting + 1
            if waiting = BlockRows / 8 then flush ()

    /// The information by rows, each followed by its score and the penalty's gradient.
    member _.Total() : float[][] =
        flush ()

        Dense.init size (size + 2) (fun i j ->
            if j < size then means[min i j * width + max i j] - variances[min i j * width + max i j]
            elif j = size then means[i * width + size]
            else means[i * width + size + 1] + third[i])
