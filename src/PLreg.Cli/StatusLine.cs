using System.Diagnostics;

namespace PLreg.Cli;

/// <summary>
/// The line of a terminal that shows what the tool is doing: a bar if the work reports its share, and the time
/// otherwise. It appears once the screen has been still for a while, and gives way to anything that is written.
/// </summary>
internal sealed class StatusLine : IDisposable
{
    private const int Width = 30;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(0.6);
    private readonly Lock gate = new();
    private readonly ManualResetEventSlim finished = new();
    private readonly List<TextWriter> sharers = [];
    private readonly TextWriter screen;
    private readonly Thread painter;
    private Stage current = new("Working");
    private long lastWritten = Stopwatch.GetTimestamp();
    private string shown = "";
    private bool midLine;

    public StatusLine(TextWriter screen)
    {
        this.screen = screen;

        // A thread of its own, since the work may keep every thread of the pool busy.
        painter = new(() =>
        {
            while (!finished.Wait(100))
                Paint();
        })
        {
            IsBackground = true,
        };
        painter.Start();
    }

    public T During<T>(string label, Func<IProgress<double>, T> work)
    {
        var (outer, stage) = (current, new Stage(label));
        Volatile.Write(ref current, stage);
        try
        {
            return work(stage);
        }
        finally
        {
            Volatile.Write(ref current, outer);
        }
    }

    /// <summary>A writer to the same screen, which clears the line first.</summary>
    public TextWriter Share(TextWriter writer)
    {
        lock (gate)
            sharers.Add(writer);
        return new Sharer(this, writer);
    }

    public void Dispose()
    {
        finished.Set();
        painter.Join();
        finished.Dispose();
        Show("");
    }

    private void Paint()
    {
        lock (gate)
        {
            if (midLine || Stopwatch.GetElapsedTime(lastWritten) < Patience)
                return;

            try
            {
                sharers.ForEach(writer => writer.Flush());
                Show(Volatile.Read(ref current).ToString());
            }
            catch (IOException)
            {
                // The command meets the same failure when it writes, and reports it.
                midLine = true;
            }
        }
    }

    private void Show(string text)
    {
        if (text != shown)
            screen.Write($"\r{text.PadRight(shown.Length)}{(text.Length == 0 ? "\r" : "")}");
        shown = text;
    }

    private sealed class Stage(string label) : IProgress<double>
    {
        private readonly long start = Stopwatch.GetTimestamp();
        private volatile int percent = -1;

        public void Report(double value) => percent = Math.Clamp((int)(100 * value), 0, 100);

        public override string ToString() =>
            (percent < 0 ? label : $"{label} [{new string('#', Width * percent / 100),-Width}] {percent,3}%")
            + $" {(int)Stopwatch.GetElapsedTime(start).TotalSeconds} s";
    }

    private sealed class Sharer(StatusLine line, TextWriter writer) : PassingWriter(writer)
    {
        public override void Write(ReadOnlySpan<char> buffer)
        {
            if (buffer.IsEmpty)
                return;

            lock (line.gate)
            {
                line.Show("");
                Inner.Write(buffer);
                (line.midLine, line.lastWritten) = (buffer[^1] != '\n', Stopwatch.GetTimestamp());
            }
        }

        public override void Flush()
        {
            lock (line.gate)
                Inner.Flush();
        }
    }
}
