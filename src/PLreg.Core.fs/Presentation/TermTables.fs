/// Tests of terms and adjusted means as tables of text, which the tool and the report share.
module internal PLreg.Core.TermTables

open System

let ofTerms (table: TermTable) : TextTable list =
    let hasRatios = table.Terms |> List.exists _.LikelihoodRatio.IsSome

    let row (test: TermTest) =
        [| test.Term
           (if Double.IsNaN test.DegreesOfFreedom then
                ""
            else
                Words.number (Math.Round(test.DegreesOfFreedom, 2)))
           Layout.orBlank (Layout.decimals 2) test.Wald
           Layout.orBlank Layout.pValue test.WaldP
           if hasRatios then
               Layout.orBlank (Layout.decimals 2) test.LikelihoodRatio
               Layout.orBlank Layout.pValue test.LikelihoodRatioP |]

    [ for part, tests in table.Terms |> List.groupBy _.Part ->
          { Caption = $"Terms ({part})"
            Header = [| "Term"; "df"; "Wald χ²"; "p-value"; if hasRatios then yield! [ "LR χ²"; "p-value" ] |]
            Rows = List.map row tests } ]

/// The tables of the means, and then those of the contrasts: one of each for each combination of `Within`.
let ofMeans (found: AdjustedMeans) : TextTable list =
    let compared, percents = found.By.Length, Layout.endHeadings found.Level
    let label (levels: string list) = if compared = 0 then "all" else String.Join(":", List.take compared levels)
    let factors = String.Join(":", found.By)

    let tables (caption: string) (header: string list) (rows: (string list * string list) list) =
        [ for within, own in rows |> List.groupBy (fst >> List.skip compared) ->
              { Caption =
                  String.Join(", ", caption :: List.map2 (fun name level -> $"{name} = {level}") found.Within within)
                Header = Array.ofList header
                Rows = own |> List.map (snd >> Array.ofList) } ]

    let hasOdds = found.Contrasts |> List.exists _.OddsRatio.IsSome

    let adjustment =
        match found.Adjustment with
        | Adjustment.Tukey -> "Tukey"
        | Adjustment.Holm -> "Holm"
        | Adjustment.Unadjusted -> "unadjusted"

    tables
        ($"Adjusted {found.Quantity}" + (if compared = 0 then "" else $" by {factors}"))
        ([ "Level"; "Estimate"; "Std. error" ] @ percents)
        [ for mean in found.Means ->
              mean.Levels,
              [ label mean.Levels
                Layout.digits 4 mean.Estimate
                Layout.orBlank (Layout.digits 4) mean.StandardError ]
              @ Layout.ends mean.Interval ]
    @ tables
        $"Contrasts ({adjustment})"
        ([ "Pair"; "Link's scale"; "Std. error"; "z"; "p-value" ] @ [ if hasOdds then "Odds ratio" ] @ percents)
        [ for contrast in found.Contrasts ->
              contrast.First,
              [ $"{label contrast.First} − {label contrast.Second}"
                Layout.digits 4 contrast.Estimate
                Layout.orBlank (Layout.digits 4) contrast.StandardError
                Layout.orBlank (Layout.decimals 2) contrast.Z
                Layout.orBlank Layout.pValue contrast.PValue
                if hasOdds then Layout.orBlank (Layout.digits 4) contrast.OddsRatio
                yield! Layout.ends (if hasOdds then contrast.OddsRatioInterval else contrast.Interval) ] ]
