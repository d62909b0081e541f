/// Cells of .NET's own types.
module internal PLreg.Core.Boxed

open System
open System.Globalization
open System.Numerics

let private invariant = CultureInfo.InvariantCulture

/// The value itself, or null for each of the ways to be missing.
let rec unwrap (cell: obj) : obj =
    match cell with
    | null
    | :? DBNull -> null
    | :? string as text when text = "" -> null
    | :? float as value when Double.IsNaN value -> null
    | :? float32 as value when Single.IsNaN value -> null
    | :? ValueType -> cell
    | _ ->
        let kind = cell.GetType()

        if kind.IsGenericType && kind.GetGenericTypeDefinition() = typedefof<obj option> then
            unwrap (kind.GetProperty("Value").GetValue cell)
        else
            cell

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
    | _ -> if isNumber cell then Some(Convert.ToString(cell, invariant)) else None
