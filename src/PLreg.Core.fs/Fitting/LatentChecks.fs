/// Refuses latent terms that the data cannot determine, and settings that do not go with them.
module internal PLreg.Core.LatentChecks

let private refuse (term: LatentTerm) (message: string) : 'T = Refuse.at ProblemKind.Collinear [ term.Group ] [] message

/// Whether two codings split the rows in the same way.
let sameSplit (a: int[]) (b: int[]) : bool =
    let count (codes: int[]) = (Factors.present codes (Array.max codes + 1)).Length
    count a = count b && (Array.map2 (fun x y -> struct (x, y)) a b |> Array.distinct).Length = count a

let private ofTerm (part: string) (rival: string option) (design: Design) (weight: float) (term: LatentTerm) : unit =
    let levels = Factors.present term.Codes term.Levels.Length

    if levels.Length < 2 then
        refuse
            term
            $"""'{term.Group}' has only the level '{String.concat ":" term.Levels[levels[0]]}' in the rows that the {part} part is fitted on, and a variance needs several. Remove {term.Label}."""

    // Each row is then alone in its level, or has as many effects as its level has rows.
    if rival.IsSome && max weight (float term.Codes.Length) <= float (levels.Length * term.Effects.Length) then
        refuse
            term
            ($"{term.Label} has {levels.Length * term.Effects.Length} effects for {term.Codes.Length} rows, so the data cannot tell its variance from {rival.Value}. "
             + "Group by something that has several rows in a level, or use fewer effects.")

    if Array.contains Design.interceptName term.Effects then
        for own in design.Terms do
            match own.Variables with
            | [ (Name _ | Expression.Function(("factor" | "C"), [ _ ])) ] as product when
                Schema.isGrouping term.Group product && own.Names.Length >= levels.Length - 1
                ->
                let remedy =
                    match
                        design.Latent
                        |> Array.tryFind _.Group.StartsWith(term.Group + ":", System.StringComparison.Ordinal)
                    with
                    | Some finer -> $"Remove the factor, or keep {finer.Label} alone."
                    | None when term.Effects.Length > 1 ->
                        $"Remove the factor, or keep the random slopes alone, as in (0 + x | {term.Group})."
                    | None -> "Remove one of the two."

                refuse
                    term
                    $"'{term.Group}' is both a fixed factor and the group of {term.Label} in the {part} part, which leaves that no variance. {remedy}"
            | _ -> ()

/// `rival` is what an effect for each row would be confused with.
let private ofPart (part: string) (rival: string option) (weight: float) (design: Design) : unit =
    let grouped = design.Latent |> Array.filter _.HasIndependentLevels

    for term in design.Latent do
        term.Prior.Check term

    for index, term in Array.indexed grouped do
        ofTerm part rival design weight term

        for other in grouped[.. index - 1] do
            let shared = term.Effects |> Array.filter (fun effect -> Array.contains effect other.Effects)

            if shared.Length > 0 && sameSplit term.Codes other.Codes then
                refuse
                    term
                    ($"{other.Label} and {term.Label} group the rows alike, and both have {Words.quoted shared}, so their variances cannot be told apart. "
                     + "Remove one; (0 + x | g) is a slope without an intercept.")

let require (model: Model) (parts: Part list) (boundaries: Boundaries) (sample: Sample) : unit =
    if
        model.Restricted
        || Array.append sample.Designs sample.Inflation |> Array.exists (fun design -> design.Latent.Length > 0)
    then
        if model.Sampled then
            Refuse.argument (
                "Sampling weights need robust errors, and those need rows or clusters with scores of their own, which random effects, smooths and REML take away. "
                + "Allow for groups by clustering the errors, and for bends by a spline such as ns(x, 4)."
            )

        if model.Covariance <> Covariance.Observed then
            Refuse.argument (
                "A robust covariance needs rows or clusters with scores of their own, which random effects, smooths and REML take away. "
                + Message.format
                    $"Leave it out: a random effect already allows for its groups, and {Setting.Bootstrap} gives errors by simulation."
            )

        let _, inside = Sample.interior sample

        let ownVariation = Some "the rows' own variation"

        // A likelihood that reads its trials or its errors may have no dispersion, and then needs an effect for each row.
        let rival (part: Part) =
            if not (Specification.columns model).IsEmpty then None
            elif part.Name = parts.Head.Name then Some "the dispersion"
            else ownVariation

        if inside.Responses.Length > 0 then
            for index, part in List.indexed parts do
                ofPart part.Name (rival part) (Sample.totalWeight inside) inside.Designs[index]

        for part, design in Seq.zip boundaries.Parts sample.Inflation do
            ofPart part.Name ownVariation (Sample.totalWeight sample) design
