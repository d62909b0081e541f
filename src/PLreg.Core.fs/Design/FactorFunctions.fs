/// The functions that make factors.
module internal PLreg.Core.FactorFunctions

open System
open System.Globalization
open PLreg.Core.Lookup

let private texts (scope: Scope) (arguments: Arguments) (name: string) : string[] =
    let factor = scope.AsFactor(arguments[name], scope.List arguments[name])

    if Array.contains -1 factor.Codes then
        arguments.Refuse $"{name} cannot have a missing value."

    factor.Codes |> Array.map (Array.get factor.Levels)

/// Equal labels join their levels.
let private relabelled (scope: Scope) (arguments: Arguments) (factor: Factor) : Factor =
    match arguments.Optional "labels" with
    | None -> factor
    | Some _ ->
        let codes, labels = Column.encode (texts scope arguments "labels")

        if codes.Length <> factor.Levels.Length then
            arguments.Refuse $"""there are {Words.count factor.Levels.Length "level"}, and labels must name each."""

        Factors.recode labels codes factor.Codes

/// Rows that have a value but no level are missing when fitting, as in R. A prediction has no other rows to go on.
let private unlisted (scope: Scope) (call: Expression) (remedy: string) (test: int -> bool) : unit =
    let label, rows = Expression.label call, rowsWhere scope.Frame test
    let cause = $"'{label}' has no level for {Words.rows rows}"

    if rows.Length > 0 && scope.IsLearning then
        scope.Note $"{cause}, so it is missing there. {remedy}"
    elif rows.Length > 0 then
        Refuse.at ProblemKind.UnseenLevel [ label ] rows $"{cause}. Leave those rows out, or refit. {remedy}"

let private levelled (scope: Scope) (call: Expression) (arguments: Arguments) (reference: string option) : Factor =
    let label, x = Expression.label call, arguments["x"]
    let found, first = scope.Factor x, scope.Reference x |> Option.orElse reference

    let withFirst (factor: Factor) =
        match first with
        | Some level -> Factors.conform scope.Frame label (Factors.withReference label level factor.Levels) factor
        | None -> factor

    match arguments.Optional "levels", arguments.Optional "labels" with
    | None, None -> scope.WithLevels(label, first, found)
    | None, Some _ -> withFirst (relabelled scope arguments (scope.WithLevels("levels in " + label, None, found)))
    | Some _, _ ->
        let levels = texts scope arguments "levels"

        if (Array.distinct levels).Length < levels.Length then
            arguments.Refuse "a level is named twice."

        let listed = Factors.recode levels (Spelling.find levels found.Levels) found.Codes
        let others = Array.except levels found.Levels |> Array.map Spelling.revealed

        unlisted scope call $"Its levels do not include {Words.quoted others}." (fun row ->
            found.Codes[row] >= 0 && listed.Codes[row] < 0)

        withFirst (relabelled scope arguments listed)

let factor (scope: Scope) (call: Expression) (arguments: Arguments) : Value =
    if arguments.Flag("ordered", false) then
        Advice.unsupported call (Advice.instead "ordered").Value

    Levelled(levelled scope call arguments None)

/// Python's C(g, Treatment("b")), and R's C(g, treatment).
let coded (scope: Scope) (call: Expression) (arguments: Arguments) : Value =
    let reference =
        match arguments.Optional "contr" with
        | None
        | Some(Constant("Treatment" | "treatment" | "contr.treatment")) -> None
        | Some(Call("Treatment", [ (None | Some "reference"), Quoted level ])) -> Some level
        | Some(Call("Treatment", [ (None | Some "reference"), Number level ])) -> Some(Words.exact level)
        | Some _ ->
            Advice.unsupported
                call
                "Each level is compared with a reference: write factor(g), or relevel(g, ref = \"b\") to choose it."

    Levelled(levelled scope call arguments reference)

let relevel (scope: Scope) (call: Expression) (arguments: Arguments) : Value =
    let found = scope.Factor arguments["x"]

    let reference =
        match arguments["ref"] with
        | Quoted level -> Some level
        | _ when not scope.IsLearning -> None
        | Number place when Double.IsInteger place && place >= 1.0 && place <= float found.Levels.Length ->
            Some found.Levels[int place - 1]
        | _ -> arguments.Refuse $"ref must be a level in quotes, or its place from 1 to {found.Levels.Length}."

    Levelled(scope.WithLevels(Expression.label call, reference, found))

/// The combinations that occur, with the first factor changing fastest.
let interaction (scope: Scope) (call: Expression) (parts: Expression list, arguments: Arguments) : Value =
    let label, separator = Expression.label call, defaultArg (arguments.Text "sep") "."
    arguments.Flag("drop", false) |> ignore

    let join (left: Factor) (right: Factor) =
        let width = float left.Levels.Length
        let key (a: int) (b: int) = if a < 0 || b < 0 then nan else float a + width * float b
        let pairs = Factors.ofNumbers label (Array.map2 key left.Codes right.Codes)
        let name (pair: float) = left.Levels[int (pair % width)] + separator + right.Levels[int (pair / width)]
        let levels = pairs.Levels |> Array.map (float >> name)

        if (Array.distinct levels).Length < levels.Length then
            arguments.Refuse "two combinations have the same name. Give another separator, such as sep = \"_\"."

        { pairs with Levels = levels }

    let learned (part: Expression) =
        scope.WithLevels($"{Expression.label part} in {label}", None, scope.Factor part)

    Levelled(scope.WithLevels(label, None, parts |> List.map learned |> List.reduce join))

