namespace PLreg

open System.Collections.Generic
open PLreg.Core

/// What a note is about. Later versions may add more.
type NoteKind =
    /// What was assumed of the data, left out of them, or is odd in them.
    | Data = 0
    /// The model or one of its settings may not be what was meant.
    | Model = 1
    /// The search found no maximum, or perhaps not the highest.
    | Convergence = 2
    /// A parameter is at an end of its range, or the data say little about it.
    | Boundary = 3
    /// The random effects' variances, or how well the integral over them is approximated.
    | RandomEffects = 4
    /// Some errors, intervals or tests are less reliable than they look.
    | Uncertainty = 5
    /// Which results do not use the model's robust covariance.
    | CovarianceIgnored = 6
    /// Why a part of the result is missing.
    | Omission = 7
    /// How to read the result.
    | Interpretation = 8
    /// A warning of a saved model, which keeps only the text.
    | Saved = 9

/// Something that a reader of a result should know.
[<Sealed>]
type Note private (kind: NoteKind, message: Message, wording: Remedy -> string) =
    internal new(kind: NoteKind, message: Message) = Note(kind, message, Remedy.text)

    /// What it is about.
    member _.Kind: NoteKind = kind

    /// The note, with its remedies in the terms of the API that gave it.
    member _.Text: string = message.Worded wording

    /// What it advises, in the order of the text.
    member _.Remedies: IReadOnlyList<Remedy> = Array.ofList (Message.remedies message)

    member internal _.Message: Message = message
    member internal _.In(other: Remedy -> string) : Note = Note(kind, message, other)

    /// The text.
    override this.ToString() : string = this.Text

    /// Whether two notes say the same, in whatever terms.
    override _.Equals(other: obj) : bool =
        match other with
        | :? Note as other -> other.Kind = kind && other.Message = message
        | _ -> false

    /// A hash of what the note says.
    override _.GetHashCode() : int = hash message

namespace PLreg.Core

/// What a note is about. C# has the same type.
type NoteKind = PLreg.NoteKind

/// Something that a reader of a result should know. C# has the same type.
type Note = PLreg.Note

module internal Notes =
    /// Strings or messages, as notes of one kind.
    let inline ofKind (kind: NoteKind) (texts: ^Text list) : Note list =
        [ for text in texts -> Note(kind, Message.from text) ]

    let map (change: Message -> Message) (notes: Note list) : Note list =
        [ for note in notes -> Note(note.Kind, change note.Message) ]

    /// In F#'s terms.
    let texts (notes: Note list) : string list = List.map string notes
