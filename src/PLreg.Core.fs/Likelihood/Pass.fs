namespace PLreg.Core

#nowarn "9" // Pointers: see Lanes.

open System
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// The sums over all rows at one θ. What the pass was not asked for is empty.
[<NoEquality; NoComparison>]
type internal Sums =
    {
        Value: float
        Score: float[]
        /// Minus the Hessian.
        Information: float[][]
        /// The gradient of the information's last diagonal entry.
        LastGradient: float[]
    }

/// One pass over the rows: derivatives in the few linear predictors, carried to θ by weighted cross-products.
module internal Pass =
    /// Adds a block's share to the upper triangle of `sums`, whose last columns take the score and the third order.
    let private accumulate
        (starts: int[])
        (program: Program)
        (extra: int)
        (first: Slot)
        (columns: Slot)
        (weighted: Slot)
        (rows: int)
        (sums: float[][])
        : unit =
        let parts = starts.Length - 1
        let size = starts[parts]
        let mutable output = 1 + parts

        for a in 0 .. parts - 1 do
            for b in a .. parts - 1 do
                for j in starts[b] .. starts[b + 1] - 1 do
                    multiply (slotAt weighted j) (program.Output(first, output)) (slotAt columns j) rows

                output <- output + 1

            copy (slotAt weighted size) (program.Output(first, 1 + a)) rows

            if extra > 1 then
                copy (slotAt weighted (size + 1)) (program.Output(first, program.Outputs - parts + a)) rows

            for i in starts[a] .. 4 .. starts[a + 1] - 1 do
                for j in i..4 .. size + extra - 1 do
                    CrossProducts.tile (slotAt columns i) (slotAt weighted j) rows sums i (starts[a + 1] - i) j

    /// `rounding` is the width over which any |x| in the likelihood is rounded off.
    let run (objective: Objective) (order: Order) (rounding: float) (theta: float[]) : Sums =
        let program, size = objective.Likelihood.Program order, objective.Size

        let extra =
            match order with
            | ValueOnly -> 0
            | Second -> 1
            | Third -> 2

        let height, width = (if extra = 0 then 0 else size), size + extra + CrossProducts.Overhang

        let stretch (start: int) (length: int) =
            withSlots (program.Slots + 2 * width) (fun first ->
                let columns, weighted = slotAt first program.Slots, slotAt first (program.Slots + width)
                let sums = Dense.zeros height width
                let value = ref 0.0

                Objective.eachBlock
                    { Objective = objective; Theta = theta; Rounding = rounding }
                    program
                    first
                    start
                    length
                    (fun _ rows ->
                        value.Value <- value.Value + sum (program.Output(first, 0)) (padded rows)

                        if extra > 0 then
                            accumulate objective.Starts program extra first columns weighted (padded rows) sums)

                struct (value.Value, sums))

        let partial = Objective.stretches objective stretch
        let struct (firstValue, total) = partial[0]
        let mutable value = firstValue

        for index in 1 .. partial.Length - 1 do
            let struct (more, sums) = partial[index]
            value <- value + more

            for i in 0 .. height - 1 do
                for j in i .. width - 1 do
                    total[i][j] <- total[i][j] + sums[i][j]

        let information = Array.init height (fun i -> Array.sub total[i] 0 size)

        for i in 0 .. height - 1 do
            for j in 0 .. i - 1 do
                information[i][j] <- total[j][i]

        { Value = if Double.IsFinite value then value else -infinity
          Score = Array.init height (fun i -> total[i][size])
          Information = information
          LastGradient = if extra > 1 then Array.init height (fun i -> total[i][size + 1]) else [||] }
