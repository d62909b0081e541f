namespace PLreg.Core

/// One family in a comparison.
[<NoComparison>]
type Candidate =
    {
        /// A name such as "PL-t", "GJS-normal", "log-log-slash" or "beta".
        Label: string
        /// The converged fit, or why there is none.
        Fit: Result<Fit, Problem>
        /// The place by AIC, or with smooths by the conditional AIC, from 1.
        AicRank: int option
        /// The place by Υ, from 1. None with random effects or a series, which absorb the noise that Υ judges.
        UpsilonRank: int option
    }

/// Compares families on one formula.
[<RequireQualifiedAccess>]
module Comparison =
    /// The same fits with one method of integration, so that their likelihoods and AICs compare. If only some use Laplace's
    /// method, the others are fitted again with it. `Tests.nested` does this by itself.
    let integratedAlike (fits: Fit list) : Result<Fit list, Problem> =
        Refuse.attempt (fun () -> Fitting.integratedAlike fits)

    /// Fits each generator with λ estimated, with λ = 1 (GJS) and with λ = 0 (log-log), choosing ζ as usual, and beta
    /// regression. The model gives everything but the family and λ. The best AIC comes first, and failed fits last.
    let families (watch: Watch) (table: Table) (model: Model) : Result<Candidate list, Problem> =
        Refuse.attempt (fun () ->
            let generators =
                [ for generator in GeneratorFamily.withoutZeta -> generator.Name, PowerLogitFamily generator ]
                @ [ for family in GeneratorFamily.builtIn -> family.Name, Choosing(family, None) ]

            let models =
                [| for lambda in [ None; Some 1.0; Some 0.0 ] do
                       for name, family in generators do
                           $"{PowerLogitLaw.prefix lambda}-{name}", { model with Family = family; Lambda = lambda }
                   "beta", { model with Family = Families.beta; Lambda = None } |]

            let prepared, counter = Preparation.prepare table (snd models[0]), ProgressCounter(watch, models.Length)

            let prepared =
                { prepared with
                    Notes = prepared.Notes @ List.map Message.plain (Cautions.ofSharedOffset prepared.Schema) }

            let fit (candidate: Model) =
                let fit = Fitting.fit { watch with Progress = None } candidate prepared
                fit.Solution |> ignore
                fit

            // A family's three models go together, while the laws that they share are still remembered.
            let turns = Array.init models.Length id |> Array.sortBy (fun i -> i % generators.Length, i)

            let fits =
                Work.init model.Threads models.Length (fun turn ->
                    counter.Run(fun () -> Refuse.isolated (fun () -> fit (snd models[turns[turn]]))))
                |> Array.permute (Array.get turns)

            let succeeded = fits |> Array.choose Result.toOption

            match fits[0] with
            | Error problem when succeeded.Length = 0 -> raise (RefusalException problem)
            | _ ->
                let rank (measure: Fit -> float option) (result: Result<Fit, Problem>) =
                    let below (value: float) =
                        succeeded |> Array.choose measure |> Array.filter (fun other -> other < value - 1e-9)

                    result
                    |> Result.toOption
                    |> Option.bind measure
                    |> Option.map (fun value -> 1 + (below value).Length)

                [ for (label, _), result in Array.zip models fits ->
                      { Label = label
                        Fit = result
                        AicRank = rank _.ConditionalAic result
                        UpsilonRank = rank (fun fit -> if fit.Random.IsEmpty then fit.Upsilon else None) result } ]
                |> List.sortBy (fun candidate -> defaultArg candidate.AicRank models.Length))
