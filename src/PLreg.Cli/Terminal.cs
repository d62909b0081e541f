using System.Diagnostics;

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
    /// <summary>The command as a POSIX shell would take it.</summary>
    public string CommandLine => string.Join(' ', Arguments.Select(Quoted).Prepend("plreg"));

    public void Notes(IEnumerable<string> notes)
    {
        foreach (var note in notes)
            Error.WriteLine("note: " + Printable(note));
    }

    public void Fail(string message) => Error.WriteLine("error: " + Printable(message));

    /// <summary>Runs work under a progress bar, which appears only on a terminal and only if the work takes a while.</summary>
    public T WithProgress<T>(string label, Func<IProgress<double>?, T> work)
    {
        using var bar = Interactive ? new ProgressBar(Error, label) : null;
        return work(bar);
    }

    /// <summary>Text from a file must not move the cursor.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) && c != '\n' ? '\uFFFD' : c));

    private static string Quoted(string argument) =>
        argument.Length > 0 && argument.All(c => char.IsAsciiLetterOrDigit(c) || "-_./,=:".Contains(c))
            ? argument
            : $"'{argument.Replace("'", "'\\''")}'";

    private sealed class ProgressBar(TextWriter error, string label) : IProgress<double>, IDisposable
    {
        private const int Width = 30;
        private readonly Stopwatch clock = Stopwatch.StartNew();
        private int shown = -1;

        public void Report(double value)
        {
            var (percent, filled) = ((int)(100 * value), (int)(Width * value));
            if (percent == shown || clock.ElapsedMilliseconds < 200)
                return;
            shown = percent;
            error.Write($"\r{label} [{new string('#', filled),-Width}] {percent,3}%");
        }

        public void Dispose()
        {
            if (shown >= 0)
                error.Write($"\r{new string(' ', label.Length + Width + 8)}\r");
        }
    }
}
