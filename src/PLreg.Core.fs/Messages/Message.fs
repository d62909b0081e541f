namespace PLreg.Core

open System
open System.ComponentModel
open System.Globalization

/// A place where a message is shown, in which some of its words would be wrong.
[<RequireQualifiedAccess>]
type internal Context =
    /// Beside calibrated intervals, which also allow for a small sample.
    | CalibratedIntervals
    /// The rows are made up for a calculation, and their numbers mean nothing to the user.
    | MadeUpRows
    /// The column of this name is a response of a matrix, and the user never gave it that name.
    | UnnamedResponse of column: string

[<RequireQualifiedAccess; NoComparison>]
type internal Phrase =
    | Text of string
    | Remedy of Remedy
    /// Words that hold everywhere but in one context, and what is said there instead.
    | Unless of context: Context * usual: Phrase list * instead: string

/// Text and remedies in sequence, which become a string in the wording of whoever shows them.
/// It is public only because .NET's operators must be.
[<NoComparison; EditorBrowsable(EditorBrowsableState.Never)>]
type Message =
    internal
        { Phrases: Phrase list }

    /// Text without remedies.
    static member op_Implicit(text: string) : Message = { Phrases = if text = "" then [] else [ Phrase.Text text ] }

    /// One message after another.
    static member (+)(first: Message, second: Message) : Message = { Phrases = first.Phrases @ second.Phrases }

    /// Text before a message.
    static member (+)(first: string, second: Message) : Message = Message.op_Implicit first + second

    /// Text after a message.
    static member (+)(first: Message, second: string) : Message = first + Message.op_Implicit second

    member internal this.Worded(wording: Remedy -> string) : string =
        let rec words (phrase: Phrase) =
            match phrase with
            | Phrase.Text text -> text
            | Phrase.Remedy remedy -> wording remedy
            | Phrase.Unless(_, usual, _) -> String.Concat(List.map words usual)

        match this.Phrases with
        | [] -> ""
        | [ only ] -> words only
        | several -> String.Concat(List.map words several)

    /// The message in F#'s terms.
    override this.ToString() : string = this.Worded Remedy.text

module internal Message =
    let empty: Message = { Phrases = [] }

    let plain (text: string) : Message = Message.op_Implicit text

    /// A string or a message, as a message.
    let inline from (text: ^Text) : Message = empty + text

    let private ofHole (value: obj) : Phrase list =
        match value with
        | :? Setting as setting -> [ Phrase.Remedy(Remedy setting) ]
        | :? Remedy as remedy -> [ Phrase.Remedy remedy ]
        | :? Message as message -> message.Phrases
        | _ -> [ Phrase.Text(Convert.ToString(value, CultureInfo.InvariantCulture)) ]

    /// An interpolated string whose holes may be settings, remedies or messages. It has no other braces, and no hole has a format.
    let format (text: FormattableString) : Message =
        { Phrases =
            [ for place, piece in Array.indexed (text.Format.Split('{', '}')) do
                  if place % 2 = 1 then yield! ofHole (text.GetArgument(int piece))
                  elif piece <> "" then Phrase.Text piece ] }

    let concat (separator: string) (messages: Message list) : Message =
        if messages.IsEmpty then empty else messages |> List.reduce (fun all next -> all + separator + next)

    /// Words that give way to others in one context.
    let unless (context: Context) (instead: string) (usual: Message) : Message =
        { Phrases = [ Phrase.Unless(context, usual.Phrases, instead) ] }

    /// The message as it reads in a context.
    let within (context: Context) (message: Message) : Message =
        let rec settle (phrase: Phrase) =
            match phrase with
            | Phrase.Unless(own, _, instead) when own = context -> Phrase.Text instead
            | Phrase.Unless(own, usual, instead) -> Phrase.Unless(own, List.map settle usual, instead)
            | _ -> phrase

        { Phrases = List.map settle message.Phrases }

    let rec private usualPhrases (phrases: Phrase list) : Phrase list =
        match phrases with
        | [] -> []
        | Phrase.Unless(_, usual, _) :: rest -> usualPhrases (usual @ rest)
        | Phrase.Text first :: rest ->
            match usualPhrases rest with
            | Phrase.Text second :: others -> Phrase.Text(first + second) :: others
            | others -> Phrase.Text first :: others
        | remedy :: rest -> remedy :: usualPhrases rest

    let remedies (message: Message) : Remedy list =
        [ for phrase in usualPhrases message.Phrases do
              match phrase with
              | Phrase.Remedy remedy -> remedy
              | _ -> () ]

    /// For where there is room for one sentence only.
    let firstSentence (message: Message) : Message =
        let rec upToStop (phrases: Phrase list) =
            match phrases with
            | [] -> []
            | Phrase.Text text :: _ when text.Contains ". " ->
                [ Phrase.Text(text.Substring(0, text.IndexOf(". ", StringComparison.Ordinal) + 1)) ]
            | phrase :: rest -> phrase :: upToStop rest

        { Phrases = upToStop (usualPhrases message.Phrases) }

    /// The message with a full stop at its end, so that a sentence may follow. Some end in a formula.
    let withStop (message: Message) : Message =
        match List.tryLast (usualPhrases message.Phrases) with
        | Some(Phrase.Text text) when text.EndsWith '.' || text.EndsWith '?' -> message
        | _ -> message + "."
