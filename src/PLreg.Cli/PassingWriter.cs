using System.Text;

namespace PLreg.Cli;

/// <summary>A writer that hands its text on to another. Every way of writing comes to one method.</summary>
internal abstract class PassingWriter : TextWriter
{
    protected PassingWriter(TextWriter inner) => (Inner, NewLine) = (inner, inner.NewLine);

    public override Encoding Encoding => Inner.Encoding;

    protected TextWriter Inner { get; }

    public abstract override void Write(ReadOnlySpan<char> buffer);

    public override void Write(char value) => Write([value]);

    public override void Write(string? value) => Write(value.AsSpan());

    public override void Write(char[] buffer, int index, int count) => Write(buffer.AsSpan(index, count));

    public override void Flush() => Inner.Flush();
}
