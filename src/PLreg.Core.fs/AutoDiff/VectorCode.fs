namespace PLreg.AutoDiff

open System
open System.Reflection
open System.Reflection.Emit
open System.Runtime.Intrinsics

/// The widest vector type that the processor has, with its operations by name.
module internal Wide =
    let private operations, vector, width =
        if Vector512.IsHardwareAccelerated then typeof<Vector512>, typeof<Vector512<float>>, 64
        elif Vector256.IsHardwareAccelerated then typeof<Vector256>, typeof<Vector256<float>>, 32
        else typeof<Vector128>, typeof<Vector128<float>>, 16

    let vectorType: Type = vector
    let bytes: int = width
    let private known = PLreg.Core.Memo<string, MethodInfo> 100

    let operation (name: string) (parameters: Type[]) : MethodInfo =
        let find () =
            [| vector; operations |]
            |> Seq.collect (fun owner -> owner.GetMember(name, BindingFlags.Static ||| BindingFlags.Public))
            |> Seq.cast<MethodInfo>
            |> Seq.map (fun found ->
                if found.IsGenericMethodDefinition then found.MakeGenericMethod typeof<float> else found)
            |> Seq.find (fun found -> found.GetParameters() |> Array.map _.ParameterType = parameters)

        known.Get(name, find)

/// A vector in code that is being written. `Push way` puts it on the stack for one of the loop's ways.
[<NoEquality; NoComparison>]
type internal Operand = { Push: int -> unit }

/// Writes vector arithmetic as IL. Each step is written for several vectors (`ways`) side by side,
/// so that the processor has independent work while it waits for a result. The method's first argument is not used;
/// the next two are the first slot and the number of bytes of each to go through.
[<Sealed>]
type internal VectorCode(il: ILGenerator, ways: int) =
    let row = il.DeclareLocal typeof<nativeint>

    /// A slot that does not vary has the same vector for every row.
    let address (slot: int) (varies: bool) (way: int) : unit =
        il.Emit OpCodes.Ldarg_1

        if varies then
            il.Emit(OpCodes.Ldloc, row)
            il.Emit OpCodes.Add

        il.Emit(OpCodes.Ldc_I4, slot * Lanes.Stride * sizeof<float> + (if varies then way * Wide.bytes else 0))
        il.Emit OpCodes.Add

    let keep (compute: int -> unit) : Operand =
        let locals =
            Array.init ways (fun way ->
                let local = il.DeclareLocal Wide.vectorType
                compute way
                il.Emit(OpCodes.Stloc, local)
                local)

        { Push = fun way -> il.Emit(OpCodes.Ldloc, locals[way]) }

    /// Left as an expression, which the JIT compiler can fold into the instruction that uses it.
    let inlined (name: string) (operands: Operand[]) : Operand =
        { Push =
            fun way ->
                for operand in operands do
                    operand.Push way

                il.Emit(OpCodes.Call, Wide.operation name (Array.create operands.Length Wide.vectorType)) }

    let call (name: string) (operands: Operand[]) : Operand = keep (inlined name operands).Push

    member _.Zero: Operand = inlined "get_Zero" [||]

    /// Writes a loop over the rows, of which there must be some.
    member _.EachRow(writeBody: unit -> unit) : unit =
        let top = il.DefineLabel()
        il.Emit OpCodes.Ldc_I4_0
        il.Emit OpCodes.Conv_I
        il.Emit(OpCodes.Stloc, row)
        il.MarkLabel top
        writeBody ()
        il.Emit(OpCodes.Ldloc, row)
        il.Emit(OpCodes.Ldc_I4, ways * Wide.bytes)
        il.Emit OpCodes.Add
        il.Emit OpCodes.Dup
        il.Emit(OpCodes.Stloc, row)
        il.Emit OpCodes.Ldarg_2
        il.Emit(OpCodes.Blt_Un, top)

    member _.Load(slot: int, varies: bool) : Operand =
        { Push =
            fun way ->
                address slot varies way
                il.Emit(OpCodes.Ldobj, Wide.vectorType) }

    member _.Store(slot: int, x: Operand, way: int) : unit =
        address slot true way
        x.Push way
        il.Emit(OpCodes.Stobj, Wide.vectorType)

    /// Computes a load or an expression once, and keeps it.
    member _.Hold(x: Operand) : Operand = keep x.Push

    member _.Add(a: Operand, b: Operand) : Operand = call "op_Addition" [| a; b |]
    member _.Subtract(a: Operand, b: Operand) : Operand = call "op_Subtraction" [| a; b |]
    member _.Multiply(a: Operand, b: Operand) : Operand = call "op_Multiply" [| a; b |]
    member _.Divide(a: Operand, b: Operand) : Operand = call "op_Division" [| a; b |]
    member _.MultiplyAdd(a: Operand, b: Operand, c: Operand) : Operand = call "MultiplyAddEstimate" [| a; b; c |]
    member _.Sqrt(x: Operand) : Operand = call "Sqrt" [| x |]
    member _.Negate(x: Operand) : Operand = inlined "op_UnaryNegation" [| x |]
    member _.Or(a: Operand, b: Operand) : Operand = inlined "op_BitwiseOr" [| a; b |]
    member _.Less(a: Operand, b: Operand) : Operand = inlined "LessThan" [| a; b |]
    member _.Equal(a: Operand, b: Operand) : Operand = inlined "Equals" [| a; b |]
    member _.Select(mask: Operand, yes: Operand, no: Operand) : Operand = call "ConditionalSelect" [| mask; yes; no |]

    /// Starts a running total at 0.
    member this.Total() : LocalBuilder =
        let total = il.DeclareLocal Wide.vectorType
        this.Zero.Push 0
        il.Emit(OpCodes.Stloc, total)
        total

    member _.Read(total: LocalBuilder) : Operand = { Push = fun _ -> il.Emit(OpCodes.Ldloc, total) }

    /// Adds one way of an operand to a running total.
    member this.AddTo(total: LocalBuilder, x: Operand, way: int) : unit =
        (inlined "op_Addition" [| this.Read total; x |]).Push way
        il.Emit(OpCodes.Stloc, total)

    /// Puts the sum of a total's lanes on the stack.
    member this.PushSum(total: LocalBuilder) : unit = (inlined "Sum" [| this.Read total |]).Push 0
