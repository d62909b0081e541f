namespace PLreg.Core

open PLreg.AutoDiff

/// log P(Z > |z|), as a routine that tapes can call.
[<Sealed>]
type internal TailTable(name: string, logTail: float -> float) =
    inherit Routine("tail of " + name)

    let table = Tabulated(fun z -> if z = infinity then -infinity else logTail z)

    member _.LogTail(z: float) : float = table.At z
    override _.At(z, _, _, _) = table.At z
