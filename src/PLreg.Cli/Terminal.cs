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
    /// <summary>Whether the results appear on a screen, and do not go to a file or a pipe.</summary>
    public bool OutputOnScreen { get; init; } = Interactive;

    /// <summary>The output, for CSV that holds users' text. It is exact unless it goes to a screen.</summary>
    public TextWriter CsvOutput => OutputOnScreen ? new ScreenText(Output, isCsv: true) : Output;

    private StatusLine? Status { get; init; }

    /// <summary>The command as a POSIX shell would take it.</summary>
    public string CommandLine => string.Join(' ', Arguments.Select(Quoted).Prepend("plreg"));

    public void Notes(IEnumerable<string> notes)
    {
        foreach (var note in notes)
            Error.WriteLine("note: " + Format.OneLine(note));
    }

    /// <summary>A result table as CSV on the output, and its notes on the error stream.</summary>
    public void WriteCsv(ResultTable table)
    {
        IO.Csv.Write(table, CsvOutput);
        Notes(table.NoteTexts());
    }

    /// <summary>A message's own further lines are indented. Any other line break is from a user's text.</summary>
    public void Fail(string message) =>
        Error.WriteLine("error: " + string.Join("\n  ", Array.ConvertAll(message.Split("\n  "), Format.OneLine)));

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

    /// <summary>An argument as a POSIX shell would take it.</summary>
    public static string Quoted(string argument) =>
        argument.Length > 0 && argument.All(c => char.IsAsciiLetterOrDigit(c) || "-_./,=:".Contains(c))
            ? argument
            : $"'{argument.Replace("'", "'\\''")}'";
}
