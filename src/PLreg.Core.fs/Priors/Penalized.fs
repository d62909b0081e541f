/// A smooth. Its basis is turned so that the penalty is the identity, and its coefficients are then independent, with one variance.
module internal PLreg.Core.Penalized

let prior: LatentPrior =
    { Exchangeable.prior with
        Name = "penalized"
        HasLevels = false
        // The curve is the same for all rows, new groups included.
        Place = fun _ _ _ -> Placement.independent 1 [| 0 |] }
