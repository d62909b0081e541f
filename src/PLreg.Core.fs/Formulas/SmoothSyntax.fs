namespace PLreg.Core

open System

type internal SmoothKind =
    | ThinPlate
    | Cubic
    | Cyclic
    /// A random effect, in mgcv's notation.
    | RandomEffect

/// `s(x, z, k = 30, bs = "tp", by = g)`.
[<NoComparison>]
type internal SmoothSyntax =
    {
        Call: Expression
        /// Such as "s(x,z)".
        Label: string
        Kind: SmoothKind
        /// The variables that are numbers.
        Covariates: Expression list
        /// The variables whose levels a random effect has.
        Groups: Expression list
        By: Expression option
        /// k: the size of the basis, before it is centred.
        Dimension: int option
        Knots: Expression option
    }

module internal SmoothSyntax =
    let largestDimension: int = 500

    let isCall (expression: Expression) : bool =
        match expression with
        | Expression.Function("s", _) -> true
        | _ -> false

    let leastDimension (smooth: SmoothSyntax) : int = if smooth.Kind = Cyclic then 4 else smooth.Covariates.Length + 2

    let private kindOf (call: Expression) (given: Expression option) : SmoothKind =
        match given with
        | None
        | Some(Quoted "tp") -> ThinPlate
        | Some(Quoted "cr") -> Cubic
        | Some(Quoted "cc") -> Cyclic
        | Some(Quoted "re") -> RandomEffect
        | Some other ->
            let nearest =
                match other with
                | Quoted("cs" | "ps" | "bs" | "ad") -> " The nearest is \"cr\"."
                | Quoted "cp" -> " The nearest is \"cc\"."
                | Quoted("ts" | "ds" | "gp" | "sos" | "so") -> " The nearest is \"tp\"."
                | Quoted("fs" | "sz") -> " For a curve in each level, write g + s(x, by = g)."
                | _ -> ""

            Expression.refuseIn
                call
                $"bs must be \"tp\" (thin plate), \"cr\" (cubic), \"cc\" (cyclic) or \"re\" (a random effect).{nearest}"

    let private dimensionOf (call: Expression) (given: Expression option) : int option =
        match given with
        | None
        | Some(Signed("-", Number 1.0)) -> None
        | Some(Number k) when Double.IsInteger k && k <= float largestDimension -> Some(int k)
        | Some _ -> Expression.refuseIn call $"k must be a whole number up to {largestDimension}."

    let private validated (smooth: SmoothSyntax) : SmoothSyntax =
        let refuse, count = Expression.refuseIn smooth.Call, smooth.Covariates.Length

        match smooth.Kind with
        | RandomEffect when smooth.By.IsSome || smooth.Knots.IsSome || smooth.Dimension.IsSome ->
            refuse "a random effect takes no by, k or knots. For a slope in each group, write s(g, x, bs = \"re\")."
        | RandomEffect -> smooth
        | _ when count > 2 ->
            refuse "a smooth takes one variable or two. Name its other arguments, as in s(x, k = 5), or add smooths."
        | Cubic
        | Cyclic when count > 1 -> refuse "this basis takes one variable. For a surface, leave bs out."
        | ThinPlate when smooth.Knots.IsSome -> refuse "knots go with bs = \"cr\" or \"cc\"."
        | _ when smooth.Dimension |> Option.exists (fun k -> k < leastDimension smooth) ->
            refuse $"k must be at least {leastDimension smooth}."
        | _ -> smooth

    let parse (call: Expression) (arguments: (string option * Expression) list) : SmoothSyntax =
        let variables = arguments |> List.filter (fst >> Option.isNone) |> List.map snd
        let named (name: string) = arguments |> List.tryFind (fst >> (=) (Some name)) |> Option.map snd

        for name, count in arguments |> List.choose fst |> List.countBy id do
            if name = "fx" || name = "df" || name = "sp" then
                Expression.refuseIn call "the data choose the smoothness. For fixed degrees of freedom, write ns(x, 4)."
            elif count > 1 || not (List.contains name [ "k"; "bs"; "by"; "knots" ]) then
                Expression.refuseIn call "the arguments can only be the variables, k, bs, by and knots, each once."

        if variables.IsEmpty || List.exists Expression.isConstant variables || List.distinct variables <> variables then
            Expression.refuseIn
                call
                "a smooth needs different columns for its variables, and names for the rest: s(x, z, k = 20)."

        List.iter (snd >> Advice.check) arguments
        let kind = kindOf call (named "bs")

        validated
            { Call = call
              Label = "s(" + String.Join(",", List.map Expression.label variables) + ")"
              Kind = kind
              Covariates = if kind = RandomEffect then [] else variables
              Groups = if kind = RandomEffect then variables else []
              By = named "by"
              Dimension = dimensionOf call (named "k")
              Knots = named "knots" }

    /// A random effect of several variables is a slope in those that are numbers, which only the data can tell.
    let withSlopes (isNumeric: Expression -> bool) (smooth: SmoothSyntax) : SmoothSyntax =
        match List.partition isNumeric smooth.Groups with
        | _ when smooth.Groups.Length < 2 -> smooth
        | _, [] ->
            Expression.refuseIn
                smooth.Call
                "every variable is a number. Write factor(g) for the one that holds the groups."
        | slopes, groups -> { smooth with Covariates = slopes; Groups = groups }
