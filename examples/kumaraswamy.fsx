// A likelihood of your own: dotnet fsi examples/kumaraswamy.fsx
#load "plreg.fsx"

open PLreg.AutoDiff
open PLreg.Core

// Kumaraswamy's density is a b y^(a−1) (1 − y^a)^(b−1). This b makes logistic(η₁) the median.
let logDensity (y: Jet) (eta: Jet[]) : Jet =
    let a = exp eta[1]
    let b = log 0.5 / Jet.Log1mExp(a * log (Jet.Logistic eta[0]))
    log (a * b) + (a - 1.0) * log y + (b - 1.0) * Jet.Log1mExp(a * log y)

Likelihood.create "Kumaraswamy" [ "median"; "shape" ] logDensity
|> Likelihood.withLink Link.logit
|> Model.ofLikelihood "foodshare ~ log(income) | log(income)"
|> Model.fit Plreg.engel
|> Problem.orRaise
|> Summary.text
|> printfn "%s"
