namespace PLreg.Core

/// What is reported of a latent term.
type internal Reported =
    | Deviation of effect: int
    | Correlation of first: int * second: int
    /// A parameter of its prior, by its number there.
    | OfPrior of index: int

/// An estimate of such a quantity.
[<NoComparison>]
type internal VarianceEstimate =
    {
        Of: Reported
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

    /// The estimates of its prior's parameters. A term without variance has NaN.
    member this.OfPrior: float[] =
        [| for found in this.Estimates do
               if found.Of.IsOfPrior then found.Estimate |]

    /// What an estimand may depend on besides the coefficients: the entries of `Root` by rows, and then those.
    member this.Variances: float[] = Array.append (Array.concat this.Root) this.OfPrior

    /// The prior's parameters, with any value in place of NaN.
    member this.PriorValues: float[] =
        (this.Term.Prior.Parameters, this.OfPrior)
        ||> Array.map2 (fun parameter found ->
            if System.Double.IsNaN found then PriorParameter.ofWorking parameter 0.0 else found)

module internal LatentEstimates =
    /// What is reported of a term, in order.
    let reported (term: LatentTerm) : Reported list =
        [ for a in 0 .. term.Order - 1 -> Deviation a
          for a in 0 .. term.Order - 1 do
              for b in a + 1 .. term.Order - 1 -> Correlation(a, b)
          for index in 0 .. term.Prior.Parameters.Length - 1 -> OfPrior index ]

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
            let gradient = Array.zeroCreate theta.Length

            for column in 0 .. term.Order - 1 do
                SparseVector.addTo gradient root[b].[column] (Variances.rootGradient term theta a column)
                SparseVector.addTo gradient root[a].[column] (Variances.rootGradient term theta b column)

            Array.sub gradient term.FirstParameter entries.Length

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

        [ for quantity in reported term.Term do
              match quantity with
              | Deviation a ->
                  let sd = sqrt (variance a a)

                  { Of = quantity
                    Estimate = sd
                    StandardError =
                      if sd = 0.0 then
                          nan
                      else
                          error term.FirstParameter (slopes a a |> Array.map (fun slope -> 0.5 * slope / sd))
                    Floor = sqrt (Dense.dot term.ToUser[a] term.ToUser[a] * float term.Term.Levels.Length / information) }
              | Correlation(a, b) ->
                  let scale = sqrt (variance a a * variance b b)
                  let correlation = variance a b / scale

                  let gradient =
                      (slopes a b, slopes a a, slopes b b)
                      |||> Array.map3 (fun ab aa bb ->
                          ab / scale - 0.5 * correlation * (aa / variance a a + bb / variance b b))

                  { Of = quantity
                    Estimate = if rank = 1 then round correlation else correlation
                    StandardError = if rank > 1 then error term.FirstParameter gradient else nan
                    Floor = 0.0 }
              | OfPrior index ->
                  let parameter, place = term.Term.Prior.Parameters[index], term.PriorPlaces[index]

                  // One that is held at a barrier stands for the end of its range.
                  let working =
                      if Array.contains place zeroed && theta[place] <> 0.0 then
                          (theta[place] - PriorParameter.centre parameter) * infinity
                      else
                          theta[place]

                  let value = if rank = 0 then nan else PriorParameter.ofWorking parameter working

                  { Of = quantity
                    Estimate = value
                    StandardError = error place [| PriorParameter.slope parameter value |]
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
                    match term.Term.Prior.Serial with
                    | Some serial when term.Term.Levels[0].Length > 1 -> Array.last (TimeGrid.series serial.Grid) + 1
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

    let interval (critical: float) (term: LatentTerm) (estimate: VarianceEstimate) : float * float =
        let value, reach = estimate.Estimate, critical * estimate.StandardError

        let onWorkingScale (parameter: PriorParameter) =
            let working, slope, _ = PriorParameter.toWorking parameter value

            PriorParameter.ofWorking parameter (working - reach * slope),
            PriorParameter.ofWorking parameter (working + reach * slope)

        match estimate.Of with
        | Deviation _ ->
            let floor = estimate.Floor * estimate.Floor

            let at (sign: float) =
                sqrt (
                    max
                        0.0
                        ((value * value + floor) * exp (sign * 2.0 * value * reach / (value * value + floor)) - floor)
                )

            at -1.0, at 1.0
        | Correlation _ -> onWorkingScale { Name = "correlation"; Lower = -1.0; Upper = 1.0; Start = 0.0 }
        | OfPrior index -> onWorkingScale term.Prior.Parameters[index]
