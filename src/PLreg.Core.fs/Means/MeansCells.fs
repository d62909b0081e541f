namespace PLreg.Core

/// A mean for each combination of some axes' values, from which contrasts follow.
[<NoEquality; NoComparison>]
type internal MeansCells =
    {
        /// What the estimates are, such as "median".
        Quantity: string
        /// The axes that are compared, and then those of `Within`. The first changes fastest.
        Shown: GridAxis[]
        Means: EstimatedValue[]
        /// A mean, on its own scale.
        Estimand: int -> Estimand
        /// One mean less another, on the scale of the contrasts.
        Difference: int -> int -> Estimand
        /// Whether that is a logit's, so that a difference is a log odds ratio.
        IsLogit: bool
        Notes: Message list
    }

/// Finds the axes that a request for means names.
module internal ShownAxes =
    /// Well past any table that is read, and each mean may average over a large factor.
    let private mostMeans = 100_000.0

    /// `variables` are those that the means depend on, which are all the model's unless a part is given.
    let private notAnAxis
        (state: FitState)
        (part: string option)
        (variables: Expression list)
        (axes: GridAxis[])
        (name: string)
        : 'T =
        let reads (variables: Expression list) = variables |> List.collect Expression.names |> List.contains name
        let isLabel (variable: Expression) = Spelling.folded (Expression.label variable) = Spelling.folded name
        let names, owner = axes |> Array.map _.Name, (if part.IsSome then "That part" else "The model")

        let remedy =
            match MeansTargets.all state |> List.tryFind (_.Variables >> reads) with
            | _ when variables |> List.exists (fun made -> made <> Name name && isLabel made) ->
                Message.plain
                    " It takes its value from the columns that it is made of. Name those, or make it a column of its own."
            | _ when reads variables -> Message.plain $" It is part of a factor there, one of {Words.quoted names}."
            | Some other ->
                Message.format
                    $" It is in the {other.Name} part; ask for that ({Remedy(Setting.MeansPart, other.Name)})."
            | None when
                state.Schema.Parts |> List.exists (fun terms -> reads (Terms.covariates terms @ Terms.groups terms))
                ->
                Message.format
                    $" It is only in random terms, whose effects are listed by group ({Setting.GroupEffects})."
            | None when names.Length = 0 -> Message.plain $" {owner} has none."
            | None -> Message.plain $"{Lookup.suggestion name names} {owner} has {Words.quoted names}."

        let where = part |> Option.map (fun own -> $"the {own} part's fixed terms") |> Option.defaultValue "the model"

        Refuse.at
            ProblemKind.UnknownColumn
            [ name ]
            []
            ($"'{name}' is not a factor or a covariate of {where}." + remedy)

    /// The axes of some variables, and the places of those that are compared and then of those of `Within`.
    let find
        (fit: Fit)
        (part: string option)
        (variables: Expression list)
        (request: MeansRequest)
        : GridAxis[] * int[] =
        let given = request.At |> List.map _.Name

        let axes =
            GridAxes.create fit variables (request.By @ request.Within @ given @ Option.toList request.Slope) request.At

        let places (names: string list) =
            let found =
                [| for name in names ->
                       GridAxes.tryFind name axes
                       |> Option.defaultWith (fun () -> notAnAxis fit.State part variables axes name) |]

            for axis, count in Array.countBy id found do
                if count > 1 then
                    Refuse.argument $"The request names '{axes[axis].Name}' twice. Name it once."

            found

        places given |> ignore
        places (Option.toList request.Slope) |> ignore
        let shown = places (request.By @ request.Within)
        let cells = shown |> Array.fold (fun cells axis -> cells * float axes[axis].Labels.Length) 1.0

        for axis in Design.pick shown axes do
            if axis.Kind.IsMean then
                Refuse.argument (
                    Message.format
                        $"'{axis.Name}' is not a factor, so it needs values to compare: add {Remedy(Setting.MeansAt, axis.Name, 'A', 'B')}."
                )

        if cells > mostMeans then
            Refuse.because
                ProblemKind.TooLarge
                (Message.format
                    $"That makes {cells} means, past the limit of {mostMeans}. Choose some levels ({Setting.MeansAt}).")

        axes, shown
