namespace PLreg.Core

open System.Collections.Generic

/// Where the coefficients of some blocks stand in θ, in the pattern of their information, and in a pass's slots.
[<NoEquality; NoComparison>]
type internal Arrangement =
    {
        /// Where each block starts in θ, and then the length of θ.
        Starts: int[]
        /// The blocks that have coefficients. Derivatives are taken in their predictors alone.
        Active: int[]
        /// Where the dense columns of each active block start among all the dense columns, and then their number.
        DenseStarts: int[]
        /// Whether each active block's first dense column is an intercept.
        Intercepts: bool[]
        /// The place in θ of each dense column.
        DensePlaces: int[]
        /// Each level columns' active block, and its number there.
        ByLevel: (int * int)[]
        /// For each set of level columns and row, the position of the column that is not 0, or −1.
        Positions: int[][]
        /// For each set of level columns, each earlier set of level columns and each row, the entry at which their two columns meet, or −1.
        Meetings: int[][][]
        Pattern: Pattern
    }

module internal Arrangement =
    /// The terms with the most columns are eliminated first, and the dense columns last. That keeps nested terms
    /// sparse, and leaves only the smaller of two crossed factors to fill up.
    let private orderOf (blocks: Block[]) (starts: int[]) (densePlaces: int[]) : int[] =
        let indexed =
            [| for part, block in Array.indexed blocks do
                   for one in block.ByLevel -> starts[part] + one.First, one.Count |]
            |> Array.distinct
            |> Array.sortBy (fun (first, count) -> -count, first)
            |> Array.collect (fun (first, count) -> Array.init count ((+) first))

        // A column of an indexed term may have been made dense.
        let dense = HashSet densePlaces
        Array.append (indexed |> Array.filter (dense.Contains >> not)) densePlaces

    /// `coupled` pairs coefficients that a prior ties together.
    let createWith (coupled: (int[] * int[]) list) (blocks: Block[]) : Arrangement =
        let starts = blocks |> Array.scan (fun start block -> start + block.Size) 0
        let active = Lookup.where blocks.Length (fun part -> blocks[part].Size > 0)

        let densePlaces =
            active
            |> Array.collect (fun part -> blocks[part].Columns |> Array.map (fun column -> starts[part] + column.Place))

        let byLevel =
            active |> Array.mapi (fun a part -> Array.init blocks[part].ByLevel.Length (fun s -> a, s)) |> Array.concat

        let order = if byLevel.Length = 0 then densePlaces else orderOf blocks starts densePlaces
        let positionOf = Array.zeroCreate<int> order.Length
        order |> Array.iteri (fun position coefficient -> positionOf[coefficient] <- position)

        let positions =
            byLevel
            |> Array.map (fun (a, s) ->
                let one = blocks[active[a]].ByLevel[s]
                let first = starts[active[a]] + one.First
                one.LevelColumns.Codes |> Array.map (fun code -> if code < 0 then -1 else positionOf[first + code]))

        let pattern =
            if byLevel.Length = 0 then
                Pattern.fullInOrder order densePlaces.Length
            else
                [ for s in 0 .. byLevel.Length - 1 do
                      for earlier in 0 .. s - 1 -> positions[s], positions[earlier]
                  for a, b in coupled -> Design.pick a positionOf, Design.pick b positionOf ]
                |> Pattern.ofLinks order densePlaces.Length

        let meet (a: int) (b: int) = if a < 0 || b < 0 then -1 else Pattern.entry pattern a b

        { Starts = starts
          Active = active
          DenseStarts = active |> Array.scan (fun start part -> start + blocks[part].Columns.Length) 0
          Intercepts = active |> Array.map (fun part -> blocks[part].HasIntercept)
          DensePlaces = densePlaces
          ByLevel = byLevel
          Positions = positions
          Meetings =
            positions |> Array.mapi (fun s own -> Array.init s (fun other -> Array.map2 meet own positions[other]))
          Pattern = pattern }

    let private ofDenseBlocks = Memo<string, Arrangement> 100

    /// Without level columns an arrangement depends only on the blocks' shapes, so many fits share one.
    let create (blocks: Block[]) : Arrangement =
        let isInOrder (block: Block) =
            let mutable inOrder = block.ByLevel.Length = 0 && block.Columns.Length = block.Size && block.Size < 1000

            for place in 0 .. block.Columns.Length - 1 do
                inOrder <- inOrder && block.Columns[place].Place = place

            inOrder

        if Array.forall isInOrder blocks then
            let shapes =
                blocks |> Array.map (fun block -> char (2 * block.Size + (if block.HasIntercept then 1 else 0)))

            ofDenseBlocks.Get(System.String shapes, (fun () -> createWith [] blocks))
        else
            createWith [] blocks
