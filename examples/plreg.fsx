// Loads the libraries of this clone, after `dotnet build -c Release`.
// With the packages installed, `#r "nuget: PLreg.IO"` does the same.
#I "../artifacts/bin/PLreg.Cli/release"
#r "MathNet.Numerics.dll"
#r "System.Numerics.Tensors.dll"
#r "Deedle.dll"
#r "PLreg.Core.dll"
#r "PLreg.CSharp.dll"
#r "PLreg.IO.dll"

let private read (name: string) : PLreg.Core.Table =
    PLreg.IO.TableFile.Read(__SOURCE_DIRECTORY__ + "/" + name) |> PLreg.FSharpInterop.ToCore

/// Food share and income of 235 Belgian households in 1857.
let engel: PLreg.Core.Table = read "engel.csv"

/// Unemployment in percent, in 48 US states from 1970 to 1986.
let unemployment: PLreg.Core.Table = read "unemployment.csv"

/// Simulated trays of seeds, with the number that sprouted.
let germination: PLreg.Core.Table = read "germination.csv"
