/// New arrays that the caller will fill.
module internal PLreg.Core.Fresh

#nowarn "9" // The pointer is only handed to the system, with advice that changes no content.

open System
open System.Runtime.InteropServices
open Microsoft.FSharp.NativeInterop

[<DllImport("libc")>]
extern int private madvise(nativeint start, unativeint length, int advice)

/// Linux's MADV_HUGEPAGE.
[<Literal>]
let private UseHugePages = 14

/// The size of a huge page on x64, and on Arm with its usual pages.
[<Literal>]
let private HugePage = 2_097_152

/// Leaving an array uncleared is a slow call, which shorter ones do not repay.
[<Literal>]
let private FewestUncleared = 4096

/// Handing out memory 4 KB at a time can take longer than the work that fills it, above all in a virtual machine.
/// Linux uses larger pages when it is asked to. A refusal costs only that time.
let private askForHugePages (values: float[]) : unit =
    use first = fixed &values[0]
    let address, page = NativePtr.toNativeInt first, nativeint HugePage
    let start, stop = (address + page - 1n) &&& -page, (address + 8n * nativeint values.Length) &&& -page

    try
        madvise (start, unativeint (stop - start), UseHugePages) |> ignore
    with
    | :? DllNotFoundException
    | :? EntryPointNotFoundException -> ()

/// A column of arbitrary content.
let column (rows: int) : float[] =
    let values = if rows < FewestUncleared then Array.zeroCreate rows else GC.AllocateUninitializedArray<float> rows

    if rows >= 2 * HugePage / sizeof<float> && OperatingSystem.IsLinux() then
        askForHugePages values

    values
