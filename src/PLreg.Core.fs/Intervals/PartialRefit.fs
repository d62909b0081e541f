/// A refit to a sample that may not determine every coefficient, as when it lacks a rare level or has no response on a bound.
module internal PLreg.Core.PartialRefit

open MathNet.Numerics.LinearAlgebra

/// The columns of a design that depend on earlier ones, each with the change of the coefficients that moves no predictor.
let private dependent (rows: int) (design: Design) : (int * float[]) list =
    let columns = Design.columns design |> Array.map (fun column -> Array.init rows (Design.entry column))
    let basis, kept = ResizeArray<float[]>(), ResizeArray<int>()

    let fromKept (place: int) =
        let change = Dense.unit columns.Length place

        if kept.Count > 0 then
            let earlier = Matrix<float>.Build.DenseOfColumnArrays [| for own in kept -> columns[own] |]
            let multiples = earlier.QR().Solve(Vector<float>.Build.DenseOfArray columns[place])
            kept |> Seq.iteri (fun index own -> change[own] <- -multiples[index])

        change

    [ for place, column in Array.indexed columns do
          match Vectors.remainder 1e-9 basis column with
          | Some rest ->
              basis.Add rest
              kept.Add place
          | None -> place, fromKept place ]

let private without (places: int list) (design: Design) : Design =
    let reduced (term: Term) (start: int) =
        let kept = Lookup.where term.Names.Length (fun column -> not (List.contains (start + column) places))

        { term with
            Names = Design.pick kept term.Names
            Columns = DenseColumns(Design.pick kept (Design.columnsOf term)) }

    if places.IsEmpty then
        design
    else
        let terms = design.Terms |> Array.mapi (fun index term -> reduced term design.Starts[index])
        Design(terms |> Array.filter (fun term -> term.Names.Length > 0), design.Offset, design.Latent)

/// A fit without the columns that depend on others, and those of each predictor.
let private ofIndependent (fit: Fit) (sample: Sample) : Solution * (int * float[]) list[] =
    let _, inside = Sample.interior sample
    let ofDensity = inside.Designs |> Array.map (dependent inside.Responses.Length)
    let ofInflation = sample.Inflation |> Array.map (dependent sample.Responses.Length)
    let reduce = Array.map2 (List.map fst >> without)

    Replicates.refit
        fit
        { sample with
            Designs = reduce ofDensity sample.Designs
            Inflation = reduce ofInflation sample.Inflation },
    Array.append
        [| for part in fit.State.Law.Predictors ->
               part.Index |> Option.map (Array.get ofDensity) |> Option.defaultValue [] |]
        ofInflation

/// The changes of each predictor's coefficients along which the likelihood only levels off, so that they have no finite estimates.
let private runaway (solution: Solution) : (int * float[]) list list =
    [ for optimum in Option.toList solution.Inflation do
          if optimum.Integrated.IsNone && (not optimum.Iterate.Converged || Iterate.runsAway optimum.Iterate) then
              [ for part, change in Array.indexed (RowModel.coefficients optimum.Model optimum.Iterate.Step) ->
                    solution.Law.Count + part, change ]
      for place, part in Array.indexed solution.Law.Predictors do
          for bound, value in [ Part.Zero, 0.0; Part.One, 1.0 ] do
              if part = Part.Cutpoint bound.Name && not (Array.contains value solution.Sample.Responses) then
                  [ place, [| 1.0 |] ] ]

/// The model at the refit's estimates, and the directions in the parameters that the sample leaves open.
let run (fit: Fit) (sample: Sample) : FitState * SparseVector list =
    let solution, dropped =
        match Refuse.attempt (fun () -> Replicates.refit fit sample) with
        | Ok solution -> solution, Array.create fit.State.Parts.Length []
        | Error { Kind = ProblemKind.Collinear } -> ofIndependent fit sample
        | Error problem -> raise (RefusalException problem)

    let withZeros (part: int) (values: float[]) =
        dropped[part] |> List.fold (fun all (place, _) -> Array.insertAt place 0.0 all) values

    let coefficients, delta = Solution.coefficients solution |> Array.mapi withZeros, DeltaMethod fit.State

    let latent =
        [| for optimum in solution.Optima do
               yield! LatentEstimates.ofOptimum optimum None |]

    let inParameters (changes: (int * float[]) list) =
        SparseVector.ofEntries
            [| for part, change in changes do
                   for place, value in Array.indexed change -> delta.Start part + place, value |]

    { fit.State with
        Law = solution.Law
        Parts =
            fit.State.Parts
            |> Array.mapi (fun place part -> { part with Coefficients = coefficients[place]; Latent = latent[place] }) },
    [ for part, own in Array.indexed dropped do
          for _, change in own do
              inParameters [ part, change ]
      for changes in runaway solution do
          inParameters [ for part, change in changes -> part, withZeros part change ] ]
