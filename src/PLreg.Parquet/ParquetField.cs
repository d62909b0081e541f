using ParquetSharp;
using ParquetSharp.Schema;

namespace PLreg.IO;

/// <summary>What the schema says of a column, copied out of native memory.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="Index">Its place among the stored columns, of which a nested field may have several.</param>
internal sealed record ParquetField(string Name, int Index)
{
    public bool IsNested { get; private init; }

    public bool IsNullable { get; private init; }

    public PhysicalType Physical { get; private init; } = PhysicalType.Undefined;

    public LogicalTypeEnum Logical { get; private init; } = LogicalTypeEnum.Undefined;

    /// <summary>The bytes in a value of fixed length.</summary>
    public int Length { get; private init; }

    /// <summary>A decimal's digits after the point.</summary>
    public int Scale { get; private init; }

    public bool IsUnsigned { get; private init; }

    /// <summary>The units of a time or a timestamp in a second.</summary>
    public long PerSecond { get; private init; }

    /// <summary>For a timestamp, Arrow's own description of the file, if it has one.</summary>
    public string? ArrowSchema { get; private init; }

    public static ParquetField[] All(FileMetaData footer)
    {
        using var root = footer.Schema.GroupNode;
        var arrowSchema = new Lazy<string?>(() => footer.KeyValueMetadata.GetValueOrDefault(ArrowZones.MetadataKey));
        var fields = new ParquetField[root.FieldCount];
        for (int place = 0, index = 0; place < fields.Length; place++)
        {
            using var node = root.Field(place);
            var field = Of(node, index);
            fields[place] = field.Logical == LogicalTypeEnum.Timestamp ? field with { ArrowSchema = arrowSchema.Value } : field;
            index += StoredColumns(node);
        }

        return fields;
    }

    private static int StoredColumns(Node node) =>
        node is not GroupNode group
            ? 1
            : Enumerable.Range(0, group.FieldCount).Sum(place =>
            {
                using var child = group.Field(place);
                return StoredColumns(child);
            });

    private static ParquetField Of(Node node, int index)
    {
        if (node is not PrimitiveNode plain || node.Repetition == Repetition.Repeated)
            return new(node.Name, index) { IsNested = true };

        using var logical = KnownType(node);
        return new(node.Name, index)
        {
            IsNullable = node.Repetition == Repetition.Optional,
            Physical = plain.PhysicalType,
            Logical = logical?.Type ?? LogicalTypeEnum.Undefined,
            Length = plain.TypeLength,
            Scale = (logical as DecimalLogicalType)?.Scale ?? 0,
            IsUnsigned = logical is IntLogicalType { IsSigned: false },
            PerSecond = ((logical as TimeLogicalType)?.TimeUnit ?? (logical as TimestampLogicalType)?.TimeUnit) switch
            {
                TimeUnit.Millis => 1_000,
                TimeUnit.Micros => 1_000_000,
                TimeUnit.Nanos => 1_000_000_000,
                _ => 0,
            },
        };
    }

    /// <summary>ParquetSharp throws on a type that it does not know, which should cost only that column.</summary>
    private static LogicalType? KnownType(Node node)
    {
        try
        {
            return node.LogicalType;
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }
}
