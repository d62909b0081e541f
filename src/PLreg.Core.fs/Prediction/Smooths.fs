namespace PLreg.Core

open System

/// A smooth's height at one point, on the link's scale.
[<Struct>]
type SmoothValue =
    {
        /// The estimate.
        Estimate: float
        /// Its standard error, which allows for the bias of smoothing.
        StandardError: float
    }

/// Where a row lies on a smooth.
[<NoComparison>]
type PartialResidual =
    {
        /// The row's number, from 1.
        Row: int
        /// The value of each of the smooth's covariates.
        At: float[]
        /// The smooth's height there plus the row's residual, on the link's scale. NaN if its `by` is a number.
        Value: float
    }

/// The curves and surfaces of a model with smooths.
[<RequireQualifiedAccess>]
module Smooths =
    let private requireShape (smooth: Smooth) : unit =
        if smooth.Covariates.IsEmpty then
            Refuse.because
                ProblemKind.Unavailable
                $"{smooth.Term} is a random effect, and has no curve. Ask for its groups' effects."
        elif not smooth.State.Search.Converged then
            Refuse.because ProblemKind.NotConverged "The fit did not converge, so it has no curves. See its warnings."

    /// The smooth's columns at some points, and their coefficients.
    let private columnsAt (smooth: Smooth) (points: float[][]) : float[][] * float[] =
        let fitted, syntax = smooth.Fitted, smooth.Fitted.Piece.Syntax
        let basis, part = SmoothEncoding.basisIn smooth.State.Schema.Learned syntax, smooth.State.Parts[fitted.Part]

        Array.append
            (fitted.Free |> Array.map (snd >> SmoothEncoding.freeColumn basis None points))
            (SmoothBasis.evaluate syntax.Kind basis None points),
        Array.append
            (fitted.Free |> Array.map (fst >> Array.get part.Coefficients))
            part.Latent[fitted.Latent].Coefficients

    /// The smooth at some points, given as an array of values for each of its covariates. Dates are days since 1970.
    let at (covariates: float[] list) (smooth: Smooth) : Result<SmoothValue[], Problem> =
        Refuse.attempt (fun () ->
            requireShape smooth

            if
                covariates.Length <> smooth.Covariates.Length
                || covariates
                   |> List.exists (fun values ->
                       isNull values || values.Length <> covariates.Head.Length || not (Lookup.allFinite values))
            then
                Refuse.argument
                    $"{smooth.Term} needs an array of finite values for each of {Words.quoted smooth.Covariates}, all of one length."

            let columns, coefficients = columnsAt smooth (Array.ofList covariates)

            let delta = DeltaMethod smooth.State

            Array.init covariates.Head.Length (fun point ->
                let row = columns |> Array.map (fun column -> column[point])
                let height = Estimand(Dense.dot row coefficients, { Places = smooth.Fitted.Places; Values = row })
                { Estimate = height.Value; StandardError = delta.StandardError height }))

    /// A median's residual is exact on the link's scale, if every response is a point between the bounds. Any other is the row's score over the average information.
    let private residuals (fit: Fit) (part: int) : float[] =
        let solution = fit.Solution

        let law = solution.Law

        match law.Link with
        | Some link when law.HasCenter Center.Median && part = law.AddedPlace && law.Observed.IsNone ->
            (solution.Density.Model.Responses, Solution.firstPredictor solution)
            ||> Array.map2 (fun y eta -> link.Apply y - eta)
            |> Solution.onAllRows solution
        | _ ->
            let optimum, own = SmoothEstimates.optimumOf solution part
            let information = (MixedSearch.rowInformation optimum.Point)[own]
            SmoothEstimates.scores solution part |> Array.map (fun score -> score / information)

    /// The rows that a smooth of this fit rests on, each with its partial residual.
    let partialResiduals (smooth: Smooth) (fit: Fit) : Result<PartialResidual[], Problem> =
        Refuse.attempt (fun () ->
            if not (obj.ReferenceEquals(smooth.State.Parts, fit.State.Parts)) then
                Refuse.argument $"{smooth.Term} belongs to another fit. Take it from this fit's smooths."

            requireShape smooth
            let piece, frame = smooth.Fitted.Piece, fit.Prepared.Frame
            let variables = Schema.variablesOn fit.State.Schema frame
            let by, rest = SmoothEncoding.multiplier variables piece, residuals fit smooth.Fitted.Part
            let rows = Lookup.where rest.Length (fun row -> Design.entry by row <> 0.0 && not (Double.IsNaN rest[row]))
            let points = SmoothEncoding.points variables piece.Syntax |> Array.map (Design.pick rows)
            let heights = columnsAt smooth points ||> Vectors.combination

            rows
            |> Array.mapi (fun index row ->
                { Row = frame.Rows[row]
                  At = points |> Array.map (fun values -> values[index])
                  Value = if by.Length > 0 && piece.Level.IsNone then nan else heights[index] + rest[row] }))

    /// Says which rows lie beyond the values that a smooth was fitted on. A cycle has no beyond.
    let internal rangeNotes (state: FitState) (frame: Lookup.Frame) : string list =
        let variables = Schema.variablesOn state.Schema frame

        let show (covariate: Expression) (value: float) =
            match covariate with
            | Name name when Column.isTimeline frame.Columns[name] -> Dates.textOn frame.Columns[name].Timeline value
            | _ -> Words.number value

        [ for syntax in state.Smooths |> Seq.map _.Piece.Syntax |> Seq.distinctBy _.Label do
              if syntax.Kind = ThinPlate || syntax.Kind = Cubic then
                  let basis = SmoothEncoding.basisIn state.Schema.Learned syntax

                  for axis, covariate in List.indexed syntax.Covariates do
                      let values, lower, upper = variables.Numbers covariate, basis.Lowers[axis], basis.Uppers[axis]
                      let rows = Lookup.rowsWhere frame (fun row -> values[row] < lower || values[row] > upper)

                      if rows.Length > 0 then
                          $"'{Expression.label covariate}' is beyond the range that {syntax.Label} was fitted on, {show covariate lower} to {show covariate upper}, in {Words.rows rows}. "
                          + "The smooth is extrapolated there, and its interval does not allow for a new bend." ]
