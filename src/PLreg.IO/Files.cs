namespace PLreg.IO;

/// <summary>File access whose failures are the library's own errors.</summary>
public static class Files
{
    /// <summary>
    /// Writes a file whole or not at all: a failure or a crash leaves any earlier content as it was.
    /// A read-only file is refused, and a pipe or a device is written to and not replaced.
    /// </summary>
    public static void WriteAtomically(string path, string text) => Writing.Write(path, text);

    internal static PLregException Bad(string message, Exception? cause = null) =>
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
        Guard($"'{path}' cannot be read", () => stream = File.OpenRead(path));
        return stream;
    }

    internal static byte[] ReadBytes(string path)
    {
        RequireFile(path);
        if (new FileInfo(path).Length > Array.MaxLength)
        {
            throw new PLregException(
                ProblemKind.TooLarge,
                $"'{path}' is past the limit of 2 GB. Keep only the columns that the model needs."
            );
        }

        byte[] bytes = [];
        Guard($"'{path}' cannot be read", () => bytes = File.ReadAllBytes(path));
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
}
