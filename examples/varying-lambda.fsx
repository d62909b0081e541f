// A power logit model whose λ depends on a covariate: dotnet fsi examples/varying-lambda.fsx
#load "plreg.fsx"

open PLreg.AutoDiff
open PLreg.Core

// The third part of the formula describes log λ.
let logDensity (y: Jet) (eta: Jet[]) : Jet =
    Distribution.logDensity (Generator.studentT 5.0) y (Jet.Logistic eta[0]) (exp eta[1]) (exp eta[2])

Likelihood.create "PL-t with a varying λ" [ "median"; "dispersion"; "skewness" ] logDensity
|> Likelihood.withLink Link.logit
|> Model.ofLikelihood "foodshare ~ log(income) | 1 | log(income)"
|> Model.fit Plreg.engel
|> Problem.orRaise
|> Summary.text
|> printfn "%s"
