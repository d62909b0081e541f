namespace PLreg.Core

open System

module internal Damage =
    let found (what: string) : 'T =
        Refuse.because ProblemKind.BadFile $"The saved model is damaged: {what}. Fit and save it again."

    let wrongSizes () : 'T = found "its arrays have the wrong sizes or lack numbers"

/// A saved model as a tree of plain values, which a file holds as JSON. Reading a value as what it is not refuses the file.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Stored =
    | Absent
    | Number of number: float
    | Text of text: string
    | Flag of flag: bool
    | Items of items: Stored[]
    | Fields of fields: (string * Stored)[]

    member private _.Mismatch() : 'T = Damage.found "a field is missing, or is of the wrong kind"

    /// A field that an earlier format lacks is absent.
    member this.Item
        with get (name: string): Stored =
            match this with
            | Fields fields -> fields |> Array.tryFind (fst >> (=) name) |> Option.map snd |> Option.defaultValue Absent
            | _ -> this.Mismatch()

    member this.Optional(read: Stored -> 'T) : 'T option = if this.IsAbsent then None else Some(read this)

    /// JSON has no NaN and no infinity, so they are absent.
    member this.AsNumber: float =
        match this with
        | Number number -> number
        | Absent -> nan
        | _ -> this.Mismatch()

    member this.AsWhole: int =
        match this with
        | Number number when Double.IsInteger number && abs number <= float Int32.MaxValue -> int number
        | _ -> this.Mismatch()

    member this.AsText: string =
        match this with
        | Text text -> text
        | _ -> this.Mismatch()

    member this.AsFlag: bool =
        match this with
        | Flag flag -> flag
        | _ -> this.Mismatch()

    member this.Each(read: Stored -> 'T) : 'T[] =
        match this with
        | Items items -> Array.map read items
        | _ -> this.Mismatch()

    /// For a field that an earlier format lacks.
    member this.Or(earlier: Stored) : Stored = if this.IsAbsent then earlier else this

    member this.OrEmpty: Stored = this.Or(Items [||])
    member this.AsNumbers: float[] = this.Each _.AsNumber
    member this.AsTexts: string[] = this.Each _.AsText
    member this.AsMatrix: float[][] = this.Each _.AsNumbers

    /// Refuses an array of another length.
    member this.Exactly(length: int) : Stored = if (this.Each id).Length = length then this else Damage.wrongSizes ()

/// The names under which a file holds the cases of some choices.
module internal StoredNames =
    let estimators: (string * Estimator) list =
        [ "pml", Estimator.PenalizedMaximumLikelihood; "ml", Estimator.MaximumLikelihood ]

    let criteria: (string * ZetaCriterion) list =
        [ "upsilon", ZetaCriterion.Upsilon; "likelihood", ZetaCriterion.Likelihood ]

    let integrations: (string * Integration) list =
        [ "quadrature", Integration.Quadrature; "laplace", Integration.Laplace ]

    let dfMethods: (string * DfMethod) list =
        [ "auto", DfMethod.Auto; "adjusted", DfMethod.Adjusted; "inf", DfMethod.Infinite ]

    let statuses: (string * LambdaStatus) list =
        [ "absent", LambdaStatus.Absent
          "fixed", LambdaStatus.Fixed
          "estimated", LambdaStatus.Estimated
          "zero", LambdaStatus.AtZero
          "unbounded", LambdaStatus.Unbounded ]

    let write (names: (string * 'T) list) (value: 'T) : Stored =
        names |> List.find (snd >> (=) value) |> fst |> Stored.Text

    let read (what: string) (names: (string * 'T) list) (saved: Stored) : 'T =
        match names |> List.tryFind (fst >> (=) saved.AsText) with
        | Some(_, value) -> value
        | None -> Damage.found $"'{saved.AsText}' is not a known {what}"
