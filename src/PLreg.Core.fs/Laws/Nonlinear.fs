/// A law whose first part is a curve in some parameters, each with a linear predictor of its own.
module internal PLreg.Core.Nonlinear

open PLreg.AutoDiff

let law (curve: Curve) (plain: Law) : Law =
    let own =
        [ for part in plain.Predictors do
              if part.IsColumn then part.Key ]

    let columns, described = Parts.described plain.Parts own (Some curve) |> List.partition _.IsColumn
    let having (test: Part -> bool) = plain.Predictors |> Array.filter test |> List.ofArray
    let leading = described @ having (fun part -> part.IsParameter || part.IsShape)
    let predictors = Array.ofList (leading @ columns @ having _.IsSkewness)

    // The curve's parameters come in front, and its columns after the likelihood's own.
    let places =
        plain.Predictors
        |> Array.mapi (fun place part ->
            if place = 0 then 0
            elif part.IsSkewness then Array.findIndex ((=) part) predictors
            else curve.Parameters.Length + place)

    let first (eta: Jet[]) =
        Curve.apply curve eta (Array.sub eta (leading.Length + own.Length) curve.Columns.Length)

    let tape = lazy Tape.trace predictors.Length (fun eta -> [| first eta |])
    let firstAt (eta: float[]) = (Point.run tape.Value eta[.. predictors.Length - 1])[0]

    let withFirst (value: 'T[] -> 'T) (eta: 'T[]) =
        places |> Array.mapi (fun index place -> if index = 0 then value eta else eta[place])

    let requireDetermined (_: Law) (found: Estimated) =
        CurveFit.requireDetermined curve found.Names found.Fixed found.Working

    { Law.onPredictors predictors places (withFirst first, withFirst firstAt) plain with
        Curve = Some curve
        Checks = plain.Checks @ [ requireDetermined ]
        Causes =
            [ "This happens when the data cannot determine a parameter, as when they do not reach a plateau, or when the starts are far off. "
              + "Try other starts, or fix or remove a parameter." ] }
