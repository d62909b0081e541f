namespace PLreg.IO;

/// <summary>File access whose failures are the library's own errors.</summary>
public static class Files
{
    /// <summary>
    /// Writes a file whole or not at all: a failure or a crash leaves any earlier content as it was.
    /// A read-only file is refused, and a pipe or a device is written to and not replaced.
    /// </summary>
    public static void WriteAtomically(string path, string text) => Writing.Write(path, text);

    /// <summary>
    /// Refuses a path whose extension names another format than the one to be written, such as report.pdf for "html".
    /// An extension that names no well-known format passes.
    /// </summary>
    public static void RequireExtension(string path, string format) => FileExtensions.Require(path, format);

    internal static PLregException Bad(Core.Message message, Exception? cause = null) =>
        new(ProblemKind.BadFile, message, cause);

    internal static void RequireFile(string path)
    {
        if (!File.Exists(path))
        {
            throw Bad(
                Directory.Exists(path)
                    ? $"'{path}' is a folder. Name a file in it."
                    : $"There is no file '{path}'. Check its name and the working folder."
            );
        }
    }

    internal static Stream OpenRead(string path)
    {
        var stream = Stream.Null;

        // On Windows, a file that Excel has open can be read only by one who lets others write it.
        Guard(
            $"'{path}' cannot be read",
            () => stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete)
        );
        return stream;
    }

    internal static ArraySegment<byte> ReadBytes(string path)
    {
        RequireFile(path);
        using var file = OpenRead(path);
        return Rest(file, $"'{path}'");
    }

    /// <summary>The bytes that a stream has yet to give.</summary>
    internal static ArraySegment<byte> Rest(Stream stream, string name)
    {
        ArraySegment<byte> bytes = default;
        Guard($"{name} cannot be read", () => bytes = ToEnd(stream, name));
        return bytes;
    }

    internal static void Guard(string what, Action access)
    {
        try
        {
            access();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Bad($"{what}: {error.Message}", error);
        }
    }

    private static ArraySegment<byte> ToEnd(Stream stream, string name)
    {
        // With one byte to spare, a file of known length is seen to end without a second buffer.
        var (bytes, count) = (Room(stream.CanSeek ? Math.Max(0, stream.Length - stream.Position) + 1 : 1 << 16), 0);
        while (stream.Read(bytes, count, bytes.Length - count) is > 0 and var read)
        {
            count += read;
            if (count == bytes.Length)
            {
                var larger = Room(Math.Max(count + 1L, Math.Min(2L * count, Array.MaxLength)));
                bytes.CopyTo(larger, 0);
                bytes = larger;
            }
        }

        return new(bytes, 0, count);

        byte[] Room(long size) =>
            size <= Array.MaxLength
                ? new byte[size]
                : throw new PLregException(
                    ProblemKind.TooLarge,
                    $"{name} is past the limit of 2 GB. Keep only the columns that the model needs."
                );
    }
}
