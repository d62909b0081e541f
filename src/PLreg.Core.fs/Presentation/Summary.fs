namespace PLreg.Core

open System

/// A fit in words.
[<RequireQualifiedAccess>]
module Summary =
    /// Neighbours with the same header share the widths of their columns.
    let rec private tableLines (tables: TextTable list) : string list =
        match tables with
        | [] -> []
        | first :: _ ->
            let alike = tables |> List.takeWhile (fun table -> table.Header = first.Header)

            let rows =
                [ for table in alike do
                      Array.create table.Header.Length ""
                      Array.updateAt 0 table.Caption table.Header
                      yield! table.Rows |> List.map (fun row -> Array.updateAt 0 ("  " + row[0]) row) ]

            List.ofArray (Layout.table 1 rows) @ tableLines (List.skip alike.Length tables)

    let internal worded (wording: Remedy -> string) (intervals: ParameterIntervals) : string =
        let model = intervals.Model

        [ Description.title model
          yield!
              Layout.table
                  2
                  [ for label, fact in Description.facts wording intervals.Method model -> [| label + ":"; fact |] ]
          yield! tableLines (Description.tables intervals)
          ""
          String.Join("   ", [ for label, value in Description.statistics model -> label + " " + value ])
          if model.Converged then
              "Converged."
          else
              "NOT CONVERGED: the numbers above are where the search stopped."
          for note in Description.notes intervals do
              Layout.note (note.Message.Worded wording) ]
        |> String.concat "\n"

    /// The summary of the intervals' model, with those intervals.
    let textWith (intervals: ParameterIntervals) : string = worded Remedy.text intervals

    /// The model, the coefficient tables with 95% intervals (see `Intervals.confidence`), the fit statistics and the warnings.
    let text (model: FittedModel) : string = textWith (Intervals.printed 0.95 model)

    /// The summary, with intervals at another level.
    let textAt (level: float) (model: FittedModel) : Result<string, Problem> =
        Refuse.attempt (fun () -> textWith (Intervals.printed level model))

    let internal withNotes (tables: TextTable list) (notes: string list) : string =
        tableLines tables @ [ if not notes.IsEmpty then "" ] @ [ for note in notes -> Layout.note note ]
        |> List.skipWhile String.IsNullOrEmpty
        |> String.concat "\n"

    /// The tests of terms, with their notes.
    let ofTerms (table: TermTable) : string = withNotes (TermTables.ofTerms table) table.Notes

    /// Adjusted means and their contrasts, with their notes.
    let ofMeans (means: AdjustedMeans) : string = withNotes (TermTables.ofMeans means) means.Notes
