// Loads the libraries of this clone, after `dotnet build -c Release`.
// With the packages installed, `#r "nuget: PLreg.IO"` does the same.
#I "../artifacts/bin/PLreg.Cli/release"
#r "MathNet.Numerics.dll"
#r "System.Numerics.Tensors.dll"
#r "Deedle.dll"
#r "PLreg.Core.dll"
#r "PLreg.CSharp.dll"
#r "PLreg.IO.dll"

/// Food share and income of 235 Belgian households in 1857.
let engel: PLreg.Core.Table =
    PLreg.IO.TableFile.Read(__SOURCE_DIRECTORY__ + "/engel.csv") |> PLreg.FSharpInterop.ToCore
