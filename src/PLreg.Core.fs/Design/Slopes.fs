/// The derivative of a design in one column of the data.
module internal PLreg.Core.Slopes

/// One term's columns and their derivatives, by the product rule, in the design's order.
let private ofTerm (variables: Variables) (column: string) (product: Expression list) (contrasts: bool[]) =
    let duals (place: int) (variable: Expression) =
        let slopes = variables.Slopes(variable, column)

        Design.encode variables variable contrasts[place]
        |> Array.mapi (fun j (_, values) -> values, slopes |> Option.map (fun slopes -> slopes[j]))

    let interact (left: (Lazy<float[]> * float[] option)[]) (right: (Lazy<float[]> * float[] option)[]) =
        [| for b, db in right do
               for a, da in left ->
                   lazy (Array.map2 (*) a.Value b.Value),
                   Tangent.add (Tangent.scale b.Force da) (Tangent.scale a.Force db) |]

    product |> List.mapi duals |> List.reduce interact |> Array.map snd

/// `design` is the part's own, and `zeros` stands for every column that does not move.
let ofPart (variables: Variables) (column: string) (zeros: float[]) (terms: Terms) (design: Design) : Design =
    let products =
        (Array.ofList terms.Products, Design.contrasts variables terms) ||> Array.map2 (ofTerm variables column)

    let offset =
        terms.Offsets
        |> List.map (fun offset -> variables.Slopes(offset, column) |> Option.map Array.head)
        |> List.fold Tangent.add None

    { design with
        Columns =
            [| if terms.Intercept then yield zeros
               for slope in Array.concat products -> defaultArg slope zeros |]
        Offset = design.Offset |> Option.map (fun _ -> defaultArg offset zeros) }
