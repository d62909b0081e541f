namespace PLreg.Core

open System

/// One part's model matrix, by columns. A plain numeric term shares its array with the table.
[<NoEquality; NoComparison>]
type internal Design =
    {
        Names: string[]
        /// The intercept is an empty array.
        Columns: float[][]
        Offset: float[] option
    }

module internal Design =
    let interceptName: string = "(Intercept)"

    let intercept (name: string) : Design = { Names = [| name |]; Columns = [| [||] |]; Offset = None }

    let inline entry (column: float[]) (row: int) : float = if column.Length = 0 then 1.0 else column[row]

    let pick (rows: int[]) (column: float[]) : float[] =
        if column.Length = 0 then column else rows |> Array.map (fun row -> column[row])

    let select (rows: int[]) (design: Design) : Design =
        { design with
            Columns = Array.map (pick rows) design.Columns
            Offset = Option.map (pick rows) design.Offset }

    let predictor (design: Design) (coefficients: float[]) (row: int) : float =
        let mutable sum =
            match design.Offset with
            | Some offset -> offset[row]
            | None -> 0.0

        for j in 0 .. coefficients.Length - 1 do
            sum <- sum + coefficients[j] * entry design.Columns[j] row

        sum

    /// For each variable of each term, whether a factor drops its first level. As in R, it does when the rest of the
    /// term is within an earlier one, and the first factor of a part without intercept keeps all its levels.
    let contrasts (variables: Variables) (terms: Terms) : bool[][] =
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

    /// A variable's columns, each with its name.
    let encode (variables: Variables) (variable: Expression) (contrast: bool) : (string * Lazy<float[]>)[] =
        let label = Expression.label variable

        match variables[variable] with
        | Scalars values
        | Logicals values -> [| label, lazy values |]
        | Basis(1, columns) -> [| label, lazy columns.Value[0] |]
        | Basis(width, columns) -> Array.init width (fun j -> label + string (j + 1), lazy columns.Value[j])
        | Categories factor ->
            [| for level in (if contrast then 1 else 0) .. factor.Levels.Length - 1 ->
                   label + factor.Levels[level],
                   lazy (factor.Codes |> Array.map (fun code -> if code = level then 1.0 else 0.0)) |]

    let private interact (left: (string * Lazy<float[]>)[]) (right: (string * Lazy<float[]>)[]) =
        [| for rightName, b in right do
               for leftName, a in left -> leftName + ":" + rightName, lazy (Array.map2 (*) a.Value b.Value) |]

    /// Counts the columns of all parts, lets `admit` refuse that number, and only then builds them.
    let build (variables: Variables) (rows: int) (admit: int[] -> unit) (parts: Terms list) : Design[] =
        let encoded =
            [| for terms in parts ->
                   (Array.ofList terms.Products, contrasts variables terms)
                   ||> Array.map2 (fun product flags -> Array.map2 (encode variables) (Array.ofList product) flags) |]

        let widths =
            (Array.ofList parts, encoded)
            ||> Array.map2 (fun terms products ->
                Array.sumBy (Array.fold (fun width (columns: _[]) -> width * float columns.Length) 1.0) products
                + (if terms.Intercept then 1.0 else 0.0))

        let width = Array.sum widths

        if width > float Limits.columns || width * float rows > float Limits.designCells then
            Refuse.because
                ProblemKind.TooLarge
                ($"The model has {Words.number width} columns on {rows} rows, past the limits of {Limits.columns} columns and "
                 + $"{Limits.designCells} cells. Use fewer interactions, or group the levels of large factors.")

        admit (Array.map int widths)

        (Array.ofList parts, encoded)
        ||> Array.map2 (fun terms products ->
            let columns = products |> Array.collect (Array.reduce interact)

            for name, column in columns do
                if not (Lookup.allFinite column.Value) then
                    Refuse.at
                        ProblemKind.BadValues
                        [ name ]
                        []
                        $"'{name}' overflows. Rescale the columns that it is made from."

            let first = if terms.Intercept then [| interceptName, lazy Array.Empty<float>() |] else [||]
            let all = Array.append first columns

            { Names = Array.map fst all
              Columns = all |> Array.map (fun (_, column) -> column.Value)
              Offset =
                if terms.Offsets.IsEmpty then
                    None
                else
                    Some(terms.Offsets |> List.map variables.Numbers |> List.reduce (Array.map2 (+))) })
