// A generator with two shapes, estimated with the rest: dotnet fsi examples/contaminated-normal.fsx
#load "plreg.fsx"

open PLreg.AutoDiff
open PLreg.Core

// A share of the rows come from a wider normal. The constant and its derivatives are found numerically.
let logKernel (shapes: Jet[]) (z: Jet) : Jet =
    let share, width = shapes[0], shapes[1]
    Jet.LogSumExp(Jet.Log1p -share - 0.5 * z * z, log (share / width) - 0.5 * pown (z / width) 2)

let shapes =
    [ { Name = "share"; Start = 0.1; Lower = 0.0; Upper = 0.9 }
      { Name = "width"; Start = 2.0; Lower = 1.0; Upper = 20.0 } ]

Model.estimatingShapes "unemp ~ factor(year) + state" "contaminated normal" shapes logKernel
|> Model.withBounds (0.0, 100.0)
|> Model.withLambda 1.0
|> Model.fit Plreg.unemployment
|> Problem.orRaise
|> Summary.text
|> printfn "%s"
