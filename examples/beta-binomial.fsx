// A likelihood that reads a column and takes exact zeros and ones: dotnet fsi examples/beta-binomial.fsx
#load "plreg.fsx"

open PLreg.AutoDiff
open PLreg.Core

// x holds the two linear predictors, and then the column.
let logProbability (share: Jet) (x: Jet[]) : Jet =
    let a, b = exp x[1] * Jet.Logistic x[0], exp x[1] * Jet.Logistic -x[0]
    let hits, misses = share * x[2], (1.0 - share) * x[2]
    let ways = -log(x[2] + 1.0) - Jet.LogBeta(hits + 1.0, misses + 1.0)
    ways + Jet.LogBeta(hits + a, misses + b) - Jet.LogBeta(a, b)

Likelihood.create "beta-binomial" [ "mean"; "precision" ] logProbability
|> Likelihood.withColumns [ "seeds" ]
|> Likelihood.includingBounds
|> Likelihood.withLink Link.logit
|> Model.ofLikelihood "sprouted / seeds ~ warmth"
|> Model.fit Plreg.germination
|> Problem.orRaise
|> Summary.text
|> printfn "%s"
