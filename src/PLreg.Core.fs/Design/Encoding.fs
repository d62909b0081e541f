namespace PLreg.Core

/// How one variable enters a term.
[<NoEquality; NoComparison>]
type internal Coding =
    | Numeric of names: string[] * columns: Lazy<float[][]>
    /// An indicator for each level from `first` on.
    | Indicators of label: string * factor: Factor * first: int

    member this.Width: int =
        match this with
        | Numeric(names, _) -> names.Length
        | Indicators(_, factor, first) -> factor.Levels.Length - first

/// Turns a formula's terms into a design's.
module internal Encoding =
    /// Up to this many indicators, dense columns in vector loops are quicker than indexing.
    let private mostDenseIndicators = 32.0

    /// For each variable of each term, whether a factor drops its first level. As in R, it does when the rest of the
    /// term is within an earlier one, and the first factor of a part without intercept keeps all its levels.
    let private contrasts (variables: Variables) (terms: Terms) : bool[][] =
        let products = terms.Products |> List.map Array.ofList |> Array.ofList
        let labels = products |> Array.map (Array.map Expression.label >> Set.ofArray)
        let mutable spanned = terms.Intercept
        let flags = products |> Array.map (fun product -> Array.create product.Length false)

        for index in 0 .. products.Length - 1 do
            for place, variable in Array.indexed products[index] do
                if variables[variable].IsCategories then
                    let rest = labels[index].Remove(Expression.label variable)

                    flags[index][place] <-
                        spanned && (rest.IsEmpty || Seq.take index labels |> Seq.exists rest.IsSubsetOf)

                    spanned <- true

        flags

    let private encode (variables: Variables) (variable: Expression) (contrast: bool) : Coding =
        let label = Expression.label variable

        match variables[variable] with
        | Scalars values -> Numeric([| label |], lazy [| values |])
        | Basis(1, columns) -> Numeric([| label |], columns)
        | Basis(width, columns) -> Numeric(Array.init width (fun j -> label + string (j + 1)), columns)
        | Categories factor -> Indicators(label, factor, (if contrast then 1 else 0))

    /// The coding of each variable of each term but the intercept.
    let codings (variables: Variables) (terms: Terms) : Coding[][] =
        (Array.ofList terms.Products, contrasts variables terms)
        ||> Array.map2 (fun product flags -> Array.map2 (encode variables) (Array.ofList product) flags)

    /// The first variable changes fastest, as in R.
    let private crossed (combine: 'T -> 'T -> 'T) (left: 'T[]) (right: 'T[]) : 'T[] =
        right |> Array.collect (fun b -> left |> Array.map (fun a -> combine a b))

    let private names (codings: Coding[]) : string[] =
        codings
        |> Array.map (function
            | Numeric(names, _) -> names
            | Indicators(label, factor, first) -> factor.Levels[first..] |> Array.map ((+) label))
        |> Array.reduce (crossed (fun a b -> a + ":" + b))

    let private widthOf (codings: Coding seq) : float =
        codings |> Seq.fold (fun width coding -> width * float coding.Width) 1.0

    let private isIndexed (codings: Coding[]) : bool =
        widthOf (codings |> Seq.filter _.IsIndicators) > mostDenseIndicators

    /// A zero wins over an infinity, which a slope can be. An empty array stands for ones.
    let private multiply (a: float[]) (b: float[]) : float[] =
        if a.Length = 0 then b
        elif b.Length = 0 then a
        else Array.map2 Tangent.times a b

    let private denseColumns (coding: Coding) : float[][] =
        match coding with
        | Numeric(_, columns) -> columns.Value
        | Indicators(_, factor, first) ->
            Array.init coding.Width (fun j ->
                factor.Codes |> Array.map (fun code -> if code = first + j then 1.0 else 0.0))

    /// The level columns of a term's first variables, which make `width` columns, crossed with one more variable.
    let private extend (byLevel: LevelColumns[], width: int) (coding: Coding) : LevelColumns[] * int =
        let moved (levelColumns: LevelColumns) (by: int -> int) =
            levelColumns.Codes
            |> Array.mapi (fun row code -> if code < 0 || by row < 0 then -1 else code + width * by row)

        match coding with
        | Indicators(_, factor, first) ->
            byLevel
            |> Array.map (fun levelColumns ->
                { levelColumns with Codes = moved levelColumns (fun row -> factor.Codes[row] - first) })
        | Numeric(_, columns) ->
            [| for j, column in Array.indexed columns.Value do
                   for levelColumns in byLevel ->
                       { Codes = moved levelColumns (fun _ -> j); Values = multiply levelColumns.Values column } |]
        , width * coding.Width

    let columns (rows: int) (codings: Coding[]) : TermColumns =
        if isIndexed codings then
            IndexedColumns(fst (Array.fold extend ([| { Codes = Array.zeroCreate rows; Values = [||] } |], 1) codings))
        else
            DenseColumns(codings |> Array.map denseColumns |> Array.reduce (crossed multiply))

    let private term (rows: int) (product: Expression list) (codings: Coding[]) : Term =
        let names, columns = names codings, columns rows codings

        let overflowing =
            match columns with
            | DenseColumns dense -> dense |> Array.tryFindIndex (Lookup.allFinite >> not)
            | IndexedColumns byLevel ->
                byLevel
                |> Array.tryPick (fun levelColumns ->
                    levelColumns.Values
                    |> Array.tryFindIndex (System.Double.IsFinite >> not)
                    |> Option.map (fun row -> max 0 levelColumns.Codes[row]))

        for j in Option.toList overflowing do
            Refuse.at
                ProblemKind.BadValues
                [ names[j] ]
                []
                $"'{names[j]}' overflows. Rescale the columns that it is made from."

        { Variables = product; Names = names; Columns = columns }

    let private requireWithinLimits (rows: int) (intercepts: int) (all: Coding[][]) : unit =
        let indexed, dense = Array.partition isIndexed all
        let columns = float intercepts + Array.sumBy widthOf dense
        let stored = columns + (indexed |> Array.sumBy (Seq.filter _.IsNumeric >> widthOf))
        let width = columns + Array.sumBy widthOf indexed

        if
            stored > float Limits.columns
            || width > float Limits.coefficients
            || stored * float rows > float Limits.designCells
        then
            Refuse.because
                ProblemKind.TooLarge
                ($"The model has {Words.number width} columns on {rows} rows, past the limits of {Limits.columns} columns beside those of "
                 + $"large factors, {Limits.coefficients} in all, and {Limits.designCells} cells. Use fewer interactions, or group the levels of large factors.")

    /// Counts the columns of all parts, lets `admit` refuse those numbers, and only then builds them.
    let build (variables: Variables) (rows: int) (admit: int[] -> unit) (parts: Terms list) : Design[] =
        let parts = Array.ofList parts
        let coded = parts |> Array.map (codings variables)
        let intercepts = parts |> Array.map (fun terms -> if terms.Intercept then 1 else 0)
        requireWithinLimits rows (Array.sum intercepts) (Array.concat coded)
        admit (Array.map2 (fun intercept terms -> intercept + int (Array.sumBy widthOf terms)) intercepts coded)

        (parts, coded)
        ||> Array.map2 (fun terms codings ->
            let first = if terms.Intercept then [| Design.interceptTerm Design.interceptName |] else [||]

            let offset =
                if terms.Offsets.IsEmpty then
                    None
                else
                    Some(terms.Offsets |> List.map variables.Numbers |> List.reduce (Array.map2 (+)))

            Design(Array.append first (Array.map2 (term rows) (Array.ofList terms.Products) codings), offset))

    /// The fixed terms of one part.
    let ofPart (variables: Variables) (rows: int) (terms: Terms) : Design = (build variables rows ignore [ terms ])[0]
