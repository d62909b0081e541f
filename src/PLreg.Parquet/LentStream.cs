namespace PLreg.IO;

/// <summary>
/// The stream that a Parquet reader keeps, while the file behind it is opened and closed. It reads at once, without
/// changing threads, and stops a reader that a damaged page has sent round in circles.
/// </summary>
internal sealed class LentStream : Stream
{
    /// <summary>The footer and one column lie in the file once; the rest is room for a decompressor's reading ahead.</summary>
    private const int MostPasses = 4;

    private Stream file = Null;
    private long allowance;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => file.Length;

    public override long Position
    {
        get => file.Position;
        set => file.Position = value;
    }

    public void Use(Stream opened) => (file, allowance) = (opened, MostPasses * opened.Length);

    public override int Read(Span<byte> buffer)
    {
        var count = file.Read(buffer);
        allowance -= Math.Max(count, 1);
        return allowance >= 0 ? count : throw new InvalidDataException("its pages have no end");
    }

    public override int ReadByte()
    {
        byte value = 0;
        return Read(new Span<byte>(ref value)) == 1 ? value : throw new EndOfStreamException("the file ends too soon");
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        new(Read(buffer.Span));

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        Task.FromResult(Read(buffer, offset, count));

    public override long Seek(long offset, SeekOrigin origin) => file.Seek(offset, origin);

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
