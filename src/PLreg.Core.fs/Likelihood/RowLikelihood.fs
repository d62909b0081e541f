namespace PLreg.Core

open PLreg.AutoDiff

/// How much a pass over the rows computes.
type internal Order =
    | ValueOnly
    /// The value, the score and the information.
    | Second
    /// Also the gradient of the information's last diagonal entry, which gives the slope of λ's penalty.
    | Third

/// A row's log-density in its response and its linear predictors, with the programs differentiated from it.
/// This is all that the estimator knows of a model.
[<Sealed>]
type internal RowLikelihood(count: int, logDensity: Jet -> Jet[] -> Jet) =
    let response, weight = Graph.variable (), Graph.variable ()
    let predictors = Array.init count (fun _ -> Graph.variable ())
    let value = logDensity response (Array.copy predictors)

    /// Functions of the response alone, such as log y, are computed once and not in every pass.
    let statistics = Graph.primitivesOf response value
    let statisticsProgram = lazy Program(Tape.compile [| response |] statistics)

    let compile (order: Order) =
        let forward, negated = Forward(), -weight
        let by (jet: Jet) (index: int) = forward.Derivative(jet, predictors[index])
        let weighted (factor: Jet) (jet: Jet) = Jet.Call(Op.Chain, factor, jet, Jet.Zero)
        let all, last = [ 0 .. count - 1 ], count - 1

        [| yield weighted weight value
           if order <> ValueOnly then
               for a in all -> weighted weight (by value a)

               for a in all do
                   for b in a..last -> weighted negated (by (by value b) a)
           if order = Third then
               for a in all -> weighted negated (by (by (by value last) last) a) |]
        |> Tape.compile (Array.concat [ predictors; [| weight; response |]; statistics ])
        |> Program

    let valueOnly, second, third = lazy (compile ValueOnly), lazy (compile Second), lazy (compile Third)

    let kinked = (Tape.compile (Array.append predictors [| response |]) [| value |]).Kinked

    member _.Count: int = count
    member _.LogDensity(y: Jet, eta: Jet[]) : Jet = logDensity y eta
    member _.Kinked: bool = kinked

    /// The response, then the functions of it that the programs read.
    member _.Data(threads: int, responses: float[]) : float[][] =
        Array.append [| responses |] (statisticsProgram.Value.Columns(threads, [| responses |]))

    /// Inputs: the predictors, the weight, the data. Outputs, each weighted: the value, the first derivatives,
    /// minus the upper triangle of the second by rows, and minus the third.
    member _.Program(order: Order) : Program =
        match order with
        | ValueOnly -> valueOnly.Value
        | Second -> second.Value
        | Third -> third.Value

    /// A program for other quantities of a row, given the differentiator, the response and the predictors.
    member _.Trace(outputs: (Jet -> Jet -> Jet) -> Jet -> Jet[] -> Jet[]) : Program =
        let forward = Forward()

        outputs (fun jet variable -> forward.Derivative(jet, variable)) response predictors
        |> Tape.compile (Array.append predictors [| weight; response |])
        |> Program
