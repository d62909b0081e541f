namespace PLreg.IO;

/// <summary>The stream that a Parquet reader keeps, while the file behind it is opened and closed.</summary>
internal sealed class LentStream : Stream
{
    public Stream File { get; set; } = Null;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => File.Length;

    public override long Position
    {
        get => File.Position;
        set => File.Position = value;
    }

    public override int Read(Span<byte> buffer) => File.Read(buffer);

    public override int Read(byte[] buffer, int offset, int count) => File.Read(buffer, offset, count);

    public override long Seek(long offset, SeekOrigin origin) => File.Seek(offset, origin);

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
