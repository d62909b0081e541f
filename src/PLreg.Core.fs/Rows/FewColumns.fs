namespace PLreg.Core

#nowarn "9" // Pointers: see Lanes.

open System
open Microsoft.FSharp.NativeInterop
open PLreg.AutoDiff
open PLreg.AutoDiff.Lanes

/// The cross-products of a few columns as generated code, which gives the same bits as `CrossProducts.accumulate`.
/// With so few, that spends as long on weighting them, and on tiles that overhang, as on the products that count.
[<Sealed; AllowNullLiteral>]
type internal FewColumns private (starts: int[], intercepts: bool[], tape: Tape, extra: int) =
    static let known = Memo<string, FewColumns> 200

    /// By this many rows, going without the code has lost about as much time as generating it takes.
    static let patience = 2_000_000L

    static let mostColumns = 24

    let parts, size = starts.Length - 1, Array.last starts
    let mutable unaided = 0L

    let generate () : SumKernel * int[] * (int * int)[] =
        let column (part: int) (j: int) = if j = starts[part] && intercepts[part] then -1 else tape.Slots + j
        let products, cells = ResizeArray<Products>(), ResizeArray<int * int>()

        for a in 0 .. parts - 1 do
            let add (output: int) (weighted: int) (j: int) =
                let own = [| starts[a] .. min j (starts[a + 1] - 1) |]
                cells.AddRange(own |> Array.map (fun i -> i, j))

                if own.Length > 0 then
                    products.Add { Weight = tape.Outputs[output]; Column = weighted; Others = Array.map (column a) own }

            for b in a .. parts - 1 do
                for j in starts[b] .. starts[b + 1] - 1 do
                    add (CrossProducts.curvatureOutput parts a b) (column b j) j

            add (1 + a) -1 size

            if extra > 1 then
                add (CrossProducts.thirdOutput tape.Outputs.Length parts a) -1 (size + 1)

        let kernel, places = ProductSums.compile (products.ToArray())
        kernel, places, cells.ToArray()

    let generated = lazy generate ()

    /// Null if there are too many columns, or none. All programs of one shape share it.
    static member Of(starts: int[], intercepts: bool[], tape: Tape, extra: int) : FewColumns =
        let mutable widest = 0

        for part in 0 .. intercepts.Length - 1 do
            widest <- max widest (starts[part + 1] - starts[part])

        if widest > 0 && widest <= ProductSums.MostOthers && Array.last starts <= mostColumns then
            let key = Text.StringBuilder().Append(char extra).Append(tape.Slots).Append ' '

            for part in 0 .. intercepts.Length - 1 do
                key.Append(starts[part + 1]).Append(if intercepts[part] then '+' else '-') |> ignore

            for slot in tape.Outputs do
                key.Append(slot).Append ' ' |> ignore

            known.Get(key.ToString(), (fun () -> FewColumns(starts, intercepts, tape, extra)))
        else
            null

    /// Counts a pass's rows, and tells whether enough have gone before it to repay generating the code.
    member _.IsDue(rows: int) : bool =
        if unaided < patience then unaided <- unaided + int64 rows
        unaided >= patience && ProductSums.isSupported ()

    /// Clears the running sums, which take no more slots than there are columns.
    member _.Start(running: Slot) : unit =
        let _, places, _ = generated.Value
        (span running (places[places.Length - 1] + 4)).Clear()

    member _.Add(first: Slot, rows: int, running: Slot) : unit =
        let kernel, _, _ = generated.Value
        kernel.Invoke(NativePtr.toNativeInt first, nativeint (rows * sizeof<float>), NativePtr.toNativeInt running)

    /// Puts the running sums where `CrossProducts.accumulate` has them, in rows of this width.
    member _.Finish(running: Slot, sums: Span<float>, width: int) : unit =
        let _, places, cells = generated.Value

        for index in 0 .. places.Length - 1 do
            let i, j = cells[index]
            sums[i * width + j] <- NativePtr.get running places[index]
