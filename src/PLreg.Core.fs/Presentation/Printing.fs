namespace PLreg.Core

open System

/// Lets a fitted model print as its summary, in `%O`, `%A` and F# Interactive.
module internal Printing =
    /// Calls a function of `Summary`. A type's ToString must be written with the type, which is compiled long before
    /// the code that summarizes it, so the function is found by its name.
    let summary (name: string) (result: obj) : string =
        Type.GetType("PLreg.Core.Summary").GetMethod(name).Invoke(null, [| result |]) :?> string
