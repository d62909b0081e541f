// A generator of your own, from one function: dotnet fsi examples/own-generator.fsx
#load "plreg.fsx"

open PLreg.Core

// The hyperbolic secant. Its constant, cdf, quantiles and every derivative follow from this line.
let secant = Generator.ofLogKernel "sech" (fun z -> -log(cosh z))

let fit = Model.create "foodshare ~ log(income) | log(income)" secant |> Model.fit Plreg.engel |> Problem.orRaise

printfn "%s" (Summary.text fit)

let envelope = fit |> Envelope.simulate Residual.Standardized (Replication.create 99 1) |> Problem.orRaise

let outside =
    envelope.Points |> Array.filter (fun point -> point.Residual < point.Lower || point.Residual > point.Upper)

printfn "%d of %d residuals are outside the envelope." outside.Length envelope.Points.Length
