/// The law of a user's own likelihood, which is checked where a built-in one is trusted.
module internal PLreg.Core.OwnLaw

open PLreg.AutoDiff

let private requireParametersUsed (source: Likelihood) (law: Law) : unit =
    let eta = Array.init source.Count (fun _ -> Graph.variable ())
    let value = law.LogDensity (Graph.variable ()) eta

    for place, part in Array.indexed law.Predictors do
        if part.IsParameter && Forward().Derivative(value, eta[place]).Is 0.0 then
            Refuse.because
                ProblemKind.BadFunction
                $"The likelihood '{source.Name}' does not depend on its parameter '{part.Key}', which is entry {place} of its array. Use it, or leave it out."

let private withCdf (own: OwnCdf) (law: Law) : Law =
    let tails (y: float) (row: Row<float>) = own.LogTails(y, row.Values)
    let guarded = (Law.withTails tails (fun row found -> own.Guard(row.Values, found)) law).Predictive.Value

    let logTails (y: float) (eta: float[]) =
        own.RequireUnchanged()
        own.LogTails(y, eta)

    { law with Predictive = Some { guarded with LogTails = logTails } }

let create (source: Likelihood) : Law =
    let logDensity (y: Jet) (row: Row<Jet>) =
        try
            source.LogDensity y row.Values
        with :? System.IndexOutOfRangeException ->
            Refuse.because
                ProblemKind.BadFunction
                $"The likelihood '{source.Name}' reads more linear predictors than the {source.Count} that it names, with its parameters and columns."

    let columns = Parts.described source.Parts source.Columns None |> List.filter _.IsColumn
    let law = Law.create source.Name source.Parts (List.map Part.Parameter source.Parameters @ columns) logDensity
    requireParametersUsed source law

    let checkCdf (fitted: Law) (found: Estimated) =
        if found.IsMaximum then
            CdfCheck.atEstimates source.Name found.Point (Law.predictive fitted)

    { (source.Cdf |> Option.map (fun own -> withCdf own law) |> Option.defaultValue law) with
        Location = source.Link |> Option.map (fun link -> { Link = link; Center = Center.Other })
        Start = source.Start
        Checks = [ if source.Cdf.IsSome then checkCdf ]
        Causes =
            [ "With a likelihood of your own, this happens when some rows are fitted exactly, when two parameters have the same effect, "
              + "or when the maximum is on a kink that is not written with Abs. Use fewer terms, or give the likelihood a start." ] }
