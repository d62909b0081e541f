namespace PLreg.Core

open System

/// The kinds of reason for which a request is refused.
[<RequireQualifiedAccess>]
type ProblemKind =
    /// The formula cannot be read, or uses a function wrongly.
    | Formula
    /// A name matches no column, or several.
    | UnknownColumn
    /// Cells that cannot be used: text among numbers, an infinity, a negative weight.
    | BadValues
    /// Responses on or outside the bounds.
    | ResponseOutOfRange
    /// The response does not vary.
    | ConstantResponse
    /// Some terms are linear combinations of others.
    | Collinear
    /// There are no more rows than parameters.
    | TooFewRows
    /// The inflation part predicts some zeros or ones perfectly, so its estimates are infinite.
    | Separation
    /// A factor has a level that the model was not fitted on.
    | UnseenLevel
    /// An argument, such as ζ or a probability, is outside its range.
    | BadArgument
    /// A user's generator or link is not a valid one.
    | BadFunction
    /// Two models cannot be tested against each other.
    | NotNested
    /// The quantity does not exist for this model.
    | Unavailable
    /// The search found no maximum.
    | NotConverged
    /// The input is past a stated limit.
    | TooLarge
    /// A data file or a saved model cannot be read or written.
    | BadFile

/// Why a request was refused.
type Problem =
    {
        /// The kind of reason.
        Kind: ProblemKind
        /// The cause and the remedy, for a person to read.
        Message: string
        /// The columns or terms at fault.
        Columns: string list
        /// The rows at fault, counted from 1.
        Rows: int list
    }

    /// The message.
    override this.ToString() : string = this.Message

/// A problem's fields are fixed for good, so the message that its text was worded from is kept beside it.
module internal Problems =
    let private messages = Runtime.CompilerServices.ConditionalWeakTable<Problem, Message>()

    let create (kind: ProblemKind) (columns: string list) (rows: int seq) (message: Message) : Problem =
        let problem = { Kind = kind; Message = string message; Columns = columns; Rows = List.ofSeq rows }
        messages.Add(problem, message)
        problem

    let message (problem: Problem) : Message =
        match messages.TryGetValue problem with
        | true, found -> found
        | _ -> Message.plain problem.Message

/// Carries a problem from where it is found to the public function that returns it.
[<Sealed>]
type internal RefusalException(problem: Problem) =
    inherit ArgumentException(problem.Message)
    member _.Problem: Problem = problem

module internal Refuse =
    /// The message is a string, or a `Message` if it has remedies.
    let inline at (kind: ProblemKind) (columns: string list) (rows: int seq) (message: ^Text) : 'T =
        raise (RefusalException(Problems.create kind columns rows (Message.from message)))

    let inline because (kind: ProblemKind) (message: ^Text) : 'T = at kind [] [] message

    let inline argument (message: ^Text) : 'T = because ProblemKind.BadArgument message

    let attempt (work: unit -> 'T) : Result<'T, Problem> =
        try
            Ok(work ())
        with :? RefusalException as refusal ->
            Error refusal.Problem

    /// For one piece of work among many, whose failure must not end the others, even if it is a fault of ours.
    let isolated (work: unit -> 'T) : Result<'T, Problem> =
        try
            attempt work
        with error when not (error :? OperationCanceledException || error :? OutOfMemoryException) ->
            attempt (fun () ->
                because
                    ProblemKind.NotConverged
                    $"An internal error ({error.GetType().Name}: {error.Message}). Please report it with the model and the data.")

/// Reads problems.
[<RequireQualifiedAccess>]
module Problem =
    /// For scripts, in which a problem should simply stop the work: the value, or else an ArgumentException with the problem's message.
    let orRaise (result: Result<'T, Problem>) : 'T = result |> Result.defaultWith (RefusalException >> raise)

    /// What the problem's message advises, in its order.
    let remedies (problem: Problem) : Remedy list = Message.remedies (Problems.message problem)

/// Pieces of messages.
module internal Words =
    let significant (digits: int) (value: float) : string =
        value.ToString("G" + string digits, Globalization.CultureInfo.InvariantCulture)

    let number (value: float) : string = significant 6 value

    /// The runtime writes some powers of two, such as 2⁻²⁵, a digit short, so that they read back as the number below.
    let isWrittenShort (value: float) : bool =
        let culture = Globalization.CultureInfo.InvariantCulture
        Double.IsPow2(abs value) && Double.Parse(value.ToString("R", culture), culture) <> value

    /// Text that reads back as the same number.
    let exact (value: float) : string =
        let format = if isWrittenShort value then "G17" else "R"
        (value + 0.0).ToString(format, Globalization.CultureInfo.InvariantCulture)

    let count (amount: int) (noun: string) : string = string amount + " " + noun + (if amount = 1 then "" else "s")

    let private mostListed = 8

    let private andMore (total: int) : string =
        if total > mostListed then " and " + string (total - mostListed) + " more" else ""

    let some (items: string seq) : string =
        String.Join(", ", Seq.truncate mostListed items) + andMore (Seq.length items)

    let someMessages (items: Message list) : Message =
        Message.concat ", " (List.truncate mostListed items) + andMore items.Length

    let quoted (names: string seq) : string = names |> Seq.map (fun name -> "'" + name + "'") |> some

    let rows (numbers: int[]) : string =
        (if numbers.Length = 1 then "row " else "rows ") + some (Seq.map string numbers)

    /// Such as " in rows 1, 2".
    let inRows (numbers: int[]) : Message = Message.unless Context.MadeUpRows "" (Message.plain (" in " + rows numbers))

    /// The quoted name of a column, which may be a matrix's response.
    let column (name: string) : Message =
        Message.unless (Context.UnnamedResponse name) "the response" (Message.plain ("'" + name + "'"))

module internal Require =
    let probability (name: string) (value: float) : unit =
        if not (value >= 0.0 && value <= 1.0) then
            Refuse.argument $"{name} is {Words.number value}, but must lie between 0 and 1."

    let level (value: float) : unit =
        if not (value > 0.0 && value < 1.0) then
            Refuse.argument $"The confidence level is {Words.number value}, but must lie between 0 and 1, such as 0.95."

    let lambda (value: float) : unit =
        if not (value >= 0.0 && Double.IsFinite value) then
            Refuse.argument $"lambda is {Words.number value}, but must be 0 or more: 0 is log-log and 1 is GJS."

    let bounds (lower: float) (upper: float) : unit =
        if not (lower < upper && Double.IsFinite(upper - lower)) then
            Refuse.argument
                $"The bounds {Words.number lower},{Words.number upper} must be finite, with the lower one first."
