namespace PLreg.IO;

/// <summary>File access whose failures are the library's own errors.</summary>
public static class Files
{
    /// <summary>Writes a file whole or not at all: a failure or a crash leaves any earlier content as it was.</summary>
    public static void WriteAtomically(string path, string text) => Guard($"'{path}' cannot be written", () =>
        {
            var file = new FileInfo(path);
            var target = file.LinkTarget is null
                ? file.FullName
                : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
            if (!Directory.Exists(Path.GetDirectoryName(target)))
                throw new IOException("its folder does not exist. Create the folder first.");

            var temporary = Path.Combine(Path.GetDirectoryName(target)!, $".{Guid.NewGuid():N}.tmp");
            try
            {
                using (var stream = new FileStream(temporary, FileMode.CreateNew))
                {
                    stream.Write(System.Text.Encoding.UTF8.GetBytes(text));
                    stream.Flush(flushToDisk: true);
                }

                File.Move(temporary, target, overwrite: true);
            }
            finally
            {
                File.Delete(temporary);
            }
        });

    internal static PLregException Bad(string message, Exception? cause = null) =>
        new(ProblemKind.BadFile, message, cause);

    internal static byte[] ReadBytes(string path)
    {
        if (!File.Exists(path))
        {
            throw Bad(
                Directory.Exists(path)
                    ? $"'{path}' is a folder. Name a file in it."
                    : $"There is no file '{path}'. Check its name and the working folder."
            );
        }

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
