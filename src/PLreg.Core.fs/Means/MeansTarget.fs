namespace PLreg.Core

open PLreg.AutoDiff

/// What adjusted means are taken of: a part of the formula, or a parameter of a nonlinear one.
[<NoEquality; NoComparison>]
type internal MeansTarget =
    {
        /// By which a request asks for it.
        Name: string
        /// The linear predictors that make it up, each with its terms less the random effects. Only a curve has several.
        Predictors: (int * Terms) list
        Quantity: string
        /// The inverse link, onto the user's scale.
        Inverse: Jet -> Jet
        /// The value where a dispersion's link has none.
        Floor: float
        IsLogit: bool
    }

    member this.IsCurve: bool = this.Predictors.Length > 1
    member this.Variables: Expression list = this.Predictors |> List.collect (snd >> Terms.variables)

module internal MeansTargets =
    let private termsOf (state: FitState) (predictor: int) : Terms =
        let law, written = state.Law, Array.ofList state.Schema.Parts

        let terms =
            match state.Parts[predictor].Part.Index with
            | Some index -> written[index]
            | None -> (Inflation.designs state.Boundaries written[law.Described ..])[predictor - law.Predictors.Length]

        { terms with Latent = List.map Smoothed (Terms.curved terms) }

    /// The predictors of the first part. A curve's columns follow any that the likelihood itself reads.
    let private ofFirstPart (law: Law) : int list =
        let columns =
            [ for predictor, part in Array.indexed law.Predictors do
                  if part.IsColumn then predictor ]

        let count = law.Curve |> Option.map _.Columns.Length |> Option.defaultValue 0
        [ 0 .. law.AddedPlace ] @ List.skip (columns.Length - count) columns

    /// The first part comes first.
    let all (state: FitState) : MeansTarget list =
        let law, (lower, upper) = state.Law, state.Model.Bounds

        let plain (name: string) (predictors: int list) =
            { Name = name
              Predictors = [ for predictor in predictors -> predictor, termsOf state predictor ]
              Quantity = $"{name} predictor"
              Inverse = id
              Floor = nan
              IsLogit = false }

        let onBounds (target: MeansTarget) (link: Link) =
            { target with
                Quantity = target.Name
                Inverse = fun eta -> lower + (upper - lower) * exp (link.LogInverse eta)
                IsLogit = (link = Link.logit) }

        let ofBound (target: MeansTarget) (bound: float) (other: float) =
            let given = if state.Boundaries.Parts.Length > 1 then $", if not {Words.number other}" else ""

            { target with
                Quantity = $"probability of exactly {Words.number bound}{given}"
                Inverse = Link.logit.LogInverse >> exp
                IsLogit = true }

        let first =
            let onLink = plain law.Parts.Head (ofFirstPart law)
            law.Link |> Option.map (onBounds onLink) |> Option.defaultValue onLink

        let others =
            [ for predictor, { Part = part } in Array.indexed state.Parts do
                  match part, law.DispersionLink with
                  | Part.Described(0, _), _ -> ()
                  | Part.Described(_, name), Some link when predictor = law.SecondPlace ->
                      { plain name [ predictor ] with Quantity = name; Inverse = link.LogInverse >> exp; Floor = 0.0 }
                  | Part.Described(_, name), _ -> plain name [ predictor ]
                  | Part.Zero, _ -> ofBound (plain part.Name [ predictor ]) lower upper
                  | Part.One, _ -> ofBound (plain part.Name [ predictor ]) upper lower
                  | _ -> () ]

        let parameters =
            [ for predictor, parameter in
                  law.Curve |> Option.map (fun curve -> List.indexed curve.Parameters) |> Option.defaultValue [] ->
                  { plain parameter.Name [ predictor ] with Quantity = parameter.Name } ]

        first :: others @ parameters

    /// The first part, unless another is named.
    let find (state: FitState) (name: string option) : MeansTarget =
        all state
        |> List.tryFind (fun target -> name |> Option.forall ((=) target.Name))
        |> Option.defaultWith (fun () ->
            Refuse.argument
                $"The model has no part '{name.Value}' with means. It has {Words.quoted (all state |> List.map _.Name)}.")
