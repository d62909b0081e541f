using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;

namespace PLreg.IO;

/// <summary>
/// Opens a matrix with a response in each row, named in its first column, and a sample in each other column. Text,
/// which may be gzipped, is read as it is fitted, so it has no limit of size. A damaged row fails only its own fit.
/// Parquet, which needs the package PLreg.Parquet, is read whole.
/// </summary>
public static class MatrixFile
{
    /// <summary>Reads a file's header. The matrix's notes say what was assumed or passed over.</summary>
    public static ResponseMatrix Open(string path, ReadOptions? options = null)
    {
        Files.RequireFile(path);
        var stream = Files.OpenRead(path);
        return Open(stream, stream.CanSeek ? () => Files.OpenRead(path) : null, options ?? new(), path);
    }

    /// <summary>Reads a stream's header. The matrix can be fitted once, and then closes the stream.</summary>
    public static ResponseMatrix Open(Stream stream, ReadOptions? options = null) =>
        Open(stream, null, options ?? new(), null);

    /// <summary>A response's values, unless it has a fault.</summary>
    internal static FSharpResult<double[], Core.Problem> Values(Core.Message? fault, double[] values) =>
        fault is null
            ? FSharpResult<double[], Core.Problem>.NewOk(values)
            : FSharpResult<double[], Core.Problem>.NewError(
                // A collection expression would need a builder that F# Interactive's own FSharp.Core may lack.
                Core.Problems.create(Core.ProblemKind.BadValues, ListModule.Empty<string>(), [], fault)
            );

    private static ResponseMatrix Open(Stream stream, Func<Stream>? reopen, ReadOptions options, string? path)
    {
        List<Core.Message> notes = [];
        MatrixLines? unread = null;
        try
        {
            TableFile.RequireValid(options);
            if (options.NoHeader)
                throw new PLregException(ProblemKind.BadArgument, "A matrix needs a header, which names its samples.");

            var source = stream.CanSeek ? stream : new Peeked(stream);
            if (source is Peeked pipe ? ParquetFormat.Recognizes(pipe.Head) : ParquetFormat.Recognizes(source))
            {
                var table = reopen is null ? TableFile.Read(source, options) : TableFile.Read(path!, options);
                stream.Dispose();
                return TableMatrix.Of(table, options);
            }

            unread = new(source, options, path, notes);
            var layout = MatrixLayout.Find(unread, options, notes);
            if (reopen is not null)
                Interlocked.Exchange(ref unread, null).Dispose();

            IEnumerable<Core.MatrixRow> Rows()
            {
                using var lines =
                    Interlocked.Exchange(ref unread, null)
                    ?? new(
                        reopen?.Invoke() ?? throw Files.Bad("The stream has been read once. Open it again."),
                        options,
                        path,
                        []
                    );
                foreach (var line in lines.All().Skip(layout.HeaderLine + 1))
                {
                    if (layout.NameOf(line) is { } name)
                        yield return new(name, () => Values(layout, line), lines.Share);
                }
            }

            return new(new Core.ResponseMatrix(layout.Samples, Rows())) { Noted = notes.OfKind(NoteKind.Data) };
        }
        catch (PLregException)
        {
            using (stream)
            using (unread)
                unread?.Verify();
            throw;
        }
    }

    private static FSharpResult<double[], Core.Problem> Values(MatrixLayout layout, string line) =>
        Values(layout.Read(line, out var values), values);
}
