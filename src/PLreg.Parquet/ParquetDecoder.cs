namespace PLreg.IO;

/// <summary>Lists a file's columns, and says why one cannot be read. PLreg.IO finds this class by its name.</summary>
internal sealed class ParquetDecoder : IParquetDecoder
{
    public ParquetColumns Open(Func<Stream> open)
    {
        NativeReader.Require();
        try
        {
            var groups = new RowGroups(open);
            var fields = groups.Fields;
            var counts = fields.CountBy(field => field.Name).ToDictionary();
            return new(
                groups.Rows,
                [
                    .. fields
                        .DistinctBy(field => field.Name)
                        .Select(field =>
                            (
                                field.Name,
                                ParquetTypes.IsText(field),
                                new Func<Core.Column>(() => Read(groups, field, counts[field.Name]))
                            )
                        ),
                ]
            );
        }
        catch (Exception error) when (error is not PLregException)
        {
            throw Files.Bad(
                "The Parquet file cannot be read: it is cut short, damaged or encrypted. Copy or export it again.",
                error
            );
        }
    }

    private static Core.Column Read(RowGroups groups, ParquetField field, int copies)
    {
        Core.Column Unusable(string reason) =>
            new(field.Name, Core.Cells.NewUnusable(groups.Rows, $"Column '{field.Name}' {reason}"));

        if (copies > 1)
            return Unusable($"is in the file {copies} times. Give the columns distinct names.");
        if (field.IsNested)
            return Unusable("is nested: it holds lists, maps or structs. Write what the model needs as plain columns.");

        try
        {
            return ParquetTypes.Read(new(groups, field), field);
        }
        catch (UnusableColumnException refusal)
        {
            return Unusable(refusal.Message);
        }
        catch (PLregException refusal)
        {
            return Unusable(
                $"cannot be fetched. {refusal.Message} A Parquet file's columns are read when they are first used, "
                    + "so read the file again, or read it from a stream, which is copied."
            );
        }
        catch (OutOfMemoryException)
        {
            return Unusable("cannot be read: it is damaged, or too large for the memory.");
        }
        catch (Exception error)
        {
            return Unusable(
                $"cannot be read: it is damaged or encrypted, or its encoding is not supported ({Cause(error)}). "
                    + "Copy the file again, or export it with the default encodings: in DuckDB, without PARQUET_VERSION V2."
            );
        }
    }

    /// <summary>The native reader's first line, without the name of its C++ exception.</summary>
    private static string Cause(Exception error)
    {
        const string Opening = "(message: '";
        var start = error.Message.IndexOf(Opening, StringComparison.Ordinal);
        var cause = start < 0 ? error.Message : error.Message[(start + Opening.Length)..];
        if (cause.EndsWith("')", StringComparison.Ordinal))
            cause = cause[..^2];
        return cause.Split('\n')[0].TrimEnd('.', ' ', '\r');
    }
}

/// <summary>A column that is whole but cannot be used. The message follows the column's name.</summary>
internal sealed class UnusableColumnException(string message) : Exception(message);
