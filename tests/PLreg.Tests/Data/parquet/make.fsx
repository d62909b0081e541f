// Writes the files here with Apache Arrow's C++ writer, which pyarrow and R's arrow use: dotnet fsi make.fsx
#r "nuget: ParquetSharp, 25.0.1.2"

open System
open System.IO
open System.Numerics
open ParquetSharp
open ParquetSharp.Schema

let rows, groupRows = 50, 20

/// A column by its physical values. Unless it is required, every seventh row is null, from the fourth.
let column (name: string) (logical: LogicalType) (physical: PhysicalType) (length: int) (value: int -> 'T) =
    let required = name = "required"
    let repetition = if required then Repetition.Required else Repetition.Optional

    let write (writer: ColumnWriter) (range: int[]) =
        let levels = range |> Array.map (fun row -> if required || row % 7 <> 3 then 1s else 0s)

        let values =
            [| for row, level in Array.zip range levels do
                   if level = 1s then value row |]

        (writer :?> ColumnWriter<'T>)
            .WriteBatch(range.Length, ReadOnlySpan levels, ReadOnlySpan.Empty, ReadOnlySpan values)

    new PrimitiveNode(name, repetition, logical, physical, length) :> Node, write

let pinned (bytes: byte[]) =
    let memory = Runtime.InteropServices.Marshal.AllocHGlobal(bytes.Length + 1)
    Runtime.InteropServices.Marshal.Copy(bytes, 0, memory, bytes.Length)
    memory

let int32s name logical (value: int -> int) = column name logical PhysicalType.Int32 -1 value
let int64s name logical (value: int -> int64) = column name logical PhysicalType.Int64 -1 value

let arrays name logical (value: int -> byte[]) =
    column name logical PhysicalType.ByteArray -1 (fun row -> ByteArray(pinned (value row), (value row).Length))

let fixeds name logical length (value: int -> byte[]) =
    column name logical PhysicalType.FixedLenByteArray length (fun row -> FixedLenByteArray(pinned (value row)))

let wide (value: BigInteger) =
    let bytes = value.ToByteArray(isBigEndian = true)
    Array.append (Array.create (16 - bytes.Length) (if value.Sign < 0 then 255uy else 0uy)) bytes

let utf8 (text: string) = Text.Encoding.UTF8.GetBytes text
let plain = LogicalType.None()
let seconds (row: int) = int64 (row - 25) * 90_061L

let columns () =
    [ column "double" plain PhysicalType.Double -1 (fun row -> float (row - 25) / 7.0)
      column "required" plain PhysicalType.Double -1 float
      column "float" plain PhysicalType.Float -1 (fun row -> float32 (float (row - 25) / 10.0))
      column "flag" plain PhysicalType.Boolean -1 (fun row -> row % 3 = 0)
      int32s "a.b c" plain (fun row -> row - 25)
      int32s "small" (LogicalType.Int(8, true)) (fun row -> row - 25)
      int32s "unsigned" (LogicalType.Int(32, false)) (fun row -> -1 - row)
      int64s "long" plain (fun row -> int64 (row - 25) * 10_000_000_000L)
      int64s "id" plain (fun row -> 1_234_567_890_123_456_789L + int64 row)
      int64s "huge" (LogicalType.Int(64, false)) (fun row -> -1L - int64 row)
      int32s "decimal9" (LogicalType.Decimal(9, 2)) (fun row -> (row - 25) * 7)
      int64s "decimal18" (LogicalType.Decimal(18, 17)) (fun row -> int64 (row - 25) * 12_345_678_901_234_567L)
      fixeds "decimal38" (LogicalType.Decimal(38, 30)) 16 (fun row ->
          wide (bigint (row - 25) * BigInteger.Pow(10I, 35) / 4I))
      fixeds "decimalId" (LogicalType.Decimal(38, 0)) 16 (fun row -> wide (BigInteger.Pow(10I, 25) + bigint row))
      int32s "date" (LogicalType.Date()) (fun row -> (row - 25) * 400)
      int64s "millis" (LogicalType.Timestamp(true, TimeUnit.Millis)) (fun row -> seconds row * 1_000L + 250L)
      int64s "micros" (LogicalType.Timestamp(false, TimeUnit.Micros)) (fun row -> seconds row * 1_000_000L + 250_000L)
      int64s "nanos" (LogicalType.Timestamp(true, TimeUnit.Nanos)) (fun row ->
          seconds row * 1_000_000_000L + 250_000_000L)
      column "spark" plain PhysicalType.Int96 -1 (fun row -> Int96(250_000_000, 0, 2_440_588 + row))
      int32s "time" (LogicalType.Time(false, TimeUnit.Millis)) (fun row -> row * 61_000)
      int64s "fineTime" (LogicalType.Time(false, TimeUnit.Micros)) (fun row -> int64 row * 61_000_000L)
      arrays "text" (LogicalType.String()) (fun row -> utf8 [| "NA"; "Zürich"; ""; $"g{row / 20}" |].[row % 4])
      arrays "oldText" plain (fun row -> utf8 $"é{row % 2}")
      fixeds "half" (LogicalType.Float16()) 2 (fun row ->
          BitConverter.GetBytes(Half.op_Explicit (float row / 10.0): Half))
      fixeds "uuid" (LogicalType.Uuid()) 16 (fun row -> Array.init 16 (fun place -> byte (place + row)))
      arrays "blob" plain (fun row -> [| 255uy; byte row |])
      fixeds "interval" (LogicalType.Interval()) 12 (fun _ -> Array.zeroCreate 12)
      int32s "never" (LogicalType.Date()) (fun _ -> Int32.MaxValue) ]

let write (name: string) (settings: WriterPropertiesBuilder -> WriterPropertiesBuilder) =
    let all = columns ()
    let schema = new GroupNode("schema", Repetition.Required, [| for node, _ in all -> node |])
    // Tiny pages give each row group several.
    let properties =
        (settings ((new WriterPropertiesBuilder()).DataPagesize(40L).WriteBatchSize(8L).DisableWritePageIndex()))
            .Build()

    use file = new ParquetFileWriter(Path.Combine(__SOURCE_DIRECTORY__, name + ".parquet"), schema, properties)

    for range in Array.chunkBySize groupRows [| 0 .. rows - 1 |] do
        use group = file.AppendRowGroup()

        for _, write in all do
            use writer = group.NextColumn()
            write writer range

    file.Close()

write "dictionary-snappy" _.Compression(Compression.Snappy)
write "plain-gzip" _.Compression(Compression.Gzip).DisableDictionary()
write "fallback-lz4" _.Compression(Compression.Lz4).DictionaryPagesizeLimit(30L)

write "version2-zstd" (fun builder ->
    let encoded encoding names (builder: WriterPropertiesBuilder) =
        names
        |> List.fold
            (fun (builder: WriterPropertiesBuilder) (name: string) ->
                builder.DisableDictionary(name).Encoding(name, encoding))
            builder

    builder.Compression(Compression.Zstd).DataPageVersion(ParquetDataPageVersion.V2)
    |> encoded
        Encoding.DeltaBinaryPacked
        [ "small"; "unsigned"; "long"; "id"; "decimal9"; "decimal18"; "date"; "micros" ]
    |> encoded Encoding.ByteStreamSplit [ "double"; "float"; "millis"; "time" ]
    |> encoded Encoding.DeltaByteArray [ "text"; "decimal38" ]
    |> encoded Encoding.DeltaLengthByteArray [ "oldText" ])

/// Booleans in runs and in turns, with scattered nulls and whole pages of them, under each compression.
let flags (name: string) (version: ParquetDataPageVersion) =
    let codecs = [ "Uncompressed"; "Snappy"; "Gzip"; "Brotli"; "Zstd"; "Lz4" ]
    let builder = (new WriterPropertiesBuilder()).DataPageVersion(version).Encoding(Encoding.Rle)

    for codec in codecs do
        builder.Compression(codec, Enum.Parse<Compression> codec) |> ignore

    let properties = builder.DataPagesize(1L).WriteBatchSize(250L).DisableWritePageIndex().Build()
    let all: Column[] = [| yield Column<bool> "required"; for codec in codecs -> Column<Nullable<bool>> codec |]
    use file = new ParquetFileWriter(Path.Combine(__SOURCE_DIRECTORY__, name + ".parquet"), all, properties)
    use group = file.AppendRowGroup()
    let values = Array.init 2000 (fun row -> row % 300 < 100 || row % 300 < 200 && row % 3 = 0)

    let orNull (row: int) (value: bool) =
        if row % 97 = 3 || row >= 1000 && row < 1600 then Nullable() else Nullable value

    group.NextColumn().LogicalWriter<bool>().WriteBatch values

    for _ in codecs do
        group.NextColumn().LogicalWriter<Nullable<bool>>().WriteBatch(Array.mapi orNull values)

    group.Close()
    file.Close()

flags "flags-1" ParquetDataPageVersion.V1
flags "flags-2" ParquetDataPageVersion.V2
