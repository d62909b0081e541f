/// Says why a search found no maximum, with only the causes and the remedies that the model can have.
module internal PLreg.Core.Failures

/// The parameters that the next step moves most.
let private unsettled (parts: Part[]) (designs: Design[]) (optimum: Optimum) : string list =
    let named (part: int, j: int) = $"{parts[part].Name} {designs[part].Names[j]}"

    match optimum.Integrated with
    | None -> Iterate.movers optimum.Model optimum.Iterate.Step |> List.map named
    | Some { Mixed = mixed } ->
        let step = optimum.Iterate.Step |> Array.map abs
        let moves (place: int) = step[place] > 0.05 * Array.max step

        [ for part, block in Array.indexed mixed.Fixed.Blocks do
              for j in 0 .. (if mixed.Inner.WithFixed[part] then -1 else block.Size - 1) do
                  if moves (mixed.Starts[part] + j) then named (part, j)
          for term in mixed.Terms do
              if Seq.exists moves (Seq.init term.Parameters ((+) term.FirstParameter)) then
                  $"{parts[term.Part].Name} {term.Term.Label}" ]

/// A replicate or a subset may lack a bound. Its cutpoint is then as far out as makes no difference, which is no failure.
let private withoutIdleCutpoints (parts: Part[]) (optimum: Optimum) (iterate: Iterate) : Iterate =
    let starts = optimum.Integrated |> Option.map _.Mixed.Starts |> Option.defaultValue optimum.Model.Starts

    let settle (own: Iterate) (index: int, part: Part) =
        match part with
        | Part.Cutpoint bound when
            not (Array.contains (if bound = Part.Zero.Name then 0.0 else 1.0) optimum.Model.Data[1])
            ->
            { own with Step = Array.updateAt starts[index] 0.0 own.Step }
        | _ -> own

    if parts |> Array.exists _.IsCutpoint then
        Array.fold settle iterate (Array.indexed parts)
    else
        iterate

/// Why a marginal likelihood may have none. The law is None for the inflation part.
let private latentCause (law: Law option) (integrated: Integrated) : string =
    let others, smooths = integrated.Mixed.Terms |> Array.map _.Term |> Array.partition _.Prior.HasLevels
    let labels (terms: LatentTerm[]) = Words.some (terms |> Seq.map _.Label |> Seq.distinct)
    let byLaplace = integrated.Integral.IsByLaplace

    let generator =
        law
        |> Option.bind _.Standardized
        |> Option.map _.Generator
        |> Option.filter (fun own -> own.Name <> Generator.normal.Name)

    [ for own in Option.toList generator do
          if byLaplace then
              $"Laplace's method can fail under a density that is far from the normal: try the normal family in place of {own}."
      if others.Length > 0 then
          $"The data may not tell the variances apart, or the effects may fit their rows exactly: simplify or remove {labels others}."
      if smooths.Length > 0 then
          $"A smooth may follow its rows exactly: give {labels smooths} a smaller k, or write a spline such as ns(x, 4)."
      if law |> Option.bind _.DispersionLink |> Option.exists ((<>) DispersionLink.log) then
          "An effect can take the second part below 0 under its link: try the log link."
      if law.IsNone then
          "In the inflation part, that is so when nearly every group is wholly on a bound or wholly off it." ]
    |> String.concat " "

/// None if the search did find a maximum.
let explain (law: Law option) (parts: Part[]) (designs: Design[]) (optimum: Optimum, maximum: Maximum) : string option =
    let iterate = withoutIdleCutpoints parts optimum maximum.Iterate

    if maximum.Found && not (Iterate.runsAway iterate) then
        None
    elif iterate.Converged && not maximum.Found then
        Some
            "The penalized profile is undefined wherever it was tried, since λ's information is not positive. Use maximum likelihood, or fix λ."
    else
        let cause =
            match optimum.Integrated with
            | Some integrated when integrated.Mixed.Terms.Length > 0 -> latentCause law integrated
            | _ -> law |> Option.map (_.Causes >> String.concat " ") |> Option.defaultValue ""

        Some
            $"The search found no maximum: after {iterate.Iterations} steps {Words.quoted (unsettled parts designs optimum)} had not settled. {cause}"

/// Refuses a model whose likelihood is finite at no start. `designs` are those of the law's predictors.
let noStart (law: Law option) (designs: Design[]) : 'T =
    let parts = law |> Option.map _.Predictors |> Option.defaultValue [||]

    let isOffset (place: int) =
        designs[place].Offset.IsSome && not (place < parts.Length && parts[place].IsColumn)

    let remedies =
        [ if Seq.exists isOffset (seq { 0 .. designs.Length - 1 }) then
              "Check that the offsets are on the link's scale."
          for own in Option.toList law do
              if own.Curve.IsSome then "Try other starts for the curve's parameters."

              match own.DispersionLink with
              | None -> "Give your likelihood a start."
              | Some link when link <> DispersionLink.log ->
                  $"Under the {link.Name} link the {own.Parts[1]} must stay positive: give that part an intercept, or use the log link."
              | Some _ -> ()
          if designs |> Array.exists (fun design -> design.Latent.Length > 0) then
              $"Try the model without {Words.some (designs |> Seq.collect _.Latent |> Seq.map _.Label)}, or the normal family." ]

    let advice =
        if remedies.IsEmpty then
            "Look for responses or covariates that are remote from the rest."
        else
            String.concat " " remedies

    Refuse.because ProblemKind.NotConverged $"The likelihood is not finite at any starting value. {advice}"
