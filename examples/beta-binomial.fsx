// A likelihood that reads a column and takes exact zeros and ones: dotnet fsi examples/beta-binomial.fsx
#load "plreg.fsx"

open PLreg.AutoDiff
open PLreg.Core

// x holds the two linear predictors, and then the column.
let logProbability (share: Jet) (x: Jet[]) : Jet =
    let precision, trials = exp x[1], x[2]
    // log Γ(a + k) − log Γ(a) − log k!, in a form that keeps its digits for a large a.
    let ways (a: Jet) (k: Jet) = -Jet.LogBeta(a, k + 1.0) - log (a + k)
    let hits = ways (precision * Jet.Logistic x[0]) (share * trials)
    let misses = ways (precision * Jet.Logistic -x[0]) ((1.0 - share) * trials)
    hits + misses - ways precision trials

Likelihood.create "beta-binomial" [ "mean"; "precision" ] logProbability
|> Likelihood.withColumns [ "seeds" ]
|> Likelihood.includingBounds
|> Likelihood.withLink Link.logit
|> Model.ofLikelihood "sprouted / seeds ~ warmth"
|> Model.fit Plreg.germination
|> Problem.orRaise
|> Summary.text
|> printfn "%s"
