/// Turns a formula's latent terms into a design's. Their levels are those of the rows at hand: a level that a fit has
/// not seen is no error.
module internal PLreg.Core.LatentEncoding

/// A level's covariance has 210 parameters at this many effects.
let private mostEffects = 20

let withoutEmptyLevels (term: LatentTerm) : LatentTerm =
    let used, codes = Factors.present term.Codes term.Levels.Length, Array.zeroCreate term.Levels.Length
    used |> Array.iteri (fun index level -> codes[level] <- index)
    { term with Levels = Design.pick used term.Levels; Codes = Design.pick term.Codes codes }

/// Each row's combination of levels, and each combination's labels.
let private grouping (variables: Variables) (group: Expression list) : int[] * string[][] =
    let factors = group |> List.map variables.Groups |> Array.ofList
    let cells = Array.reduce Factors.combined factors
    let examples = Array.zeroCreate cells.Levels.Length
    cells.Codes |> Array.iteri (fun row code -> examples[code] <- row)

    cells.Codes,
    examples |> Array.map (fun row -> factors |> Array.map (fun factor -> factor.Levels[factor.Codes[row]]))

let private labelOf (effects: string[]) (group: string) : string =
    let shown =
        if effects[0] = Design.interceptName then
            "1" :: List.ofArray effects[1..]
        else
            "0" :: List.ofArray effects

    "(" + String.concat " + " shown + " | " + group + ")"

/// `columnsOf` gives the columns of the effects' terms: their values, or else their slopes.
let rec terms (variables: Variables) (columnsOf: Terms -> Design) (syntax: LatentSyntax) : LatentTerm list =
    match syntax with
    | Serial({ Groups = group } as serial) ->
        let series = if group.IsEmpty then Array.zeroCreate variables.Rows, [| [||] |] else grouping variables group
        let effect = Design.columns (columnsOf Terms.interceptOnly)
        [ Series.term variables serial (List.map Expression.label group) series effect ]
    | Grouped(effects, group, correlated) ->
        let design, name = columnsOf effects, group |> List.map Expression.label |> String.concat ":"

        if design.Size > mostEffects then
            Refuse.because
                ProblemKind.TooLarge
                $"The random term for '{name}' has {design.Size} effects, past the limit of {mostEffects}. For a factor f, write (1 | {name}/f)."

        let columns = Design.columns design

        let codes, levels =
            if group.IsEmpty then
                Array.init variables.Rows id, Array.create variables.Rows [||]
            else
                grouping variables group

        [ for effects, values in
              (if correlated then
                   [| design.Names, columns |]
               else
                   Array.map2 (fun a b -> [| a |], [| b |]) design.Names columns) ->
              { Label = labelOf effects name
                Group = name
                Effects = effects
                Levels = levels
                Codes = codes
                Values = values
                Prior = Exchangeable.prior } ]
    | Smoothed smooth ->
        let slope = if smooth.Covariates.IsEmpty then [] else [ smooth.Covariates ]

        Grouped({ Intercept = slope.IsEmpty; Products = slope; Offsets = []; Latent = [] }, smooth.Groups, true)
        |> terms variables columnsOf
        |> List.map (fun term -> { term with Label = smooth.Label })

let private attach
    (variables: Variables)
    (rows: int)
    (moving: string option)
    (columnsOf: Terms -> Design)
    (part: Terms)
    (design: Design)
    : Design =
    if part.Latent.IsEmpty then
        design
    else
        let unpenalized, penalized = SmoothEncoding.build variables rows moving part

        let ofSyntax (syntax: LatentSyntax) =
            match syntax with
            | Smoothed smooth when smooth.Kind <> RandomEffect -> penalized smooth
            | _ -> terms variables columnsOf syntax

        Design(
            Array.append design.Terms unpenalized,
            design.Offset,
            part.Latent |> List.collect ofSyntax |> Array.ofList
        )

/// Counts the fixed columns of all parts, lets `admit` refuse those numbers, and then builds every term.
let build (variables: Variables) (rows: int) (admit: int[] -> unit) (parts: Terms list) : Design[] =
    let columnsOf = Encoding.ofPart variables rows
    Array.map2 (attach variables rows None columnsOf) (Array.ofList parts) (Encoding.build variables rows admit parts)

/// The derivative of every column and offset in a numeric column of the data.
let slopes (variables: Variables) (column: string) (rows: int) (parts: Terms list) : Design[] =
    let columnsOf = Slopes.ofPart variables column rows

    [| for part in parts -> attach variables rows (Some column) columnsOf part (columnsOf part) |]
