using System.IO.Compression;

namespace PLreg.IO;

/// <summary>The content of a gzip file, which must be whole and pass its checksum.</summary>
internal sealed class Gunzipped : ForwardStream
{
    private readonly GZipStream content;
    private readonly byte[] window = new byte[1 << 16];
    private int start,
        end;
    private bool finished;

    public Gunzipped(Peeked packed)
    {
        var sequel = new MemoryStream();
        using (var packer = new GZipStream(sequel, CompressionLevel.Fastest, leaveOpen: true))
            packer.Write(EndMark);
        (sequel.Position, packed.Sequel) = (0, sequel);
        content = new(packed, CompressionMode.Decompress);
    }

    /// <summary>.NET accepts a gzip file that is cut off. This is packed after the file, and must come out last.</summary>
    private static ReadOnlySpan<byte> EndMark => "\u0004end of gzip\u0004"u8;

    public static bool Recognizes(ReadOnlySpan<byte> bytes) => bytes is [0x1F, 0x8B, ..];

    public override int Read(byte[] buffer, int offset, int count)
    {
        // The last bytes are held back, since they may be the mark.
        while (!finished && end - start <= EndMark.Length)
            Refill();
        var given = Math.Clamp(end - start - EndMark.Length, 0, count);
        window.AsSpan(start, given).CopyTo(buffer.AsSpan(offset));
        start += given;
        return given;
    }

    /// <summary>Reads to the end. Damage shows only there, and may be the true cause of text that makes no sense.</summary>
    public void Verify() => CopyTo(Null);

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            content.Dispose();
        base.Dispose(disposing);
    }

    private static PLregException Damaged(Exception? cause) =>
        Files.Bad("The gzip file is damaged or cut off. Download or copy it again, or pack the original again.", cause);

    private void Refill()
    {
        window.AsSpan(start..end).CopyTo(window);
        (start, end) = (0, end - start);
        try
        {
            var count = content.Read(window.AsSpan(end));
            if (count == 0 && !window.AsSpan(0, end).EndsWith(EndMark))
                throw Damaged(null);
            (end, finished) = (end + count, count == 0);
        }
        catch (InvalidDataException error)
        {
            // The runtime's own message blames the compression method for any damage.
            throw Damaged(error);
        }
    }
}
