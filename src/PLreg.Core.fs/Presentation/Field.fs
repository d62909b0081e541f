namespace PLreg.Core

open System

/// One value of a result table.
[<RequireQualifiedAccess; NoComparison>]
type internal Cell =
    | Missing
    | Number of float
    | Whole of int
    | Flag of bool
    | Text of string
    /// Text with remedies, which are worded when the table is written.
    | Words of Message
    /// An array in JSON, and its items in one text elsewhere.
    | Items of Cell list
    /// An object, which only JSON has.
    | Members of (string * Cell) list

/// One column of a result table: its name and values in JSON, CSV and frames, and how it is printed for a reader.
[<NoEquality; NoComparison>]
type internal Field<'Row> =
    {
        Name: string
        /// The type of its values in a frame.
        Type: Type
        Value: 'Row -> Cell
        InJson: bool
        /// In frames and CSV.
        InFrame: bool
        /// Its heading in text and HTML, which leave out a field that has none.
        Heading: string option
        /// How a number is printed.
        Format: float -> string
        /// What is printed for a missing value or NaN.
        Blank: string
    }

/// Says where a field appears, and how it is printed.
module internal Field =
    /// Prints the field under a heading. Numbers get four digits.
    let shown (heading: string) (field: Field<'Row>) : Field<'Row> = { field with Heading = Some heading }

    let shownAs (heading: string) (format: float -> string) (field: Field<'Row>) : Field<'Row> =
        { field with Heading = Some heading; Format = format }

    let shownIf (condition: bool) (field: Field<'Row>) : Field<'Row> =
        if condition then field else { field with Heading = None }

    let whenMissing (blank: string) (field: Field<'Row>) : Field<'Row> = { field with Blank = blank }

    let notInJson (field: Field<'Row>) : Field<'Row> = { field with InJson = false }

    let notInFrame (field: Field<'Row>) : Field<'Row> = { field with InFrame = false }

    let onlyPrinted (field: Field<'Row>) : Field<'Row> = field |> notInJson |> notInFrame

/// Makes the fields of a table whose rows have this type. Each is in JSON, CSV and frames, and is printed if it gets a heading.
[<Sealed>]
type internal Fields<'Row>() =
    let create (name: string) (kind: Type) (value: 'Row -> Cell) : Field<'Row> =
        { Name = name
          Type = kind
          Value = value
          InJson = true
          InFrame = true
          Heading = None
          Format = Layout.digits 4
          Blank = "" }

    let orMissing (cell: 'T -> Cell) (value: 'T option) : Cell =
        value |> Option.map cell |> Option.defaultValue Cell.Missing

    member _.Text (name: string) (value: 'Row -> string) : Field<'Row> = create name typeof<string> (value >> Cell.Text)

    member _.OptionalText (name: string) (value: 'Row -> string option) : Field<'Row> =
        create name typeof<string> (value >> orMissing Cell.Text)

    member _.Texts (name: string) (values: 'Row -> string list) : Field<'Row> =
        create name typeof<string> (values >> List.map Cell.Text >> Cell.Items)

    member _.Message (name: string) (value: 'Row -> Message) : Field<'Row> =
        create name typeof<string> (value >> Cell.Words)

    member _.Messages (name: string) (values: 'Row -> Message list) : Field<'Row> =
        create name typeof<string> (values >> List.map Cell.Words >> Cell.Items)

    member _.Number (name: string) (value: 'Row -> float) : Field<'Row> =
        create name typeof<float> (value >> Cell.Number)

    member _.OptionalNumber (name: string) (value: 'Row -> float option) : Field<'Row> =
        create name typeof<float> (value >> orMissing Cell.Number)

    member _.Whole (name: string) (value: 'Row -> int) : Field<'Row> = create name typeof<int> (value >> Cell.Whole)

    member _.Flag (name: string) (value: 'Row -> bool) : Field<'Row> = create name typeof<bool> (value >> Cell.Flag)

    /// An object in JSON, or null.
    member _.Nested (name: string) (value: 'Row -> 'Inner option) (fields: Field<'Inner> list) : Field<'Row> =
        let members (inner: 'Inner) = Cell.Members [ for field in fields -> field.Name, field.Value inner ]
        create name typeof<obj> (value >> orMissing members) |> Field.notInFrame

    /// Text that is only printed, such as a row's name for a reader.
    member this.Label (heading: string) (value: 'Row -> string) : Field<'Row> =
        this.Text "" value |> Field.shown heading |> Field.onlyPrinted

    /// Text that is only printed, and is aligned as numbers are.
    member this.Printed (heading: string) (value: 'Row -> string) : Field<'Row> =
        { this.Label heading value with Type = typeof<float> }

    member this.StandardError(value: 'Row -> float option) : Field<'Row> =
        this.OptionalNumber "stdError" value |> Field.shown "Std. error"

    member this.Z(value: 'Row -> float option) : Field<'Row> =
        this.OptionalNumber "z" value |> Field.shownAs "z" (Layout.decimals 2)

    member this.PValue (name: string) (value: 'Row -> float option) : Field<'Row> =
        this.OptionalNumber name value |> Field.shownAs "p-value" Layout.pValue

    /// An error that is printed only if none of the rows has an adjusted one.
    member this.PlainError
        (rows: 'Row seq)
        (value: 'Row -> EstimatedValue)
        (error: 'Row -> float option)
        : Field<'Row> =
        this.StandardError error |> Field.shownIf (rows |> Seq.forall (value >> _.DegreesOfFreedom.IsNone))

    /// What is printed in its place: the error that each row's test uses, the degrees of freedom, and perhaps t.
    member this.PrintedAdjusted
        (rows: 'Row seq)
        (value: 'Row -> EstimatedValue)
        (isTested: ('Row -> bool) option)
        : Field<'Row> list =
        let printed (heading: string) (format: float -> string) (number: 'Row -> float option) =
            this.OptionalNumber "" number |> Field.shownAs heading format |> Field.onlyPrinted

        [ if rows |> Seq.exists (value >> _.DegreesOfFreedom.IsSome) then
              printed
                  "Adj. error"
                  (Layout.digits 4)
                  (value >> fun own -> Option.orElse own.StandardError own.AdjustedStandardError)

              printed
                  "df"
                  (fun df -> if df < 1e4 then Layout.decimals (if df < 100.0 then 1 else 0) df else ">9999")
                  (value >> _.DegreesOfFreedom)

              for test in Option.toList isTested do
                  printed "t" (Layout.decimals 2) (fun row -> if test row then (value row).Statistic else None) ]

    /// The error, z and whatever is printed in their place.
    member this.ErrorAndZ
        (rows: 'Row seq)
        (value: 'Row -> EstimatedValue)
        (z: 'Row -> float option)
        : Field<'Row> list =
        let error = this.PlainError rows value (value >> _.StandardError)

        [ error; this.Z z |> Field.shownIf error.Heading.IsSome ]
        @ this.PrintedAdjusted rows value (Some(z >> Option.isSome))

    /// The data's last fields, which are null unless the model's errors are adjusted.
    member this.Adjusted(value: 'Row -> EstimatedValue) : Field<'Row> list =
        [ this.OptionalNumber "df" (value >> _.DegreesOfFreedom)
          this.OptionalNumber "adjustedStdError" (value >> _.AdjustedStandardError) ]

    /// An interval's two ends, under these names, and headed by their percentages.
    member this.EndsNamed
        (lower: string)
        (upper: string)
        (level: float)
        (value: 'Row -> Interval option)
        : Field<'Row> list =
        let percent (share: float) = Field.shown (Words.number share + "%")

        [ this.OptionalNumber lower (value >> Option.map _.Lower) |> percent (50.0 - level * 50.0)
          this.OptionalNumber upper (value >> Option.map _.Upper) |> percent (50.0 + level * 50.0) ]

    member this.Ends (level: float) (value: 'Row -> Interval option) : Field<'Row> list =
        this.EndsNamed "lower" "upper" level value