/// C's %g, in which R names the breaks.
let private general (digits: int) (value: float) : string =
    let trimmed (text: string) = if text.Contains '.' then text.TrimEnd('0').TrimEnd '.' else text

    match (value + 0.0).ToString($"e{digits - 1}", CultureInfo.InvariantCulture).Split 'e' with
    | [| mantissa; exponent |] when int exponent < -4 || int exponent >= digits ->
        trimmed mantissa + "e" + (int exponent).ToString("+00;-00", CultureInfo.InvariantCulture)
    | [| _; exponent |] ->
        trimmed ((value + 0.0).ToString($"F{digits - 1 - int exponent}", CultureInfo.InvariantCulture))
    | _ -> if value > 0.0 then " Inf" else "-Inf"

let private intervals (breaks: float[]) (right: bool) (closed: bool) (digits: int) : string[] =
    let names =
        seq { digits..17 }
        |> Seq.map (fun digits -> Array.map (general digits) breaks)
        |> Seq.find (Array.pairwise >> Array.forall (fun (a, b) -> a <> b))

    Array.init (breaks.Length - 1) (fun i ->
        (if not right || closed && i = 0 then "[" else "(")
        + $"{names[i]},{names[i + 1]}"
        + (if right || closed && i = breaks.Length - 2 then "]" else ")"))

let private breaksOf (scope: Scope) (call: Expression) (arguments: Arguments) (x: Dual) : float[] =
    let label = "breaks of " + Expression.label call

    // Equal classes, with the outer breaks moved out by a thousandth of the range.
    let learn (count: int) () =
        let known = scope.Known(arguments["x"], x)

        if (Array.distinct known).Length < 2 then
            arguments.Refuse "the variable needs at least 2 distinct values."

        let least, most = Array.min known, Array.max known
        let inner = Array.init (count - 1) (fun k -> least + float (k + 1) * ((most - least) / float count))
        Statistics(Array.concat [ [| least - (most - least) / 1000.0 |]; inner; [| most + (most - least) / 1000.0 |] ])

    if arguments["breaks"].IsQuoted then
        arguments.Refuse
            "breaks must be numbers. For a part of a date, write factor(year(date)) or factor(month(date))."

    match scope.Constants arguments["breaks"] with
    | [| count |] when Double.IsInteger count && count >= 2.0 && count <= float Limits.levels ->
        match scope.Recall(label, learn (int count)) with
        | Statistics breaks -> breaks
        | _ -> Learned.lacking label
    | given -> Array.sort given

let cut (scope: Scope) (call: Expression) (arguments: Arguments) : Value =
    // Breaks that are dates without a zone are meant in the zone of the dates that they cut.
    let x =
        match scope.Value arguments["x"], scope.List arguments["breaks"] with
        | Stored(name, column), (Text _ | Dated _ as breaks) when
            column.Timeline.HasZones && not (Conditions.hasZones breaks)
            ->
            Arithmetic.plain (scope.OfDays(name, column, column.Timeline.AsWritten, id))
        | value, _ -> scope.AsNumbers(arguments["x"], value)

    let values, breaks = scope.Spread x.Values, breaksOf scope call arguments x

    let right, closed, last =
        arguments.Flag("right", true), arguments.Flag("include.lowest", false), breaks.Length - 2

    if last < 0 || not (breaks |> Array.pairwise |> Array.forall (fun (a, b) -> a < b)) then
        arguments.Refuse "breaks must be a number of classes from 2, or distinct numbers such as c(0, 5, 10)."

    let classOf (value: float) =
        let place = Array.BinarySearch(breaks, value)

        let index =
            if place < 0 then ~~~place - 1
            elif right then place - 1
            else place

        if place >= 0 && closed then Math.Clamp(index, 0, last)
        elif index > last then -1
        else index

    let codes = Array.map classOf values

    unlisted
        scope
        call
        "To cover every value, widen the breaks, as with -Inf and Inf, or add include.lowest = TRUE."
        (fun row -> codes[row] < 0 && not (Double.IsNaN values[row]))

    match arguments.Optional "labels", defaultArg (arguments.Optional "dig.lab") (Number 3.0) with
    | Some(Constant _), _ when not (arguments.Flag("labels", true)) ->
        Numeric(Arithmetic.plain (codes |> Array.map (fun code -> if code < 0 then nan else float (code + 1))))
    | _, Number digits when Double.IsInteger digits && digits >= 1.0 && digits <= 17.0 ->
        Levelled(relabelled scope arguments { Codes = codes; Levels = intervals breaks right closed (int digits) })
    | _ -> arguments.Refuse "dig.lab must be a whole number from 1 to 17."
