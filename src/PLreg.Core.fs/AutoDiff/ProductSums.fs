namespace PLreg.AutoDiff

#nowarn "9" // Pointers: see Lanes.

open System
open System.Reflection
open System.Reflection.Emit
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop

/// The sums over the rows of weight · column · other, for each of some others. All are slots, or −1 for a factor of 1.
[<NoEquality; NoComparison>]
type internal Products = { Weight: int; Column: int; Others: int[] }

/// Adds the sums over a number of bytes of each slot to the numbers at their places.
type internal SumKernel = delegate of first: nativeint * bytes: nativeint * sums: nativeint -> unit

/// Adds the sum of each of four vectors to one of four numbers. The order of the additions is the same however it is done.
[<AbstractClass; Sealed>]
type internal LaneSums =
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member Add
        (sums: nativeint, a: Vector256<float>, b: Vector256<float>, c: Vector256<float>, d: Vector256<float>)
        : unit =
        let more =
            if X86.Avx.IsSupported then
                let ab, cd = X86.Avx.HorizontalAdd(a, b), X86.Avx.HorizontalAdd(c, d)
                X86.Avx.Permute2x128(ab, cd, 0x20uy) + X86.Avx.Permute2x128(ab, cd, 0x31uy)
            else
                let inline sum (x: Vector256<float>) = (x[0] + x[1]) + (x[2] + x[3])
                Vector256.Create(sum a, sum b, sum c, sum d)

        let target = NativePtr.ofNativeInt<float> sums
        Vector256.Store(Vector256.Load target + more, target)

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    static member Add(sums: nativeint, a: Lanes.Lanes, b: Lanes.Lanes, c: Lanes.Lanes, d: Lanes.Lanes) : unit =
        let inline folded (x: Lanes.Lanes) = Vector512.GetLower x + Vector512.GetUpper x
        LaneSums.Add(sums, folded a, folded b, folded c, folded d)

/// Generates the code for just the sums of products that are wanted. The weighted columns stay in registers, and a
/// factor of 1 costs no multiplication.
module internal ProductSums =
    /// The most others that one product may have. Its loop needs a register for each.
    [<Literal>]
    let MostOthers = 12

    /// Not inlined, since a caller that asks about the processor cannot be compiled ahead of time.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let isSupported () : bool = RuntimeFeature.IsDynamicCodeCompiled && Vector256.IsHardwareAccelerated

    /// Consecutive products share a loop while their sums and weighted columns fit in the registers.
    let private loops (products: Products[]) : Products[][] =
        let registers, found = (if Wide.bytes = 64 then 30 else 15), ResizeArray<ResizeArray<Products>>()
        let mutable free = 0

        for one in products do
            if free <= one.Others.Length then
                found.Add(ResizeArray())
                free <- registers

            found[found.Count - 1].Add one
            free <- free - one.Others.Length - 1

        found.ToArray() |> Array.map _.ToArray()

    /// Gives the running sums, in the products' order.
    let private writeLoop (il: ILGenerator) (products: Products[]) : Operand[] =
        let code = VectorCode(il, 1)
        let totals = products |> Array.map (fun one -> one.Others |> Array.map (fun _ -> code.Total()))

        let load (slot: int) = code.Load(slot, true)

        code.EachRow(fun () ->
            let weighted =
                products
                |> Array.map (fun one ->
                    if one.Column < 0 then
                        code.Hold(load one.Weight)
                    else
                        code.Multiply(load one.Weight, load one.Column))

            for other in products |> Array.collect _.Others |> Array.distinct do
                let factor = if other < 0 then None else Some(code.Hold(load other))

                for index, one in Array.indexed products do
                    match Array.IndexOf(one.Others, other), factor with
                    | -1, _ -> ()
                    | place, None -> code.AddTo(totals[index][place], weighted[index], 0)
                    | place, Some x -> code.AddProductTo(totals[index][place], x, weighted[index]))

        totals |> Array.concat |> Array.map code.Read

    /// The kernel, and the place of each sum, in the order of the products and their others. Each loop's places are
    /// rounded up to a multiple of four.
    let compile (products: Products[]) : SumKernel * int[] =
        let parameters = [| typeof<obj>; typeof<nativeint>; typeof<nativeint>; typeof<nativeint> |]
        let method = DynamicMethod("sums", null, parameters, typeof<LaneSums>.Module, true, InitLocals = false)
        let il, places = method.GetILGenerator(), ResizeArray<int>()
        let zero = VectorCode(il, 1).Zero

        let addFour =
            typeof<LaneSums>
                .GetMethod(
                    "Add",
                    BindingFlags.Static ||| BindingFlags.Public ||| BindingFlags.NonPublic,
                    Array.append [| typeof<nativeint> |] (Array.create 4 Wide.vectorType)
                )

        let mutable next = 0

        for loop in loops products do
            for four in Array.chunkBySize 4 (writeLoop il loop) do
                il.Emit OpCodes.Ldarg_3
                il.Emit(OpCodes.Ldc_I4, next * sizeof<float>)
                il.Emit OpCodes.Add

                for index in 0..3 do
                    (if index < four.Length then four[index] else zero).Push 0
                    if index < four.Length then places.Add(next + index)

                il.Emit(OpCodes.Call, addFour)
                next <- next + 4

        il.Emit OpCodes.Ret
        method.CreateDelegate(typeof<SumKernel>, null) :?> SumKernel, places.ToArray()
