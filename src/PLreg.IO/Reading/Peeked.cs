namespace PLreg.IO;

/// <summary>A stream whose first bytes can be looked at before they are read, as a pipe's cannot.</summary>
internal sealed class Peeked : ForwardStream
{
    /// <summary>The number of bytes that can be looked at.</summary>
    public const int HeadBytes = 1 << 20;

    private readonly Stream inner;
    private readonly byte[] head = new byte[HeadBytes];
    private readonly int headLength;
    private long position;

    public Peeked(Stream inner)
    {
        this.inner = inner;
        while (headLength < head.Length && Take(head.AsSpan(headLength)) is > 0 and var count)
            headLength += count;
    }

    public ReadOnlySpan<byte> Head => head.AsSpan(0, headLength);

    /// <summary>Read after the stream's own bytes.</summary>
    public Stream Sequel { get; set; } = Null;

    public override long Position => position;

    public override int Read(byte[] buffer, int offset, int count)
    {
        var known = (int)Math.Clamp(headLength - position, 0, count);
        if (known > 0)
            Head.Slice((int)position, known).CopyTo(buffer.AsSpan(offset));
        var read = known > 0 ? known : Take(buffer.AsSpan(offset, count));
        position += read;
        return read > 0 ? read : Sequel.Read(buffer, offset, count);
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            inner.Dispose();
        base.Dispose(disposing);
    }

    private int Take(Span<byte> buffer)
    {
        try
        {
            return inner.Read(buffer);
        }
        catch (IOException error)
        {
            throw Files.Bad($"The matrix cannot be read: {error.Message}", error);
        }
    }
}
