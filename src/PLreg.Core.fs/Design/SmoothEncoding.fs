namespace PLreg.Core

/// One curve or surface: a smooth, or its share in one level of its `by`.
[<NoEquality; NoComparison>]
type internal SmoothPiece =
    {
        Syntax: SmoothSyntax
        /// Such as "s(x):kinda".
        Label: string
        /// Its level of a factor `by`.
        Level: int option
        /// The names of its unpenalized columns, each with the covariate that it is a line in, or None for a constant.
        Free: (string * int option) list
    }

/// Turns smooths into columns: the unpenalized ones among the fixed terms, and the rest as latent terms.
module internal SmoothEncoding =
    /// A numeric `by` leaves the smooth its constant, which no intercept stands for.
    let private isCentered (variables: Variables) (smooth: SmoothSyntax) : bool =
        smooth.By |> Option.forall (fun by -> variables[by].IsCategories)

    let pieces (variables: Variables) (smooth: SmoothSyntax) : SmoothPiece list =
        let piece (suffix: string) (level: int option) =
            let label = smooth.Label + suffix

            { Syntax = smooth
              Label = label
              Level = level
              Free =
                [ if not (isCentered variables smooth) then label + " constant", None
                  match smooth.Kind, smooth.Covariates with
                  | (Cyclic | RandomEffect), _ -> ()
                  | _, [ _ ] -> label + " slope", Some 0
                  | _, both ->
                      for axis, x in List.indexed both do
                          $"{label} slope in {Expression.label x}", Some axis ] }

        match smooth.By |> Option.map (fun by -> ":" + Expression.label by, variables[by]) with
        | None -> [ piece "" None ]
        | Some(suffix, Categories factor) ->
            [ for level, name in Array.indexed factor.Levels -> piece (suffix + name) (Some level) ]
        | Some(_, Basis _) -> Expression.refuseIn smooth.Call "by must be a factor, or one column of numbers."
        | Some(suffix, _) -> [ piece suffix None ]

    let points (variables: Variables) (smooth: SmoothSyntax) : float[][] =
        [| for covariate in smooth.Covariates -> variables.Numbers covariate |]

    let basisIn (learned: Map<string, Learned>) (smooth: SmoothSyntax) : SmoothBasis =
        match learned.TryFind(Expression.label smooth.Call) with
        | Some(Smoothing basis) when basis.Centers.Length = smooth.Covariates.Length -> basis
        | _ -> Learned.lacking smooth.Label

    /// What a piece is multiplied by in each row; empty if that is always 1.
    let multiplier (variables: Variables) (piece: SmoothPiece) : float[] =
        match piece.Syntax.By |> Option.map (fun by -> variables[by]), piece.Level with
        | Some(Categories factor), Some level ->
            factor.Codes |> Array.map (fun code -> if code = level then 1.0 else 0.0)
        | Some(Scalars values), _ -> values
        | _ -> [||]

    let private times (a: float[]) (b: float[]) : float[] = if a.Length = 0 then b else Array.map2 (*) a b

    /// An unpenalized column at some points, or its slope in one covariate.
    let freeColumn (basis: SmoothBasis) (slopeIn: int option) (points: float[][]) (line: int option) : float[] =
        match slopeIn, line with
        | None, Some axis -> points[axis] |> Array.map (fun x -> x - basis.Centers[axis])
        | _ -> Array.create points[0].Length (if slopeIn = line then 1.0 else 0.0)

    /// Each piece with its unpenalized columns and its penalized ones, or their slopes in a column of the data.
    let private columns (variables: Variables) (moving: string option) (smooth: SmoothSyntax) =
        let basis, at, all = basisIn variables.Learned smooth, points variables smooth, pieces variables smooth
        let lines = List.map snd all.Head.Free

        let shared (slopeIn: int option) =
            Array.append
                [| for line in lines -> freeColumn basis slopeIn at line |]
                (SmoothBasis.evaluate smooth.Kind basis slopeIn at)

        let ofPiece =
            match moving with
            | None -> let values = shared None in fun piece -> Array.map (times (multiplier variables piece)) values
            | Some column ->
                let slopeOf (variable: Expression) = variables.Slopes(variable, column) |> Option.map Array.head

                let throughCovariates =
                    [ for axis, covariate in List.indexed smooth.Covariates do
                          for slope in Option.toList (slopeOf covariate) -> Array.map (times slope) (shared (Some axis)) ]

                let throughBy =
                    [ for slope in Option.toList (Option.bind slopeOf smooth.By) ->
                          Array.map (times slope) (shared None) ]

                let still = Array.create (lines.Length + basis.Functions.Length) (Array.zeroCreate<float> at[0].Length)

                fun piece ->
                    List.map (Array.map (times (multiplier variables piece))) throughCovariates @ throughBy
                    |> List.fold (Array.map2 (Array.map2 (+))) still

        [ for piece in all -> piece, Array.splitAt lines.Length (ofPiece piece) ]

    /// Under which it is learned which of a part's unpenalized columns its other terms already span.
    let private spannedKey (terms: Terms) : string =
        [ if not terms.Intercept then "0"
          for product in terms.Products do
              product |> List.map Expression.label |> String.concat ":"
          for smooth in Terms.curved terms do
              Expression.label smooth.Call ]
        |> String.concat " + "
        |> (+) "lines of "

    /// Under which it is learned that a variable of a random effect is a number.
    let slopeKey (variable: Expression) : string = "slope in " + Expression.label variable

    /// In x + s(x) or s(x) + s(x, z) the line in x would come twice, so the later one is left out.
    let private spanned (variables: Variables) (rows: int) (terms: Terms) : float[] =
        let own = Terms.curved terms |> List.collect (fun smooth -> Expression.names smooth.Call) |> set
        let related = terms.Products |> List.filter (List.collect Expression.names >> List.forall own.Contains)
        let design = Encoding.ofPart variables rows { terms with Products = related; Offsets = [] }
        let known = ResizeArray<float[]>()

        let isSpanned (column: float[]) =
            let rest = Vectors.remainder 1e-9 known (if column.Length = 0 then Array.create rows 1.0 else column)
            Option.iter known.Add rest
            rest.IsNone

        design.Dense |> Array.iter (snd >> isSpanned >> ignore)

        [| for smooth in Terms.curved terms do
               let basis, at = basisIn variables.Learned smooth, points variables smooth

               for piece in pieces variables smooth do
                   for _, line in piece.Free ->
                       if isSpanned (times (multiplier variables piece) (freeColumn basis None at line)) then
                           1.0
                       else
                           0.0 |]

    let private requireWithinLimits (variables: Variables) (rows: int) (parts: Terms list) : unit =
        let width (smooth: SmoothSyntax) =
            int64 (pieces variables smooth).Length * int64 (basisIn variables.Learned smooth).Functions.Length

        let total = parts |> List.collect Terms.curved |> List.sumBy width

        if total > Limits.columns || total * int64 rows > Limits.designCells then
            Refuse.because
                ProblemKind.TooLarge
                ($"The smooths have {total} columns on {rows} rows, past the limits of {Limits.columns} columns and {Limits.designCells} cells. "
                 + "Use a smaller k, or a by of fewer levels; (x | g) gives each of many groups a line.")

    let private requireNumbers (variables: Variables) (smooth: SmoothSyntax) (covariate: Expression) : unit =
        let holds (test: unit -> bool) = Refuse.attempt test |> Result.defaultValue false
        let label = Expression.label covariate

        if
            not (holds (fun () -> variables.Numbers(covariate).Length > 0))
            && holds (fun () -> variables[covariate].IsCategories)
        then
            Expression.refuseIn
                smooth.Call
                $"'{label}' is a factor, and a smooth needs numbers. Write s(x, by = {label}) for a curve in each level, or (1 | {label}) for a random effect."

    /// Learns every smooth's basis from the rows at hand, each counted as often as its weight says.
    let learn (variables: Variables) (rows: int) (weights: float[] option) (parts: Terms list) : unit =
        for terms in parts do
            for smooth in Terms.smooths terms do
                if smooth.Kind = RandomEffect then
                    smooth.Covariates
                    |> List.iter (fun x -> variables.Learn(slopeKey x, fun () -> Statistics [| 1.0 |]))
                else
                    List.iter (requireNumbers variables smooth) smooth.Covariates
                    let knots, centered = Option.map variables.Constants smooth.Knots, isCentered variables smooth

                    variables.Learn(
                        Expression.label smooth.Call,
                        fun () -> Smoothing(SmoothBasis.learn smooth centered knots weights (points variables smooth))
                    )

            for label, count in Terms.smooths terms |> List.collect (pieces variables) |> List.countBy _.Label do
                if count > 1 then
                    Refuse.because ProblemKind.Formula $"One part has {label} twice. Keep one of them."

        requireWithinLimits variables rows parts

        for terms in parts do
            if
                Terms.curved terms
                |> List.collect (pieces variables)
                |> List.exists (fun piece -> not piece.Free.IsEmpty)
            then
                variables.Learn(spannedKey terms, fun () -> Statistics(spanned variables rows terms))

    /// A part's further fixed terms, and each smooth's latent terms. With `moving`, their slopes in that column.
    let build
        (variables: Variables)
        (rows: int)
        (moving: string option)
        (terms: Terms)
        : Term[] * (SmoothSyntax -> LatentTerm list) =
        let all = Terms.curved terms |> List.collect (columns variables moving)

        let free =
            [| for piece, (free, _) in all do
                   for (name, _), column in Seq.zip piece.Free free ->
                       { Variables = [ piece.Syntax.Call ]; Names = [| name |]; Columns = DenseColumns [| column |] } |]

        let kept =
            match variables.Learned.TryFind(spannedKey terms) with
            | Some(Statistics flags) when flags.Length = free.Length ->
                Array.zip free flags |> Array.filter (snd >> (=) 0.0) |> Array.map fst
            | _ -> free

        let codes = Array.zeroCreate (if all.IsEmpty then 0 else rows)

        kept,
        fun smooth ->
            [ for piece, (_, penalized) in all do
                  if piece.Syntax = smooth then
                      { Label = piece.Label
                        Group = piece.Label
                        Effects = Array.init penalized.Length (fun j -> $"{piece.Label}.{j + 1}")
                        Levels = [| [| "" |] |]
                        Codes = codes
                        Values = penalized
                        Prior = Penalized.prior } ]
