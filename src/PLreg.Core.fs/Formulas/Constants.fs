namespace PLreg.Core

open System

/// The words that stand for a value unless the table has a column of that name.
module internal Constants =
    let numbers: Map<string, float> =
        Map [ "pi", Math.PI; "np.pi", Math.PI; "math.pi", Math.PI; "Inf", infinity; "np.inf", infinity ]

    let logicals: Map<string, float> =
        Map
            [ "TRUE", 1.0
              "T", 1.0
              "True", 1.0
              "FALSE", 0.0
              "F", 0.0
              "False", 0.0
              "NA", nan
              "np.nan", nan ]

    let isKnown (word: string) : bool = numbers.ContainsKey word || logicals.ContainsKey word

    /// Arguments that never take a column.
    let private settings =
        set
            [ "raw"
              "center"
              "scale"
              "right"
              "include.lowest"
              "labels"
              "na.rm"
              "intercept"
              "drop"
              "ordered" ]

    let rec resolve (isColumn: string -> bool) (expression: Expression) : Expression =
        let inner = resolve isColumn

        let argument (name: string) (place: int) (key: string option, value: Expression) =
            match value with
            | Name word when isKnown word && Option.exists settings.Contains key -> key, Constant word
            | Name word when name = "C" && place > 0 -> key, Constant word
            | _ -> key, inner value

        match expression with
        | Name word when isKnown word && not (isColumn word) -> Constant word
        | Call(name, arguments) -> Call(name, List.mapi (argument name) arguments)
        | Parenthesized operand -> Parenthesized(inner operand)
        | Signed(sign, operand) -> Signed(sign, inner operand)
        | Power(operand, exponent) -> Power(inner operand, inner exponent)
        | Infix(first, rest) -> Infix(inner first, rest |> List.map (fun (operator, next) -> operator, inner next))
        | _ -> expression

    let inFormula (isColumn: string -> bool) (formula: Formula) : Formula =
        { Response = resolve isColumn formula.Response; Parts = List.map (resolve isColumn) formula.Parts }
