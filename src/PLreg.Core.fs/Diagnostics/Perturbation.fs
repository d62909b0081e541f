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

/// A vector in θ for each row: `Fill outputs x` turns the row's working covariates into it.
[<NoEquality; NoComparison>]
type internal RowVectors = { Program: Program; Fill: float[] -> float[] -> unit }

module internal RowVectors =
    let private standardDeviation (objective: Objective) (column: float[]) : float =
        let total (value: float -> float) = column |> Seq.mapi (fun row x -> objective.Weight row * value x) |> Seq.sum
        let mean = total id / objective.TotalWeight
        sqrt (total (fun x -> (x - mean) * (x - mean)) / (objective.TotalWeight - 1.0))

    let private findTerm (law: Law) (designs: Design[]) (part: int) (term: string) : int =
        if part >= law.Parts.Length then
            Refuse.argument $"'{law.Name}' has no second part to perturb."

        let names = designs[part].Names
        let squeezed (name: string) = name.Replace(" ", "").Replace("`", "").ToLowerInvariant()
        let others = names |> Array.filter ((<>) Design.interceptName)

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
                $"The {law.Parts[part]} part has no covariate '{term}'.{Lookup.suggestion term others} {choices}")

    /// Δ: the derivatives of a row's score in that row's perturbation. `designs` are the user's, on the objective's rows.
    let perturbation (law: Law) (expected: bool) (designs: Design[]) (at: At) (scheme: Perturbation) : RowVectors =
        let objective = at.Objective
        let coefficients, count = Objective.coefficients objective at.Theta, objective.Blocks.Length

        let moves =
            match scheme with
            | Perturbation.CaseWeights -> [||]
            | Perturbation.Median term -> [| 0, term |]
            | Perturbation.Dispersion term -> [| 1, term |]
            | Perturbation.Simultaneous(first, second) -> [| 0, first; 1, second |]
            |> Array.map (fun (part, term) ->
                let j = findTerm law designs part term
                part, j, standardDeviation objective designs[part].Columns[j])

        // A moved covariate shifts its predictor, and it also multiplies that predictor's score.
        let outputs (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) =
            let scores = eta |> Array.map (by (law.Rows.LogDensity(y, eta)))

            let shifts =
                moves
                |> Array.map (fun (part, j, spread) ->
                    Information.mixedDerivatives law expected by y eta eta[part]
                    |> Array.map (fun mixed -> spread * coefficients[part][j] * mixed))

            if moves.Length = 0 then scores else Array.append (Array.reduce (Array.map2 (+)) shifts) scores

        let fill (outputs: float[]) (x: float[]) =
            Rows.chain objective outputs x

            for part, j, spread in moves do
                let toUser, start = objective.Blocks[part].ToUser[j], objective.Starts[part]

                for k in 0 .. toUser.Length - 1 do
                    x[start + k] <- x[start + k] + spread * toUser[k] * outputs[count + part]

        { Program = law.Rows.Trace outputs; Fill = fill }

    /// The derivatives of a row's score in its response. The program's last output is the fitted value's slope in η₁.
    let response (law: Law) (expected: bool) (objective: Objective) : RowVectors =
        let outputs (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) =
            let fitted = law.Link |> Option.fold (fun _ link -> exp (link.LogInverse eta[0])) eta[0]
            Array.append (Information.mixedDerivatives law expected by y eta y) [| by fitted eta[0] |]

        { Program = law.Rows.Trace outputs; Fill = Rows.chain objective }
