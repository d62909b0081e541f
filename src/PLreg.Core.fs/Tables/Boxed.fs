/// Cells of .NET's own types.
module internal PLreg.Core.Boxed

open System
open System.Collections.Concurrent
open System.Globalization
open System.Numerics
open Microsoft.FSharp.Reflection

let private invariant = CultureInfo.InvariantCulture

/// For an option or a value option, what it holds, or null.
let private opener (kind: Type) : (obj -> obj) option =
    let generic = kind.GetGenericTypeDefinition()

    if generic = typedefof<obj option> then
        let value = kind.GetProperty "Value"
        Some value.GetValue
    elif generic = typedefof<obj voption> then
        let isSome, value = kind.GetProperty "IsSome", kind.GetProperty "Value"
        Some(fun cell -> if unbox (isSome.GetValue cell) then value.GetValue cell else null)
    else
        None

/// For a union whose cases have no fields, the name of a value's case.
let private caseNamer (kind: Type) : (obj -> string) option =
    let cases = if FSharpType.IsUnion(kind, true) then FSharpType.GetUnionCases(kind, true) else [||]

    if cases.Length > 0 && cases |> Array.forall (fun case -> case.GetFields().Length = 0) then
        let tag, names = FSharpValue.PreComputeUnionTagReader(kind, true), cases |> Array.map _.Name
        Some(fun cell -> names[tag cell])
    else
        None

/// Reflection is slow, so each type is looked at once.
type private Known<'T>() =
    static member val ByType: ConcurrentDictionary<Type, 'T> = ConcurrentDictionary<Type, 'T>()

let private once (make: Type -> 'T) (cell: obj) : 'T =
    match Known<'T>.ByType.TryGetValue(cell.GetType()) with
    | true, found -> found
    | _ -> Known<'T>.ByType.GetOrAdd(cell.GetType(), make (cell.GetType()))

/// The value itself, or null for each of the ways to be missing.
let rec unwrap (cell: obj) : obj =
    match cell with
    | null
    | :? DBNull -> null
    | :? string as text -> if text = "" then null else cell
    | :? float as value -> if Double.IsNaN value then null else cell
    | :? float32 as value when Single.IsNaN value -> null
    | _ when cell.GetType().IsGenericType ->
        match once opener cell with
        | Some inside -> unwrap (inside cell)
        | None -> cell
    | _ -> cell

let private isWhole (cell: obj) : bool =
    match cell with
    | :? int
    | :? int64
    | :? int16
    | :? sbyte
    | :? uint32
    | :? uint64
    | :? uint16
    | :? byte
    | :? Int128
    | :? UInt128
    | :? BigInteger -> true
    | :? decimal as value -> Decimal.IsInteger value
    | _ -> false

let isNumber (cell: obj) : bool =
    cell :? float || cell :? float32 || cell :? Half || cell :? decimal || isWhole cell

/// Through its shortest text, so that 0.2f is 0.2, the decimal that it stands for.
let number (cell: obj) : float =
    match cell with
    | null -> nan
    | :? float as value -> value
    | :? int as value -> float value
    | _ -> Double.Parse(Convert.ToString(cell, invariant), invariant)

/// Whether a double may not hold this whole number.
let isLong (cell: obj) : bool = isWhole cell && abs (number cell) >= Spelling.longWhole

/// None for a type that is neither a number nor a label.
let label (cell: obj) : string option =
    match cell with
    | null -> Some null
    | :? bool as flag -> Some(if flag then "TRUE" else "FALSE")
    | :? DateTime as moment -> Some(Dates.ofDateTime moment)
    | :? DateOnly as day -> Some(Dates.ofDateTime (day.ToDateTime TimeOnly.MinValue))
    | :? DateTimeOffset as moment -> Some(moment.ToString("yyyy-MM-ddTHH:mm:ss.FFFFFFFzzz", invariant))
    | :? TimeOnly as time -> Some(time.ToTimeSpan().ToString("c", invariant))
    | :? decimal as value when isLong cell -> Some(value.ToString("F0", invariant))
    | :? TimeSpan
    | :? string
    | :? char
    | :? Enum
    | :? Guid -> Some(Convert.ToString(cell, invariant))
    | _ when isNumber cell -> Some(Convert.ToString(cell, invariant))
    | _ -> once caseNamer cell |> Option.map (fun name -> name cell)
