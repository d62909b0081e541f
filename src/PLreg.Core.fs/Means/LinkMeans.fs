/// Adjusted means as R's emmeans defines them: one part's predictor, averaged over a balanced grid.
module internal PLreg.Core.LinkMeans

let cells (fit: Fit) (target: MeansTarget) (request: MeansRequest) : MeansCells =
    let axes, shown = ShownAxes.find fit (Some target.Name) target.Variables request

    let grid, delta, scale =
        ReferenceGrid(fit.State, target, axes, shown), DeltaMethod fit.State, Scale(target.Inverse, target.Floor)

    let ownScale (cell: int) =
        let onLink = grid.Mean cell
        Estimand.through (scale.Back onLink.Value) (scale.Slope onLink.Value) onLink

    { Quantity = target.Quantity
      Shown = Design.pick shown axes
      Means = Array.init grid.Cells (fun cell -> delta.Estimate(grid.Mean cell, scale))
      Estimand = ownScale
      Difference = fun first second -> grid.Difference(first, second)
      IsLogit = target.IsLogit
      Notes =
        MeansNotes.ofGrid grid target.IsCurve axes shown[.. request.By.Length - 1] shown
        @ List.map Message.plain (MeansNotes.ofFollowers fit axes target.Variables)
        @ MeansNotes.ofModel fit target (Design.pick shown axes) }
