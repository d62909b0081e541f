namespace PLreg.Core

/// What a linear predictor is for. An index is the place of its terms in the schema.
[<RequireQualifiedAccess; NoComparison>]
type internal Part =
    /// A predictor of the density that the formula describes, such as the median.
    | Described of index: int * name: string
    /// A parameter of a nonlinear first part, or else what is added to that part.
    | OfCurve of index: int * name: string * parameter: CurveParameter option
    /// A column that the likelihood reads. It is all offset, and has no coefficients.
    | Column of index: int * name: string
    /// A parameter of the likelihood that has no part in the formula.
    | Parameter of term: string
    | Shape of shape: Shape
    | Cutpoint of term: string
    | Skewness
    | Zero
    | One

    member this.Name: string =
        match this with
        | Described(_, name)
        | OfCurve(_, name, _) -> name
        | Column _ -> "column"
        | Parameter _ -> "parameter"
        | Shape _ -> "shape"
        | Cutpoint _ -> "cutpoint"
        | Skewness -> "skewness"
        | Zero -> "zero"
        | One -> "one"

    /// The name by which a law reads it in a row.
    member this.Key: string =
        match this with
        | Described(_, name)
        | Column(_, name)
        | Parameter name -> name
        | OfCurve(_, name, parameter) -> parameter |> Option.map _.Name |> Option.defaultValue name
        | Shape shape -> "shape " + shape.Name
        | Cutpoint bound -> "cutpoint " + bound
        | Skewness -> "lambda"
        | Zero
        | One -> this.Name

    /// Where the schema has its terms, if it is one of the density's and has any.
    member this.Index: int option =
        match this with
        | Described(index, _)
        | OfCurve(index, _, _)
        | Column(index, _) -> Some index
        | _ -> None

    /// What the names of its terms begin with.
    member this.Prefix: string =
        match this with
        | OfCurve(_, _, Some parameter) -> parameter.Name + "."
        | _ -> ""

/// A row's predictors, which a law reads by name: row["mean"], row["lambda"].
[<Struct; NoEquality; NoComparison>]
type internal Row<'T>(names: string[], values: 'T[]) =
    member _.Item
        with get (name: string): 'T = values[System.Array.IndexOf(names, name)]

    /// In the order of the law's predictors.
    member _.Values: 'T[] = values

/// Which bounds have a probability of their own.
type internal Boundaries =
    { Zero: bool
      One: bool }

    member this.Parts: Part list = (if this.Zero then [ Part.Zero ] else []) @ (if this.One then [ Part.One ] else [])

/// What is known of each response that the density's likelihood is fitted to.
type internal Observation =
    /// Its value, strictly between the bounds.
    | Exact
    /// An interval that it lies in, which may be a point.
    | Intervals
    /// Its value, which the first predictor may put on these bounds.
    | Ordered of Boundaries
    /// Its value, which the likelihood itself takes on the bounds too.
    | Closed

module internal Parts =
    /// What each of a schema's entries before those of the bounds is for.
    let described (names: string list) (columns: string list) (curve: Curve option) : Part list =
        let first =
            match curve with
            | Some curve ->
                [ for parameter in List.map Some curve.Parameters @ [ None ] ->
                      fun index -> Part.OfCurve(index, names.Head, parameter) ]
            | None -> [ fun index -> Part.Described(index, names.Head) ]

        let ofCurve = curve |> Option.map (_.Columns >> List.map Expression.label) |> Option.defaultValue []

        first
        @ [ for name in names.Tail -> fun index -> Part.Described(index, name) ]
        @ [ for name in columns @ ofCurve -> fun index -> Part.Column(index, name) ]
        |> List.mapi (fun index make -> make index)

    /// A parameter's coefficients and random effects are named after it: "a", or "a.(Intercept)" if it has a formula.
    let private named (parameter: CurveParameter) (design: Design) : Design =
        let rename (name: string) =
            if parameter.Formula.IsSome then parameter.Name + "." + name else parameter.Name

        Design(
            design.Terms |> Array.map (fun term -> { term with Names = Array.map rename term.Names }),
            design.Offset,
            design.Latent |> Array.map (fun term -> { term with Effects = Array.map rename term.Effects })
        )

    let private ofLambda = Design.intercept "lambda"

    /// The design of one of the density's predictors, from those of the schema.
    let design (described: Design[]) (part: Part) : Design =
        match part with
        | Part.OfCurve(index, _, Some parameter) -> named parameter described[index]
        | Part.OfCurve(index, _, None)
        | Part.Described(index, _)
        | Part.Column(index, _) -> described[index]
        | Part.Parameter term
        | Part.Cutpoint term -> Design.intercept term
        | Part.Shape shape -> Design.intercept (snd (Shape.link shape))
        | _ -> ofLambda
