namespace PLreg.Core

open PLreg.AutoDiff

/// How much a pass over the rows computes.
type internal Order =
    | ValueOnly
    /// The value, the score and the information.
    | Second
    /// Also the gradient of the information's entry for λ, the last predictor, which gives the slope of its penalty.
    | Third

/// A row's log-density in its response and its linear predictors, with the programs differentiated from it.
/// This is all that the estimator knows of a model.
[<Sealed>]
type internal RowLikelihood
    (
        count: int,
        logDensity: Jet -> Jet[] -> Jet,
        expectedCurvature: ((Jet -> Jet -> Jet) -> Jet -> Jet[] -> Jet -> Jet) option
    ) =
    let response, weight = Graph.variable (), Graph.variable ()
    let predictors = Array.init count (fun _ -> Graph.variable ())
    let value = logDensity response (Array.copy predictors)

    /// Functions of the response alone, such as log y, are computed once and not in every pass.
    let statistics = Graph.primitivesOf [| response |] value
    let statisticsProgram = lazy Program(Tape.compile [| response |] statistics)

    let programs = System.Collections.Concurrent.ConcurrentDictionary<struct (Order * uint64), Lazy<Program>>()
    let inputs = Array.concat [ predictors; [| weight; response |]; statistics ]

    let compile (order: Order) (active: int[]) =
        let forward, negated = Forward(), -weight
        let by (jet: Jet) (index: int) = forward.Derivative(jet, predictors[index])
        let weighted (factor: Jet) (jet: Jet) = Jet.Call(Op.Chain, factor, jet, Jet.Zero)

        [| yield weighted weight value
           if order <> ValueOnly then
               for a in active -> weighted weight (by value a)

               for a in active do
                   for b in active do
                       if b >= a then yield weighted negated (by (by value b) a)
           if order = Third then
               for a in active -> weighted negated (by (by (by value (count - 1)) (count - 1)) a) |]
        |> Tape.compile inputs
        |> Program

    let derived = System.Collections.Concurrent.ConcurrentDictionary<string, Lazy<Program>>()
    let kinked = (Tape.compile (Array.append predictors [| response |]) [| value |]).Kinked

    new(count: int, logDensity: Jet -> Jet[] -> Jet) = RowLikelihood(count, logDensity, None)

    member _.Count: int = count

    /// Minus the expected second derivative in the first predictor and in `other`, given the differentiator.
    /// Where the model has no formula for it, the product of the two slopes stands in.
    member _.ExpectedCurvature (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) (other: Jet) : Jet =
        match expectedCurvature with
        | Some expected -> expected by y eta other
        | None -> let value = logDensity y eta in by value eta[0] * by value other

    /// At this likelihood's own variables it is the recorded formula, whose functions of the response are computed once.
    member _.LogDensity(y: Jet, eta: Jet[]) : Jet =
        if obj.ReferenceEquals(y, response) && Array.forall2 (fun a b -> obj.ReferenceEquals(a, b)) eta predictors then
            value
        else
            logDensity y eta

    member _.Kinked: bool = kinked

    /// The response, then the functions of it that the programs read.
    member _.Data(threads: int, responses: float[]) : float[][] =
        Array.append [| responses |] (statisticsProgram.Value.Columns(threads, [| responses |]))

    /// Inputs: the predictors, the weight, the data. Outputs, each weighted: the value, the first derivatives,
    /// minus the upper triangle of the second by rows, and minus the third.
    /// Derivatives are taken in the `active` predictors alone.
    member _.Program(order: Order, active: int[]) : Program =
        let mutable mask = 0UL

        if order <> ValueOnly && active.Length < count then
            for a in active do
                mask <- mask * 31UL + uint64 (a + 1)

        match programs.TryGetValue(struct (order, mask)) with
        | true, found -> found.Value
        | _ -> programs.GetOrAdd(struct (order, mask), lazy (compile order active)).Value

    /// A program that is kept under a name, given the differentiator, the weight, the response, the predictors and some
    /// further inputs, which follow the data.
    member _.Derived
        (name: string, further: int, outputs: (Jet -> Jet -> Jet) -> Jet -> Jet -> Jet[] -> Jet[] -> Jet[])
        : Program =
        let compile () =
            let forward, extra = Forward(), Array.init further (fun _ -> Graph.variable ())

            outputs (fun jet variable -> forward.Derivative(jet, variable)) weight response predictors extra
            |> Tape.compile (Array.append inputs extra)
            |> Program

        derived.GetOrAdd(name, lazy (compile ())).Value

    /// A program for other quantities of a row, given the differentiator, the response and the predictors.
    member _.Trace(outputs: (Jet -> Jet -> Jet) -> Jet -> Jet[] -> Jet[]) : Program =
        let forward = Forward()

        outputs (fun jet variable -> forward.Derivative(jet, variable)) response predictors
        |> Tape.compile (Array.append predictors [| weight; response |])
        |> Program
