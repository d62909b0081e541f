namespace PLreg.Core

open System
open System.Collections.Generic

/// A term over time, such as `ar1(time | a:b)`.
[<NoComparison>]
type internal SerialSyntax =
    {
        /// One of `Priors.overTime`.
        Prior: string
        Time: Expression
        /// Without any, all rows are one series.
        Groups: Expression list
        /// Whether the time was written as a factor.
        AsFactor: bool
    }

/// One part of a formula, expanded as R does it.
[<NoComparison>]
type internal Terms =
    {
        Intercept: bool
        /// Each term is a product of variables; main effects come first.
        Products: Expression list list
        Offsets: Expression list
        Latent: LatentSyntax list
    }

/// A term whose coefficients are integrated out.
and [<NoComparison>] internal LatentSyntax =
    /// `(effects | a:b)`, or with `||` if the effects are not correlated.
    /// Without a group, each row has effects of its own.
    | Grouped of effects: Terms * group: Expression list * correlated: bool
    | Smoothed of smooth: SmoothSyntax
    | Serial of serial: SerialSyntax

/// Expands R's model operators. A term is the sorted list of its variables' numbers, in order of first appearance.
[<Sealed>]
type private Expansion(dot: string list) =
    let numbers, variables = Dictionary<string, int>(), ResizeArray<Expression>()
    let offsets, latent = ResizeArray<Expression>(), ResizeArray<LatentSyntax>()
    let mutable intercept = true
    let mutable work = 0L

    let tooMany () : 'T =
        Refuse.because
            ProblemKind.TooLarge
            $"The formula expands to more than the limit of {Limits.terms} terms. Use fewer interactions."

    let variable (expression: Expression) =
        let label = Expression.label expression
        Advice.check expression
        if numbers.TryAdd(label, variables.Count) then variables.Add expression
        [ numbers[label] ]

    let isCondition (expression: Expression) =
        match expression with
        | Signed("!", _)
        | Infix(_, (("&" | "&&"), _) :: _) -> true
        | Infix(_, [ "%in%", values ]) -> Expression.isConstant values && not values.IsDot
        | Infix(_, (symbol, _) :: _) -> Expression.isComparison symbol
        | _ -> false

    let rec joinsTerms (expression: Expression) =
        if isCondition expression then
            List.exists joinsTerms (Expression.children expression)
        else
            expression.IsInfix

    let distinct (terms: int list seq) =
        let found = terms |> Seq.distinct |> Seq.truncate (Limits.terms + 1) |> Seq.toList
        if found.Length > Limits.terms then tooMany () else found

    let cross (left: int list list) (right: int list list) =
        work <- work + int64 left.Length * int64 right.Length
        if work > 1_000_000L then tooMany ()
        Seq.allPairs left right |> Seq.map (fun (a, b) -> a @ b |> List.distinct |> List.sort) |> distinct

    /// A term for each grouping that `groups` expands to: `a/b` is `a` and `a:b`.
    let grouped (whole: Expression) (effects: Expression) (correlated: bool) (groups: Expression) =
        if List.exists (fun side -> isCondition side || Expression.hasDot side) [ effects; groups ] then
            Expression.refuse whole "is read as random effects, (effects | group). For 'or', write I(a | b)."

        let own, levels = Expansion([]).Of effects, Expansion([]).Of groups

        if not (own.Offsets.IsEmpty && own.Latent.IsEmpty && levels.Offsets.IsEmpty && levels.Latent.IsEmpty) then
            Expression.refuse whole "cannot hold an offset or another random term. Add that to the formula by itself."
        elif levels.Products.IsEmpty then
            Expression.refuse whole "needs a grouping column after the bar, as in (1 | site)."
        elif own.Products.IsEmpty && not own.Intercept then
            Expression.refuse whole "has no effects before the bar. Write 1 for an intercept."

        [ for group in levels.Products -> Grouped(own, group, correlated) ]

    /// glmmTMB's `factor(time) + 0` is the time itself.
    let serial (whole: Expression) (name: string) (arguments: (string option * Expression) list) =
        let sides =
            match arguments with
            | [ None, Infix(time, [ "|", group ]) ] -> Some(Expansion([]).Of time, (Expansion([]).Of group).Products)
            | [ None, time ] when not (Expression.hasDot time) -> Some(Expansion([]).Of time, [ [] ])
            | _ -> None

        match sides with
        | Some({ Products = [ [ time ] ]; Offsets = []; Latent = [] }, [ group ]) ->
            match time with
            | Expression.Function(("factor" | "numFactor"), [ None, time ]) ->
                Serial { Prior = name; Time = time; Groups = group; AsFactor = true }
            | time -> Serial { Prior = name; Time = time; Groups = group; AsFactor = false }
        | _ ->
            Expression.refuse
                whole
                $"needs one time and at most one grouping, as in {name}(year), {name}(week | pond) or {name}(week | site:pond)."

    /// `added` is false inside something that is subtracted, where 1 removes the intercept and 0 restores it.
    let rec expand (added: bool) (expression: Expression) : int list list =
        match expression with
        | Number value when value = 0.0 || value = 1.0 ->
            intercept <- (value = 1.0) = added
            []
        | Number _
        | Constant _
        | Quoted _ ->
            Expression.refuse
                expression
                "is not a term. Write arithmetic inside I(), and a column's name in `backticks`."
        | Dot -> dot |> Seq.map (Name >> variable) |> distinct
        | Call("offset", [ None, value ]) when added ->
            Advice.check value
            offsets.Add value
            []
        | Expression.Function(name, arguments) when added && Priors.overTime.ContainsKey name ->
            latent.Add(serial expression name arguments)
            []
        | Call("offset", _) -> Expression.refuse expression "must be added to the formula, with one argument."
        | Expression.Function("s", arguments) when added ->
            latent.Add(Smoothed(SmoothSyntax.parse expression arguments))
            []
        | Name _
        | Call _ -> [ variable expression ]
        | Parenthesized(Infix(effects, [ ("|" | "||") as bar, groups ])) when added ->
            latent.AddRange(grouped expression effects (bar = "|") groups)
            []
        | Parenthesized(Infix(_, (("|" | "||"), _) :: _)) ->
            Expression.refuse
                expression
                "must be added to the formula, with one bar: (effects | group). For 'or', write I(a | b)."
        | Parenthesized inner when isCondition inner -> [ variable inner ]
        | _ when isCondition expression ->
            // R reads y ~ a + x > 0 as one comparison, which is seldom what is meant.
            if List.exists joinsTerms (Expression.children expression) then
                Expression.refuse expression "is one condition. Put the condition in parentheses, or inside I()."

            [ variable expression ]
        | Parenthesized inner
        | Signed("+", inner) -> expand added inner
        | Signed(_, inner) ->
            expand (not added) inner |> ignore
            []
        | Power(operand, Number order) when order >= 1.0 && Double.IsInteger order ->
            let terms = factor added operand
            [ 2 .. int (min order (float terms.Length)) ] |> List.fold (fun all _ -> cross terms all) terms
        | Power _ -> Expression.refuse expression "needs a whole order of interaction. Write a power as I(x^0.5)."
        | Infix(first, (("+" | "-"), _) :: _ & rest) -> sum added (("+", first) :: rest)
        | Infix(first, rest) ->
            let combine left (operator, next) =
                let right = factor added next

                match operator with
                | ":" -> cross left right
                | "*" -> distinct (left @ right @ cross left right)
                | "/" -> distinct (left @ cross [ List.concat left ] right)
                | "%in%" -> cross left [ List.concat right ]
                | _ -> Expression.refuse expression "is arithmetic. Write it inside I()."

            List.fold combine (factor added first) rest

    and sum (added: bool) (operands: (string * Expression) list) =
        let all, present = ResizeArray<int list>(), HashSet<int list>()

        for operator, operand in operands do
            if operator = "+" then
                all.AddRange(expand added operand |> List.filter present.Add)
                if all.Count > Limits.terms then tooMany ()
            else
                present.ExceptWith(expand (not added) operand)
                all.RemoveAll(fun term -> not (present.Contains term)) |> ignore

        List.ofSeq all

    /// An operand of an interaction, where an offset or a bare number would vanish without a trace.
    and factor (added: bool) (expression: Expression) : int list list =
        let before = offsets.Count + latent.Count
        let terms = expand added expression

        if Expression.exists SmoothSyntax.isCall expression then
            Expression.refuse
                expression
                "cannot be part of an interaction. For a curve in each level of g, write g + s(x, by = g)."
        elif offsets.Count + latent.Count > before || terms.IsEmpty then
            Expression.refuse
                expression
                "cannot be part of an interaction. Write arithmetic inside I(), and add an offset or a random term by itself."

        terms

    member _.Of(part: Expression) : Terms =
        let products = expand true part |> List.sortBy List.length

        { Intercept = intercept
          Products = products |> List.map (List.map (fun number -> variables[number]))
          Offsets = offsets |> Seq.distinct |> Seq.toList
          Latent = latent |> Seq.distinct |> Seq.toList }

