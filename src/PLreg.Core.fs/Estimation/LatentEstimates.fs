namespace PLreg.Core

/// A standard deviation or a correlation of a latent term.
[<NoComparison>]
type internal VarianceEstimate =
    {
        /// The effect of a standard deviation, the two of a correlation, or none for an autocorrelation.
        Effects: int list
        Estimate: float
        /// NaN on the boundary, or where the fit has no errors.
        StandardError: float
        /// For a standard deviation, about the standard error of one level's effect. Its interval is symmetric in
        /// log(estimate² + floor²), whose error barely depends on the estimate.
        Floor: float
    }

/// What a fit found of one latent term.
[<NoEquality; NoComparison>]
type internal FittedLatent =
    {
        /// The term without its rows.
        Term: LatentTerm
        /// The number of levels that have rows, or of series if there is a grouping.
        Groups: int
        /// The modes of its coefficients, level by level.
        Coefficients: float[]
        /// A level's effects are this matrix times independent standard normals.
        Root: float[][]
        Estimates: VarianceEstimate list
    }

module internal LatentEstimates =
    /// The effects of each of a term's estimates, in order.
    let effectsOf (term: LatentTerm) : int list list =
        let order = if term.Structure.IsExchangeable then term.Effects.Length else 1

        [ for a in 0 .. order - 1 -> [ a ]
          for a in 0 .. order - 1 do
              for b in a + 1 .. order - 1 -> [ a; b ]
          if term.Structure.IsAutoregressive then yield [] ]

    /// By the delta method, from Σ = R Rᵀ with R linear in the entries of Λ.
    let private estimates
        (term: WorkingTerm)
        (theta: float[])
        (covariance: float[][] option)
        (zeroed: int[])
        (information: float)
        : VarianceEstimate list =
        let root, entries = Variances.root term theta, Variances.entries term.Order
        let variance (a: int) (b: int) = Dense.dot root[a] root[b]

        let slopes (a: int) (b: int) =
            entries
            |> Array.mapi (fun index (row, column) ->
                term.Unit
                * cosh theta[term.FirstParameter + index]
                * (term.ToUser[a][row] * root[b][column] + root[a][column] * term.ToUser[b][row]))

        let error (first: int) (gradient: float[]) =
            covariance
            |> Option.map (fun matrix ->
                Dense.dot
                    gradient
                    (Array.init gradient.Length (fun i -> Dense.dot gradient matrix[first + i].[first..])))
            |> Option.filter (fun variance -> variance > 0.0)
            |> Option.map sqrt
            |> Option.defaultValue nan

        // With one column of Λ left, every correlation is ±1.
        let rank =
            entries
            |> Array.indexed
            |> Array.filter (fun (index, (row, column)) ->
                row = column && not (Array.contains (term.FirstParameter + index) zeroed))
            |> Array.length

        [ for effects in effectsOf term.Term do
              match effects with
              | [ a ] ->
                  let sd = sqrt (variance a a)

                  { Effects = [ a ]
                    Estimate = sd
                    StandardError =
                      if sd = 0.0 then
                          nan
                      else
                          error term.FirstParameter (slopes a a |> Array.map (fun slope -> 0.5 * slope / sd))
                    Floor = sqrt (Dense.dot term.ToUser[a] term.ToUser[a] * float term.Term.Levels.Length / information) }
              | [ a; b ] ->
                  let scale = sqrt (variance a a * variance b b)
                  let correlation = variance a b / scale

                  let gradient =
                      (slopes a b, slopes a a, slopes b b)
                      |||> Array.map3 (fun ab aa bb ->
                          ab / scale - 0.5 * correlation * (aa / variance a a + bb / variance b b))

                  { Effects = [ a; b ]
                    Estimate = if rank = 1 then round correlation else correlation
                    StandardError = if rank > 1 then error term.FirstParameter gradient else nan
                    Floor = 0.0 }
              | _ ->
                  let correlation =
                      if rank = 0 then
                          nan
                      elif Array.contains (term.FirstParameter + 1) zeroed then
                          round (Variances.autocorrelation term theta)
                      else
                          Variances.autocorrelation term theta

                  { Effects = []
                    Estimate = correlation
                    StandardError = error (term.FirstParameter + 1) [| 1.0 - correlation * correlation |]
                    Floor = 0.0 } ]

    /// The latent terms of each predictor of one factor of the likelihood.
    let ofOptimum (optimum: Optimum) (factor: Cholesky option) : FittedLatent[][] =
        match optimum.Integrated with
        | None -> Array.create optimum.Model.Blocks.Length [||]
        | Some { Mixed = mixed; Joint = joint } ->
            let model, theta = optimum.Model, optimum.Iterate.Theta

            let coefficients, information =
                RowModel.coefficients model optimum.Point.Theta, MixedSearch.rowInformation optimum.Point

            let covariance = factor |> Option.map (fun _ -> MixedCovariance.ofParameters optimum factor)

            let describe (term: WorkingTerm, first: int) =
                { Term = Design.selectLatent [||] term.Term
                  Groups =
                    match term.Term.Structure with
                    | Autoregressive(gaps, _) when term.Term.Levels[0].Length > 1 -> (Array.filter ((=) 0) gaps).Length
                    | _ -> (Factors.present term.Term.Codes term.Term.Levels.Length).Length
                  Coefficients = Array.sub coefficients[term.Part] (first - model.Starts[term.Part]) term.Term.Size
                  Root = Variances.root term theta
                  Estimates = estimates term theta covariance mixed.Zeroed (information[term.Part] * model.TotalWeight) }

            Array.init model.Blocks.Length (fun part ->
                Array.zip mixed.Terms joint.TermStarts
                |> Array.filter (fun (term, _) -> term.Part = part)
                |> Array.map describe)

    /// The latent terms of each predictor, the inflation part's included.
    let ofSolution (solution: Solution) (information: Information) : FittedLatent[][] =
        let inflation =
            [| for optimum in Option.toList solution.Inflation do
                   yield! ofOptimum optimum (optimum.Iterate.Factor |> Option.filter (fun _ -> solution.Failure.IsNone)) |]

        Array.append (ofOptimum solution.Density information.Factor) inflation

    let interval (critical: float) (estimate: VarianceEstimate) : float * float =
        let value, reach = estimate.Estimate, critical * estimate.StandardError

        match estimate.Effects with
        | [ _ ] ->
            let floor = estimate.Floor * estimate.Floor

            let at (sign: float) =
                sqrt (
                    max
                        0.0
                        ((value * value + floor) * exp (sign * 2.0 * value * reach / (value * value + floor)) - floor)
                )

            at -1.0, at 1.0
        | _ ->
            let at (sign: float) = tanh (System.Math.Atanh value + sign * reach / (1.0 - value * value))
            at -1.0, at 1.0
