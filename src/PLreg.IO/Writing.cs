using System.Runtime.InteropServices;

namespace PLreg.IO;

/// <summary>
/// Writes a file without ever replacing what is not an ordinary, writable one. PLreg.Charts compiles this too, so that it
/// need not install the readers.
/// </summary>
internal static class Writing
{
    private static readonly TimeSpan ReaderWait = TimeSpan.FromSeconds(3);

    public static void Write(string path, string text)
    {
        try
        {
            Write(path, System.Text.Encoding.UTF8.GetBytes(text));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new PLregException(ProblemKind.BadFile, $"'{path}' cannot be written: {error.Message}", error);
        }
    }

    private static void Write(string path, byte[] content)
    {
        var file = new FileInfo(path);
        if (Directory.Exists(path))
            throw new IOException("it is a folder. Name a file in it.");

        var target = file.LinkTarget is null ? file : (FileInfo)file.ResolveLinkTarget(returnFinalTarget: true)!;
        if (target.Exists && target.IsReadOnly)
            throw new IOException("it is read-only. Choose another name, or make it writable.");

        using (var existing = file.Exists ? Open(file.FullName) : null)
        {
            // Pipes and devices have no length, and an empty file has no content to keep.
            if (existing is not null && (!existing.CanSeek || existing.Length == 0))
            {
                existing.Write(content);
                return;
            }
        }

        if (!Directory.Exists(target.DirectoryName))
            throw new IOException("its folder does not exist. Create the folder first.");

        Uninterrupted(() => Replace(target, content));
    }

    /// <summary>Null for a link that leads nowhere. Opening a pipe waits for its reader, which may never come.</summary>
    private static FileStream? Open(string path)
    {
        FileStream For(FileAccess access) => new(path, FileMode.Open, access, FileShare.ReadWrite, bufferSize: 0);
        var opening = Task.Factory.StartNew(
            () => For(FileAccess.Write),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        if (Task.WaitAny([opening], ReaderWait) < 0)
        {
            // Being the reader for a moment ends the wait.
            using var reader = For(FileAccess.ReadWrite);
            if (!reader.CanSeek)
            {
                opening.GetAwaiter().GetResult().Dispose();
                throw new IOException("it is a named pipe that nothing reads. Start its reader first, or name a file.");
            }
        }

        try
        {
            return opening.GetAwaiter().GetResult();
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }

    private static void Replace(FileInfo target, byte[] content)
    {
        var temporary = Path.Combine(target.DirectoryName!, $".{Guid.NewGuid():N}.tmp");
        try
        {
            using (var stream = new FileStream(temporary, FileMode.CreateNew))
            {
                if (target.Exists && !OperatingSystem.IsWindows())
                    File.SetUnixFileMode(stream.SafeFileHandle, target.UnixFileMode);
                stream.Write(content);
                stream.Flush(flushToDisk: true);
            }

            File.Move(temporary, target.FullName, overwrite: true);
        }
        finally
        {
            File.Delete(temporary);
        }
    }

    /// <summary>Ctrl-C and its kin take effect after the work, so that no temporary file is left behind.</summary>
    private static void Uninterrupted(Action work)
    {
        var gate = new Lock();
        PosixSignal[] signals =
            OperatingSystem.IsWindows() || OperatingSystem.IsLinux() || OperatingSystem.IsMacOS()
                ? [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT]
                : [];
        lock (gate)
        {
            var held = Array.ConvertAll(signals, signal =>
                PosixSignalRegistration.Create(signal, _ => gate.EnterScope().Dispose())
            );
            try
            {
                work();
            }
            finally
            {
                Array.ForEach(held, registration => registration.Dispose());
            }
        }
    }
}
