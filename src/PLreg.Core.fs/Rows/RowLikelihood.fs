namespace PLreg.Core

open PLreg.AutoDiff

/// How much a pass over the rows computes.
type internal Order =
    | ValueOnly
    /// The value, the score and the information.
    | Second
    /// Also the gradient of the information's entry for λ, the last predictor, which gives the slope of its penalty.
    | Third

/// Which of a likelihood's programs is wanted.
[<Struct; NoEquality; NoComparison>]
type internal Variant =
    {
        Order: Order
        /// The predictors in which derivatives are taken.
        Active: int[]
        /// A bit for each predictor that is the same in every row.
        Steady: uint64
        /// Otherwise the weight is not read, and the padding's outputs are not 0.
        Weighted: bool
    }

    member this.Matches(other: Variant) : bool =
        this.Order = other.Order
        && this.Steady = other.Steady
        && this.Weighted = other.Weighted
        && (this.Order.IsValueOnly
            || System.MemoryExtensions.SequenceEqual(System.ReadOnlySpan this.Active, System.ReadOnlySpan other.Active))

/// Minus a second derivative, such as the expected one, in a predictor of the first part and in another such, or in the response.
/// It takes the differentiator, the response, the predictors and those two.
type internal Curvature = (Jet -> Jet -> Jet) -> Jet -> Jet[] -> Jet -> Jet -> Jet

