using System.Formats.Tar;
using System.IO.Compression;
using System.Text;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Gzip is read, and other packed files are named with the way to unpack them.</summary>
public class PackedFileTests
{
    private static readonly byte[] Matrix = Encoding.UTF8.GetBytes(
        "name,a,b,c\n" + string.Concat(Enumerable.Range(1, 40).Select(row => $"r{row},0.{row},0.{3 * row},0.{7 * row}\n"))
    );

    [Theory]
    [InlineData("reference/engel.csv")]
    [InlineData("engel-40.xlsx")]
    public void A_gzipped_file_reads_as_its_content_does(string name)
    {
        var bytes = File.ReadAllBytes(Samples.Local(name));
        byte[] twoMembers = [.. Packed(bytes[..100]), .. Packed(bytes[100..])];
        Cells.Same(TableFile.Read(Samples.Local(name)), TableFile.Read(new MemoryStream(twoMembers)));
    }

    [Fact]
    public void A_gzip_file_that_is_cut_or_changed_anywhere_is_called_damaged()
    {
        // The first ten bytes are a header, which no checksum covers.
        var whole = Packed(Matrix);
        var cut = Enumerable.Range(2, whole.Length - 2).Select(length => whole[..length]);
        var changed = Enumerable
            .Range(10, whole.Length - 10)
            .Select(at => (byte[])[.. whole[..at], (byte)(whole[at] ^ 1), .. whole[(at + 1)..]]);
        Assert.All(cut.Concat(changed), bytes =>
        {
            Refused(ProblemKind.BadFile, () => TableFile.Read(new MemoryStream(bytes)), "gzip file is damaged or cut off");
            Refused(ProblemKind.BadFile, () => MatrixFile.Open(new MemoryStream(bytes)), "gzip file is damaged or cut off");
        });
    }

    [Theory]
    [InlineData("425A6839314159265359", "bzip2 -dc")]
    [InlineData("FD377A585A000004", "xz -dc")]
    [InlineData("28B52FFD2400", "zstd -dc")]
    [InlineData("04224D186440", "lz4 -dc")]
    [InlineData("377ABCAF271C0004", "7z x")]
    [InlineData("526172211A070100", "unrar x")]
    public void Another_packed_format_is_named_with_its_command(string start, string command)
    {
        Refused(ProblemKind.BadFile, () => TableFile.Read(new MemoryStream(Convert.FromHexString(start))), command);
        Refused(ProblemKind.BadFile, () => MatrixFile.Open(new MemoryStream(Convert.FromHexString(start))), command);
    }

    [Fact]
    public void An_archive_is_not_taken_for_a_workbook_or_for_text()
    {
        Refused(ProblemKind.BadFile, () => TableFile.Read(Workbooks.Zip(("data.csv", "y\n0.5\n"))), "zip archive", "unzip");
        Refused(
            ProblemKind.BadFile,
            () => TableFile.Read(Workbooks.Zip(("mimetype", ""), ("content.xml", ""))),
            "OpenDocument"
        );

        var tar = new MemoryStream();
        using (var writer = new TarWriter(tar, TarEntryFormat.Ustar, leaveOpen: true))
            writer.WriteEntry(new UstarTarEntry(TarEntryType.RegularFile, "data.csv") { DataStream = new MemoryStream(Matrix) });
        Refused(ProblemKind.BadFile, () => TableFile.Read(new MemoryStream(Packed(tar.ToArray()))), "tar -xf");
    }

    [Fact]
    public void A_packed_model_is_not_given_a_data_files_remedy()
    {
        using var scratch = new Scratch();
        File.WriteAllBytes(scratch["model.gz"], Packed(Encoding.UTF8.GetBytes(ModelFile.ToJson(Samples.EngelFit))));
        Refused(ProblemKind.BadFile, () => ModelFile.Load(scratch["model.gz"]), "not a saved model", "unpacked");
    }

    private static byte[] Packed(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionLevel.Optimal))
            packer.Write(bytes);
        return packed.ToArray();
    }
}
