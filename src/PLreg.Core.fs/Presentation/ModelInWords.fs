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
        match model.Lambda with
        | Some lambda -> $"{law.Titles.Distribution} and skewness λ = {Layout.digits 3 lambda}"
        | None -> law.Titles.Distribution

    let bounds = if schema.Parts.Length > law.Described + 1 then [ lower; upper ] else [ "on a bound" ]

    let inCurve =
        law.Curve |> Option.map (fun curve -> List.collect Expression.names curve.Columns) |> Option.defaultValue []

    let subjects =
        [ $"Its {law.Parts.Head}", inCurve @ List.collect Terms.columns (List.take law.SecondPlace schema.Parts)
          for part, terms in Seq.zip law.Parts.Tail (List.skip law.SecondPlace schema.Parts) do
              $"Its {part}", Terms.columns terms
          for place, terms in Seq.zip bounds (List.skip law.Described schema.Parts) do
              $"The chance of a value exactly {place}", Terms.columns terms ]

    [ $"Between {lower} and {upper}, {response model} follows {distribution}."
      for subject, columns in subjects do
          if columns.IsEmpty then
              $"{subject} is the same in every row."
          else
              $"{subject} depends on {listed (List.distinct columns)}."
      if law.Masses.IsSome then
          $"The lower or higher that {law.Parts.Head} is, the likelier is a value exactly on a bound."
      if law.IsCoarse then
          "Each response is known only to lie in an interval. Predictions are of the value itself, and plots show an interval as one point." ]
    |> String.concat " "

/// The terms on the right of a part's equation, each with its sign.
let private summands (part: FittedPart) (terms: Terms) (inSmooths: string seq) : (string * string) list =
    let bare (name: string) =
        match part.Part with
        | Part.OfCurve(_, _, Some { Formula = None }) -> Design.interceptName
        | own -> name.Substring own.Prefix.Length

    [ for name, estimate in
          Array.zip (Array.map bare part.Names) part.Coefficients
          |> Array.filter (fun (name, _) -> not (Seq.contains name inSmooths)) do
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
            | _ when index = law.SecondPlace -> law.DispersionLink |> Option.map _.Name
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
          | Part.OfCurve(index, _, Some parameter) -> equation parameter.Name parts[index]
          | Part.OfCurve(index, name, None) ->
              $"""{linked 0 name} = {sum (("+", Expression.label law.Curve.Value.Arithmetic) :: summands part parts[index] inSmooths)}"""
          | Part.Parameter name -> $"{name} = {Layout.digits 4 part.Coefficients[0]}"
          | Part.Cutpoint bound ->
              let cut, first = part.Coefficients[0], linked 0 law.Parts.Head
              let signed (value: float) = (if value < 0.0 then "−" else "+"), Layout.digits 4 (abs value)

              if bound = Part.Zero.Name then
                  $"""logit(P({Words.number lower})) = {sum [ signed cut; "−", first ]}"""
              else
                  $"""logit(P({Words.number upper})) = {sum [ "+", first; signed -cut ]}"""
          | Part.Zero -> equation (odds lower) parts[law.Described]
          | Part.One -> equation (odds upper) (List.last parts)
          | Part.Column _
          | Part.Shape _
          | Part.Skewness -> () ]
