namespace PLreg.Core

open System
open System.Collections.Generic
open System.Data
open System.Reflection
open Microsoft.FSharp.Reflection

/// A column's cells as they arrive, row by row. They stay unboxed for as long as all are plain numbers.
[<Sealed>]
type internal Gathered(name: string) =
    let numbers, others = ResizeArray<float>(), ResizeArray<obj>()

    /// Below this, a whole number prints alike as an integer and as a double.
    [<Literal>]
    let PlainWhole: int64 = 1_000_000_000_000_000L

    member _.Name: string = name
    member _.Count: int = numbers.Count + others.Count

    /// Why the column cannot be used.
    member val Fault: string option = None with get, set

    member _.Numbers: float[] option = if others.Count = 0 then Some(numbers.ToArray()) else None
    member _.Others: obj seq = Seq.append (Seq.map box numbers) others

    member _.Add(given: obj) : unit =
        match Boxed.unwrap given with
        | cell when others.Count > 0 -> others.Add cell
        | null -> numbers.Add nan
        | :? float as value -> numbers.Add value
        | :? int as value -> numbers.Add(float value)
        | :? int64 as value when value > -PlainWhole && value < PlainWhole -> numbers.Add(float value)
        | cell -> others.Add cell

/// Turns sources that come row by row into columns. Each is passed over once.
module internal Rows =
    let ofReader (reader: IDataReader) : Gathered[] =
        if reader.IsClosed then
            Refuse.because ProblemKind.BadArgument "The reader is closed. Make the table before disposing of it."

        if reader.FieldCount = 0 then
            Refuse.because ProblemKind.BadArgument "The reader has no columns. Run a query that selects some."

        let columns = Array.init reader.FieldCount (reader.GetName >> Gathered)

        while reader.Read() do
            for place in 0 .. columns.Length - 1 do
                let column = columns[place]

                // Providers throw all kinds of exception for a value that has no .NET type.
                try
                    column.Add(if column.Fault.IsSome then null else reader.GetValue place)
                with error when not (error :? OperationCanceledException || error :? OutOfMemoryException) ->
                    column.Add null

                    column.Fault <-
                        Some
                            $"Column '{column.Name}' cannot be read in row {column.Count} ({error.Message.TrimEnd '.'}). Cast it to a number or to text in the query."

        columns

    /// The public fields and properties in the order of declaration, a base type's first.
    let private members (kind: Type) : (string * (obj -> obj)) list =
        let visible = BindingFlags.Public ||| BindingFlags.Instance

        let rec depth (owner: Type) : int = if isNull owner then 0 else 1 + depth owner.BaseType

        let inOrder (found: #MemberInfo seq) =
            found |> Seq.sortBy (fun item -> depth item.DeclaringType, item.MetadataToken)

        let properties =
            [ // The fields of a record that is private to a module are not public.
              if FSharpType.IsRecord(kind, true) then
                  yield! FSharpType.GetRecordFields(kind, true)
              for owner in Seq.append (if kind.IsInterface then kind.GetInterfaces() else [||]) [ kind ] do
                  for property in inOrder (owner.GetProperties visible) do
                      if property.GetIndexParameters().Length = 0 && not (isNull (property.GetGetMethod())) then
                          yield property ]

        [ for property in properties -> property.Name, (property.GetValue: obj -> obj)
          for field in inOrder (kind.GetFields visible) do
              // F# keeps a mutable record field in a public field named X@.
              if not (field.Name.EndsWith '@') then yield field.Name, field.GetValue ]
        |> List.distinctBy fst

    let private notRecords (kind: Type) : 'T =
        Refuse.because
            ProblemKind.BadArgument
            ($"The items are of type {kind.Name}, which has no fields or properties to make columns of. "
             + "Give one record for each row, or build the table column by column.")

    /// The columns of a type, and what adds a record to them.
    let private byMembers (kind: Type) : Gathered seq * (obj -> unit) =
        let isCell = kind.IsPrimitive || kind.IsEnum || kind = typeof<decimal> || kind = typeof<DateTime>
        let isList = typeof<Collections.IEnumerable>.IsAssignableFrom kind
        let readers = [| for name, read in members kind -> Gathered name, read |]
        if isCell || isList || readers.Length = 0 then notRecords kind

        let add (item: obj) =
            for column, read in readers do
                try
                    column.Add(if column.Fault.IsSome then null else read item)
                with
                | :? TargetInvocationException
                | :? NotSupportedException as error ->
                    column.Add null

                    column.Fault <-
                        Some
                            $"The property '{column.Name}' fails in row {column.Count} ({error.GetBaseException().Message}). Have it return null where it has no value."

        Seq.map fst readers, add

    /// Whether this is a sequence of keys with values, as a Map and every generic dictionary is.
    let private hasPairs (kind: Type) : bool =
        let isOf (definition: Type) (own: Type) = own.IsGenericType && own.GetGenericTypeDefinition() = definition

        Seq.append [ kind ] (kind.GetInterfaces())
        |> Seq.exists (fun own ->
            isOf typedefof<obj seq> own && isOf typedefof<KeyValuePair<obj, obj>> own.GenericTypeArguments[0])

    /// A key that a row lacks is missing in it.
    let private byKeys () : Gathered seq * (obj -> unit) =
        let columns, rows = OrderedDictionary<string, Gathered>(), ref 0
        let paired = Collections.Concurrent.ConcurrentDictionary<Type, bool>()

        let fill (column: Gathered) =
            while column.Count < rows.Value do
                column.Add null

        let put (name: string) (cell: obj) =
            if not (columns.ContainsKey name) then columns.Add(name, Gathered name)
            fill columns[name]

            if columns[name].Count = rows.Value then
                columns[name].Add cell
            else
                columns[name].Fault <- Some $"A row has two values named '{name}'. Give them distinct names."

        let add (item: obj) =
            match item with
            | :? seq<KeyValuePair<string, obj>> as pairs ->
                for pair in pairs do
                    put pair.Key pair.Value
            | :? Collections.IDictionary as pairs ->
                for key in pairs.Keys do
                    put (string key) pairs[key]
            | :? Collections.IEnumerable as pairs when paired.GetOrAdd(item.GetType(), hasPairs) ->
                for pair in pairs do
                    let read (name: string) = pair.GetType().GetProperty(name).GetValue pair
                    put (string (read "Key")) (read "Value")
            | _ -> notRecords (item.GetType())

            rows.Value <- rows.Value + 1
            Seq.iter fill columns.Values

        columns.Values, add

    let ofRecords (records: 'T seq) : Gathered seq =
        let gatherer (kind: Type) =
            let isKeyed = hasPairs kind || typeof<Collections.IDictionary>.IsAssignableFrom kind
            if isKeyed then typeof<obj>, byKeys () else kind, byMembers kind

        // Where the sequence does not say its items' type, the first item does.
        let mutable found = if typeof<'T> = typeof<obj> then None else Some(gatherer typeof<'T>)

        for index, item in Seq.indexed (Seq.map box records) do
            let refuse (what: string) =
                Refuse.at ProblemKind.BadValues [] [ index + 1 ] $"The record of row {index + 1} {what}"

            if isNull item then refuse "is null. Leave it out of the sequence."
            if found.IsNone then found <- Some(gatherer (item.GetType()))
            let kind, (_, add) = found.Value

            if not (kind.IsInstanceOfType item) then
                refuse $"is of type {item.GetType().Name}, and the first is {kind.Name}. Use one type for all."

            add item

        found |> Option.map (fun (_, (columns, _)) -> columns) |> Option.defaultValue Seq.empty