module internal Terms =
    let interceptOnly: Terms = { Intercept = true; Products = []; Offsets = []; Latent = [] }

    /// `dot` is the columns that '.' stands for.
    let expand (dot: string list) (part: Expression) : Terms = Expansion(dot).Of part

    /// The variables that multiply a part's coefficients, the random ones included.
    let rec covariates (terms: Terms) : Expression list =
        List.concat terms.Products
        @ [ for term in terms.Latent do
                match term with
                | Grouped(effects, _, _) -> yield! covariates effects
                | Serial _ -> ()
                | Smoothed smooth -> yield! smooth.Covariates @ Option.toList smooth.By ]

    /// The variables that sort the rows into groups.
    let groups (terms: Terms) : Expression list =
        [ for term in terms.Latent do
              match term with
              | Grouped(_, group, _) -> yield! group
              | Serial serial -> yield! serial.Time :: serial.Groups
              | Smoothed smooth -> yield! smooth.Groups ]

    let times (terms: Terms) : Expression list =
        [ for term in terms.Latent do
              match term with
              | Serial serial -> serial.Time
              | Grouped _
              | Smoothed _ -> () ]

    let smooths (terms: Terms) : SmoothSyntax list =
        [ for term in terms.Latent do
              match term with
              | Smoothed smooth -> smooth
              | Grouped _
              | Serial _ -> () ]

    /// The smooths that are curves or surfaces, and not random effects.
    let curved (terms: Terms) : SmoothSyntax list =
        smooths terms |> List.filter (fun smooth -> smooth.Kind <> RandomEffect)

    let variables (terms: Terms) : Expression list = covariates terms @ terms.Offsets @ groups terms

    let columns (terms: Terms) : string list = variables terms |> List.collect Expression.names
