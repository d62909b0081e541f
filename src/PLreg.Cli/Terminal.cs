namespace PLreg.Cli;

/// <summary>Where a run reads and writes. Results go to the output; notes, progress and errors to the error stream.</summary>
internal sealed record Terminal(
    IReadOnlyList<string> Arguments,
    Func<Stream> Input,
    TextWriter Output,
    TextWriter Error,
    bool Interactive
)
{
    /// <summary>Whether the results appear on the same screen as the errors.</summary>
    public bool OutputOnScreen { get; init; } = true;

    private StatusLine? Status { get; init; }

    /// <summary>The command as a POSIX shell would take it.</summary>
    public string CommandLine => string.Join(' ', Arguments.Select(Quoted).Prepend("plreg"));

    public void Notes(IEnumerable<string> notes)
    {
        foreach (var note in notes)
            Error.WriteLine("note: " + Printable(note));
    }

    public void Fail(string message) => Error.WriteLine("error: " + Printable(message));

    /// <summary>Runs a command so that, on a terminal, whatever takes a while shows that it is going on.</summary>
    public T Watched<T>(Func<Terminal, T> command)
    {
        if (!Interactive)
            return command(this);

        using var status = new StatusLine(Error);
        return command(
            this with
            {
                Status = status,
                Error = status.Share(Error),
                Output = OutputOnScreen ? status.Share(Output) : Output,
            }
        );
    }

    /// <summary>Names some work in the status line, which shows its share if it reports one, and the time.</summary>
    public T WithProgress<T>(string label, Func<IProgress<double>?, T> work) =>
        Status is null ? work(null) : Status.During(label, work);

    /// <summary>Text from a file must not move the cursor.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) && c != '\n' ? '\uFFFD' : c));

    private static string Quoted(string argument) =>
        argument.Length > 0 && argument.All(c => char.IsAsciiLetterOrDigit(c) || "-_./,=:".Contains(c))
            ? argument
            : $"'{argument.Replace("'", "'\\''")}'";
}
