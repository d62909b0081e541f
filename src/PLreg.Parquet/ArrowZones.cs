using System.Globalization;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;

namespace PLreg.IO;

/// <summary>Parquet stores a moment in UTC. Arrow's writers, pandas among them, keep its time zone in the file's metadata.</summary>
internal static class ArrowZones
{
    public const string MetadataKey = "ARROW:schema";

    /// <summary>Null where the column has no zone, or has UTC.</summary>
    public static TimeZoneInfo? Of(ParquetField field)
    {
        if (field.ArrowSchema is null)
            return null;

        using var reader = new ArrowStreamReader(Convert.FromBase64String(field.ArrowSchema));
        var type = reader.Schema.FieldsLookup[field.Name].FirstOrDefault()?.DataType;
        return (type as TimestampType)?.Timezone switch
        {
            null or "" or "UTC" or "+00:00" => null,
            ['+' or '-', ..] offset => TimeZoneInfo.CreateCustomTimeZone(
                offset,
                TimeSpan.Parse(offset.TrimStart('+'), CultureInfo.InvariantCulture),
                offset,
                offset
            ),
            var name when TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone) => zone,
            var name => throw new UnusableColumnException(
                $"is in the time zone '{name}', which this system does not know. Install its time zone data, or export the column as text."
            ),
        };
    }
}
