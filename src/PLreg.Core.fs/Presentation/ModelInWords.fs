/// A fitted model for a reader who has not seen its formula.
module internal PLreg.Core.ModelInWords

let response (model: FittedModel) : string = Expression.label model.State.Schema.Response

let private listed (names: string list) : string =
    if names.Length = 1 || names.Length > 8 then
        Words.some names
    else
        String.concat ", " (List.take (names.Length - 1) names) + " and " + List.last names

let sentences (model: FittedModel) : string =
    let law, schema = model.State.Law, model.State.Schema
    let lower, upper = Words.number (fst model.Model.Bounds), Words.number (snd model.Model.Bounds)

    let distribution =
        match law.Kind with
        | PowerLogitKind law ->
            $"a power logit distribution with the {law.Generator} generator and skewness λ = {Layout.digits 3 model.Lambda.Value}"
        | GeneralKind _ -> $"a {model.Family} distribution"

    let subjects =
        [ for part in law.Parts do
              $"Its {part}"
          for place in (if schema.Parts.Length > law.Parts.Length + 1 then [ lower; upper ] else [ "on a bound" ]) do
              $"The chance of a value exactly {place}" ]

    [ $"Between {lower} and {upper}, {response model} follows {distribution}."
      for subject, terms in Seq.zip subjects schema.Parts do
          match List.distinct (Terms.columns terms) with
          | [] -> $"{subject} is the same in every row."
          | columns -> $"{subject} depends on {listed columns}." ]
    |> String.concat " "

/// The terms on the right of a part's equation, each with its sign.
let private summands (part: FittedPart) (terms: Terms) (inSmooths: string seq) : (string * string) list =
    [ for name, estimate in
          Array.zip part.Names part.Coefficients |> Array.filter (fun (name, _) -> not (Seq.contains name inSmooths)) do
          let times = if name = Design.interceptName then "" else " × " + name
          (if estimate < 0.0 then "−" else "+"), Layout.digits 4 (abs estimate) + times
      for latent in part.Latent do
          "+", latent.Term.Label
      for offset in terms.Offsets do
          "+", Expression.label offset ]

let private sum (summands: (string * string) list) : string =
    match summands with
    | [] -> "0"
    | (sign, first) :: rest ->
        (if sign = "+" then first else sign + first) :: [ for sign, term in rest -> $"{sign} {term}" ]
        |> String.concat " "

/// Each linear predictor with its estimates.
let equations (model: FittedModel) : string list =
    let law, parts, (lower, upper) = model.State.Law, model.State.Schema.Parts, model.Model.Bounds
    let odds (bound: float) = $"log(P({Words.number bound}) / P(between))"

    let inSmooths =
        [ for smooth in model.State.Smooths do
              yield! List.map fst smooth.Piece.Free ]

    let linked (index: int) (name: string) =
        let link =
            match index with
            | 0 -> law.Link |> Option.map _.Name
            | 1 -> law.DispersionLink |> Option.map _.Name
            | _ -> None

        match link with
        | None
        | Some "identity" -> name
        | Some link when index = 0 && (lower, upper) <> (0.0, 1.0) -> $"{link}(rescaled {name})"
        | Some link -> $"{link}({name})"

    [ for part in model.State.Parts do
          let equation (left: string) (terms: Terms) = $"{left} = {sum (summands part terms inSmooths)}"

          match part.Part with
          | Part.Described(index, name) -> equation (linked index name) parts[index]
          | Part.Zero -> equation (odds lower) parts[law.Parts.Length]
          | Part.One -> equation (odds upper) (List.last parts)
          | Part.Skewness -> () ]
