/// Random effects: the levels are independent, and their effects share one covariance ΛΛᵀ.
module internal PLreg.Core.Exchangeable

let private place (fitted: LatentTerm, _: float[]) (allNew: bool) (own: LatentTerm) : Placement =
    (if allNew then Array.create own.Levels.Length -1 else Placement.matches fitted.Levels own.Levels)
    |> Placement.independent own.Order

let prior: LatentPrior =
    { Name = "exchangeable"
      HasLevels = true
      Parameters = [||]
      Precision = None
      Serial = None
      OtherStarts = fun _ -> []
      Check = ignore
      Notes = fun _ _ -> []
      Place = place }
