namespace PLreg.Cli;

/// <summary>Standard output or error, which may be closed or on a full disk.</summary>
/// <param name="stream">Where the text goes.</param>
/// <param name="holdsResults">Whether a failure ends the command. One of the error stream cannot be reported, and is only remembered.</param>
internal sealed class StandardStream(TextWriter stream, bool holdsResults) : PassingWriter(stream)
{
    public bool Failed { get; private set; }

    public override void Write(ReadOnlySpan<char> buffer)
    {
        try
        {
            Inner.Write(buffer);
        }
        catch (Exception error) when (IsFailure(error))
        {
            Fail(error);
        }
    }

    public override void Flush()
    {
        try
        {
            Inner.Flush();
        }
        catch (Exception error) when (IsFailure(error))
        {
            Fail(error);
        }
    }

    /// <summary>The runtime reports a closed stream as denied access, and a file past its size limit as a bad argument.</summary>
    private static bool IsFailure(Exception error) =>
        error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;

    private void Fail(Exception error)
    {
        Failed = true;
        if (holdsResults)
        {
            throw new IOException(
                $"The results cannot be written to standard output ({error.GetBaseException().Message.TrimEnd('.')}). Send them somewhere else.",
                error
            );
        }
    }
}
