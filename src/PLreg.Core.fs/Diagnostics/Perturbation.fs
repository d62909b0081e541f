namespace PLreg.Core

open PLreg.AutoDiff

/// What local influence disturbs. A covariate moves by its standard deviation, in the named part only.
[<RequireQualifiedAccess>]
type Perturbation =
    /// Each row's weight.
    | CaseWeights
    /// A term of the median part.
    | Median of term: string
    /// A term of the dispersion part.
    | Dispersion of term: string
    /// A term of each part, together.
    | Simultaneous of medianTerm: string * dispersionTerm: string

/// A vector in θ for each row, with the program that it is made from.
[<NoEquality; NoComparison>]
type internal RowVectors = { Program: Program; Vector: RowVector }

module internal RowVectors =
    let private standardDeviation (model: RowModel) (column: float[]) : float =
        let total (value: float -> float) = column |> Seq.mapi (fun row x -> model.Weight row * value x) |> Seq.sum
        let mean = total id / model.TotalWeight
        sqrt (total (fun x -> (x - mean) * (x - mean)) / (model.TotalWeight - 1.0))

    let private findTerm (law: Law) (designs: Design[]) (part: int) (term: string) : int =
        if part > 0 && law.Parts.Length = 1 then
            Refuse.argument $"'{law.Name}' has no second part to perturb."
        elif part = 0 && law.Curve.IsSome then
            Refuse.because
                ProblemKind.Unavailable
                "In a nonlinear first part a covariate is not one column of a linear predictor, and cannot be moved as one. Perturb the case weights or the second part."

        let names = designs[part].Names
        let squeezed (name: string) = name.Replace(" ", "").Replace("`", "").ToLowerInvariant()
        let others = names |> Array.filter ((<>) Design.interceptName)

        for own in designs[part].Terms do
            for smooth in own.Variables |> List.filter SmoothSyntax.isCall do
                if Seq.append own.Names (Expression.names smooth) |> Seq.exists (squeezed >> (=) (squeezed term)) then
                    Refuse.because
                        ProblemKind.Unavailable
                        $"'{term}' enters through {Expression.label smooth}, which is not one column that could be moved. Perturb the case weights or another covariate."

        names
        |> Array.tryFindIndex ((=) term)
        |> Option.orElseWith (fun () ->
            Array.tryExactlyOne (Lookup.where names.Length (fun j -> squeezed names[j] = squeezed term)))
        |> Option.filter (fun j -> names[j] <> Design.interceptName)
        |> Option.defaultWith (fun () ->
            let choices =
                if others.Length = 0 then
                    "It has only an intercept."
                else
                    $"Its covariates are {Words.quoted others}."

            Refuse.at
                ProblemKind.UnknownColumn
                [ term ]
                []
                $"The {law.Predictors[part].Name} part has no covariate '{term}'.{Lookup.suggestion term others} {choices}")

    let private movesOf (law: Law) (designs: Design[]) (scheme: Perturbation) : (int * int)[] =
        match scheme with
        | Perturbation.CaseWeights -> [||]
        | Perturbation.Median term -> [| 0, term |]
        | Perturbation.Dispersion term -> [| law.SecondPlace, term |]
        | Perturbation.Simultaneous(first, second) -> [| 0, first; law.SecondPlace, second |]
        |> Array.map (fun (part, term) -> part, findTerm law designs part term)

    /// The same model, in which the columns that a perturbation moves are dense: once moved, they are not 0 in any row.
    let withMovedDense (law: Law) (designs: Design[]) (scheme: Perturbation) (point: ModelPoint) : ModelPoint =
        let model, moves = point.Model, movesOf law designs scheme

        let blocks =
            model.Blocks
            |> Array.mapi (fun part block ->
                moves
                |> Array.filter (fst >> (=) part)
                |> Array.fold (fun block (_, j) -> Block.withDense model.Rows block.ToUser[j].Places block) block)

        if Array.forall2 LanguagePrimitives.PhysicalEquality blocks model.Blocks then
            point
        else
            { point with Model = { model with Blocks = blocks; Arrangement = Arrangement.create blocks } }

    /// Δ: the derivatives of a row's score in that row's perturbation. `designs` are the user's, on the model's rows,
    /// and the point comes from `withMovedDense`.
    let perturbation
        (law: Law)
        (expected: bool)
        (designs: Design[])
        (point: ModelPoint)
        (scheme: Perturbation)
        : RowVectors =
        let model = point.Model
        let coefficients, count = RowModel.coefficients model point.Theta, model.Blocks.Length

        let moves =
            movesOf law designs scheme
            |> Array.map (fun (part, j) -> part, j, standardDeviation model (Design.column model.Rows designs[part] j))

        // A moved covariate shifts its predictor, and it also multiplies that predictor's score.
        let outputs (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) =
            let scores = eta |> Array.map (by (law.Likelihood.LogDensity(y, eta)))

            let shifts =
                moves
                |> Array.map (fun (part, j, spread) ->
                    Information.mixedDerivatives law expected by y eta eta[part]
                    |> Array.map (fun mixed -> spread * coefficients[part][j] * mixed))

            if moves.Length = 0 then scores else Array.append (Array.reduce (Array.map2 (+)) shifts) scores

        // Each dense column's entry stands at its place among the dense columns.
        let direct =
            [| for part, j, spread in moves do
                   let toUser = model.Blocks[part].ToUser[j]

                   for place, share in Array.zip toUser.Places toUser.Values ->
                       System.Array.IndexOf(model.Arrangement.DensePlaces, model.Starts[part] + place),
                       count + part,
                       spread * share |]

        { Program = law.Likelihood.Trace outputs
          Vector = { Parts = defaultArg law.LambdaPlace law.Count; First = 0; Direct = direct } }

    /// The derivatives of a row's score in its response. The program's last outputs are the fitted value's slopes in the first part's predictors.
    let response (law: Law) (expected: bool) (model: RowModel) : RowVectors =
        let outputs (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) =
            let fitted =
                law.Link
                |> Option.map (fun link -> link.Inverse(law.First eta))
                |> Option.defaultWith (fun () -> law.First eta)

            Array.append
                (Information.mixedDerivatives law expected by y eta y)
                (Array.map (by fitted) (law.Likelihood.OfFirstPart eta))

        { Program = law.Likelihood.Trace outputs; Vector = RowForms.chained model.Blocks.Length 0 }