/// What a row contributes to the log-likelihood, in its response, its linear predictors and some `further` data, with the
/// programs differentiated from it. `first` makes the first part's predictor from the leading `width` ones.
/// This is all that the estimator knows of a model.
[<Sealed>]
type internal RowLikelihood
    (
        count: int,
        width: int,
        first: Jet[] -> Jet,
        further: Jet[],
        logDensity: Jet -> Jet[] -> Jet,
        expectedCurvature: Curvature option,
        ?edgeCurvature: Curvature,
        ?roundedCurvature: Lazy<Curvature option>
    ) =
    let response, weight = Graph.variable (), Graph.variable ()
    let predictors, data = Array.init count (fun _ -> Graph.variable ()), Array.append [| response |] further
    let value = logDensity response (Array.copy predictors)

    /// Functions of the data alone, such as log y, are computed once and not in every pass.
    let statistics = Graph.primitivesOf data value
    let statisticsProgram = lazy Program(Tape.compile data statistics)

    let inputs = Array.concat [| predictors; [| weight |]; data; statistics |]

    /// A likelihood has only a few, so they are searched in turn.
    let mutable programs: (Variant * Lazy<Program>) list = []

    let compile ({ Order = order; Active = active } as variant: Variant) =
        let forward, factor = Forward(), (if variant.Weighted then weight else Jet.One)
        let by (jet: Jet) (index: int) = forward.Derivative(jet, predictors[index])
        let weighted (jet: Jet) = Jet.Call(Op.Chain, factor, jet, Jet.Zero)

        [| yield weighted value
           if order <> ValueOnly then
               for a in active -> weighted (by value a)

               for a in active do
                   for b in active do
                       if b >= a then yield -(weighted (by (by value b) a))
           if order = Third then
               for a in active -> -(weighted (by (by (by value (count - 1)) (count - 1)) a)) |]
        |> Tape.withSteady (fun input -> input < min count 64 && variant.Steady >>> input &&& 1UL = 1UL) inputs
        |> Program

    let rec find (variant: Variant) (known: (Variant * Lazy<Program>) list) : Lazy<Program> =
        match known with
        | (other, program) :: _ when variant.Matches other -> program
        | _ :: rest -> find variant rest
        | [] -> null

    let derived = System.Collections.Concurrent.ConcurrentDictionary<string, Lazy<Program>>()
    let kinked = (Tape.compile (Array.append predictors data) [| value |]).Kinked

    new(count: int, logDensity: Jet -> Jet[] -> Jet) = RowLikelihood(count, 1, Array.head, [||], logDensity, None)

    member _.Count: int = count

    /// Whether a predictor is one of those that make up the first part's. Only a curve has several.
    member _.InFirstPart(place: int) : bool = place < width

    /// Those predictors' entries among all.
    member _.OfFirstPart(all: 'T[]) : 'T[] = Array.take width all

    /// The first part's predictor.
    member _.First(eta: Jet[]) : Jet = first eta

    /// The variables of the data that follow the response.
    member _.Further: Jet[] = further

    /// Where the model has no formula for it, the product of the two slopes stands in.
    member _.ExpectedCurvature (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) (own: Jet) (other: Jet) : Jet =
        match expectedCurvature with
        | Some expected -> expected by y eta own other
        | None -> let value = logDensity y eta in by value own * by value other

    /// For an interval, the curvature at its edges, which does not show while the predictor lies well within it.
    member _.EdgeCurvature: Curvature option = edgeCurvature

    /// For each of the first part's predictors, its entry in the vector whose outer product is such a curvature.
    member _.Roots (curvature: Curvature) (by: Jet -> Jet -> Jet) (y: Jet) (eta: Jet[]) : Jet[] =
        Array.take width eta
        |> Array.map (fun own ->
            let root = sqrt (curvature by y eta own own)
            if width = 1 then root else Jet.IfLess(by (first eta) own, 0.0, -root, root))

    /// At this likelihood's own variables it is the recorded formula, whose functions of the response are computed once.
    member _.LogDensity(y: Jet, eta: Jet[]) : Jet =
        if obj.ReferenceEquals(y, response) && Array.forall2 (fun a b -> obj.ReferenceEquals(a, b)) eta predictors then
            value
        else
            logDensity y eta

    member _.Kinked: bool = kinked

    /// What stands in for the first part's observed curvature in Laplace's determinant, where that is not smooth in the residual.
    /// At a kink it is nothing for most rows and unbounded for a few, so its expectation does.
    member this.SmoothCurvature: Curvature option =
        if kinked then Some this.ExpectedCurvature else roundedCurvature |> Option.bind _.Value

    /// The response and the further data, then the functions of them that the programs read.
    member _.Data(threads: int, columns: float[][]) : float[][] =
        if statistics.Length = 0 then
            columns
        else
            Array.append columns (statisticsProgram.Value.Columns(threads, columns))

    /// What computes those functions.
    member _.Statistics: Tape = statisticsProgram.Value.Tape

    /// Inputs: the predictors, the weight, the data. Outputs, each weighted: the value, the first derivatives,
    /// minus the upper triangle of the second by rows, and minus the third.
    member _.Program(variant: Variant) : Program =
        let add () =
            if isNull (find variant programs) then
                programs <- (variant, lazy (compile variant)) :: programs

            find variant programs

        match find variant programs with
        | null -> (lock inputs add).Value
        | known -> known.Value

    /// The program for any rows.
    member this.Program(order: Order, active: int[]) : Program =
        this.Program { Order = order; Active = active; Steady = 0UL; Weighted = true }

    /// A program that is kept under a name, given the differentiator, the weight, the response, the predictors and some
    /// further inputs, which follow the data.
    member _.Derived
        (name: string, extras: int, outputs: (Jet -> Jet -> Jet) -> Jet -> Jet -> Jet[] -> Jet[] -> Jet[])
        : Program =
        let compile () =
            let forward, extra = Forward(), Array.init extras (fun _ -> Graph.variable ())

            outputs (fun jet variable -> forward.Derivative(jet, variable)) weight response predictors extra
            |> Tape.compile (Array.append inputs extra)
            |> Program

        derived.GetOrAdd(name, lazy (compile ())).Value

    /// A program for other quantities of a row, given the differentiator, the response and the predictors.
    member _.Trace(outputs: (Jet -> Jet -> Jet) -> Jet -> Jet[] -> Jet[]) : Program =
        let forward = Forward()

        outputs (fun jet variable -> forward.Derivative(jet, variable)) response predictors
        |> Tape.compile (Array.concat [ predictors; [| weight |]; data ])
        |> Program

    /// The same, kept under a name.
    member this.Trace(name: string, outputs: (Jet -> Jet -> Jet) -> Jet -> Jet[] -> Jet[]) : Program =
        derived.GetOrAdd("traced " + name, lazy this.Trace outputs).Value
